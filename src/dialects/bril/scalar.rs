//! Bril's types, and the values that a constant can have.

const BASE_NAMES: [&str; 4] = ["int", "bool", "float", "char"];

/// The characters that text spells with a backslash, each after its letter.
pub const ESCAPES: [(char, char); 8] = [
    ('0', '\0'),
    ('a', '\x07'),
    ('b', '\x08'),
    ('t', '\t'),
    ('n', '\n'),
    ('v', '\x0b'),
    ('f', '\x0c'),
    ('r', '\r'),
];

/// A base type under `depth` pointers.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Ty {
    pub base: u8,
    pub depth: u8,
}

impl Ty {
    pub const INT: Ty = Ty { base: 0, depth: 0 };
    pub const BOOL: Ty = Ty { base: 1, depth: 0 };
    pub const FLOAT: Ty = Ty { base: 2, depth: 0 };
    pub const CHAR: Ty = Ty { base: 3, depth: 0 };

    /// How many bits a [`number`](Self::number) takes.
    pub const BITS: u32 = 9;

    pub fn named(name: &str) -> Option<Ty> {
        let base = BASE_NAMES.iter().position(|&known| known == name)?;
        Some(Ty { base: base as u8, depth: 0 })
    }

    pub fn base_name(self) -> &'static str {
        BASE_NAMES[usize::from(self.base)]
    }

    pub fn pointee(self) -> Option<Ty> {
        Some(Ty { depth: self.depth.checked_sub(1)?, ..self })
    }

    pub fn number(self) -> u32 {
        u32::from(self.depth) << 2 | u32::from(self.base)
    }

    /// The type whose number is in the low bits of `number`.
    pub fn numbered(number: u32) -> Ty {
        Ty { base: (number & 3) as u8, depth: ((number % (1 << Self::BITS)) >> 2) as u8 }
    }

    /// Some value of this type, unless it is a pointer.
    pub fn zero(self) -> Option<Scalar> {
        [Scalar::Int(0), Scalar::Bool(false), Scalar::float(0.0), Scalar::Char('0')]
            .into_iter()
            .find(|zero| zero.ty() == self)
    }
}

/// A value that is not a pointer. Floats are kept as bits, so that the two zeros differ.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Scalar {
    Int(i64),
    Bool(bool),
    Float(u64),
    Char(char),
}

impl Scalar {
    pub fn float(value: f64) -> Self {
        Self::Float(value.to_bits())
    }

    pub fn ty(self) -> Ty {
        match self {
            Self::Int(_) => Ty::INT,
            Self::Bool(_) => Ty::BOOL,
            Self::Float(_) => Ty::FLOAT,
            Self::Char(_) => Ty::CHAR,
        }
    }

    /// Reads a number or a truth value. Whether a whole number is a float is for `ty` to say, since
    /// JSON does not tell `1` from `1.0`.
    pub fn parse(word: &str, ty: Option<Ty>) -> Result<Self, String> {
        if let Ok(truth) = word.parse() {
            return Ok(Self::Bool(truth));
        }
        let digits = word.strip_prefix(['+', '-']).unwrap_or(word);
        let is_whole = !digits.is_empty() && digits.bytes().all(|byte| byte.is_ascii_digit());
        if is_whole && ty != Some(Ty::FLOAT) {
            return word.parse().map(Self::Int).map_err(|_| format!("{word} does not fit 64 bits"));
        }
        match word.parse::<f64>() {
            // Past 2^53 a float may be the rounding of another integer.
            Ok(value)
                if ty == Some(Ty::INT) && value.fract() == 0.0 && value.abs() < 2f64.powi(53) =>
            {
                Ok(Self::Int(value as i64))
            }
            Ok(value) if value.is_finite() => Ok(Self::float(value)),
            Ok(_) => Err(format!("{word} is not a finite float")),
            Err(_) => Err("expected a number, a character, `true` or `false`".to_owned()),
        }
    }

    /// Whether every Bril tool reads this constant back as it is. JSON has no infinity or NaN,
    /// the reference interpreter reads integers through a double, and the readers of text differ
    /// on backslashes and on control characters that have no escape.
    pub fn is_portable(self) -> bool {
        match self {
            Self::Int(value) => value.unsigned_abs() <= 1 << 53,
            Self::Bool(_) => true,
            Self::Float(bits) => f64::from_bits(bits).is_finite(),
            Self::Char(c) => c != '\\' && (!c.is_control() || ESCAPES.iter().any(|e| e.1 == c)),
        }
    }
}
