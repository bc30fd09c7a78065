//! Fills a vector through a reference, so that its length and capacity are in memory.

#[inline(never)]
fn fill(values: &mut Vec<u32>, count: u32) {
    for i in 0..count {
        values.push(i * 3);
    }
}

fn main() {
    let (mut values, mut sum) = (Vec::new(), 0u64);
    for round in 0..20_000 {
        values.clear();
        fill(std::hint::black_box(&mut values), 4000 + round % 7);
        sum += u64::from(values[values.len() - 1]);
    }
    println!("{sum}");
}
