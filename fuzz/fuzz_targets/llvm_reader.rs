//! The LLVM reader on any bytes. What is read is written back as it came, and what the optimizer
//! makes of it can be read again.

#![no_main]

use rwz::Options;
use rwz::dialects::llvm::Module;

fn written(module: &Module<'_>) -> Vec<u8> {
    let mut text = Vec::new();
    module.write(&mut text).expect("memory takes any output");
    text
}

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let Ok(mut module) = Module::parse(bytes) else { return };
    assert_eq!(written(&module), bytes);
    let before = module.optimize(&Options::default());
    let result = written(&module);
    let shown = String::from_utf8_lossy(&result);
    let mut again = Module::parse(&result).unwrap_or_else(|error| panic!("{error} in\n{shown}"));
    let after = again.optimize(&Options::default());
    assert_eq!(before.len(), after.len(), "{shown}");
    for (before, after) in before.iter().zip(&after) {
        assert!(before.result.is_err() || after.result.is_ok(), "{after:?} in\n{shown}");
    }
});
