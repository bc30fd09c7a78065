//! What makes a function well formed.

use super::{Block, Edge, Function, Inst, InstKind, Value};
use std::fmt;

/// Why a function is malformed. It is left as it was.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Error {
    /// A builder method was given a handle that this function did not give out.
    ForeignHandle(String),
    /// Something was appended to a block after its terminator.
    AfterTerminator(Block),
    /// A block has no terminator.
    NoTerminator(Block),
    /// A block that ends in a jump has more edges than one.
    JumpWithEdges(Block),
    /// The entry block has a φ or an inedge.
    EntryIsJoin,
    /// An edge does not carry one input for each φ of its target.
    PhiCount(Edge),
    /// An edge carries an input whose type is not its φ's.
    PhiType(Edge, Value),
    /// A copy's operand and result differ in type.
    CopyType(Inst),
    /// A constant is the result of an instruction or a φ.
    AssignedConstant(Value),
    /// One instruction, or the φs of one block, assign a variable twice.
    AssignedAtOnce(Value),
    /// The function has more blocks, edges, instructions or values than [`Function::LIMIT`].
    TooLarge,
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::ForeignHandle(handle) => write!(f, "{handle} belongs to another function"),
            Self::AfterTerminator(block) => write!(f, "{block} goes on after its terminator"),
            Self::NoTerminator(block) => write!(f, "{block} has no terminator"),
            Self::JumpWithEdges(block) => write!(f, "{block} ends in a jump but has several edges"),
            Self::EntryIsJoin => write!(f, "the entry block has a φ or is the target of an edge"),
            Self::PhiCount(edge) => write!(f, "{edge} must carry one input for each φ it reaches"),
            Self::PhiType(edge, phi) => write!(f, "{edge} gives {phi} an input of another type"),
            Self::CopyType(inst) => write!(f, "{inst} copies between different types"),
            Self::AssignedConstant(value) => write!(f, "the constant {value} is assigned to"),
            Self::AssignedAtOnce(value) => write!(f, "{value} is assigned twice at one point"),
            Self::TooLarge => write!(
                f,
                "the function is past the limit of {} blocks, edges, instructions or values",
                Function::LIMIT
            ),
        }
    }
}

impl std::error::Error for Error {}

impl Function {
    /// The most blocks, edges, instructions or values that a function may have, of each.
    pub const LIMIT: usize = 1 << 26;

    /// Checks that the function is well formed. It need not be in SSA form.
    pub fn verify(&self) -> Result<(), Error> {
        if let Some(fault) = &self.fault {
            return Err(fault.clone());
        }
        let sizes = [self.blocks.len(), self.edges.len(), self.insts.len(), self.values.len()];
        if sizes.iter().any(|&size| size > Self::LIMIT) {
            return Err(Error::TooLarge);
        }
        if !self.phis(self.entry()).is_empty() || !self.inedges(self.entry()).is_empty() {
            return Err(Error::EntryIsJoin);
        }
        self.layout.iter().try_for_each(|&block| self.verify_block(block))
    }

    fn verify_block(&self, block: Block) -> Result<(), Error> {
        let terminator = self.blocks[block].terminator.ok_or(Error::NoTerminator(block))?;
        if self.kind(terminator) == InstKind::Jump && self.outedges(block).len() != 1 {
            return Err(Error::JumpWithEdges(block));
        }
        self.verify_distinct(self.phis(block))?;
        for inst in self.all_insts(block) {
            let data = &self.insts[inst];
            self.verify_distinct(&data.results)?;
            if data.kind == InstKind::Copy
                && self.type_of(data.args[0]) != self.type_of(data.results[0])
            {
                return Err(Error::CopyType(inst));
            }
        }
        for &edge in self.outedges(block) {
            let (phis, args) = (self.phis(self.target(edge)), self.edge_args(edge));
            if phis.len() != args.len() {
                return Err(Error::PhiCount(edge));
            }
            let mut pairs = phis.iter().zip(args);
            if let Some((&phi, _)) = pairs.find(|&(&a, &b)| self.type_of(a) != self.type_of(b)) {
                return Err(Error::PhiType(edge, phi));
            }
        }
        Ok(())
    }

    #[inline]
    fn verify_distinct(&self, assigned: &[Value]) -> Result<(), Error> {
        if assigned.len() < 2 {
            return Ok(());
        }
        let mut sorted = super::Values::from_slice(assigned);
        sorted.sort_unstable();
        match sorted.windows(2).find(|pair| pair[0] == pair[1]) {
            Some(pair) => Err(Error::AssignedAtOnce(pair[0])),
            None => Ok(()),
        }
    }
}
