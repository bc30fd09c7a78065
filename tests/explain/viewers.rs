//! The page in headless Chromium, and the DOT in Graphviz.

use crate::{FIGURE_1, HOSTILE_SHOWN, dot, hostile_program, html, random_programs};
use rwz::Options;
use std::os::unix::fs::MetadataExt;
use std::process::Command;

/// Opens `page`, and runs the `check` of viewers.js on it with `argument`. `CHROMIUM` may name
/// the browser.
#[track_caller]
fn browse(page: &str, check: &str, argument: &str) {
    let folder = tempfile::tempdir().unwrap();
    let file = folder.path().join("page.html");
    let argument = serde_json::json!(argument).to_string().replace('<', "\\u003c");
    let script =
        format!("<script>{}\nrun({check}, {argument})</script>", include_str!("viewers.js"));
    std::fs::write(&file, page.replace("</body>", &script)).unwrap();
    let mut browser = Command::new(std::env::var_os("CHROMIUM").unwrap_or("chromium".into()));
    browser.args(["--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--dump-dom"]);
    browser.args([
        "--disable-background-networking",
        "--disable-component-update",
        "--disable-sync",
    ]);
    browser.arg(format!("--user-data-dir={}", folder.path().join("profile").display()));
    // Chromium does not start as root with its sandbox on.
    browser.args((file.metadata().unwrap().uid() == 0).then_some("--no-sandbox"));
    let dom =
        String::from_utf8(browser.arg(&file).output().expect("Chromium starts").stdout).unwrap();
    assert_eq!(dom.lines().find(|line| line.starts_with("verdict: ")), Some("verdict: passed"));
}

#[test]
#[ignore = "needs Chromium"]
fn clicks_light_fold_and_choose() {
    browse(&html(&format!("@first {{ }}\n{FIGURE_1}"), Options::paper()), "clicks", "");
}

#[test]
#[ignore = "needs Chromium"]
fn names_stay_text_in_the_browser() {
    browse(&html(&hostile_program(), Options::default()), "names", HOSTILE_SHOWN);
}

#[test]
#[ignore = "needs Chromium"]
fn text_fits_and_no_arrow_crosses_a_node() {
    let programs =
        random_programs(12).enumerate().map(|(n, it)| it.0.replace('@', &format!("@p{n}")));
    browse(&html(&programs.collect::<String>(), Options::default()), "geometry", "");
}

#[test]
#[ignore = "needs Graphviz"]
fn graphviz_shows_names_as_they_are() {
    let long = format!("@main {{ {}: int = const 1; }}", "x".repeat(20_000));
    let [_, hostile, _] = [FIGURE_1, &hostile_program(), &long].map(|source| {
        let file = tempfile::NamedTempFile::new().unwrap();
        std::fs::write(&file, dot(source)).unwrap();
        let output =
            Command::new("dot").arg("-Tjson").arg(file.path()).output().expect("dot starts");
        assert_eq!(String::from_utf8_lossy(&output.stderr), "");
        serde_json::from_slice::<serde_json::Value>(&output.stdout).unwrap()
    });
    let drawn = hostile["objects"][0]["_ldraw_"].as_array().unwrap();
    assert_eq!(drawn.last().unwrap()["text"], HOSTILE_SHOWN);
}
