//! Counts machine instructions, by running this program again under Callgrind.

use std::collections::BTreeMap;
use std::process::Command;

/// The flag with which the program only optimizes its input.
pub const ONCE: &str = "--once";

const PHASES: &str = "rwz::phases::";

/// What each function of `phases.rs` and its callees execute, most first, then the rest and the sum.
pub fn by_phase(module: &str) -> Option<Vec<(String, u64)>> {
    let profile = tempfile::NamedTempFile::new().unwrap();
    let mut valgrind = Command::new("valgrind");
    valgrind.args(["-q", "--tool=callgrind", "--compress-strings=no"]);
    valgrind.arg(format!("--callgrind-out-file={}", profile.path().display()));
    valgrind.arg(std::env::current_exe().unwrap()).args([module, ONCE]).status().ok()?;

    let profile = std::fs::read_to_string(profile.path()).unwrap();
    let (mut lines, mut spent) = (profile.lines(), BTreeMap::<String, u64>::new());
    let (mut caller, mut callee, mut all) = ("", "", 0);
    let count = |line: &str| line.split(' ').next_back().unwrap().parse::<u64>().unwrap();
    while let Some(line) = lines.next() {
        match line.split_once(['=', ':']) {
            Some(("fn", name)) => caller = name,
            Some(("cfn", name)) => callee = name,
            Some(("summary", _)) => all = count(line),
            // The next line has the cost of these calls.
            Some(("calls", _)) if !caller.starts_with(PHASES) => {
                if let Some(phase) = callee.strip_prefix(PHASES).filter(|it| !it.contains("::")) {
                    *spent.entry(format!("`{phase}`")).or_default() += count(lines.next()?);
                }
            }
            _ => {}
        }
    }
    let mut spent: Vec<_> = spent.into_iter().collect();
    spent.sort_by_key(|entry| std::cmp::Reverse(entry.1));
    let rest = all - spent.iter().map(|entry| entry.1).sum::<u64>();
    spent.extend([("outside the phases".to_owned(), rest), ("all".to_owned(), all)]);
    Some(spent)
}
