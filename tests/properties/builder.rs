//! A malformed function gets a typed error, never a panic.

use crate::support::malformed;
use crate::support::toy::{INT, TOKEN, Toy, ToyDialect};
use crate::{holds, share};
use rwz::{Block, Error, Function, Options, Value};

/// Builds on a function that has a parameter, an open entry, and a block that returns. `misuse`
/// gives the error that it expects.
fn is_refused(misuse: impl FnOnce(&mut Function, [Block; 2], Value) -> Error) {
    let mut function = Function::new();
    let (blocks, x) = ([function.entry(), function.add_block()], function.add_parameter(INT));
    function.terminate(blocks[1], Toy::Return.op(), &[x], &[]);
    let expected = misuse(&mut function, blocks, x);
    let outcome = rwz::optimize(
        &mut function,
        &mut ToyDialect { plain: true, priced: false },
        &Options::default(),
    );
    assert_eq!(outcome.err(), Some(expected));
}

#[test]
fn a_block_needs_one_terminator() {
    is_refused(|_, [entry, _], _| Error::NoTerminator(entry));
    is_refused(|function, [_, exit], x| {
        function.push(exit, Toy::Print.op(), &[x], &[]);
        Error::AfterTerminator(exit)
    });
    is_refused(|function, [entry, exit], _| {
        function.jump(entry, exit, &[]);
        function.add_edge(entry, exit, &[]);
        Error::JumpWithEdges(entry)
    });
}

#[test]
fn the_entry_is_no_join() {
    is_refused(|function, [entry, _], _| {
        function.jump(entry, entry, &[]);
        Error::EntryIsJoin
    });
}

#[test]
fn an_edge_must_suit_the_phis_of_its_target() {
    is_refused(|function, [entry, exit], x| {
        function.jump(entry, exit, &[x]);
        Error::PhiCount(function.outedges(entry)[0])
    });
    is_refused(|function, [entry, exit], x| {
        let phi = function.add_variable(TOKEN);
        function.add_phi(exit, phi);
        function.jump(entry, exit, &[x]);
        Error::PhiType(function.outedges(entry)[0], phi)
    });
}

#[test]
fn assignments_must_make_sense() {
    is_refused(|function, [entry, exit], x| {
        let token = function.add_variable(TOKEN);
        let copy = function.push_copy(entry, x, token);
        function.jump(entry, exit, &[]);
        Error::CopyType(copy)
    });
    is_refused(|function, [entry, _], x| {
        let one = function.constant(Toy::Constant(1).op(), INT);
        function.push_copy(entry, x, one);
        Error::AssignedConstant(one)
    });
    is_refused(|function, [entry, exit], x| {
        function.push(entry, Toy::Both.op(), &[x, x], &[x, x]);
        function.jump(entry, exit, &[]);
        Error::AssignedAtOnce(x)
    });
}

#[test]
fn a_handle_must_be_the_function_s_own() {
    is_refused(|function, [entry, _], _| {
        let foreign = function.clone().add_block();
        function.jump(entry, foreign, &[]);
        Error::ForeignHandle(foreign.to_string())
    });
}

#[test]
fn any_calls_give_an_error_or_a_well_formed_result() {
    holds(500, |choices| malformed::judge(choices).map(drop));
    let accepted = share(100, |choices| malformed::judge(choices).unwrap());
    assert!((30..95).contains(&accepted), "{accepted} of 100 functions are well formed");
}
