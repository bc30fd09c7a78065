//! Generated Bril programs against the interpreter, for every algorithm and option.

#![no_main]

use rwz_fuzz::Choices;
use rwz_fuzz::support::{judge::judge, programs::program};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let choices = &mut Choices(bytes);
    let options = choices.options().with_check(choices.one_in(4));
    let source = program(choices);
    if let Err(fault) = judge(&source, &options) {
        panic!("{fault}\n{options:?}\ninput:\n{source}");
    }
});
