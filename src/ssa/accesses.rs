//! The reads and writes that numbering has seen, from which a read may take its value.

use super::{Expression, Reduced};
use crate::Extension;
use crate::ir::{Block, Definition, Function, Inst, Place, Side, Value};
use crate::memory::{Read, State};
use crate::work::Work;

/// How many of the latest reads from a base are tried for a part.
const READS_TRIED: usize = 8;

#[derive(Clone, Copy, Default)]
struct Base {
    is_written: bool,
    /// The index of the latest read from it.
    last_read: Option<u32>,
}

#[derive(Default)]
pub(super) struct Accesses {
    bases: Side<Value, Base>,
    /// Each read with its place, and the index of the one before it from the same base.
    reads: Vec<(Inst, Place, Option<u32>)>,
    /// A bit for each object that was written. Objects share bits.
    written_objects: u64,
}

/// What a read gives, and the access that it takes that from.
pub(super) type Forwarded = (Reduced, Option<Inst>);

fn object_bit(place: &Place) -> u64 {
    place.object.map_or(0, |object| 1 << (object % 61))
}

impl Accesses {
    pub fn reset(&mut self, function: &Function) {
        self.bases.reset(function.values.len());
        self.reads.clear();
        self.written_objects = 0;
    }

    pub fn note_write(&mut self, work: &mut Work, write: Inst) {
        if work.options.has(Extension::Memory) {
            let place = work.walk().place_anew(write);
            place.base.into_iter().for_each(|base| self.bases[base].is_written = true);
            self.written_objects |= object_bit(&place);
        }
    }

    pub fn note_read(&mut self, inst: Inst, place: &Place) {
        if let Some(base) = place.base {
            let before = self.bases[base].last_read.replace(self.reads.len() as u32);
            self.reads.push((inst, *place, before));
        }
    }

    /// Whether it is worth a search for the last write to `place`.
    pub fn may_be_known(&self, function: &Function, place: &Place) -> bool {
        place.base.is_some_and(|base| self.bases[base].is_written)
            || self.written_objects & object_bit(place) != 0
            || maker(function, place).is_some()
    }

    /// What the read `inst` gives, if `state` is the nearest that may have changed it.
    pub fn forward_writes(
        work: &mut Work,
        inst: Inst,
        read: &Read,
        state: State,
    ) -> Option<Forwarded> {
        let expression = Expression::of(work.function, inst, |arg| arg);
        let (flags, write) = (work.function.insts[inst].flags, work.memory.source(state).1);
        match maker(work.function, &read.place) {
            Some(maker) if state <= work.memory.before(maker) => {
                Some((expression.forward_fresh(work, flags)?, Some(maker)))
            }
            _ => Some((expression.forward(work, write?, flags)?, write)),
        }
    }

    /// What the read `inst` in `block` gives as a part of an earlier one, or as another type.
    pub fn forward_read(
        &self,
        work: &mut Work,
        block: Block,
        inst: Inst,
        read: &Read,
    ) -> Option<Forwarded> {
        let entry = |index: Option<u32>| index.map(|index| &self.reads[index as usize]);
        let last = entry(self.bases[read.place.base?].last_read);
        let (function, own) = (&*work.function, work.function.operation(inst));
        let &(earlier, ..) = std::iter::successors(last, |it| entry(it.2)).take(READS_TRIED).find(
            |(earlier, place, _)| {
                place.contains(&read.place)
                    && function.operation(*earlier).op != own.op
                    && function.block_of(*earlier).is_some_and(|it| work.graph.dominates(it, block))
            },
        )?;
        let (flags, before, goal) =
            (own.flags, work.memory.before(inst), work.memory.before(earlier));
        (work.walk().nearest(read, before, goal) == goal).then_some(())?;
        let expression = Expression::of(work.function, inst, |arg| arg);
        let reduced = expression.forward_read(work, earlier, flags)?;
        work.weaken(earlier, flags);
        Some((reduced, Some(earlier)))
    }
}

/// The instruction that made the object at `place`, if its result is the base.
fn maker(function: &Function, place: &Place) -> Option<Inst> {
    let Definition::Result(inst) = function.definition(place.object.and(place.base)?) else {
        return None;
    };
    (!function.insts[inst].is_computation()).then_some(inst)
}
