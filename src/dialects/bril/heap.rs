//! The interpreter's values and memory.

use super::opcode::WRONG_TYPE;
use super::scalar::Scalar;
use std::fmt;

/// How many cells may be allocated at a time.
const CELL_LIMIT: usize = 1 << 27;

#[derive(Clone, Copy, Debug)]
pub enum Datum {
    /// Nothing was assigned or stored.
    Missing,
    /// The result of `undef`, which may only be copied.
    Undef,
    Scalar(Scalar),
    /// An allocation's number, and an offset in it.
    Pointer(u32, i64),
}

/// How `print` shows a value.
impl fmt::Display for Datum {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self::Missing | Self::Undef => write!(f, "undef"),
            Self::Pointer(allocation, offset) => write!(f, "ptr({allocation}, {offset})"),
            Self::Scalar(Scalar::Char(c)) => write!(f, "{c}"),
            Self::Scalar(Scalar::Float(bits)) => match f64::from_bits(bits) {
                f64::INFINITY => write!(f, "Infinity"),
                f64::NEG_INFINITY => write!(f, "-Infinity"),
                real if real == 0.0 || real.is_nan() || real.abs().log10().abs() < 10.0 => {
                    write!(f, "{real:.17}")
                }
                real if real.abs() < 1.0 => write!(f, "{real:.17e}"),
                real => f.write_str(&format!("{real:.17e}").replace('e', "e+")),
            },
            Self::Scalar(scalar) => write!(f, "{scalar}"),
        }
    }
}

/// Numbers are never given out again, so that a use after `free` is always caught.
#[derive(Default)]
pub struct Heap {
    allocations: Vec<Box<[Datum]>>,
    live_cells: usize,
}

impl Heap {
    pub fn alloc(&mut self, size: i64) -> Result<Datum, &'static str> {
        let size = usize::try_from(size).ok().filter(|&size| size > 0);
        let size = size.ok_or("an allocation's size must be positive")?;
        if size > CELL_LIMIT - self.live_cells || self.allocations.len() == CELL_LIMIT {
            return Err("memory is past the limit of 2^27 cells or allocations");
        }
        self.live_cells += size;
        self.allocations.push(vec![Datum::Missing; size].into());
        Ok(Datum::Pointer(self.allocations.len() as u32 - 1, 0))
    }

    pub fn free(&mut self, pointer: Datum) -> Result<(), &'static str> {
        self.cell(pointer)?;
        if let Datum::Pointer(allocation, _) = pointer {
            self.live_cells -= std::mem::take(&mut self.allocations[allocation as usize]).len();
        }
        Ok(())
    }

    pub fn load(&mut self, pointer: Datum) -> Result<Datum, &'static str> {
        match *self.cell(pointer)? {
            Datum::Missing | Datum::Undef => Err("load of uninitialized memory"),
            datum => Ok(datum),
        }
    }

    pub fn cell(&mut self, pointer: Datum) -> Result<&mut Datum, &'static str> {
        let Datum::Pointer(allocation, offset) = pointer else { return Err(WRONG_TYPE) };
        let cells = &mut self.allocations[allocation as usize];
        let cause = if cells.is_empty() { "access after free" } else { "access out of bounds" };
        usize::try_from(offset).ok().and_then(|offset| cells.get_mut(offset)).ok_or(cause)
    }

    pub fn is_empty(&self) -> bool {
        self.live_cells == 0
    }
}
