//! The operations that are known, and what those on scalars compute.

use super::scalar::{Scalar, Ty};
use std::cmp::Ordering;

macro_rules! opcodes {
    ($($variant:ident $name:literal)*) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        pub enum Opcode {
            $($variant,)*
        }

        impl Opcode {
            pub const ALL: &[Opcode] = &[$(Self::$variant),*];

            pub fn named(name: &str) -> Option<Self> {
                match name {
                    $($name => Some(Self::$variant),)*
                    _ => None,
                }
            }

            pub fn name(self) -> &'static str {
                match self {
                    $(Self::$variant => $name,)*
                }
            }
        }
    };
}

opcodes! {
    Const "const" Id "id" Nop "nop" Print "print" Call "call" Jmp "jmp" Br "br" Ret "ret"
    Add "add" Sub "sub" Mul "mul" Div "div" Eq "eq" Lt "lt" Gt "gt" Le "le" Ge "ge"
    Not "not" And "and" Or "or"
    Fadd "fadd" Fsub "fsub" Fmul "fmul" Fdiv "fdiv" Feq "feq" Flt "flt" Fgt "fgt" Fle "fle" Fge "fge"
    Ceq "ceq" Clt "clt" Cgt "cgt" Cle "cle" Cge "cge" Char2int "char2int" Int2char "int2char"
    Float2bits "float2bits" Bits2float "bits2float"
    Alloc "alloc" Free "free" Load "load" Store "store" Ptradd "ptradd"
    Set "set" Get "get" Undef "undef"
}

/// A set of the ways in which two operands can compare.
pub type Relation = u8;
pub const LESS: Relation = 1;
pub const EQUAL: Relation = 2;
pub const GREATER: Relation = 4;
pub const UNORDERED: Relation = 8;

/// The relation with its operands exchanged.
pub fn mirrored(relation: Relation) -> Relation {
    relation & (EQUAL | UNORDERED) | (relation & LESS) << 2 | (relation & GREATER) >> 2
}

impl Opcode {
    /// Whether it is arithmetic or logic whose operands may be exchanged.
    pub fn commutes(self) -> bool {
        use Opcode::*;
        matches!(self, Add | Mul | And | Or | Fadd | Fmul)
    }

    /// For a comparison, the type of its operands and the outcomes for which it is true.
    pub fn comparison(self) -> Option<(Ty, Relation)> {
        use Opcode::*;
        let relation = match self {
            Eq | Feq | Ceq => EQUAL,
            Lt | Flt | Clt => LESS,
            Gt | Fgt | Cgt => GREATER,
            Le | Fle | Cle => LESS | EQUAL,
            Ge | Fge | Cge => GREATER | EQUAL,
            _ => return None,
        };
        let ty = match self {
            Eq | Lt | Gt | Le | Ge => Ty::INT,
            Feq | Flt | Fgt | Fle | Fge => Ty::FLOAT,
            _ => Ty::CHAR,
        };
        Some((ty, relation))
    }

    /// The comparison that tests for `relation`, if Bril has one.
    pub fn comparing(ty: Ty, relation: Relation) -> Option<Self> {
        Self::ALL.iter().copied().find(|opcode| opcode.comparison() == Some((ty, relation)))
    }

    /// For an operation on scalars: how many operands it has, their type, and the result's.
    pub fn signature(self) -> Option<(usize, Ty, Ty)> {
        use Opcode::*;
        Some(match self {
            Add | Sub | Mul | Div => (2, Ty::INT, Ty::INT),
            And | Or => (2, Ty::BOOL, Ty::BOOL),
            Not => (1, Ty::BOOL, Ty::BOOL),
            Fadd | Fsub | Fmul | Fdiv => (2, Ty::FLOAT, Ty::FLOAT),
            Char2int => (1, Ty::CHAR, Ty::INT),
            Int2char => (1, Ty::INT, Ty::CHAR),
            Float2bits => (1, Ty::FLOAT, Ty::INT),
            Bits2float => (1, Ty::INT, Ty::FLOAT),
            _ => (2, self.comparison()?.0, Ty::BOOL),
        })
    }

    /// Whether it is a computation or a load.
    pub fn is_work(self) -> bool {
        self.signature().is_some() || matches!(self, Self::Ptradd | Self::Load)
    }

    /// The result of an operation on scalars, or the cause of its run-time error.
    #[inline]
    pub fn evaluate(self, operands: &[Scalar]) -> Result<Scalar, &'static str> {
        use {Opcode::*, Scalar::*};
        let real = f64::from_bits;
        Ok(match (self, operands) {
            (Add, &[Int(a), Int(b)]) => Int(a.wrapping_add(b)),
            (Sub, &[Int(a), Int(b)]) => Int(a.wrapping_sub(b)),
            (Mul, &[Int(a), Int(b)]) => Int(a.wrapping_mul(b)),
            (Div, &[Int(_), Int(0)]) => return Err("division by zero"),
            (Div, &[Int(a), Int(b)]) => Int(a.wrapping_div(b)),
            (Not, &[Bool(a)]) => Bool(!a),
            (And, &[Bool(a), Bool(b)]) => Bool(a & b),
            (Or, &[Bool(a), Bool(b)]) => Bool(a | b),
            (Fadd, &[Float(a), Float(b)]) => Scalar::float(real(a) + real(b)),
            (Fsub, &[Float(a), Float(b)]) => Scalar::float(real(a) - real(b)),
            (Fmul, &[Float(a), Float(b)]) => Scalar::float(real(a) * real(b)),
            (Fdiv, &[Float(a), Float(b)]) => Scalar::float(real(a) / real(b)),
            (Char2int, &[Char(a)]) => Int(u32::from(a).into()),
            (Int2char, &[Int(a)]) => {
                let code = u32::try_from(a).ok().and_then(char::from_u32);
                Char(code.ok_or("no character has this code")?)
            }
            (Float2bits, &[Float(a)]) => Int(a as i64),
            (Bits2float, &[Int(a)]) => Float(a as u64),
            _ => Bool(self.compare(operands).ok_or(WRONG_TYPE)?),
        })
    }

    fn compare(self, operands: &[Scalar]) -> Option<bool> {
        use Scalar::*;
        let (ty, relation) = self.comparison()?;
        let order = match (ty, operands) {
            (Ty::INT, [Int(a), Int(b)]) => a.partial_cmp(b),
            (Ty::CHAR, [Char(a), Char(b)]) => a.partial_cmp(b),
            (Ty::FLOAT, &[Float(a), Float(b)]) => f64::from_bits(a).partial_cmp(&f64::from_bits(b)),
            _ => return None,
        };
        let outcome = match order {
            Some(Ordering::Less) => LESS,
            Some(Ordering::Equal) => EQUAL,
            Some(Ordering::Greater) => GREATER,
            None => UNORDERED,
        };
        Some(relation & outcome != 0)
    }
}

pub const WRONG_TYPE: &str = "an operand has the wrong type";
