//! Bril's readers on any bytes. What is read and written reads back the same, and what is read can
//! be run and optimized.

#![no_main]

use rwz::Options;
use rwz::dialects::bril::{Program, Syntax};
use rwz_fuzz::support::judge::written;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let Ok(mut program) = Program::parse(bytes) else { return };
    let reads_back = |program: &Program| {
        for syntax in [program.syntax(), Syntax::Json] {
            let text = written(program, syntax);
            assert_eq!(Program::parse(text.as_bytes()).as_ref(), Ok(program), "{text}");
        }
    };
    reads_back(&program);
    // A program may ask for more memory than the fuzzer allows.
    if !written(&program, Syntax::Json).contains("alloc") {
        program.run(&[], Some(1000), &mut std::io::sink()).expect("a sink takes any output");
    }
    program.optimize(&Options::default());
    reads_back(&program);
});
