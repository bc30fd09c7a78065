//! The decisions of a generator, read from bytes.
//!
//! Bytes that have run out count as zeros, and zero is always the simplest decision. So any bytes
//! give a program, and fewer or smaller bytes give a smaller one.

use rwz::{Algorithm, Extension, Form, Options};

pub struct Choices<'a>(pub &'a [u8]);

impl Choices<'_> {
    /// A number below `bound`, which is from 1 to 256.
    pub fn below(&mut self, bound: usize) -> usize {
        usize::from(self.0.split_off_first().copied().unwrap_or(0)) % bound
    }

    /// True once in `times`.
    pub fn one_in(&mut self, times: usize) -> bool {
        self.below(times) == times - 1
    }

    pub fn pick<T: Clone>(&mut self, items: &[T]) -> T {
        items[self.below(items.len().min(256))].clone()
    }

    pub fn form(&mut self) -> Form {
        self.pick(&[Form::Ssa, Form::Variables])
    }

    /// Any algorithm, set of extensions and budget. Most often the defaults.
    pub fn options(&mut self) -> Options {
        let mut options = Options::default();
        if self.one_in(3) {
            options = options.with_algorithm(self.pick(Algorithm::ALL));
        }
        if self.one_in(2) {
            for &extension in Extension::ALL {
                options = options.with_extension(extension, !self.one_in(2));
            }
        }
        if self.one_in(8) { options.with_budget(self.below(8) as u64) } else { options }
    }
}
