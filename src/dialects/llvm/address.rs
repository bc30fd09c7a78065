//! The arithmetic of `getelementptr`.

use super::syntax::constant::wrap;
use super::syntax::types::{Shape, Ty, Types};
use smallvec::SmallVec;

/// One index: its type and value, or `None` where it is an operand.
pub type Step = Option<(Ty, i64)>;

/// The indices of a `getelementptr`, an `extractvalue` or an `insertvalue`.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Path {
    pub source: Ty,
    pub steps: SmallVec<[Step; 4]>,
    pub linear: Option<Linear>,
}

/// A distance in bytes: `offset`, plus each operand index times its stride.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Linear {
    pub offset: i64,
    pub strides: SmallVec<[i64; 2]>,
    /// Whether the constant steps all go one way and do not wrap. `inbounds` and its kin speak of
    /// every step, so only then do they say the same of one step by `offset`.
    pub is_direct: bool,
}

impl Linear {
    #[inline]
    pub fn new(types: &Types<'_>, pointer: Ty, source: Ty, steps: &[Step]) -> Option<Self> {
        let bits = types.index_bits(pointer)?;
        let mut linear = Self { offset: 0, strides: SmallVec::new(), is_direct: true };
        let mut current = None;
        for &step in steps {
            let (member, stride) = match current.map(|ty| (ty, types.shape(ty))) {
                None => (source, types.extent(source)?.size),
                Some((_, Some(&Shape::Array { element, .. }))) => {
                    (element, types.extent(element)?.size)
                }
                Some((ty, _)) => {
                    let field = step?.1 as u64;
                    linear.add(types.field_offset(ty, field)? as i64, 1, bits);
                    current = Some(types.member(ty, field)?);
                    continue;
                }
            };
            current = Some(member);
            match step {
                Some((_, index)) => linear.add(index, stride as i64, bits),
                None => linear.strides.push(stride as i64),
            }
        }
        Some(linear)
    }

    #[inline]
    pub fn add(&mut self, index: i64, stride: i64, bits: u32) {
        let distance = i128::from(index) * i128::from(stride);
        let sum = distance + i128::from(self.offset);
        let turns = distance.signum() * i128::from(self.offset.signum()) < 0;
        self.offset = wrap(sum as i64, bits);
        self.is_direct &= !turns && i128::from(self.offset) == sum && (stride != 0 || index == 0);
    }
}
