//! Any calls to the builder give a typed error or a well-formed result.

#![no_main]

use rwz_fuzz::{Choices, support::malformed};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    malformed::judge(&mut Choices(bytes)).unwrap_or_else(|fault| panic!("{fault}"));
});
