//! The paper's own results.

use super::partition::{Class, Partition};
use super::subexpressions::Subexpressions;
use super::*;
use crate::classic::toy::{Arithmetic, Figure};
use crate::ir::{Dialect, Value};
use crate::work::Work;
use crate::{Change, Options};

const FIGURE_1: &str = "
    A: a = 1 -> B
    B: c = 0 -> C
    C: b = 2 -> D
    D: d = a + b -> E
    E: e = b + c -> F
    F: c = 4 -> C";

/// The scan lost figure 6. This is the graph that tables II and III walk.
const FIGURE_6: &str = "
    A: x = 10 -> B
    B: t = x * y -> C
    C: use x -> D G
    D: x = 5 -> E
    E: u = x -> F
    F: v = u * y -> C
    G: w = x * y -> C";

/// A partition in the paper's notation, with its classes and their members sorted. An expression's
/// operands are shown by the last names of their classes.
fn show(figure: &Figure, view: &Function, partition: &Partition) -> String {
    let name = |name: Value| match view.as_constant(name) {
        Some(op) => Arithmetic.describe(op),
        None => figure.variable(name).to_owned(),
    };
    let mut classes = vec![BTreeSet::new(); partition.classes as usize];
    for (&value, &class) in &partition.names {
        classes[class as usize].insert(name(value));
    }
    let names = classes.clone();
    for computed in &partition.computed {
        let operand = |&class: &Class| names[class as usize].last().unwrap().clone();
        let operands: Vec<_> = computed.term.args.iter().map(operand).collect();
        classes[computed.class as usize]
            .insert(operands.join(&Arithmetic.describe(computed.term.op)));
    }
    let classes = classes.into_iter().map(|class| Vec::from_iter(class).join(","));
    Vec::from_iter(BTreeSet::from_iter(classes)).join(" | ")
}

/// The final pool of each block under f₂.
fn partitions(figure: &Figure) -> Vec<String> {
    let (options, mut dialect) = (Options::default(), Arithmetic);
    let graph = figure.graph();
    let mut analysis = Subexpressions::new(&figure.function, &mut dialect, &options, &graph);
    let pools = solve(&figure.function, &mut analysis);
    let show =
        |&(_, block): &(_, Block)| show(figure, &analysis.view.function, pools.get(block).unwrap());
    figure.blocks.iter().map(show).collect()
}

/// What Kildall's algorithm does to `figure`, by the variable that each computation assigns.
fn changes(figure: &mut Figure) -> Vec<(Change, &'static str)> {
    let options = &Options::default().with_remarks(true);
    let (dialect, buffers) = (&mut Arithmetic, &mut Default::default());
    let mut work = Work::new(&mut figure.function, dialect, options, buffers);
    work.reanalyze();
    run(&mut work);
    let log = work.log;
    figure.function.verify().unwrap();
    let result = |inst| figure.variable(figure.function.results(inst)[0]);
    log.report.remarks.iter().map(|remark| (remark.change, result(remark.inst))).collect()
}

#[test]
fn constants_of_figure_1() {
    let figure = Figure::new(FIGURE_1);
    let pools = constants(&figure.function, &mut Arithmetic);
    let show = |&(_, block): &(_, Block)| {
        let pair =
            |(&name, &op)| format!("({},{})", figure.variable(name), Arithmetic.describe(op));
        pools.get(block).unwrap().iter().map(pair).collect::<String>()
    };
    assert_eq!(
        Vec::from_iter(figure.blocks.iter().map(show)),
        ["", "(a,1)", "(a,1)", "(a,1)(b,2)", "(a,1)(b,2)(d,3)", "(a,1)(b,2)(d,3)"]
    );
}

/// Table I. The definitions win over two things in the scan. Its row for F lacks what steps 6 and 10
/// both send there. And it leaves out the classes of `c` alone and `0` alone, which the meet keeps.
#[test]
fn partitions_of_figure_1() {
    assert_eq!(
        partitions(&Figure::new(FIGURE_1)),
        [
            "",
            "1,a",
            "0 | 1,a | c",
            "0 | 1,a | 2,b | c",
            "0 | 1,a | 2,b | 3,a+b,d | c",
            "0 | 1,a | 2,b | 3,a+b,d | b+c,e | c"
        ]
    );
}

#[test]
fn the_meet_of_section_8() {
    let figure = Figure::new(
        "0: -> 1 2
         1: a = b + c; d = b; e = a -> P1 P
         2: a = d; b = c; e = b + c -> P2 P
         P1:
         P2:
         P:",
    );
    let pools = partitions(&figure);
    assert_eq!(pools[3], "a,d+c,e | b,d | c");
    assert_eq!(pools[4], "a,d | b,c | c+c,e");
    assert_eq!(pools[5], "a | b | b+c,e | c | d");
}

#[test]
fn structuring_finds_both_redundancies_of_figure_2() {
    let mut figure =
        Figure::new("T: r = a + b -> U \n U: s = r + x -> V \n V: t = a + b; u = t + x");
    assert_eq!(changes(&mut figure), [(Change::Eliminated, "t"), (Change::Eliminated, "u")]);
}

#[test]
fn constants_join_classes_in_figure_3() {
    let figure = Figure::new(
        "B: u = 20; v = 30; p = u + v; x = 10; y = 40; q = x + y; r = y - x -> J \n J:",
    );
    assert_eq!(partitions(&figure)[1], "10,x | 20,u | 30,r,v,y-x | 40,y | 50,p,q,u+v,x+y");
}

#[test]
fn the_register_load_of_figure_4_goes() {
    let mut figure = Figure::new(
        "A: r1 = b; r2 = c; r1 = r1 + r2; a = r1; r1 = a; r2 = e; r1 = r1 + r2; d = r1",
    );
    let block = figure.block("A");
    let mut rest = figure.function.insts(block).to_vec();
    rest.remove(4);
    assert_eq!(changes(&mut figure), []);
    assert_eq!(figure.function.insts(block), rest);
}

/// No one variable holds x * y at G, so its value takes new φs.
#[test]
fn the_product_at_g_is_redundant_in_figure_6() {
    let mut figure = Figure::new(FIGURE_6);
    assert_eq!(changes(&mut figure), [(Change::Eliminated, "w")]);
    assert_eq!(figure.function.phis(figure.block("C")).len(), 1);
}

/// Table III, with distances. Each block's terminator is one step.
#[test]
fn live_expressions_of_figure_7() {
    let figure = Figure::new(FIGURE_6);
    let pools = live_expressions(&figure.function, &Arithmetic);
    let live_after = |block: &str| {
        let show = |(expression, distance): (&Expression, &usize)| match expression {
            Expression::Variable(name) => format!("{}:{distance}", figure.variable(*name)),
            Expression::Computation(_, args) => {
                format!("{}*{}:{distance}", figure.variable(args[0]), figure.variable(args[1]))
            }
        };
        let pool = pools.get(figure.block(block)).unwrap();
        Vec::from_iter(BTreeSet::from_iter(pool.iter().map(show))).join(" ")
    };
    assert_eq!(live_after("A"), "x*y:0 x:0 y:0");
    assert_eq!(live_after("G"), "x*y:2 x:0 y:2");
    assert_eq!(live_after("E"), "u*y:0 u:0 x*y:4 x:2 y:0");
    assert_eq!(live_after("D"), "x*y:6 x:0 y:2");
    assert_eq!(live_after("C"), "x*y:0 x:0 y:0");
}
