//! Alias tags let a store reach a load exactly where LLVM's GVN lets it.

use super::{random, returns};
use crate::support::{LAYOUT, optimize};
use fastrand::Rng;
use std::fmt::Write;

/// Adds two roots and a hierarchy of types to `module`, and gives the scalars in each type with
/// their offsets. Scalars come first, the last in a tree of its own.
fn hierarchy(random: &mut Rng, module: &mut String) -> Vec<Vec<(usize, usize)>> {
    *module += "!0 = !{!\"one\"}\n!1 = !{!\"two\"}\n";
    let mut types: Vec<Vec<(usize, usize)>> = vec![vec![], vec![]];
    for ty in 2..18 {
        let fields = match ty {
            ..9 => vec![Some(random.usize(1..ty)).filter(|&parent| parent > 1).unwrap_or(0)],
            9 => vec![1],
            _ => (0..3)
                .map(|_| random.usize(2..ty))
                .map(|it| if it == 9 { 8 } else { it })
                .collect::<Vec<_>>(),
        };
        write!(module, "!{ty} = !{{!\"t{ty}\"").unwrap();
        let mut scalars = Vec::new();
        for field in fields {
            let start = scalars.len() * 4;
            write!(module, ", !{field}, i64 {start}").unwrap();
            scalars.extend(types[field].iter().map(|&(scalar, offset)| (scalar, start + offset)));
        }
        *module += "}\n";
        types.push(if ty < 10 { vec![(ty, 0)] } else { scalars });
    }
    types
}

#[test]
#[ignore = "needs LLVM 22"]
fn alias_tags_are_told_apart_as_llvm_tells_them() {
    let (random, mut module) = (&mut random(), LAYOUT.to_owned());
    let types = hierarchy(random, &mut module);
    for number in 0..3000 {
        let [a, b] = [100 + 2 * number, 101 + 2 * number].map(|tag| {
            let base = random.usize(2..types.len());
            let (scalar, offset) = random.choice(&types[base]).unwrap();
            writeln!(module, "!{tag} = !{{!{base}, !{scalar}, i64 {offset}}}").unwrap();
            tag
        });
        writeln!(
            module,
            "define i32 @f{number}(ptr %p, ptr %q) {{\nstore i32 1, ptr %p\nstore i32 2, ptr %q, !tbaa !{a}
             %r = load i32, ptr %p, !tbaa !{b}\nret i32 %r\n}}"
        )
        .unwrap();
    }
    let (ours, theirs) = (returns(&optimize(&module), "verify"), returns(&module, "gvn"));
    assert_eq!(ours.iter().zip(&theirs).position(|(a, b)| a != b), None);
    assert!(ours.iter().any(|it| it.ends_with('1')) && ours.iter().any(|it| it.ends_with("%r")));
}
