//! Reading and writing.

use crate::{parse, written};
use rwz::Options;
use rwz::dialects::bril::{Program, Syntax};

const TEXT: &str = r"@main(n: int, cells: ptr<ptr<any>>): float {
  big: int = const -9223372036854775808;
  small: float = const 1e-7;
  zero: float = const -0.0;
  line: char = const '\n';
  quote: char = const ''';
  slash: char = const '\';
  hash: char = const '#';
  dog: char = const '🐶';
  yes = const true;
  br yes .a.1 .%b;
.a.1:
  guard yes .%b;
.%b:
  small: float = call @main n cells;
  ret small;
}

@empty {
}
";

fn error(source: impl AsRef<[u8]>) -> String {
    Program::parse(source.as_ref()).unwrap_err().to_string()
}

#[test]
fn text_survives_a_trip_through_json() {
    let program = parse(TEXT);
    let json = parse(&written(&program, Syntax::Json));
    assert_eq!((program.syntax(), json.syntax()), (Syntax::Text, Syntax::Json));
    assert_eq!(written(&json, Syntax::Text), TEXT);
}

#[test]
fn json_is_written_as_other_tools_expect() {
    let program =
        parse("@f(p: ptr<int>): int { c: char = const 'x'; x: float = const 2; .l: jmp .l; }");
    let expected = serde_json::json!({"functions": [{
        "name": "f", "args": [{"name": "p", "type": {"ptr": "int"}}], "type": "int",
        "instrs": [
            {"op": "const", "dest": "c", "type": "char", "value": "x"},
            {"op": "const", "dest": "x", "type": "float", "value": 2.0},
            {"label": "l"},
            {"op": "jmp", "labels": ["l"]},
        ],
    }]});
    let found: serde_json::Value = serde_json::from_str(&written(&program, Syntax::Json)).unwrap();
    assert_eq!(found, expected);
}

#[test]
fn numbers_may_be_spelled_in_many_ways() {
    let loose = "@f{a:float=const .02;b:float=const +.11e12;c:float=const 1.;d:int=const +007;}";
    let plain = "@f { a: float = const 0.02; b: float = const 110000000000; c: float = const 1; d: int = const 7; }";
    assert_eq!(parse(loose), parse(plain));
}

#[test]
fn keys_that_are_not_code_survive_optimization() {
    let mut program = parse(
        r#"{"by": "a \" b", "functions": [{"name": "main", "pos": {"row": 1},
            "instrs": [{"op": "print", "pos": {"row": 2, "col": 3}}]}]}"#,
    );
    program.optimize(&Options::default());
    let json: serde_json::Value = serde_json::from_str(&written(&program, Syntax::Json)).unwrap();
    assert_eq!(json["by"], "a \" b");
    assert_eq!(json["functions"][0]["pos"]["row"], 1);
    assert_eq!(json["functions"][0]["instrs"][0]["pos"]["col"], 3);
}

#[test]
fn a_name_that_text_cannot_spell_is_refused_before_anything_is_written() {
    let program = parse(r#"{"functions": [{"name": "f"}, {"name": "a b"}]}"#);
    let mut text = Vec::new();
    let error = program.write_as(Syntax::Text, &mut text).unwrap_err();
    assert!(error.to_string().contains("\"a b\"") && text.is_empty());
}

#[test]
fn errors_give_line_column_and_cause() {
    for (source, expected) in [
        ("@f {\n  é: int = add a = b;\n}", "2:18: expected an operand or `;`, found `=`"),
        ("@f {\n  print x", "2:10: expected an operand or `;`, found the end of the file"),
        ("@f {\n x: int = add a;\n}", "2:2: `add` takes 2 operands, not 1"),
        ("@f { add a b; }", "1:6: `add` takes 1 destination, not 0"),
        ("@f { jmp .away; }", "1:6: @f has no label .away"),
        ("@f { .l: .l: }", "1:10: the label .l is defined twice"),
        ("@f {}\n@f {}", "2:1: the function @f is defined twice"),
        ("@f(a: int, a: int) {}", "1:1: the parameter a is defined twice"),
        (
            "@f { x: int = const 9223372036854775808; }",
            "1:21: 9223372036854775808 does not fit 64 bits",
        ),
        ("@f { x: float = const 1e999; }", "1:23: 1e999 is not a finite float"),
        ("@f { x: char = const 'ab'; }", "1:22: expected one UTF-8 character between quotes"),
        ("from \"a.bril\" import @f;", "1:1: Bril's `import` extension is not supported"),
        ("{\"functions\": [\n  {\"name\": 3}]}", "2:12: expected a string"),
        ("{\"functions\": [\n  {}]}", "2:3: expected the key \"name\" in here"),
        ("{\"functions\":\n [,]}", "2:3: malformed JSON: expected value"),
    ] {
        assert_eq!(error(source), expected);
    }
}

#[test]
fn only_a_comment_may_hold_bytes_that_are_not_utf8() {
    assert_eq!(Program::parse(b"# caf\xe9\n@f {}").unwrap(), parse("@f {}"));
    assert_eq!(error(b"@caf\xe9 {}"), "1:5: expected `{`, found a byte that is not UTF-8");
}

#[test]
fn a_source_that_is_cut_off_anywhere_is_an_error() {
    let one_function = parse(TEXT.split("\n\n").next().unwrap());
    for syntax in [Syntax::Text, Syntax::Json] {
        let source = written(&one_function, syntax);
        for end in 1..source.trim_end().len() {
            assert!(Program::parse(&source.as_bytes()[..end]).is_err(), "{syntax:?} at {end}");
        }
    }
}

#[test]
fn deep_nesting_is_refused_or_kept_on_a_small_stack() {
    let check = || {
        let text = |n| format!("@f(p: {}int{}) {{}}", "ptr<".repeat(n), ">".repeat(n));
        let json = |n| {
            let ty = format!("{}\"int\"{}", "{\"ptr\":".repeat(n), "}".repeat(n));
            format!(
                r#"{{"functions": [{{"name": "f", "args": [{{"name": "p", "type": {ty}}}]}}]}}"#
            )
        };
        assert_eq!(parse(&text(64)), parse(&json(64)));
        for source in [text(65), text(200_000), json(65), json(2_000)] {
            assert!(error(source).ends_with("nested past the limit of 64 levels"));
        }
        let deep = format!("{}{}", "[".repeat(200_000), "]".repeat(200_000));
        let program = parse(&format!(r#"{{"functions": [], "note": {deep}}}"#));
        assert!(written(&program, Syntax::Json).contains(&deep));
    };
    std::thread::Builder::new().stack_size(256 << 10).spawn(check).unwrap().join().unwrap();
}
