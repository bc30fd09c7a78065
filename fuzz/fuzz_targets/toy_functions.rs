//! Generated functions of the tests' own dialect against its interpreter, in both forms.

#![no_main]

use rwz::Form;
use rwz_fuzz::{Choices, support::toy::judge};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let choices = &mut Choices(bytes);
    let options = choices.options().with_check(choices.one_in(4));
    let form = choices.pick(&[Form::Ssa, Form::Ssa, Form::Variables]);
    judge::optimizer(choices, &options, form).unwrap_or_else(|fault| panic!("{fault}"));
});
