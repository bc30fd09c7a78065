//! What a call to each function of a program may do.

use super::opcode::Opcode;
use super::regions::Region;
use super::scalar::Ty;
use super::syntax::{Item, Procedure};
use super::typing::Typing;
use crate::{Effects, Extension, Options};
use rustc_hash::{FxHashMap, FxHashSet};

/// A set of pointer types, which stands for the shared memory behind them. Types that share a bit
/// only lose precision.
pub type Footprint = u64;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Summary {
    pub reads: Footprint,
    pub writes: Footprint,
    /// It may fail or never return.
    traps: bool,
    /// It prints, allocates or frees.
    observable: bool,
}

impl Summary {
    const ANY: Self = Self { reads: !0, writes: !0, traps: true, observable: true };

    fn with(self, other: Self) -> Self {
        Self {
            reads: self.reads | other.reads,
            writes: self.writes | other.writes,
            traps: self.traps | other.traps,
            observable: self.observable | other.observable,
        }
    }

    pub fn effects(self) -> Effects {
        let mut effects = Effects::PURE;
        for (applies, add) in [
            (self.reads != 0, Effects::reads as fn(Effects) -> Effects),
            (self.writes != 0, Effects::writes),
            (self.traps, Effects::traps),
            (self.observable, Effects::observable),
        ] {
            effects = if applies { add(effects) } else { effects };
        }
        effects
    }
}

/// What the whole program tells each of its functions.
pub struct Summaries {
    by_name: FxHashMap<String, Summary>,
    /// Every function is well typed, so pointers of two types never point to one cell.
    types_hold: bool,
}

impl Summaries {
    pub fn new(
        functions: &[Procedure],
        typings: &[Result<Typing, String>],
        options: &Options,
    ) -> Self {
        let types_hold = typings.iter().all(Result::is_ok);
        let mut summaries = Self { by_name: FxHashMap::default(), types_hold };
        if options.has(Extension::Summaries) {
            for (function, typing) in functions.iter().zip(typings) {
                let own = typing.as_ref().map_or(Summary::ANY, |it| summaries.own(function, it));
                summaries.by_name.insert(function.name.clone(), own);
            }
            summaries.pass_to_callers(functions);
        }
        summaries
    }

    pub fn of(&self, callee: &str) -> Summary {
        self.by_name.get(callee).copied().unwrap_or(Summary::ANY)
    }

    /// The shared memory that a pointer may point into.
    pub fn footprint(&self, ty: Ty, region: Region) -> Footprint {
        match region {
            Region::SHARED if self.types_hold => 1 << (ty.number() % Footprint::BITS),
            Region::SHARED => !0,
            _ => 0,
        }
    }

    /// What `function` does besides what its callees do.
    fn own(&self, function: &Procedure, typing: &Typing) -> Summary {
        use Opcode::*;
        let mut summary = Summary::default();
        let mut passed = FxHashSet::default();
        for item in &function.body {
            let instruction = match item {
                Item::Instruction(instruction) => instruction,
                Item::Label(label) => {
                    passed.insert(label.name);
                    continue;
                }
            };
            let Ok(opcode) = instruction.op else { return Summary::ANY };
            if let Load | Store | Free = opcode {
                let pointer = typing.variable(instruction.args()[0]);
                let set = if opcode == Load { &mut summary.reads } else { &mut summary.writes };
                *set |= self.footprint(pointer.ty, pointer.region);
            }
            // Every loop holds a jump backwards, and every recursion a call.
            summary.traps |= matches!(opcode, Div | Int2char | Alloc | Free | Load | Store | Call)
                || instruction.labels().iter().any(|label| passed.contains(label));
            summary.observable |= matches!(opcode, Print | Alloc | Free);
        }
        summary
    }

    /// A summary has a fixed number of bits and only gains them, so this takes linear time.
    fn pass_to_callers(&mut self, functions: &[Procedure]) {
        let mut callers = FxHashMap::<&str, Vec<&str>>::default();
        let mut changed = Vec::new();
        for function in functions {
            for callee in function.instructions().filter_map(|it| function.callee(it)) {
                let known = callers.entry(callee).or_default();
                changed.extend(known.is_empty().then_some(callee));
                known.push(&function.name);
            }
        }
        while let Some(callee) = changed.pop() {
            let added = self.of(callee);
            for &caller in callers.get(callee).into_iter().flatten() {
                let summary = self.by_name.get_mut(caller).expect("each function has a summary");
                if summary.with(added) != *summary {
                    *summary = summary.with(added);
                    changed.push(caller);
                }
            }
        }
    }
}
