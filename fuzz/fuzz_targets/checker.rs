//! The checker against the interpreter: a result with a fault that shows is never proved.

#![no_main]

use rwz_fuzz::{Choices, support::toy::judge};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    judge::checker(&mut Choices(bytes)).unwrap_or_else(|fault| panic!("{fault}"));
});
