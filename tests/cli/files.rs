//! Files as people save them.

use crate::{PROGRAM, command, finish, quietly, rwz};

fn utf16(text: &str, bytes: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(bytes).collect()
}

fn saved_in_many_ways(clean: &str) -> Vec<Vec<u8>> {
    let (marked, crlf) = (format!("\u{feff}{clean}"), clean.replace('\n', "\r\n"));
    vec![
        utf16(&marked.replace('\n', "\r\n"), u16::to_le_bytes),
        utf16(&marked, u16::to_be_bytes),
        utf16(clean, u16::to_le_bytes),
        marked.chars().flat_map(|c| u32::from(c).to_le_bytes()).collect(),
        marked.into(),
        crlf.into(),
        clean.replace('\n', "\r").into(),
    ]
}

#[test]
fn each_way_to_save_bril_gives_the_result_of_the_clean_file() {
    for clean in [PROGRAM, &quietly("opt --emit json", PROGRAM)] {
        let mut variants = saved_in_many_ways(clean);
        variants.extend([clean.replace("  ", "\t").into(), clean.trim_end().into()]);
        let expected = quietly("opt", clean);
        for variant in variants {
            assert_eq!(quietly("opt", &variant), expected, "{variant:?}");
        }
    }
    let latin1 = [b"# caf\xe9\n", PROGRAM.as_bytes()].concat();
    assert_eq!(quietly("opt", latin1), quietly("opt", PROGRAM));
}

#[test]
fn an_empty_file_is_an_empty_program() {
    for source in ["", " \n", "\u{feff}", "# nothing yet"] {
        assert_eq!(quietly("opt", source), "");
    }
}

#[test]
fn bad_input_gets_file_line_column_and_cause() {
    let folder = tempfile::tempdir().unwrap();
    let cut = &utf16("\u{feff}@f {\n}", u16::to_le_bytes)[..13];
    for (content, expected) in [
        (&b"@f {\r\n  jmp .l;\r\n}"[..], "2:3: @f has no label .l"),
        (b"\n int main() {}", "2:2: expected Bril, LLVM IR or Cranelift IR, found `int`"),
        (
            b"\0asm\x01\0\0\0\x01",
            "1:1: expected Bril, LLVM IR or Cranelift IR, but this is a WebAssembly module",
        ),
        (cut, "2:1: the file's UTF-16 or UTF-32 is cut off or malformed here"),
    ] {
        std::fs::write(folder.path().join("é 1.txt"), content).unwrap();
        let ended = finish(command(&["opt", "é 1.txt"]).current_dir(&folder), "");
        assert_eq!((ended.status, &ended.out[..]), (1, ""));
        assert_eq!(ended.err, format!("error: é 1.txt:{expected}\n"));
    }
    let missing = rwz("opt no-such-file", "");
    assert!(missing.status == 1 && missing.err.starts_with("error: cannot read no-such-file: "));
}

#[test]
fn a_file_past_the_size_limit_is_refused_unread() {
    let file = tempfile::NamedTempFile::new().unwrap();
    file.as_file().set_len((1 << 30) + 1).unwrap();
    let ended = finish(command(&["opt"]).arg(file.path()), "");
    assert!(ended.status == 1 && ended.err.contains("past the limit of 1 GiB"), "{ended:?}");
}

#[cfg(feature = "llvm")]
mod llvm {
    use super::*;

    const FUNCTION: &str = "define i32 @f(i32 %a) {
  %x = mul i32 %a, %a
  %y = mul i32 %a, %a
  %z = sub i32 %x, %a
  %w = and i32 %z, %y
  ret i32 %w
}
";

    #[test]
    fn a_module_is_known_whatever_it_starts_with() {
        for start in [
            "",
            "; @main { é\n",
            "@g = global i32 0\n",
            "@\"a(b\" = global i32 0\n",
            "%pair = type { i32, i32 }\n",
            "target triple = \"x86_64-unknown-linux-gnu\"\n",
        ] {
            let result = quietly("opt", format!("{start}{FUNCTION}"));
            assert!(result.starts_with(start) && result.matches("mul").count() == 1, "{result}");
        }
    }

    #[test]
    fn each_way_to_save_it_gives_the_result_of_the_clean_file() {
        let expected = quietly("opt", FUNCTION);
        for variant in saved_in_many_ways(FUNCTION) {
            assert_eq!(quietly("opt", &variant), expected, "{variant:?}");
        }
    }

    #[test]
    fn what_cannot_be_done_with_it_is_named() {
        for (line, input, status, cause) in [
            ("opt", &b"BC\xc0\xde\x35\x14\0\0"[..], 1, "llvm-dis"),
            ("opt --emit json", FUNCTION.as_bytes(), 2, "no such syntax"),
            ("run -", FUNCTION.as_bytes(), 1, "only Bril programs can be run"),
            ("compare - 1", FUNCTION.as_bytes(), 2, "only Bril programs take arguments"),
        ] {
            let ended = rwz(line, input);
            assert!(ended.status == status && ended.err.contains(cause), "{ended:?}");
        }
    }
}

#[cfg(feature = "cranelift")]
mod cranelift {
    use super::*;

    const FUNCTION: &str = "function %f(i32) -> i32 {
block0(v0: i32):
    v1 = imul v0, v0 ; stays
    v2 = imul v0, v0
    v3 = iadd v1, v2
    return v3
}
";

    #[test]
    fn a_file_is_known_whatever_it_starts_with() {
        for start in ["", "; define\n", "test run\n", "set opt_level=speed\n", "target x86_64\n"] {
            let result = quietly("opt", format!("{start}{FUNCTION}"));
            assert!(result.starts_with(start) && result.matches("imul").count() == 1, "{result}");
        }
    }

    #[test]
    fn each_way_to_save_it_gives_the_result_of_the_clean_file() {
        let expected = quietly("opt", FUNCTION);
        for variant in saved_in_many_ways(FUNCTION) {
            assert_eq!(quietly("opt", &variant), expected, "{variant:?}");
        }
        assert_eq!(quietly("opt", FUNCTION.replace("    ", "\t").trim_end()), expected.trim_end());
    }

    #[test]
    fn what_trips_the_reader_or_the_verifier_gets_one_line() {
        for (declarations, status, start) in [
            ("gv0 = vmctx dt0 = i32*gv0", 1, "error: <stdin>:7:1: Cranelift's reader fails"),
            ("gv0 = iadd_imm.i64 gv5, 1", 0, "note: <stdin>: @f is unchanged: not valid"),
        ] {
            let ended = rwz("opt", FUNCTION.replace('{', &format!("{{ {declarations}")));
            assert!(ended.err.starts_with(start) && ended.err.lines().count() == 1, "{ended:?}");
            assert_eq!(ended.status, status);
        }
    }
}
