//! What the optimizer's keys stand for: operators, constants and promises.
//!
//! Each function has tables of its own, so its keys depend on nothing but its instructions.

use super::address::{Linear, Path, Step};
use super::syntax::constant::Constant;
use super::syntax::types::{Ty, Types};
use super::table::Table;
use crate::{Flags, Op};
use std::hash::{Hash, Hasher};

macro_rules! opcodes {
    ($($variant:ident $name:literal)* ; $($(#[$doc:meta])* $other:ident $other_name:literal)*) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        pub enum Opcode {
            $($variant,)*
            $($(#[$doc])* $other,)*
        }

        impl Opcode {
            #[inline]
            pub fn from_word(word: &[u8]) -> Option<Self> {
                match word {
                    $($name => Some(Self::$variant),)*
                    _ => None,
                }
            }

            pub fn name(self) -> &'static [u8] {
                match self {
                    $(Self::$variant => $name,)*
                    $(Self::$other => $other_name,)*
                }
            }
        }
    };
}

opcodes! {
    Add b"add" Sub b"sub" Mul b"mul" UDiv b"udiv" SDiv b"sdiv" URem b"urem" SRem b"srem"
    Shl b"shl" LShr b"lshr" AShr b"ashr" And b"and" Or b"or" Xor b"xor"
    FAdd b"fadd" FSub b"fsub" FMul b"fmul" FDiv b"fdiv" FRem b"frem"
    Trunc b"trunc" ZExt b"zext" SExt b"sext" FpTrunc b"fptrunc" FpExt b"fpext" FpToUi b"fptoui"
    FpToSi b"fptosi" UiToFp b"uitofp" SiToFp b"sitofp" PtrToInt b"ptrtoint" PtrToAddr b"ptrtoaddr"
    IntToPtr b"inttoptr" BitCast b"bitcast" AddrSpaceCast b"addrspacecast"
    Ret b"ret" Br b"br" Switch b"switch" IndirectBr b"indirectbr" Invoke b"invoke" CallBr b"callbr"
    Resume b"resume" CatchSwitch b"catchswitch" CatchRet b"catchret" CleanupRet b"cleanupret"
    Unreachable b"unreachable"
    FNeg b"fneg" ICmp b"icmp" FCmp b"fcmp" Select b"select" Freeze b"freeze" Phi b"phi"
    ExtractElement b"extractelement" InsertElement b"insertelement" ShuffleVector b"shufflevector"
    ExtractValue b"extractvalue" InsertValue b"insertvalue" Gep b"getelementptr"
    Alloca b"alloca" Load b"load" Store b"store" Fence b"fence" CmpXchg b"cmpxchg"
    AtomicRmw b"atomicrmw" VaArg b"va_arg" Call b"call"
    LandingPad b"landingpad" CatchPad b"catchpad" CleanupPad b"cleanuppad";
    /// An address at a constant distance from its operand, whatever types spelt it.
    Offset b"getelementptr"
    /// An address that is one operand plus the other times a stride.
    Index b"getelementptr"
    Jump b"br"
    VolatileLoad b"load volatile"
    VolatileStore b"store volatile"
    /// It stays, as all atomic accesses do, but orders nothing.
    UnorderedLoad b"load atomic"
    /// An atomic load or store that is more than `unordered`.
    Atomic b"atomic"
    /// The bytes of an integer from one on: a shift and a truncation.
    Part b"part"
}

impl Opcode {
    #[inline]
    fn is_between(self, first: Self, last: Self) -> bool {
        (first as u8..=last as u8).contains(&(self as u8))
    }

    #[inline]
    pub fn is_binary(self) -> bool {
        self.is_between(Self::Add, Self::FRem)
    }

    #[inline]
    pub fn is_division(self) -> bool {
        self.is_between(Self::UDiv, Self::SRem)
    }

    #[inline]
    pub fn is_cast(self) -> bool {
        self.is_between(Self::Trunc, Self::AddrSpaceCast)
    }

    #[inline]
    pub fn is_terminator(self) -> bool {
        self.is_between(Self::Ret, Self::Unreachable) || self == Self::Jump
    }

    #[inline]
    pub fn is_address(self) -> bool {
        matches!(self, Self::Offset | Self::Index | Self::Gep)
    }

    #[inline]
    pub fn is_call(self) -> bool {
        matches!(self, Self::Call | Self::Invoke | Self::CallBr)
    }

    /// Whether it depends on the floating-point environment.
    pub fn is_float_arithmetic(self) -> bool {
        self.is_between(Self::FAdd, Self::FRem)
            || self.is_between(Self::FpTrunc, Self::SiToFp)
            || self == Self::FCmp
    }

    /// Whether dividing by `divisor` is defined for every dividend.
    #[inline]
    pub fn is_safe_divisor(self, divisor: &Constant<'_>) -> bool {
        match divisor {
            Constant::Int(-1) => matches!(self, Self::UDiv | Self::URem),
            Constant::Int(value) => *value != 0,
            other => matches!(other, Constant::Wide(_)),
        }
    }
}

/// A comparison is the set of outcomes for which it holds.
pub mod outcome {
    pub const EQUAL: u8 = 1;
    pub const GREATER: u8 = 2;
    pub const LESS: u8 = 4;
    pub const UNEQUAL: u8 = LESS | GREATER;
    pub const ORDERED: u8 = 7;
    /// For floats.
    pub const UNORDERED: u8 = 8;
    /// For integers: not an outcome, but the order that is meant.
    pub const SIGNED: u8 = 8;

    pub const INTEGER: [&str; 16] = [
        "", "eq", "ugt", "uge", "ult", "ule", "ne", "", "", "", "sgt", "sge", "slt", "sle", "", "",
    ];
    pub const FLOAT: [&str; 16] = [
        "false", "oeq", "ogt", "oge", "olt", "ole", "one", "ord", "uno", "ueq", "ugt", "uge",
        "ult", "ule", "une", "true",
    ];

    #[inline]
    pub fn swapped(predicate: u8) -> u8 {
        predicate & !UNEQUAL | (predicate & GREATER) << 1 | (predicate & LESS) >> 1
    }

    pub fn of(ordering: std::cmp::Ordering) -> u8 {
        [LESS, EQUAL, GREATER][(ordering as i8 + 1) as usize]
    }
}

/// All of an instruction but its operands, whose types they carry themselves, and its promises.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Operator {
    pub opcode: Opcode,
    /// The result's type.
    pub ty: Ty,
    /// A predicate, a distance, a stride, a shift, [`UNORDERED`], the number of a [`Path`] or of a
    /// call's signature, or for a division 1 if its divisor cannot make it undefined.
    pub detail: i64,
}

/// The [`Operator::detail`] of a store that is `atomic` and `unordered`.
pub const UNORDERED: i64 = 1;

/// The bits of [`Promises::keywords`] that have names here.
pub mod keyword {
    pub const INBOUNDS: u16 = 1;
    pub const NUSW: u16 = 1 << 1;
    pub const NUW: u16 = 1 << 2;
    pub const NSW: u16 = 1 << 3;
    pub const DISJOINT: u16 = 1 << 5;
    pub const NNEG: u16 = 1 << 6;
    pub const FAST: u16 = 0x7f << 8;
    pub const TAIL: u16 = 1 << 15;
}

/// A piece of an instruction's text, and where in the instruction it belongs.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Note<'a> {
    pub slot: Slot,
    pub text: &'a [u8],
}

impl Note<'_> {
    pub fn is_of_argument(&self) -> bool {
        matches!(self.slot, Slot::Argument(_))
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Slot {
    Result,
    Callee,
    Argument(u32),
    Function,
    Metadata,
}

/// What an instruction promises.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Promises {
    /// A bit for each of [`FLAGS`](super::promises::FLAGS).
    pub keywords: u16,
    /// The logarithm of the alignment.
    pub align: u8,
    /// The number of the `!tbaa` node.
    pub tag: Option<u32>,
    /// The number of the list of other metadata and of call attributes.
    pub notes: Option<u32>,
}

impl Hash for Promises {
    #[inline]
    fn hash<H: Hasher>(&self, state: &mut H) {
        let listed =
            u64::from(self.tag.unwrap_or(0)) << 32 ^ u64::from(self.notes.unwrap_or(0)) << 12;
        state.write_u64(listed ^ u64::from(self.keywords) << 4 ^ u64::from(self.align));
    }
}

/// What an [`Op`] stands for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Key {
    Operator(u32),
    Constant(u32),
    /// The instruction at this position, which is equal to no other.
    Site(u32),
}

impl From<Key> for Op {
    #[inline]
    fn from(key: Key) -> Op {
        Op::new(match key {
            Key::Operator(number) => number << 2,
            Key::Constant(number) => number << 2 | 1,
            Key::Site(number) => number << 2 | 2,
        })
    }
}

impl From<Op> for Key {
    #[inline]
    fn from(op: Op) -> Key {
        match op.key() & 3 {
            0 => Key::Operator(op.key() >> 2),
            1 => Key::Constant(op.key() >> 2),
            _ => Key::Site(op.key() >> 2),
        }
    }
}

/// A conditional `br`.
pub const BRANCH: Op = Op::new(0);
pub const STORE: Op = Op::new(1 << 2);

/// Marks the [`Flags`] that are numbers in a table. The others hold keywords and an alignment.
const LISTED: u32 = 1 << 31;

pub struct Tables<'a> {
    pub types: Types<'a>,
    pub operators: Table<Operator>,
    pub constants: Table<(Ty, Constant<'a>)>,
    pub promises: Table<Promises>,
    pub notes: Table<Vec<Note<'a>>>,
    pub paths: Table<Path>,
}

impl<'a> Tables<'a> {
    /// Tables for a function of about `instructions`.
    pub fn new(types: Types<'a>, instructions: usize) -> Self {
        let room = instructions.isqrt() * 2;
        let mut tables = Self {
            types,
            operators: Table::with_capacity(room * 2),
            constants: Table::with_capacity(room),
            promises: Table::with_capacity(room),
            notes: Table::default(),
            paths: Table::default(),
        };
        // These have the same numbers in every function, as `false` and `true` have 0 and 1.
        let ops = [Opcode::Br, Opcode::Store].map(|opcode| tables.op(opcode, Ty::VOID, 0));
        debug_assert_eq!(ops, [BRANCH, STORE]);
        tables.constants.intern((Ty::BOOL, Constant::Int(0)));
        tables.constants.intern((Ty::BOOL, Constant::Int(-1)));
        tables
    }

    #[inline]
    pub fn op(&mut self, opcode: Opcode, ty: Ty, detail: i64) -> Op {
        let (operator, count) = (Operator { opcode, ty, detail }, self.operators.items().len());
        let number = self.operators.intern(operator);
        // A comparison's mirror image is asked for where no operator can be added.
        if number as usize == count && matches!(opcode, Opcode::ICmp | Opcode::FCmp) {
            let detail = outcome::swapped(detail as u8).into();
            self.operators.intern(Operator { detail, ..operator });
        }
        Key::Operator(number).into()
    }

    #[inline]
    pub fn operator(&self, op: Op) -> Option<Operator> {
        let Key::Operator(number) = op.into() else { return None };
        Some(self.operators[number])
    }

    /// The operator of a `getelementptr`. Those that add the same bytes get the same one.
    #[inline]
    pub fn address(&mut self, ty: Ty, source: Ty, steps: &[Step], keywords: u16) -> (Opcode, Op) {
        // Most are a field of a structure.
        if let [Some((_, 0)), Some((_, field))] = *steps
            && let Some(offset) = self.types.field_offset(source, field as u64)
            && self.types.index_bits(ty) == Some(64)
        {
            return (Opcode::Offset, self.op(Opcode::Offset, ty, offset as i64));
        }
        let linear = Linear::new(&self.types, ty, source, steps);
        // `nuw` reads an index as unsigned, so a negative one may wrap where its bytes would not.
        let wraps = keywords & keyword::NUW != 0 && steps.iter().flatten().any(|step| step.1 < 0);
        let direct = linear.as_ref().filter(|linear| linear.is_direct && !wraps);
        let (opcode, detail) = match direct.map(|linear| (linear.offset, &linear.strides[..])) {
            Some((offset, [])) => (Opcode::Offset, offset),
            Some((0, &[stride @ (1..)])) if steps.iter().flatten().all(|step| step.1 == 0) => {
                (Opcode::Index, stride)
            }
            _ => (
                Opcode::Gep,
                self.paths.intern(Path { source, steps: steps.into(), linear }).into(),
            ),
        };
        (opcode, self.op(opcode, ty, detail))
    }

    #[inline]
    pub fn flags(&mut self, promises: Promises) -> Flags {
        Flags::new(match promises {
            Promises { keywords, align, tag: None, notes: None } => {
                u32::from(keywords) | u32::from(align) << 16
            }
            _ => LISTED | self.promises.intern(promises),
        })
    }

    #[inline]
    pub fn promised(&self, flags: Flags) -> Promises {
        match flags.key() {
            key if key & LISTED != 0 => self.promises[key & !LISTED],
            key => {
                Promises { keywords: key as u16, align: (key >> 16) as u8, ..Default::default() }
            }
        }
    }

    pub fn list(&mut self, notes: Vec<Note<'a>>) -> Option<u32> {
        (!notes.is_empty()).then(|| self.notes.intern(notes))
    }

    pub fn listed(&self, number: Option<u32>) -> &[Note<'a>] {
        number.map_or(&[], |number| &self.notes[number])
    }
}
