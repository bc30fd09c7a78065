//! What is known of intrinsics by their names, whatever their declarations say.

use super::syntax::attributes::{Attributes, location, mark, passing};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Intrinsic {
    /// `llvm.dbg.*`.
    Debug,
    Lifetime,
    Memset,
    /// `llvm.memcpy` and `llvm.memmove`.
    Memcpy,
    /// It tells later passes something, and changes no memory.
    Hint,
    /// `llvm.experimental.noalias.scope.decl`.
    Scope,
    StackRestore,
    /// `llvm.experimental.deoptimize`, which a return must follow.
    Deoptimize,
    Integer(IntegerIntrinsic),
    /// Any other whose result depends on its operands alone.
    Pure,
    /// Likewise, but it may be undefined for some operands.
    Target,
    Unknown,
}

/// The intrinsics that are folded.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum IntegerIntrinsic {
    SMin,
    SMax,
    UMin,
    UMax,
    Abs,
    CountOnes,
    LeadingZeros,
    TrailingZeros,
    SwapBytes,
}

impl IntegerIntrinsic {
    pub fn commutes(self) -> bool {
        matches!(self, Self::SMin | Self::SMax | Self::UMin | Self::UMax)
    }
}

const PURE: &str = "fabs copysign floor ceil trunc rint nearbyint round roundeven sqrt fma fmuladd \
    minnum maxnum minimum maximum minimumnum maximumnum sin cos tan exp exp2 exp10 log log2 log10 \
    pow powi ldexp frexp lround llround lrint llrint is.fpclass fptosi.sat fptoui.sat bitreverse \
    fshl fshr scmp ucmp sadd ssub smul uadd usub umul sshl.sat ushl.sat vector.reduce expect \
    ptrmask threadlocal.address vscale";

/// Families whose members are trusted to be pure where their declarations say so.
const TARGETS: &str = "x86 aarch64 arm riscv wasm ppc s390 loongarch";

impl Intrinsic {
    pub fn from_name(name: &[u8], declared: Attributes) -> Option<Self> {
        use IntegerIntrinsic::*;
        let name = name.strip_prefix(b"llvm.")?;
        let is =
            |family: &str| matches!(name.strip_prefix(family.as_bytes()), Some([] | [b'.', ..]));
        let is_declared_pure = declared.reads | declared.writes == 0
            && declared.has(mark::NO_UNWIND)
            && declared.has(mark::WILL_RETURN);
        Some(match name.split(|&byte| byte == b'.').next()? {
            b"dbg" => Self::Debug,
            b"lifetime" => Self::Lifetime,
            b"memset" | b"memcpy" | b"memmove" if name.windows(6).any(|part| part == b"atomic") => {
                Self::Unknown
            }
            b"memset" => Self::Memset,
            b"memcpy" | b"memmove" => Self::Memcpy,
            b"assume" | b"donothing" | b"prefetch" => Self::Hint,
            b"stackrestore" => Self::StackRestore,
            b"smin" => Self::Integer(SMin),
            b"smax" => Self::Integer(SMax),
            b"umin" => Self::Integer(UMin),
            b"umax" => Self::Integer(UMax),
            b"abs" => Self::Integer(Abs),
            b"ctpop" => Self::Integer(CountOnes),
            b"ctlz" => Self::Integer(LeadingZeros),
            b"cttz" => Self::Integer(TrailingZeros),
            b"bswap" => Self::Integer(SwapBytes),
            _ if is("experimental.noalias.scope.decl") => Self::Scope,
            _ if is("experimental.deoptimize") => Self::Deoptimize,
            _ if PURE.split(' ').any(is) => Self::Pure,
            _ if is_declared_pure && TARGETS.split(' ').any(is) => Self::Target,
            _ => Self::Unknown,
        })
    }

    /// The attributes to go by, given those that were declared.
    pub fn attributes(self, declared: Attributes) -> Attributes {
        use location::*;
        let returns = mark::NO_UNWIND | mark::WILL_RETURN;
        let (marks, reads, writes) = match self {
            Self::Integer(_) | Self::Pure => (returns | mark::SPECULATABLE, 0, 0),
            Self::Target | Self::Debug | Self::Hint => (returns, 0, 0),
            // A copy would declare the same scope for another stretch of the run.
            Self::Scope => (returns | mark::NOT_COPIED, 0, 0),
            Self::Lifetime | Self::Memset => (returns, 0, ARGUMENTS),
            Self::Memcpy => (returns, ARGUMENTS, ARGUMENTS),
            Self::StackRestore | Self::Deoptimize | Self::Unknown => {
                (mark::STAYS | mark::NOT_COPIED, ALL, ALL)
            }
        };
        Attributes { marks: marks | declared.marks, reads, writes }
    }

    /// How the argument at `position` is passed, where that is known.
    pub fn passing(self, position: usize) -> u8 {
        match (self, position) {
            (Self::Lifetime, _) | (Self::Memset | Self::Memcpy, 0) => passing::NO_CAPTURE,
            (Self::Memcpy, 1) | (Self::Hint, _) => passing::NO_CAPTURE | passing::READ_ONLY,
            _ => 0,
        }
    }
}
