//! What each function may do to its caller's memory, worked out from the callees up.
//!
//! Functions that call one another share one summary, so that each body is looked at once.

use super::behaviour::{Behaviour, Through};
use super::flow::{Origin, Source, parameter_bit, returns_new_object};
use super::tbaa::{Tag, TagSet};
use super::{Analyzed, World};
use crate::dialects::llvm::body::{Body, Call, Instruction, Ref};
use crate::dialects::llvm::operator::Opcode;
use crate::dialects::llvm::read::symbols::Variable;
use crate::dialects::llvm::syntax::attributes::{Attributes, location, mark, passing};
use fixedbitset::FixedBitSet;

/// What a function may have written by the time that it returns. What it writes on its way to an
/// exit, a `longjmp` or a throw is left out.
#[derive(Clone, Default)]
pub struct Writes {
    pub is_unknown: bool,
    pub inaccessible: bool,
    /// Through pointers that it loaded or was returned.
    pub outside: TagSet,
    pub parameters: u32,
    pub through_parameters: TagSet,
    /// The globals that it names, by [`global_bit`].
    pub globals: FixedBitSet,
    /// Its writes to those of them that pointers may reach as well.
    pub exposed_globals: TagSet,
}

#[inline]
pub fn global_bit(variable: &Variable) -> usize {
    variable.number as usize % 4096
}

pub struct Summary {
    /// What holds on all paths.
    pub attributes: Attributes,
    pub writes: Writes,
    /// The parameters that may get away.
    pub captures: u32,
}

#[derive(Default)]
pub struct Summaries {
    numbers: Vec<Option<u32>>,
    all: Vec<Summary>,
}

impl Summaries {
    #[inline]
    pub fn of(&self, symbol: u32) -> Option<&Summary> {
        Some(&self.all[(*self.numbers.get(symbol as usize)?)? as usize])
    }
}

/// Summarizes each function whose body is the one that will run.
pub fn summarize<'a>(world: &mut World<'a, '_>, bodies: &[Option<&Analyzed<'a>>]) {
    let is_plain = |symbol| {
        let special = mark::NAKED | mark::COROUTINE | mark::OPTNONE | mark::ALLOCATOR;
        world.symbols.header(symbol).is_some_and(|it| it.is_exact && !it.attributes.has(special))
    };
    let bodies: Vec<_> =
        (0..).zip(bodies).map(|(it, body)| body.filter(|_| is_plain(it))).collect();
    world.summaries.numbers = vec![None; bodies.len()];
    each_component(&bodies, |members| {
        let mut summarizer = Summarizer::new(world, &bodies);
        for &member in members {
            summarizer.add_function(member);
        }
        let (summary, number) = (summarizer.finish(), world.summaries.all.len() as u32);
        world.summaries.all.push(summary);
        for &member in members {
            world.summaries.numbers[member as usize] = Some(number);
        }
    });
}

/// Visits the call graph's strongly connected components, callees first (Tarjan, 1972).
fn each_component(bodies: &[Option<&Analyzed<'_>>], mut visit: impl FnMut(&[u32])) {
    const DONE: usize = usize::MAX;
    // For an open function, one more than the least position in `open` that it reaches.
    let mut low = vec![0; bodies.len()];
    let (mut open, mut path) = (Vec::new(), Vec::new());
    for root in 0..bodies.len() {
        let mut entered = Some(root);
        loop {
            if let Some(function) = entered.take().filter(|&function| low[function] == 0)
                && let Some(analyzed) = bodies[function]
            {
                open.push(function as u32);
                low[function] = open.len();
                path.push((function, open.len(), &analyzed.body.calls[..]));
            }
            let Some((function, position, calls)) = path.last_mut() else { break };
            let Some((call, rest)) = calls.split_first() else {
                if low[*function] == *position {
                    visit(&open[*position - 1..]);
                    open.drain(*position - 1..).for_each(|member| low[member as usize] = DONE);
                }
                path.pop();
                continue;
            };
            let callee = call.callee.map(|it| it as usize).filter(|&it| bodies[it].is_some());
            match callee.map_or(DONE, |callee| low[callee]) {
                0 => entered = callee,
                reached => (low[*function], *calls) = (low[*function].min(reached), rest),
            }
        }
    }
}

struct Summarizer<'a, 'w> {
    world: &'w World<'a, 'w>,
    bodies: &'w [Option<&'w Analyzed<'a>>],
    summary: Summary,
    is_recursive: bool,
    /// Whether some member has a loop.
    has_loops: bool,
    /// Whether all members are `mustprogress`.
    must_progress: bool,
    /// Whether the block at hand may lead to a return.
    may_return: bool,
}

/// The tags of the writes through one pointer.
#[derive(Clone, Copy)]
enum Tags<'w> {
    One(Option<Tag>),
    Set(&'w TagSet),
}

impl<'a, 'w> Summarizer<'a, 'w> {
    fn new(world: &'w World<'a, 'w>, bodies: &'w [Option<&'w Analyzed<'a>>]) -> Self {
        let marks = mark::NO_UNWIND | mark::WILL_RETURN | mark::NO_SYNC;
        let attributes = Attributes { marks, reads: 0, writes: 0 };
        let summary = Summary { attributes, writes: Writes::default(), captures: 0 };
        Self {
            world,
            bodies,
            summary,
            is_recursive: false,
            has_loops: false,
            must_progress: true,
            may_return: true,
        }
    }

    fn add_function(&mut self, symbol: u32) {
        let Some(function) = self.bodies[symbol as usize] else { return };
        let Analyzed { body, flow } = function;
        let header = self.world.symbols.header(symbol);
        self.must_progress &= header.is_some_and(|it| it.attributes.has(mark::MUST_PROGRESS));
        let escapes = flow.escapes(self.world);
        // Arguments past the last parameter are fetched through memory.
        self.summary.captures |= !(parameter_bit(body.parameters.len()) - 1);
        for position in (0..body.parameters.len()).filter(|&it| escapes.contains(it)) {
            self.summary.captures |= parameter_bit(position);
        }
        let mut returning = FixedBitSet::with_capacity(body.blocks.len());
        for (number, block) in body.blocks.iter().enumerate().rev() {
            self.may_return = body.terminator(number).opcode == Opcode::Ret;
            for successor in body.successors(number) {
                self.may_return |= successor <= number || returning[successor];
                self.has_loops |= successor <= number;
            }
            returning.set(number, self.may_return);
            for instruction in &body.instructions[block.instructions.range()] {
                self.add_instruction(function, instruction);
            }
        }
    }

    #[inline]
    fn add_instruction(&mut self, function: &Analyzed<'a>, instruction: &Instruction) {
        let body = &function.body;
        let operand = |position: usize| body.operands(instruction)[position].to;
        match instruction.opcode {
            Opcode::Load => self.add_read(function, operand(0)),
            Opcode::Store => {
                self.add_write(function, operand(1), Tags::One(self.tag(body, instruction)));
            }
            Opcode::VolatileLoad | Opcode::UnorderedLoad | Opcode::VolatileStore => {
                self.summary.attributes.marks &= !mark::WILL_RETURN;
                self.add_effect();
                if instruction.opcode == Opcode::VolatileStore {
                    self.add_write(function, operand(1), Tags::One(None));
                } else {
                    self.add_read(function, operand(0));
                }
            }
            Opcode::Atomic | Opcode::CmpXchg | Opcode::AtomicRmw | Opcode::Fence => {
                self.summary.attributes.marks &= !mark::NO_SYNC;
                self.add_unknown();
            }
            Opcode::VaArg | Opcode::CatchPad | Opcode::CatchRet => self.add_unknown(),
            Opcode::Resume | Opcode::CleanupRet | Opcode::CatchSwitch => {
                self.summary.attributes.marks &= !mark::NO_UNWIND;
            }
            _ => {
                if let Some(call) = body.call(instruction) {
                    self.add_call(function, instruction, call);
                }
            }
        }
    }

    fn tag(&self, body: &Body<'_>, instruction: &Instruction) -> Option<Tag> {
        let is_wanted = self.may_return && !self.summary.writes.is_unknown;
        self.world.tbaa.tag(is_wanted.then(|| body.tables.promised(instruction.flags).tag)?)
    }

    /// Something that is seen from outside, though no load sees it.
    fn add_effect(&mut self) {
        self.summary.attributes.writes |= location::INACCESSIBLE;
        self.summary.writes.inaccessible = true;
    }

    fn add_unknown(&mut self) {
        self.summary.attributes.reads = location::ALL;
        self.summary.attributes.writes = location::ALL;
        self.summary.writes.is_unknown |= self.may_return;
    }

    /// The global that `pointer` names, or else its sources.
    #[inline]
    fn trace(
        &self,
        function: &Analyzed<'a>,
        pointer: Ref,
    ) -> (Option<(u32, &'w Variable)>, Source) {
        let outside = Source { parameters: 0, is_outside: true };
        match function.flow.origin(&function.body, pointer) {
            _ if function.flow.promoted(pointer).is_some() => (None, Source::default()),
            Origin::Node(node) => (None, function.flow.source(node)),
            Origin::Global(symbol) if self.world.never_changes(symbol) => (None, Source::default()),
            Origin::Global(symbol) => {
                (self.world.symbols.variable(symbol).map(|it| (symbol, it)), outside)
            }
            Origin::Outside => (None, outside),
        }
    }

    #[inline]
    fn add_read(&mut self, function: &Analyzed<'a>, pointer: Ref) {
        if self.summary.attributes.reads != location::ALL {
            self.summary.attributes.reads |= locations(self.trace(function, pointer).1);
        }
    }

    fn add_write(&mut self, function: &Analyzed<'a>, pointer: Ref, tags: Tags<'_>) {
        let (global, source) = self.trace(function, pointer);
        self.summary.attributes.writes |= locations(source);
        let (world, writes) = (self.world, &mut self.summary.writes);
        if !self.may_return || writes.is_unknown {
            return;
        }
        let add = |set: &mut TagSet| match tags {
            Tags::One(tag) => set.add_write(&world.tbaa, tag),
            Tags::Set(tags) => set.add_all(tags),
        };
        if let Some((symbol, variable)) = global {
            writes.globals.grow_and_insert(global_bit(variable));
            if !world.is_hidden(symbol, variable) {
                add(&mut writes.exposed_globals);
            }
        } else if source.is_outside {
            add(&mut writes.outside);
        }
        if source.parameters != 0 {
            writes.parameters |= source.parameters;
            add(&mut writes.through_parameters);
        }
    }

    fn add_call(&mut self, function: &Analyzed<'a>, instruction: &Instruction, call: &Call) {
        let (world, body) = (self.world, &function.body);
        // Writes to a new object are not listed, though its storage may have been the caller's.
        if returns_new_object(call) {
            self.add_effect();
        }
        let callee = call.callee.filter(|&callee| self.bodies[callee as usize].is_some());
        let is_member = callee.is_some_and(|callee| world.summaries.of(callee).is_none());
        let is_plain = !call.is_irregular && !call.attributes.has(mark::ENDS_LIFETIME);
        if is_member && is_plain && instruction.opcode == Opcode::Call {
            return self.is_recursive = true;
        }
        // It may pass on variable arguments.
        if call.ends_block && call.is_irregular {
            self.add_unknown();
        }
        let behaviour = Behaviour::new(world, call, instruction.opcode);
        self.add_behaviour(&behaviour);
        for (position, operand) in body.operands(instruction).iter().enumerate() {
            if body.type_of(operand.to).int_bits().is_some() {
                continue;
            }
            let argument = body.argument(call, position);
            let is_copied = argument.is_some_and(|it| it.1 & passing::BY_VALUE != 0);
            if is_copied || behaviour.attributes.reads & location::ARGUMENTS != 0 {
                self.add_read(function, operand.to);
            }
            match (behaviour.through(argument), behaviour.writes()) {
                (Through::Listed, Some(writes)) => {
                    self.add_write(function, operand.to, Tags::Set(&writes.through_parameters));
                }
                // It may still write there and then not return.
                (Through::Nothing, Some(_)) if !behaviour.always_returns() => {
                    let written = locations(self.trace(function, operand.to).1);
                    let may_write = behaviour.attributes.writes & location::ARGUMENTS != 0;
                    self.summary.attributes.writes |= if may_write { written } else { 0 };
                }
                (Through::Nothing, _) => {}
                _ => self.add_write(function, operand.to, Tags::One(None)),
            }
        }
    }

    /// Adds what a call does other than through its arguments.
    fn add_behaviour(&mut self, behaviour: &Behaviour<'_>) {
        let (ours, theirs) = (&mut self.summary.attributes, behaviour.attributes);
        ours.marks &= theirs.marks;
        ours.reads |= theirs.reads & !location::ARGUMENTS;
        ours.writes |= theirs.writes & !location::ARGUMENTS;
        if behaviour.writes_anything() || theirs.has(mark::RETURNS_TWICE) {
            return self.add_unknown();
        }
        if behaviour.writes_inaccessible() || theirs.has(mark::STAYS) {
            self.add_effect();
        }
        let writes = &mut self.summary.writes;
        if !self.may_return || writes.is_unknown {
            return;
        }
        if behaviour.writes_errno() {
            writes.outside.add_write(&self.world.tbaa, self.world.errno);
        }
        if let Some(theirs) = behaviour.writes_outside() {
            writes.outside.add_all(&theirs.outside);
            writes.exposed_globals.add_all(&theirs.exposed_globals);
            writes.globals.union_with(&theirs.globals);
        }
    }

    fn finish(mut self) -> Summary {
        let Summary { attributes, writes, captures, .. } = &mut self.summary;
        // A function that must make progress and cannot show any has to leave its own loops. That
        // says nothing of its callees.
        if (self.has_loops || self.is_recursive) && !(self.must_progress && attributes.writes == 0)
        {
            attributes.marks &= !mark::WILL_RETURN;
        }
        if self.is_recursive {
            // One member's parameter may be any pointer of another's.
            *captures = u32::MAX;
            if writes.parameters != 0 {
                writes.parameters = u32::MAX;
                writes.outside.add_all(&writes.through_parameters);
            }
        }
        for set in [&mut attributes.reads, &mut attributes.writes] {
            if self.is_recursive && *set & location::ARGUMENTS != 0 {
                *set |= location::OTHER;
            }
            // A pointer that was loaded may be a copy of an argument, or point to `errno`.
            if *set & location::OTHER != 0 {
                *set |= location::ARGUMENTS | location::ERRNO;
            }
        }
        if writes.is_unknown {
            *writes = Writes { is_unknown: true, ..Writes::default() };
        }
        self.summary
    }
}

fn locations(source: Source) -> u8 {
    let through_parameters = if source.parameters != 0 { location::ARGUMENTS } else { 0 };
    through_parameters | if source.is_outside { location::OTHER } else { 0 }
}
