//! Cranelift's own file tests, which are not part of this project.
//!
//!     RWZ_CLIF=wasmtime/cranelift/filetests/filetests/runtests \
//!         cargo test --features cranelift-dev --test cranelift -- --ignored --nocapture

use crate::{assert_valid, rewritten};
use cranelift_codegen::ir::Function;
use cranelift_codegen::isa::TargetIsa;
use cranelift_codegen::{Context, verify_function};
use cranelift_interpreter::environment::FunctionStore;
use cranelift_interpreter::interpreter::{Interpreter, InterpreterState};
use cranelift_interpreter::step::ControlFlow;
use cranelift_jit::{JITBuilder, JITModule};
use cranelift_module::{Module, default_libcall_names};
use cranelift_reader::{ParseOptions, RunCommand, TestFile, parse_run_command, parse_test};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::{Path, PathBuf};

/// The settings without which some of the functions are not valid.
const FLAGS: [&str; 4] = [
    "enable_llvm_abi_extensions",
    "enable_multi_ret_implicit_sret",
    "enable_pinned_reg",
    "preserve_frame_pointers",
];

fn files(folder: &Path) -> Vec<PathBuf> {
    let mut found = Vec::new();
    for entry in folder.read_dir().unwrap() {
        let path = entry.unwrap().path();
        if path.is_dir() {
            found.extend(files(&path));
        } else if path.extension().is_some_and(|extension| extension == "clif") {
            found.push(path);
        }
    }
    found.sort();
    found
}

/// The interpreter and the code generators panic on what they lack.
fn succeeds(attempt: impl FnOnce() -> bool) -> bool {
    let hook = std::panic::take_hook();
    std::panic::set_hook(Box::new(|_| {}));
    let outcome = catch_unwind(AssertUnwindSafe(attempt));
    std::panic::set_hook(hook);
    outcome.unwrap_or(false)
}

/// Each `; run` line, and whether it holds on the interpreter.
fn run_lines<'a>(file: &TestFile<'a>) -> Vec<(&'a str, bool)> {
    let mut store = FunctionStore::default();
    for (function, _) in &file.functions {
        if store.index_of(&function.name.to_string()).is_none() {
            store.add(function.name.to_string(), function);
        }
    }
    let holds = |function: &Function, command: RunCommand| {
        let outcome = command.run(|_, arguments| {
            let state = InterpreterState::default().with_function_store(store.clone());
            match Interpreter::new(state).call_by_name(&function.name.to_string(), arguments) {
                Ok(ControlFlow::Return(results)) => Ok(results.to_vec()),
                other => Err(format!("{other:?}")),
            }
        });
        outcome.is_ok()
    };
    let mut lines = Vec::new();
    for (function, details) in &file.functions {
        for comment in &details.comments {
            let command = parse_run_command(comment.text, &function.signature);
            if let Ok(Some(command @ RunCommand::Run(..))) = command {
                lines.push((comment.text, succeeds(|| holds(function, command))));
            }
        }
    }
    lines
}

fn compiles(function: &Function, isa: &dyn TargetIsa) -> bool {
    succeeds(|| Context::for_function(function.clone()).compile(isa, &mut <_>::default()).is_ok())
}

#[test]
#[ignore = "needs a folder of .clif files in RWZ_CLIF"]
fn functions_verify_compile_and_run_as_before() {
    let folder = std::env::var_os("RWZ_CLIF").expect("RWZ_CLIF names a folder of .clif files");
    let flags = FLAGS.map(|flag| (flag, "true"));
    let host = JITModule::new(JITBuilder::with_flags(&flags, default_libcall_names()).unwrap());
    let (mut functions, mut compiled, mut lines, mut held) = (0, 0, 0, 0);
    for path in files(folder.as_ref()) {
        let (name, source) = (path.display(), std::fs::read_to_string(&path).unwrap());
        let (output, left_alone) = rewritten(source.as_bytes());
        assert!(left_alone.is_empty(), "{name}: {left_alone:?}");
        let output = String::from_utf8(output).unwrap();
        // The reader stumbles over targets that it was built without.
        let texts = [source, output].map(|text| text.replace("\ntarget ", "\n; target "));
        let [before, after] = texts.each_ref().map(|text| {
            parse_test(text, ParseOptions::default()).unwrap_or_else(|it| panic!("{name}: {it}"))
        });
        assert_eq!(before.functions.len(), after.functions.len(), "{name}");
        for ((old, _), (new, _)) in before.functions.iter().zip(&after.functions) {
            // A function for a 32-bit machine is valid only with no target.
            match verify_function(old, host.isa()) {
                Ok(()) => {
                    verify_function(new, host.isa()).unwrap_or_else(|it| panic!("{name}: {it}"))
                }
                Err(_) => assert_valid(new),
            }
            let still_compiles = compiles(new, host.isa());
            assert!(still_compiles || !compiles(old, host.isa()), "{name}:\n{old}\n{new}");
            (functions, compiled) = (functions + 1, compiled + usize::from(still_compiles));
        }
        let (old, new) = (run_lines(&before), run_lines(&after));
        assert_eq!(old.len(), new.len(), "{name}");
        for ((line, held_before), (_, holds)) in old.into_iter().zip(new) {
            assert!(holds || !held_before, "{name}: {line}");
            (lines, held) = (lines + 1, held + usize::from(held_before));
        }
    }
    println!("{functions} functions verify, and {compiled} compile for this machine");
    println!("{held} of {lines} run lines hold on the interpreter, before and after");
    assert!(held > 0, "no run line was tested");
}
