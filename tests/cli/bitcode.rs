//! LLVM bitcode, with and without LLVM's tools.

use crate::{Ended, command, finish};
use std::path::Path;
use std::process::Command;

const MODULE: &str = "define i32 @f(i32 %a) {
  %x = mul i32 %a, %a
  %y = mul i32 %a, %a
  %z = sub i32 %x, %y
  ret i32 %z
}
";

/// How the bitcode of LLVM 22.1.8 starts: the magic number and the identification block.
const START: &[u8] = b"\x42\x43\xc0\xde\x35\x14\x00\x00\x05\x00\x00\x00\x62\x0c\x30\x24\
    \x4a\x59\xbe\xa6\x6d\xfb\xb5\xcf\x0b\x51\x80\x4c\x01\x00\x00\x00";

fn without_tools(arguments: &[&str], folder: &Path, input: &[u8]) -> Ended {
    finish(command(arguments).current_dir(folder).env("PATH", folder), input)
}

#[test]
fn with_no_tools_bitcode_is_not_read_and_text_is_written_in_its_place() {
    let folder = tempfile::tempdir().unwrap();
    for length in 4..=START.len() {
        let ended = without_tools(&["opt"], folder.path(), &START[..length]);
        assert!(ended.status == 1 && ended.err.contains("this is LLVM bitcode"), "{ended:?}");
    }
    let ended = without_tools(&["opt", "-o", "x.bc"], folder.path(), MODULE.as_bytes());
    let note = "note: <stdin>: x.bc holds text, not bitcode: llvm-as is not installed\n";
    assert_eq!((ended.status, &ended.err[..]), (0, note));
    assert!(std::fs::read_to_string(folder.path().join("x.bc")).unwrap().contains("ret i32 0"));
}

#[test]
#[ignore = "needs LLVM 22"]
fn bitcode_is_written_and_read_back() {
    let folder = tempfile::tempdir().unwrap();
    let run =
        |arguments: &[&str], input: &[u8]| finish(command(arguments).current_dir(&folder), input);
    assert_eq!(run(&["opt", "-o", "x.bc"], MODULE.as_bytes()).err, "");
    assert_eq!(run(&["opt", "x.bc", "-o", "x.bc"], b"").err, "");
    let path = folder.path().join("x.bc");
    let text = Command::new("llvm-dis-22").arg(&path).args(["-o", "-"]).output().unwrap().stdout;
    assert!(String::from_utf8(text).unwrap().contains("ret i32 0"));
    assert!(run(&["opt", "x.bc"], b"").out.contains("ret i32 0"));

    // A tool's complaint is passed on, and the old file stays.
    let bitcode = std::fs::read(&path).unwrap();
    let ended = run(&["opt", "-o", "x.bc"], MODULE.replace("%x, %y", "%x %y").as_bytes());
    assert!(ended.status == 1 && ended.err.contains("failed: "), "{ended:?}");
    assert_eq!(std::fs::read(&path).unwrap(), bitcode);
    let ended = run(&["opt"], &bitcode[..bitcode.len() / 2]);
    assert!(ended.status == 1 && ended.err.contains("failed: "), "{ended:?}");
}
