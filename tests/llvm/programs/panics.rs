//! Panics through loops and destructors, and reads what was written on the way.

use std::cell::Cell;
use std::collections::BTreeMap;
use std::hint::black_box;
use std::panic::{AssertUnwindSafe, catch_unwind, set_hook};

struct Guard<'a>(&'a Cell<u64>);

impl Drop for Guard<'_> {
    fn drop(&mut self) {
        self.0.set(self.0.get() * 3 + 1);
    }
}

#[inline(never)]
fn smooth(cells: &mut [i64], last: usize, divisor: i64) {
    for i in 1..last {
        cells[i] += (cells[i - 1] + cells[i + 1]) / divisor;
    }
}

fn main() {
    set_hook(Box::new(|_| {}));
    let dropped = Cell::new(0);
    let mut cells: Vec<i64> = (0..black_box(9)).map(|i| i * i).collect();
    let mut failures = BTreeMap::new();
    for round in 0..black_box(12) {
        let result = catch_unwind(AssertUnwindSafe(|| {
            let _guard = Guard(&dropped);
            smooth(&mut cells, round, round as i64 % 5);
            cells.iter().map(|&cell| u16::try_from(cell).unwrap() as u128).product::<u128>()
        }));
        *failures.entry(result.is_err()).or_insert(0) += cells[round % 9];
    }
    println!("{cells:?} {failures:?} {}", dropped.get());
}
