//! Sorts a function's pointers into regions that never overlap, by unification as in Steensgaard
//! (1996).
//!
//! The region is part of the variable's [`Type`], so it stays right whatever the optimizer does:
//! values that it can find equal are in one region.

use super::opcode::Opcode;
use super::scalar::Ty;
use super::symbols::Symbol;
use super::syntax::Procedure;
use super::typing::{Typing, Variable};
use crate::Type;
use union_find::{QuickUnionUf, UnionBySize, UnionFind};

/// A set of allocations.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Region(u32);

impl Region {
    /// All that another function can reach. Each other region is this function's own.
    pub const SHARED: Region = Region(0);

    /// Classes that share a number only lose precision.
    fn private(class: usize) -> Self {
        Self(1 + (class % (u32::MAX >> Ty::BITS) as usize) as u32)
    }
}

pub fn pack(ty: Ty, region: Region) -> Type {
    Type::new(region.0 << Ty::BITS | ty.number())
}

pub fn unpack(ty: Type) -> (Ty, Region) {
    (Ty::numbered(ty.key()), Region(ty.key() >> Ty::BITS))
}

/// The node of all that is shared.
const OUTSIDE: usize = 0;

/// Sets the region of each pointer variable.
pub fn assign(function: &Procedure, typing: &mut Typing) {
    // A pointer has a node for what it points to, the next for what that points to, and so on.
    let mut count = OUTSIDE + 1;
    let mut nodes = |variable: &Variable| {
        let start = count;
        count += usize::from(variable.ty.depth);
        start..count
    };
    let levels: Vec<_> = typing.variables.iter().map(&mut nodes).collect();
    let mut classes = QuickUnionUf::<UnionBySize>::new(count);
    let mut unify = |a: std::ops::Range<usize>, b: &mut dyn Iterator<Item = usize>| {
        a.zip(b).for_each(|(a, b)| _ = classes.union(a, b));
    };
    let of = |&name: &Symbol| levels[typing.number(name)].clone();
    let outside = &mut std::iter::repeat(OUTSIDE);
    function.parameters.iter().for_each(|parameter| unify(of(&parameter.name), outside));
    for instruction in function.instructions() {
        let args = instruction.args();
        match (&instruction.op, &instruction.dest) {
            (Ok(Opcode::Ptradd), Some(dest)) => unify(of(dest), &mut of(&args[0])),
            (Ok(Opcode::Load), Some(dest)) => unify(of(dest), &mut of(&args[0]).skip(1)),
            (Ok(Opcode::Store), _) => unify(of(&args[1]), &mut of(&args[0]).skip(1)),
            (Ok(Opcode::Call | Opcode::Ret), dest) => {
                args.iter().chain(dest).for_each(|name| unify(of(name), outside));
            }
            _ => {}
        }
        if let Some((source, dest)) = typing.copy(instruction) {
            unify(levels[dest].clone(), &mut levels[source].clone());
        }
    }
    for (variable, nodes) in typing.variables.iter_mut().zip(&levels) {
        if !nodes.is_empty() && classes.find(nodes.start) != classes.find(OUTSIDE) {
            variable.region = Region::private(classes.find(nodes.start));
        }
    }
}
