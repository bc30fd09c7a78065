//! Where a function's pointers come from, and which of them get away.
//!
//! Pointers that meet in a φ or a `select` fall into one class, after Steensgaard (1996). A class
//! gets away at the first position in the text that can run after one of its pointers has.

use super::World;
use super::promotion::promotable;
use crate::dialects::llvm::body::{Body, Call, Instruction, Ref, Target};
use crate::dialects::llvm::intrinsics::Intrinsic;
use crate::dialects::llvm::operator::Opcode;
use crate::dialects::llvm::read::symbols::Symbols;
use crate::dialects::llvm::syntax::attributes::passing;
use crate::dialects::llvm::syntax::constant::Constant;
use crate::dialects::llvm::syntax::types::Ty;
use union_find::{QuickUnionUf, UnionBySize, UnionFind};

/// What a pointer is based on.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Origin {
    /// It was loaded, returned, or made from an integer.
    Outside,
    Global(u32),
    /// A parameter, an object that the function makes, or a meeting of pointers.
    Node(u32),
}

/// What a caller can see of the memory that a pointer may point to.
#[derive(Clone, Copy, Default)]
pub struct Source {
    /// The parameters that it may be based on: see [`parameter_bit`].
    pub parameters: u32,
    pub is_outside: bool,
}

/// The last bit stands for all later parameters.
#[inline]
pub fn parameter_bit(position: usize) -> u32 {
    1 << position.min(31)
}

const NEVER: u32 = u32::MAX;

#[derive(Clone, Copy)]
struct Node {
    source: Source,
    is_meeting: bool,
    /// The first position that captures it, or [`NEVER`].
    captured_at: u32,
    class: u32,
}

#[derive(Default)]
pub struct Flow {
    origins: Vec<Origin>,
    nodes: Vec<Node>,
    /// The nodes that get away unless the callee is found not to keep that argument: each with the
    /// callee, the argument's bit and the call's position.
    passed: Vec<(u32, u32, u32, u32)>,
    /// The position of the instruction whose uses are being noted.
    position: u32,
    promoted: Vec<Option<Ty>>,
    /// The globals whose addresses are used for more than loading and storing.
    pub exposed: Vec<u32>,
    pub written: Vec<u32>,
}

impl Flow {
    pub fn new<'a>(body: &Body<'a>, symbols: &Symbols<'a>) -> Self {
        let mut flow = Self { promoted: promotable(body), ..Self::default() };
        flow.find_origins(body);
        let mut classes: QuickUnionUf<UnionBySize> = QuickUnionUf::new(flow.nodes.len());
        for (position, instruction) in body.instructions.iter().enumerate() {
            flow.position = position as u32;
            flow.note_uses(body, instruction, body.local(position), &mut classes);
        }
        flow.close(&mut classes);
        for text in body.unread_constants() {
            symbols.each_mention(text, |symbol| flow.exposed.push(symbol));
        }
        flow
    }

    /// The type of the variable that the stack slot `to` becomes.
    #[inline]
    pub fn promoted(&self, to: Ref) -> Option<Ty> {
        *self.promoted.get(to.local()?)?
    }

    pub fn promotes_any(&self) -> bool {
        self.promoted.iter().any(Option::is_some)
    }

    #[inline]
    pub fn origin(&self, body: &Body<'_>, to: Ref) -> Origin {
        match to.target() {
            Target::Local(local) => self.origins.get(local).copied().unwrap_or(Origin::Outside),
            _ => match body.constant(to) {
                Some(&Constant::Address { symbol, .. }) => Origin::Global(symbol),
                _ => Origin::Outside,
            },
        }
    }

    pub fn source(&self, node: u32) -> Source {
        self.nodes[node as usize].source
    }

    /// The classes that get away, given what is known of the callees.
    pub fn escapes(&self, world: &World<'_, '_>) -> Escapes<'_> {
        let mut first = vec![NEVER; self.nodes.len()];
        let captured = self.nodes.iter().map(|node| (node.class, node.captured_at));
        let passed = self.passed.iter().filter_map(|&(node, callee, bit, position)| {
            let keeps = world.summaries.of(callee).is_none_or(|it| it.captures & bit != 0);
            keeps.then(|| (self.nodes[node as usize].class, position))
        });
        for (class, position) in captured.chain(passed) {
            first[class as usize] = first[class as usize].min(position);
        }
        Escapes { flow: self, first }
    }

    fn node(&mut self, parameters: u32, is_meeting: bool) -> Origin {
        let source = Source { parameters, is_outside: false };
        self.nodes.push(Node { source, is_meeting, captured_at: NEVER, class: 0 });
        Origin::Node(self.nodes.len() as u32 - 1)
    }

    fn find_origins(&mut self, body: &Body<'_>) {
        self.origins.reserve(body.local_count());
        for (position, ty) in body.parameters.iter().enumerate() {
            let origin = match ty.is_pointer() {
                true => self.node(parameter_bit(position), false),
                false => Origin::Outside,
            };
            self.origins.push(origin);
        }
        for instruction in &body.instructions {
            let local = self.origins.len();
            let first = || body.operands(instruction)[0].to;
            let origin = match instruction.opcode {
                _ if !instruction.ty.is_pointer() => Origin::Outside,
                opcode if opcode.is_address() && !is_later(first(), local) => {
                    self.origin(body, first())
                }
                // A promoted slot's node stands for all that the slot holds.
                Opcode::Load if self.promoted(first()).is_some() => self.origin(body, first()),
                Opcode::Alloca => {
                    self.node(0, self.promoted(Target::Local(local).into()).is_some())
                }
                Opcode::Phi | Opcode::Select => self.node(0, true),
                opcode if opcode.is_address() => self.node(0, true),
                _ if body.call(instruction).is_some_and(returns_new_object) => self.node(0, false),
                _ => Origin::Outside,
            };
            self.origins.push(origin);
        }
    }

    #[inline]
    fn note_uses(
        &mut self,
        body: &Body<'_>,
        instruction: &Instruction,
        local: usize,
        classes: &mut impl UnionFind<UnionBySize>,
    ) {
        let operands = body.operands(instruction);
        match instruction.opcode {
            Opcode::Load | Opcode::ICmp | Opcode::Br | Opcode::Jump | Opcode::Switch => {}
            opcode if opcode.is_binary() => {}
            opcode if opcode.is_address() && instruction.ty.is_pointer() => {
                if is_later(operands[0].to, local) {
                    self.meet(body, self.origins[local], operands[0].to, classes);
                }
            }
            Opcode::Phi | Opcode::Select if instruction.ty.is_pointer() => {
                for operand in operands {
                    self.meet(body, self.origins[local], operand.to, classes);
                }
            }
            Opcode::Store => match self.origin(body, operands[1].to) {
                slot if self.promoted(operands[1].to).is_some() => {
                    self.meet(body, slot, operands[0].to, classes);
                }
                origin => {
                    if let Origin::Global(symbol) = origin {
                        self.written.push(symbol);
                    }
                    self.capture(self.origin(body, operands[0].to));
                }
            },
            _ => {
                for (position, operand) in operands.iter().enumerate() {
                    match (self.origin(body, operand.to), body.call(instruction)) {
                        (Origin::Outside, _) => {}
                        (origin, Some(call)) => {
                            self.pass(origin, call, body.argument(call, position))
                        }
                        (origin, None) => self.capture(origin),
                    }
                }
            }
        }
    }

    fn meet(
        &mut self,
        body: &Body<'_>,
        meeting: Origin,
        input: Ref,
        classes: &mut impl UnionFind<UnionBySize>,
    ) {
        let Origin::Node(meeting) = meeting else { return };
        if !body.type_of(input).is_pointer() {
            return;
        }
        match self.origin(body, input) {
            Origin::Node(node) => _ = classes.union(meeting as usize, node as usize),
            _ if matches!(body.constant(input), Some(Constant::Undef | Constant::Poison)) => {}
            origin => {
                self.capture(origin);
                self.nodes[meeting as usize].source.is_outside = true;
            }
        }
    }

    #[inline]
    fn capture(&mut self, origin: Origin) {
        match origin {
            Origin::Outside => {}
            Origin::Global(symbol) => self.exposed.push(symbol),
            Origin::Node(node) => {
                let at = &mut self.nodes[node as usize].captured_at;
                *at = self.position.min(*at);
            }
        }
    }

    fn pass(&mut self, origin: Origin, call: &Call, argument: Option<(usize, u8)>) {
        let Some((position, passing)) = argument else { return self.capture(origin) };
        let is_transfer = matches!(call.intrinsic, Some(Intrinsic::Memcpy | Intrinsic::Memset));
        match (origin, call.callee) {
            (Origin::Global(symbol), _) if is_transfer => {
                self.written.extend((position == 0).then_some(symbol));
            }
            (Origin::Node(_), _) if passing & (passing::NO_CAPTURE | passing::BY_VALUE) != 0 => {}
            (Origin::Node(node), Some(callee)) => {
                self.passed.push((node, callee, parameter_bit(position), self.position));
            }
            _ => self.capture(origin),
        }
    }

    /// Gives each meeting the sources of its whole class.
    fn close(&mut self, classes: &mut impl UnionFind<UnionBySize>) {
        let mut sources = vec![Source::default(); self.nodes.len()];
        for (number, node) in self.nodes.iter_mut().enumerate() {
            node.class = classes.find(number) as u32;
            let source = &mut sources[node.class as usize];
            source.parameters |= node.source.parameters;
            source.is_outside |= node.source.is_outside;
        }
        for node in self.nodes.iter_mut().filter(|node| node.is_meeting) {
            node.source = sources[node.class as usize];
        }
    }
}

/// Whether `operand` is defined after `local` in the text.
#[inline]
fn is_later(operand: Ref, local: usize) -> bool {
    operand.local().is_some_and(|defined| defined >= local)
}

pub fn returns_new_object(call: &Call) -> bool {
    call.result & passing::NO_ALIAS != 0
}

pub struct Escapes<'f> {
    flow: &'f Flow,
    /// For each class, the first position in the text that lets it get away, or [`NEVER`].
    first: Vec<u32>,
}

impl Escapes<'_> {
    /// Whether some stack slot or new allocation does not get away.
    pub fn spares_an_object(&self) -> bool {
        let mut objects =
            self.flow.nodes.iter().filter(|it| !it.is_meeting && it.source.parameters == 0);
        objects.any(|object| self.first[object.class as usize] == NEVER)
    }

    /// Whether pointers based on `local` may turn up where they cannot be traced to it.
    #[inline]
    pub fn contains(&self, local: usize) -> bool {
        self.position(local) != NEVER
    }

    #[inline]
    fn position(&self, local: usize) -> u32 {
        match self.flow.origins[local] {
            Origin::Node(node) => self.first[self.flow.nodes[node as usize].class as usize],
            _ => 0,
        }
    }

    /// The stack slots and allocations that get away, each with a position. No instruction before
    /// that runs after the object has got away.
    pub fn of_objects(&self, body: &Body<'_>) -> Vec<(usize, u32)> {
        let is_object = |it: &Instruction| {
            it.opcode == Opcode::Alloca || body.call(it).is_some_and(returns_new_object)
        };
        let mut nodes = self.flow.nodes.iter();
        if !nodes.any(|it| {
            !it.is_meeting && it.source.parameters == 0 && self.first[it.class as usize] != NEVER
        }) {
            return Vec::new();
        }
        // For each block, the first block that can run after it or after any later one.
        let (mut earliest, mut least) = (vec![0; body.blocks.len()], usize::MAX);
        for block in (0..body.blocks.len()).rev() {
            least = body.successors(block).fold(least, usize::min);
            earliest[block] = least;
        }
        for block in 0..body.blocks.len() {
            if earliest[block] < block {
                earliest[block] = earliest[earliest[block]].min(earliest[block]);
            }
        }
        let start = |block: usize| body.blocks.get(block).map_or(NEVER, |it| it.instructions.start);
        let objects = body.instructions.iter().enumerate().filter(|it| is_object(it.1));
        let escaped = objects.map(|it| body.local(it.0)).filter(|&local| self.contains(local));
        let since = |at: u32| at.min(start(earliest[body.block_at(at as usize)]));
        escaped.map(|local| (local, since(self.position(local)))).collect()
    }
}
