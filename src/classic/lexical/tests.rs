//! The papers' own results.

use super::solver::Method;
use super::*;
use crate::Options;
use crate::classic::toy::{Arithmetic, Figure};

/// Gives `test` a solver and the local properties of `figure`.
fn analyse(figure: &Figure, method: Method, test: impl FnOnce(&mut Solver<'_>, &Local)) {
    let (function, options) = (&figure.function, Options::default());
    let graph = figure.graph();
    let expressions = Expressions::collect(function, &mut Arithmetic, &options, graph.order());
    let [steps, mut questions] = [(); 2].map(|()| budget(function, &options));
    let mut solver = Solver::new(function, &graph, expressions.len(), steps);
    solver.method = method;
    let (local, _) = local::scan(&solver, &mut Arithmetic, &expressions, &mut questions);
    test(&mut solver, &local);
}

/// The blocks for which the first expression's bit is `wanted`.
fn blocks_with(figure: &Figure, table: &Table, wanted: bool) -> String {
    let blocks = figure.blocks.iter().filter(|(_, block)| table[*block][0] == wanted);
    blocks.map(|block| block.0).collect::<Vec<_>>().join(" ")
}

/// The edges on which something is inserted, each with its bits.
fn edge_insertions(figure: &Figure, placement: &Placement) -> Vec<String> {
    let mut found = Vec::new();
    for &(source, block) in &figure.blocks {
        for &edge in figure.function.outedges(block) {
            let target = figure.blocks[figure.function.target(edge).index()].0;
            found.extend(
                placement.on_edge[edge].ones().map(|bit| format!("{source}-{target}:{bit}")),
            );
        }
    }
    found
}

/// The scan lost figure 3. This graph fits all that §3.3 says of it.
const MOREL_RENVOISE_3: &str = "
    1: -> 2
    2: -> 3 4
    3: -> 5 6
    4: a = ? -> 6
    5: -> 7 8
    6: x = a + b -> 8
    7: x = a + b -> 5
    8: x = a + b -> 2 9
    9: x = a + b";

#[test]
fn morel_and_renvoise_find_the_sets_of_their_example() {
    let figure = Figure::new(MOREL_RENVOISE_3);
    let holds = |table: &Table| blocks_with(&figure, table, true);
    let fails = |table: &Table| blocks_with(&figure, table, false);
    for method in [Method::RoundRobin, Method::Worklist] {
        analyse(&figure, method, |solver, local| {
            assert_eq!(holds(&local.antloc), "6 7 8 9");
            assert_eq!(holds(&local.comp), "6 7 8 9");
            assert_eq!(holds(&local.modified), "4");

            let anticipated = flows::anticipability(solver, local).unwrap();
            let available = flows::availability(solver, local).unwrap();
            let partial = morel_renvoise::partial_availability(solver, local).unwrap();
            assert_eq!(fails(&anticipated.entry), "1 2 4");
            assert_eq!(holds(&available.exit), "6 7 8 9");
            assert_eq!(fails(&partial.entry), "1");

            let possible = morel_renvoise::placement_possible(
                solver,
                local,
                &available,
                &anticipated,
                &partial,
            );
            let possible = possible.unwrap();
            assert_eq!(fails(&possible.entry), "1 2 3 4");
            assert_eq!(fails(&possible.exit), "1 2 8 9");

            let placement = morel_renvoise::place(solver, local).unwrap();
            assert_eq!(holds(&placement.at_exit), "3 4");
            assert_eq!(holds(&placement.delete), "6 7 8 9");
        });
    }
}

/// The graph of `tests/figures/paper/epath-01.bril`.
const DHAMDHERE_1: &str = "
    1: -> 2 3
    2: x = a * b; y = c * d -> 4
    3: y = c * d -> 4
    4: -> 5 8
    5: a = ? -> 6
    6: -> 7
    7: -> 11
    8: x = a * b -> 9
    9: x = a * b -> 8 10
    10: y = c * d -> 11
    11: x = a * b";

/// A row of Dhamdhere's table 1.
fn row(figure: &Figure, table: &Table) -> String {
    let cell = |bits: &Bits| format!("{}{}", u8::from(bits[0]), u8::from(bits[1]));
    figure.blocks.iter().map(|(_, block)| cell(&table[*block])).collect::<Vec<_>>().join(" ")
}

#[test]
fn e_path_gives_table_1() {
    let figure = Figure::new(DHAMDHERE_1);
    let row = |table: &Table| row(&figure, table);
    for method in [Method::Worklist, Method::RoundRobin] {
        analyse(&figure, method, |solver, local| {
            let available = flows::availability(solver, local).unwrap();
            assert_eq!(row(&available.entry), "00 00 00 01 01 01 01 01 11 11 01");
            assert_eq!(row(&available.exit), "00 11 01 01 01 01 01 11 11 11 11");

            let anticipated = flows::anticipability(solver, local).unwrap();
            assert_eq!(row(&anticipated.entry), "01 11 01 00 00 10 10 11 11 11 10");
            assert_eq!(row(&anticipated.exit), "01 00 00 00 10 10 10 11 11 10 00");

            let suffix = e_path::suffixes(solver, local, &available, &anticipated).unwrap();
            assert_eq!(row(&suffix.entry), "00 00 00 00 00 00 00 10 00 00 10");
            // The scan has twelve cells in this row and in Save, for eleven nodes.
            assert_eq!(row(&suffix.exit), "00 00 00 00 00 00 00 00 00 00 00");

            let placement = e_path::place(solver, local).unwrap();
            assert_eq!(row(&placement.delete), "00 00 00 00 00 00 00 10 10 01 10");
            assert_eq!(row(&placement.at_exit), "00 00 00 00 00 00 10 00 00 00 00");
            assert_eq!(edge_insertions(&figure, &placement), ["4-8:0"]);
            assert_eq!(row(&placement.save), "00 01 01 00 00 00 00 00 00 00 00");

            let above =
                flows::save_above(solver, local, &available, &suffix.entry, &placement.delete);
            let above = above.unwrap();
            assert_eq!(row(&above.entry), "00 00 00 01 00 00 00 01 01 10 00");
            assert_eq!(row(&above.exit), "00 01 01 01 00 00 00 11 11 10 00");
        });
    }
}

#[test]
fn lazy_code_motion_places_as_e_path_does_on_dhamdheres_figure() {
    let figure = Figure::new(DHAMDHERE_1);
    for method in [Method::Worklist, Method::RoundRobin] {
        analyse(&figure, method, |solver, local| {
            let placement = lazy_code_motion::place(solver, local).unwrap();
            assert_eq!(row(&figure, &placement.delete), "00 00 00 00 00 00 00 10 10 01 10");
            assert_eq!(row(&figure, &placement.at_exit), "00 00 00 00 00 00 10 00 00 00 00");
            assert_eq!(edge_insertions(&figure, &placement), ["4-8:0"]);
            assert_eq!(row(&figure, &placement.save), "00 01 01 00 00 00 00 00 00 00 00");
        });
    }
}

/// Dhamdhere's §2.3: a * b stays in node 8, and goes into node 5 where node 7 would do.
#[test]
fn morel_and_renvoise_fall_short_where_dhamdhere_says() {
    let figure = Figure::new(DHAMDHERE_1);
    analyse(&figure, Method::RoundRobin, |solver, local| {
        let placement = morel_renvoise::place(solver, local).unwrap();
        assert_eq!(row(&figure, &placement.delete), "00 00 00 00 00 00 00 00 10 01 10");
        assert_eq!(row(&figure, &placement.at_exit), "00 00 00 00 10 00 00 00 00 00 00");
    });
}

/// Drechsler and Stadel's figure 1, rebuilt from their §4 and §5.
#[test]
fn lazy_code_motion_does_not_hoist_through_a_loop() {
    let figure = Figure::new(
        "0: -> 1 2
         1: x = a + b -> 3
         2: -> 3
         3: -> 4 8
         4: -> 5
         5: -> 6
         6: -> 5 7
         7: x = a + b -> 8
         8:",
    );
    analyse(&figure, Method::Worklist, |solver, local| {
        let lazy = lazy_code_motion::place(solver, local).unwrap();
        assert_eq!(blocks_with(&figure, &lazy.delete, true), "");
        assert_eq!(blocks_with(&figure, &lazy.at_exit, true), "");
        assert!(edge_insertions(&figure, &lazy).is_empty());

        let eager = morel_renvoise::place(solver, local).unwrap();
        assert_eq!(blocks_with(&figure, &eager.delete, true), "7");
        assert_eq!(blocks_with(&figure, &eager.at_exit, true), "4");
    });
}

#[test]
fn the_solver_counts_each_operation_on_two_vectors() {
    let figure = Figure::new("1: x = a + b -> 2 \n 2: y = a + b");
    // Both apply two functions, at 2 operations each. The round-robin pass also makes a meet, where
    // the worklist finds nothing to pass on.
    for (method, operations) in [(Method::RoundRobin, 5), (Method::Worklist, 4)] {
        analyse(&figure, method, |solver, local| {
            flows::availability(solver, local).unwrap();
            assert_eq!(solver.operations, operations, "{method:?}");
        });
    }
}
