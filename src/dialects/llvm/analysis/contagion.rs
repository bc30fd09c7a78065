//! The marks that a function catches from its instructions and from all that it may call.
//!
//! They only forbid, so every body counts: one that may be replaced, one that is not optimized, and
//! one that is not understood. Attributes do not overrule them.

use super::{Analyzed, World};
use crate::dialects::llvm::body::{Body, Call};
use crate::dialects::llvm::operator::Opcode;
use crate::dialects::llvm::read::symbols::Symbols;
use crate::dialects::llvm::syntax::attributes::mark;

const CONTAGIOUS: u32 = mark::FLOAT_ENVIRONMENT | mark::ATOMIC | mark::VOLATILE;

#[derive(Default)]
pub struct Contagion {
    /// By symbol. The last entry stands for unknown code, which may call any function whose
    /// address is taken.
    marks: Vec<u32>,
}

impl Contagion {
    pub fn new<'a>(world: &World<'a, '_>, bodies: &[Option<&Analyzed<'a>>]) -> Self {
        let (symbols, unknown) = (world.symbols, bodies.len());
        let mut marks = vec![0; unknown + 1];
        // Each callee with its caller.
        let mut calls = Vec::new();
        for (symbol, analyzed) in bodies.iter().enumerate() {
            let Some(header) = symbols.header(symbol as u32) else { continue };
            marks[symbol] = header.attributes.marks & CONTAGIOUS;
            if let Some(Analyzed { body, .. }) = analyzed {
                marks[symbol] |= own_marks(body);
                let callees = body.calls.iter().filter_map(|call| callee(symbols, call));
                calls.extend(callees.map(|callee| (callee, symbol)));
            } else if let Some(body) = header.body {
                symbols.each_mention(&world.text[body.range()], |it| {
                    calls.push((it as usize, symbol))
                });
            }
            if world.exposed[symbol] {
                calls.push((symbol, unknown));
            }
        }
        let mut pending: Vec<usize> = (0..unknown).filter(|&it| marks[it] != 0).collect();
        if !pending.is_empty() {
            calls.sort_unstable();
        }
        while let Some(callee) = pending.pop() {
            let first = calls.partition_point(|call| call.0 < callee);
            for &(_, caller) in calls[first..].iter().take_while(|call| call.0 == callee) {
                // For memory, unknown code is taken at its attributes' word.
                let caught = if caller == unknown { mark::FLOAT_ENVIRONMENT } else { CONTAGIOUS };
                if marks[callee] & caught & !marks[caller] != 0 {
                    marks[caller] |= marks[callee] & caught;
                    pending.push(caller);
                }
            }
        }
        Self { marks }
    }

    #[inline]
    pub fn of(&self, symbols: &Symbols<'_>, call: &Call) -> u32 {
        call.attributes.marks & CONTAGIOUS | callee(symbols, call).map_or(0, |it| self.marks[it])
    }
}

/// The entry for the code that `call` runs, unless that is an intrinsic.
#[inline]
fn callee(symbols: &Symbols<'_>, call: &Call) -> Option<usize> {
    let is_defined = |&it: &u32| symbols.header(it).is_some_and(|header| header.body.is_some());
    let known = call.callee.filter(is_defined).map(|symbol| symbol as usize);
    call.intrinsic.is_none().then(|| known.unwrap_or(symbols.all.len()))
}

fn own_marks(body: &Body<'_>) -> u32 {
    let of_calls = body.calls.iter().fold(0, |all, call| all | call.attributes.marks & CONTAGIOUS);
    body.instructions.iter().fold(of_calls, |all, instruction| match instruction.opcode {
        Opcode::Atomic | Opcode::CmpXchg | Opcode::AtomicRmw | Opcode::Fence => all | mark::ATOMIC,
        Opcode::VolatileLoad | Opcode::VolatileStore => all | mark::VOLATILE,
        _ => all,
    })
}
