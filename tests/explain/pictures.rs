//! What the page and the DOT hold, on small functions and on those that are hard to lay out.

use crate::page::{self, Column};
use crate::{FIGURE_1, HOSTILE, HOSTILE_SHOWN, dot, hostile_program, html, reports};
use rwz::Options;
use rwz::explain::Explanation;

#[test]
fn only_phases_that_change_something_get_a_column() {
    let phases = |source| -> Vec<_> {
        let function = page::read(&html(source, Options::default())).remove(0);
        function.columns.into_iter().map(|column| column.phase).collect()
    };
    assert_eq!(phases("@main(a: int) { print a; }"), ["input"]);
    let twice = "@main(a: int) { x: int = mul a a; y: int = mul a a; print x y; }";
    assert_eq!(phases(twice), ["input", "reduced SSA form"]);
}

#[test]
fn figure_1_has_its_pad_virtual_edge_and_ranks() {
    let function = &page::read(&html(FIGURE_1, Options::paper()))[0];
    let column = function.column("landing pads");
    let pads: Vec<_> = column.nodes.iter().filter(|it| it.is_pad).map(|it| &it.name).collect();
    assert_eq!(pads, ["entry"]);
    let arrows = |class| column.arrows.iter().filter(|&it| it == class).count();
    assert_eq!(["forward", "back", "virtual"].map(arrows), [7, 1, 1]);
    let rank = |start| column.lines().find(|line| line.plain().starts_with(start)).unwrap().rank;
    assert_eq!(["x = fmul", "y = fadd", "print"].map(rank), [Some(1), Some(2), None]);

    let dot = dot(FIGURE_1);
    assert!(dot.contains("entry (landing pad)") && dot.contains("[rank 2]"), "{dot}");
    assert!(dot.contains("[style=dashed, color=purple"), "{dot}");
}

#[test]
fn the_page_is_the_same_every_time_and_refers_to_nothing_outside() {
    let page = html(FIGURE_1, Options::default());
    assert_eq!(page, html(FIGURE_1, Options::default()));
    assert!(["://", "src=", "href=", "@import"].iter().all(|outside| !page.contains(outside)));
}

#[test]
fn names_stay_text() {
    let page = html(&hostile_program(), Options::default());
    assert!(!page.contains("<img") && !page.contains(['\u{1b}', '\u{202e}']));
    assert_eq!(page.matches("</script>").count(), 2);
    assert_eq!(page::read(&page)[0].columns[0].nodes[1].name, format!(".{HOSTILE_SHOWN}"));

    let mut titled = Vec::new();
    Explanation::new(HOSTILE).write_html(&mut titled).unwrap();
    assert!(!String::from_utf8(titled).unwrap().contains("<img"));

    let quoted = r#"</script><img src=x onerror=alert(1)>\"'];\\N&amp;lt;\\n\\u{1b}[2J\\u{202e}\\"#;
    let dot = dot(&hostile_program());
    assert_eq!(dot.matches(quoted).count(), dot.matches("<img").count());
    assert!(dot.contains(&format!("label=\"{quoted}\";")), "{dot}");
}

#[test]
fn a_report_without_snapshots_still_gives_its_remarks() {
    let (name, report) = &reports(FIGURE_1, &Options::paper().with_remarks(true))[0];
    let mut page = Vec::new();
    Explanation::new("figure").with_function(name, report).write_html(&mut page).unwrap();
    let page = String::from_utf8(page).unwrap();
    assert!(page.contains("no snapshots") && page.contains("<code>x = fmul a, b</code>"));
}

/// The first column of a function that is made of `count` parts, found on a small stack.
fn input_of(count: usize, part: fn(usize, usize) -> String) -> Column {
    let body: String = (0..count).map(|n| format!(".b{n}: {}\n", part(n, n + 1))).collect();
    let source = format!("@main(p: bool) {{\n{body}.b{count}: .end: print p; }}");
    let thread = std::thread::Builder::new().stack_size(256 << 10);
    let page = thread.spawn(move || html(&source, Options::paper())).unwrap().join().unwrap();
    page::read(&page).remove(0).columns.remove(0)
}

fn diamond(n: usize, next: usize) -> String {
    format!("br p .l{n} .r{n}; .l{n}: print p; jmp .b{next}; .r{n}: print p p;")
}

/// It has 2⁴⁵ paths, each of which the layout crate's own search for cycles would walk.
#[test]
fn a_chain_of_diamonds_is_drawn() {
    let input = input_of(45, diamond);
    assert!(input.is_drawn);
    assert_eq!(input.arrows.len(), 4 * 45 + 2);
}

#[test]
fn a_long_or_wide_or_tall_function_is_listed() {
    let long = input_of(400, diamond);
    assert_eq!((long.is_drawn, long.nodes.len()), (false, 3 * 400 + 3));
    assert!(!input_of(100, |_, next| format!("print p; br p .b{next} .end;")).is_drawn);
    assert!(!input_of(1, |_, _| "print p;".repeat(3000)).is_drawn);
}

#[test]
fn a_huge_listing_is_cut_and_says_so() {
    let page =
        html(&format!("@main(p: bool) {{ {} }}", "print p;".repeat(20_100)), Options::paper());
    assert!(page.contains("Left out: 102 more lines."));
}

#[test]
fn tangled_graphs_are_drawn_with_every_edge() {
    let mut random = fastrand::Rng::with_seed(1988);
    for count in (2..18).cycle().take(48) {
        let targets: Vec<_> = (0..count).map(|_| random.usize(..=count)).collect();
        let branch = |(n, to)| format!(".b{n}: print p; br p .b{} .b{to};", n + 1);
        let body: String = targets.iter().enumerate().map(branch).collect();
        let source = format!("@main(p: bool) {{ {body} .b{count}: }}");
        let input = page::read(&html(&source, Options::paper())).remove(0).columns.remove(0);
        let parallel = targets.iter().enumerate().filter(|&(n, &to)| to == n + 1).count();
        let real = input.arrows.iter().filter(|&class| class != "virtual").count();
        assert_eq!(real, 1 + 2 * count - parallel, "{source}");
    }
}

#[cfg(feature = "llvm")]
#[test]
fn llvm_is_shown_in_its_own_names_and_followed_to_the_end() {
    let source = b"define i32 @f(i32 %a, i1 %p) {
    start:
      br i1 %p, label %then, label %join
    then:
      %x = mul i32 %a, %a
      br label %join
    join:
      %old = phi i32 [ 0, %start ], [ %x, %then ]
      %y = mul i32 %a, %a
      %sum = add i32 %old, %y
      ret i32 %sum
    }";
    let mut module = rwz::dialects::llvm::Module::parse(source).unwrap();
    let options = Options::paper().with_extension(rwz::Extension::LatePlacement, true);
    let report = module.optimize(&options.with_snapshots(true)).remove(0).result.unwrap();
    let mut page = Vec::new();
    Explanation::new("f.ll").with_function("@f", &report).write_html(&mut page).unwrap();
    let function = &page::read(&String::from_utf8(page).unwrap())[0];
    let (input, last) = (&function.columns[0], function.columns.last().unwrap());
    let y = input.lines().find(|line| line.text.starts_with("%y = mul")).unwrap();
    assert_eq!(y.rank, Some(1));
    let phi = last.lines().find(|line| line.plain().starts_with("%y = φ")).unwrap();
    assert!(function.lit(input, y.values[0], last).contains(&phi.values[0]));
    assert!(last.nodes.iter().any(|node| node.name == "edge(%start→%join)"));
}
