//! Real compilers' output must verify and run the same afterwards.

use crate::debug::without_debug;
use crate::support::{optimize, run};
use rwz::{Algorithm, Options};
use std::path::Path;
use std::process::Command;
use tempfile::TempDir;

/// Runs `command`, whose words spaces divide, in `folder`, and gives what it prints.
pub fn tool(folder: &Path, command: &str) -> String {
    let mut words = command.split_whitespace();
    let program = words.next().unwrap();
    let program = if program.starts_with("./") { folder.join(program) } else { program.into() };
    let output = Command::new(program).args(words).current_dir(folder).output();
    let output = output.unwrap_or_else(|error| panic!("{command}: {error}"));
    let errors = String::from_utf8_lossy(&output.stderr);
    // LLVM drops invalid debug information with no more than a warning.
    assert!(output.status.success() && !errors.contains("debug info"), "{command}: {errors}");
    String::from_utf8(output.stdout).unwrap()
}

/// Runs `command` where `module.ll` holds `module`.
pub fn on_module(module: &str, command: &str) -> String {
    let folder = TempDir::new().unwrap();
    std::fs::write(folder.path().join("module.ll"), module).unwrap();
    tool(folder.path(), command)
}

#[test]
#[ignore = "needs LLVM 22"]
fn every_instruction_and_hazard_verifies() {
    for module in
        crate::hazards::all().iter().map(String::as_str).chain([crate::reading::EVERYTHING])
    {
        for algorithm in [Algorithm::Rwz, Algorithm::LazyCodeMotion] {
            let out = run(module, &Options::default().with_algorithm(algorithm)).0;
            on_module(&out, "opt-22 -passes=verify -disable-output module.ll");
        }
    }
}

/// `compile` makes `module.ll` from `source`, and `link` makes `program` from `module.o`.
fn check_program(source: &str, compile: &str, link: &str) {
    let folder = TempDir::new().unwrap();
    let (folder, programs) =
        (folder.path(), Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/llvm/programs"));
    std::fs::copy(programs.join(source), folder.join(source)).unwrap();
    tool(folder, &format!("{compile} {source} -o module.ll"));
    let behaviour = |level: &str| {
        tool(folder, &format!("llc-22 {level} -relocation-model=pic -filetype=obj module.ll"));
        tool(folder, link);
        tool(folder, "./program")
    };
    let expected = behaviour("-O0");
    let input = std::fs::read_to_string(folder.join("module.ll")).unwrap();
    let output = optimize(&input);
    assert!(output != input && !expected.is_empty());
    std::fs::write(folder.join("module.ll"), &output).unwrap();
    tool(folder, "opt-22 -passes=verify -disable-output module.ll");
    assert_eq!(behaviour("-O2"), expected, "{compile}");
    check_debug_changes_nothing(&input);
}

/// Optimizing commutes with taking debug information out.
fn check_debug_changes_nothing(module: &str) {
    let strip = |module: &str| on_module(module, "opt-22 -S -strip-debug module.ll");
    let code = |module: &str| {
        let text = without_debug(&strip(module));
        let lines = text.lines().filter(|line| line.starts_with("  "));
        lines.map(str::to_owned).collect::<Vec<_>>()
    };
    let (with, without) = (code(&optimize(module)), code(&optimize(&strip(module))));
    assert_eq!(with.iter().zip(&without).find(|(a, b)| a != b), None);
    assert_eq!(with.len(), without.len());
}

/// Clang's output with no pass run, as `docs/llvm.md` has it.
const UNOPTIMIZED: &str = "clang-22 -O2 -Xclang -disable-llvm-passes -S -emit-llvm";

#[test]
#[ignore = "needs LLVM 22"]
fn a_free_list_runs_the_same() {
    check_program("free-list.c", UNOPTIMIZED, "clang-22 module.o -o program");
}

#[test]
#[ignore = "needs LLVM 22"]
fn a_loop_pragma_is_still_obeyed() {
    let programs = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/llvm/programs");
    let module = optimize(&tool(&programs, &format!("{UNOPTIMIZED} loop-pragma.c -o -")));
    let is_vectorized = |module| on_module(module, "opt-22 -O2 -S module.ll").contains("x i32>");
    let without_node = module.replace("!llvm.loop", "!unused");
    assert!(!is_vectorized(&module) && is_vectorized(&without_node));
}

#[test]
#[ignore = "needs LLVM 22"]
fn a_cpp_program_that_throws_runs_the_same() {
    for level in ["-O1", "-O2", "-O0 -Xclang -disable-O0-optnone"] {
        let compile = format!("clang++-22 -std=c++17 -g {level} -S -emit-llvm");
        check_program("throws.cpp", &compile, "clang++-22 module.o -o program");
    }
}

#[test]
#[ignore = "needs LLVM 22"]
fn a_rust_program_that_panics_runs_the_same() {
    let here = Path::new(".");
    let libraries = tool(here, "rustc --print target-libdir");
    let libraries = libraries.trim();
    let names = std::fs::read_dir(libraries).unwrap().map(|entry| entry.unwrap().file_name());
    let mut names = names.filter_map(|name| name.into_string().ok());
    let std = names.find(|name| name.starts_with("libstd-") && name.ends_with(".so")).unwrap();
    let link = format!("clang-22 module.o {libraries}/{std} -Wl,-rpath,{libraries} -o program");
    for level in 0..=2 {
        let compile = format!(
            "rustc --edition=2021 -g -Copt-level={level} -Ccodegen-units=1 -Cprefer-dynamic --emit=llvm-ir"
        );
        check_program("panics.rs", &compile, &link);
    }
}
