//! Redundancies in modules that rustc compiles as separate units, and a panic that unwinds.

use std::hint::black_box;

mod quotients {
    #[inline(never)]
    pub fn sum(a: u32, b: std::num::NonZeroU32, next: &mut dyn FnMut() -> u32) -> u32 {
        let mut sum = 0;
        loop {
            let factor = next();
            sum += factor * (a / b);
            if factor == 0 {
                return sum;
            }
        }
    }
}

mod stencil {
    #[inline(never)]
    pub fn smooth(values: &mut [u32], length: usize) {
        for i in 1..length - 1 {
            values[i] = (values[i - 1] + values[i] + values[i + 1]) / 3;
        }
    }
}

fn main() {
    let mut factors = (0..5).rev();
    let sum = quotients::sum(black_box(12), black_box(4.try_into().unwrap()), &mut || {
        factors.next().unwrap()
    });
    let mut values = [3, 0, 9, 2];
    stencil::smooth(black_box(&mut values), black_box(4));
    std::panic::set_hook(Box::new(|_| {}));
    let too_long =
        std::panic::catch_unwind(|| stencil::smooth(black_box(&mut [1, 2]), black_box(9)));
    let right = sum == 30 && values == [3, 4, 5, 2] && too_long.is_err();
    println!("{}", if right { "right" } else { "wrong" });
}
