//! `-o`, and pipes.

use crate::{Ended, PROGRAM, command, finish, quietly};
use std::fs::{self, File, Permissions};
use std::os::unix::fs::{PermissionsExt, symlink};
use std::path::Path;

fn opt_in(folder: &Path, arguments: &[&str], input: &str) -> Ended {
    finish(command(&["opt"]).args(arguments).current_dir(folder), input)
}

#[test]
fn the_input_can_be_replaced_through_a_link_and_keeps_its_permissions() {
    let folder = tempfile::tempdir().unwrap();
    let (file, link) = (folder.path().join("file"), folder.path().join("link"));
    fs::write(&file, PROGRAM).unwrap();
    fs::set_permissions(&file, Permissions::from_mode(0o640)).unwrap();
    symlink("file", &link).unwrap();
    assert_eq!(opt_in(folder.path(), &["link", "-o", "link"], "").status, 0);
    assert_eq!(fs::read_to_string(&file).unwrap(), quietly("opt", PROGRAM));
    assert_eq!(fs::metadata(&file).unwrap().permissions().mode() & 0o777, 0o640);
    assert!(link.is_symlink());
}

#[test]
fn a_failed_run_leaves_the_output_as_it_was_and_nothing_beside_it() {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("out"), "precious").unwrap();
    for input in ["@main {", r#"{"functions": [{"name": "not in text"}]}"#] {
        assert_eq!(opt_in(folder.path(), &["--emit", "text", "-o", "out"], input).status, 1);
        assert_eq!(fs::read_to_string(folder.path().join("out")).unwrap(), "precious");
        assert_eq!(fs::read_dir(&folder).unwrap().count(), 1);
    }
    let ended = opt_in(folder.path(), &["-o", "missing/out"], PROGRAM);
    assert!(ended.status == 1 && ended.err.starts_with("error: cannot write missing/out: "));
}

#[test]
fn devices_are_written_in_place() {
    let expected = quietly("opt", PROGRAM);
    assert_eq!(quietly("opt -o /dev/null", PROGRAM), "");
    assert_eq!(quietly("opt -o /dev/stdout", PROGRAM), expected);

    let log = tempfile::NamedTempFile::new().unwrap();
    fs::write(&log, "earlier\n").unwrap();
    let appending = File::options().append(true).open(&log).unwrap();
    finish(command(&["opt", "-o", "/dev/stdout"]).stdout(appending), PROGRAM);
    assert_eq!(fs::read_to_string(&log).unwrap(), format!("earlier\n{expected}"));
}

#[test]
fn a_closed_pipe_ends_the_command_quietly() {
    for arguments in [&["opt"][..], &["run", "-"]] {
        let (reader, writer) = std::io::pipe().unwrap();
        drop(reader);
        let ended = finish(command(arguments).stdout(writer), "@main { .l: print; jmp .l; }");
        assert_eq!((ended.status, &ended.err[..]), (0, ""));
    }
}
