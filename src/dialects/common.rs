//! What the dialects' entry points do alike.

use super::{Outcome, ParseError, Unchanged};
use crate::{Inst, Optimizer, Options, Report, Verdict};

impl ParseError {
    /// An error at byte `offset` of `text`.
    pub(crate) fn at(text: &[u8], offset: usize, message: impl Into<String>) -> Self {
        let before = &text[..offset.min(text.len())];
        let start = before.iter().rposition(|&byte| byte == b'\n').map_or(0, |at| at + 1);
        Self {
            line: 1 + before.iter().filter(|&&byte| byte == b'\n').count(),
            column: 1 + String::from_utf8_lossy(&before[start..]).chars().count(),
            message: message.into(),
        }
    }
}

/// Runs `optimize` on each function that `options` ask for, and gives the outcomes of all in order.
/// With the feature `parallel` it uses the current `rayon` pool.
pub fn each_function<T: Send>(
    functions: &mut [T],
    options: &Options,
    name: impl Fn(&T) -> String + Sync,
    optimize: impl Fn(&mut Optimizer, &mut T) -> Result<Report, String> + Sync,
) -> Vec<Outcome> {
    // The command's progress line counts these events.
    tracing::trace!(target: "rwz::progress", functions = functions.len());
    let outcome = |optimizer: &mut Optimizer, function: &mut T| {
        let name = name(function);
        let result = if options.has_function(&name) {
            tracing::info_span!("function", name).in_scope(|| optimize(optimizer, function))
        } else {
            Err("only another function was asked for".to_owned())
        };
        tracing::trace!(target: "rwz::progress", finished = 1);
        Outcome { name, result: result.map_err(Unchanged) }
    };
    #[cfg(feature = "parallel")]
    if rayon::current_num_threads() > 1 {
        use rayon::prelude::*;
        let optimizer = || Optimizer::new(options.clone());
        return functions.par_iter_mut().with_max_len(16).map_init(optimizer, outcome).collect();
    }
    let mut optimizer = Optimizer::new(options.clone());
    functions.iter_mut().map(|function| outcome(&mut optimizer, function)).collect()
}

/// Whether the checker refuted the result, which must then not be lifted.
pub fn is_refuted(report: &Report) -> bool {
    matches!(report.verdict, Some(Verdict::Refuted { .. }))
}

/// Makes a refutation name its instruction, which `quote` finds in the source unless the dialect
/// made it up to end a block.
pub fn quote_refuted(report: &mut Report, quote: impl FnOnce(Inst) -> Option<String>) {
    if let Some(Verdict::Refuted { inst, reason }) = &mut report.verdict {
        *reason = match quote(*inst) {
            Some(instruction) => format!("at `{instruction}`: {reason}"),
            None => format!("at the end of a block: {reason}"),
        };
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Function;

    /// A faulty pass, to which every operator commutes.
    fn swap_operands(function: &mut Function) {
        for inst in function.insts.keys().collect::<Vec<_>>() {
            function.insts[inst].args.reverse();
        }
    }

    /// `spoiled` subtracts, and has a product that would go. `sound` has one too, and all its operators commute.
    fn is_undone(
        [spoiled, sound]: [&str; 2],
        instruction: &str,
        optimize: fn(&[u8], &Options, &mut Vec<u8>) -> Vec<Outcome>,
    ) {
        let mut options = Options::default().with_check(true);
        options.faulty_pass = Some(swap_operands);
        let mut written = Vec::new();
        let outcomes = optimize(format!("{spoiled}\n{sound}").as_bytes(), &options, &mut written);
        let verdicts: Vec<_> = outcomes.into_iter().map(|it| it.result.unwrap().verdict).collect();
        let [Some(Verdict::Refuted { reason, .. }), Some(Verdict::Proved)] = &verdicts[..] else {
            panic!("{verdicts:?}")
        };
        assert!(reason.starts_with(&format!("at `{instruction}`: ")), "{reason}");
        let written = String::from_utf8(written).unwrap();
        let rest = written.strip_prefix(spoiled).expect(&written);
        assert_eq!(rest.matches("mul").count(), 1, "{written}");
    }

    #[cfg(feature = "bril")]
    #[test]
    fn a_refuted_bril_function_is_written_as_it_came() {
        let function = |op| {
            format!(
                "@{op}(a: int) {{\n  x: int = mul a a;\n  y: int = mul a a;\n  c: int = const 3;\n  \
                 z: int = {op} x c;\n  print z;\n  print y;\n}}\n"
            )
        };
        is_undone([&function("sub"), &function("add")], "print z", |source, options, out| {
            let mut program = crate::dialects::bril::Program::parse(source).unwrap();
            let outcomes = program.optimize(options);
            program.write(out).map(|()| outcomes).unwrap()
        });
    }

    #[cfg(feature = "llvm")]
    #[test]
    fn a_refuted_llvm_function_is_written_as_it_came() {
        let function = |op| {
            format!(
                "define i32 @{op}(i32 %a) {{\n%x = mul i32 %a, %a\n%y = mul i32 %a, %a\n\
                 %z = {op} i32 3, %x\n%r = xor i32 %z, %y\nret i32 %r\n}}\n"
            )
        };
        is_undone([&function("sub"), &function("add")], "ret i32 %r", |source, options, out| {
            let mut module = crate::dialects::llvm::Module::parse(source).unwrap();
            let outcomes = module.optimize(options);
            module.write(out).map(|()| outcomes).unwrap()
        });
    }

    #[cfg(feature = "cranelift")]
    #[test]
    fn a_refuted_cranelift_function_is_written_as_it_came() {
        let function = |op| {
            format!(
                "function %{op}(i32) -> i32 {{\nblock0(v0: i32):\nv1 = imul v0, v0\nv2 = imul v0, v0\n\
                 v3 = iconst.i32 3\nv4 = {op} v3, v1\nv5 = bxor v4, v2\nreturn v5\n}}\n"
            )
        };
        is_undone([&function("isub"), &function("iadd")], "return v5", |source, options, out| {
            let mut file = crate::dialects::cranelift::File::parse(source).unwrap();
            let outcomes = file.optimize(options);
            file.write(out).map(|()| outcomes).unwrap()
        });
    }
}
