//! Copies of short tails in place of the jumps to them, for dialects in which jumps cost (§6).

use super::copy::{Plan, size_of_copy};
use crate::ir::{Block, Inst};
use crate::work::Work;

/// The most instructions that are copied to save one jump.
const LONGEST_TAIL: usize = 12;

/// Replaces each jump that does not fall through with a copy of what follows it, up to the next
/// branch. There must be no φs. The block that ends with `last` is not copied: it may end for free.
pub(crate) fn copy_tails(work: &mut Work, last: Inst) -> bool {
    if !work.dialect.jumps_cost() || work.options.form != crate::Form::Variables {
        return false;
    }
    let layout = work.function.layout.clone();
    let mut allowance =
        layout.iter().map(|&block| work.function.insts(block).len()).sum::<usize>() + 16;
    let mut copied = false;
    for (index, &block) in layout.iter().enumerate() {
        if !work.function.ends_in_jump(block) {
            continue;
        }
        let edge = work.function.outedges(block)[0];
        let target = work.function.target(edge);
        if layout.get(index + 1) != Some(&target)
            && !work.function.edges[edge].pinned
            && let Some((tail, size)) = tail_from(work, target, last).filter(|t| t.1 <= allowance)
        {
            allowance -= size;
            let mut jump = Some(edge);
            for block in tail {
                let copy =
                    Plan::of(work.function, &[block], jump.as_slice(), Some(block)).apply(work);
                jump = work.function.outedges(copy).first().copied();
            }
            copied = true;
        }
    }
    if copied {
        work.reanalyze();
    }
    copied
}

fn tail_from(work: &Work, first: Block, last: Inst) -> Option<(Vec<Block>, usize)> {
    let function = &*work.function;
    let (mut tail, mut size, mut block) = (Vec::new(), 0, first);
    loop {
        size += size_of_copy(work, block).filter(|_| function.phis(block).is_empty())?;
        // Two copies of an allocation would meet in a φ, which hides the object from later passes.
        let allocates =
            function.insts(block).iter().any(|&i| function.insts[i].effects.is_unique());
        if size > LONGEST_TAIL
            || allocates
            || function.terminator(block) == last
            || tail.contains(&block)
        {
            return None;
        }
        tail.push(block);
        if !function.ends_in_jump(block) {
            return Some((tail, size));
        }
        block = function.target(function.outedges(block)[0]);
    }
}
