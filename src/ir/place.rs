//! Where an instruction reads or writes.

use super::{Dialect, Value};

/// The memory that an instruction reads or writes, as far as the dialect can tell.
///
/// Distinct objects, and ranges from one base, are told apart without the dialect's help. The rest
/// goes to [`Dialect::may_alias`](crate::Dialect::may_alias). For a read that would move down,
/// [`Dialect::may_overwrite`](crate::Dialect::may_overwrite) is asked instead.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct Place {
    /// The value that `offset` counts from. Any value that the dialect's own answers about this
    /// place depend on must be `base` or be computed before it.
    pub base: Option<Value>,
    /// The distance from `base`, in the dialect's unit. Distances wrap at 64 bits.
    pub offset: i64,
    /// How many units are touched from there on, if that is known.
    pub size: Option<u32>,
    /// The one object that is touched, if that is known. Different numbers never overlap.
    pub object: Option<u32>,
    /// The dialect's own key to whatever else it knows, such as a type or a region.
    pub detail: u64,
}

impl Place {
    /// Any memory at all.
    pub fn anywhere() -> Self {
        Self::default()
    }

    /// `size` units, if known, at `offset` from `base`.
    pub fn at(base: Value, offset: i64, size: Option<u32>) -> Self {
        Self { base: Some(base), offset, size, ..Self::default() }
    }

    /// The same place, known to lie in `object`.
    #[must_use]
    pub fn in_object(self, object: u32) -> Self {
        Self { object: Some(object), ..self }
    }

    /// The same place, with the dialect's own key.
    #[must_use]
    pub fn with_detail(self, detail: u64) -> Self {
        Self { detail, ..self }
    }

    /// Whether a write here may change what a later read at `read` gives.
    #[inline]
    pub(crate) fn may_change(&self, read: &Place, dialect: &mut dyn Dialect) -> bool {
        !self.is_in_other_object(read)
            && self.overlaps(read).unwrap_or_else(|| dialect.may_alias(self, read))
    }

    /// Whether a write here may change, reuse or free what an earlier read at `read` has read.
    #[inline]
    pub(crate) fn may_overwrite(&self, read: &Place, dialect: &mut dyn Dialect) -> bool {
        self.overlaps(read).unwrap_or_else(|| dialect.may_overwrite(self, read))
    }

    /// Whether a write here may free memory, as [`Evidence`](super::Evidence) has it.
    #[inline]
    pub(crate) fn may_free(&self) -> bool {
        self.size.is_none()
    }

    /// Whether both are ranges from one base, and all of `other` lies in this one.
    #[inline]
    pub(crate) fn contains(&self, other: &Place) -> bool {
        let end = || other.size.map(|it| (other.offset.wrapping_sub(self.offset) as u64, it));
        let fits = |((ahead, size), room): ((u64, u32), u32)| {
            room.checked_sub(size).is_some_and(|spare| ahead <= spare.into())
        };
        self.base.is_some() && self.base == other.base && end().zip(self.size).is_some_and(fits)
    }

    #[inline]
    pub(super) fn is_in_other_object(&self, other: &Place) -> bool {
        matches!((self.object, other.object), (Some(a), Some(b)) if a != b)
    }

    /// Whether the two overlap, if they are ranges from one base.
    #[inline]
    fn overlaps(&self, other: &Place) -> Option<bool> {
        if self.base? != other.base? {
            return None;
        }
        let ahead = other.offset.wrapping_sub(self.offset) as u64;
        let (size, other_size) = (u64::from(self.size?), u64::from(other.size?));
        Some(ahead < size || ahead.wrapping_neg() < other_size)
    }
}
