//! Compiles some kernels with Cranelift's JIT, with and without `rwz`, runs them and prints the times.
//!
//!     cargo run --features cranelift-dev --example cranelift_jit

use cranelift_codegen::{Context, ir};
use cranelift_jit::{JITBuilder, JITModule};
use cranelift_module::{Module, default_libcall_names};
use std::error::Error;
use std::time::{Duration, Instant};

/// Each takes a [`Job`] and gives a checksum.
const KERNELS: &str = include_str!("kernels.clif");

/// `len` numbers, of which the first `side * side` also make a matrix.
#[repr(C)]
struct Job {
    data: *const u64,
    len: u64,
    side: u64,
}

const RUNS: usize = 2000;

fn main() -> Result<(), Box<dyn Error>> {
    let data: Vec<u64> = (1..=16384).map(|i| i * 0x9e37_79b9).collect();
    let job = Job { data: data.as_ptr(), len: data.len() as u64, side: 31 };
    println!("kernel       opt_level  without rwz   with rwz   ratio");
    for plain in cranelift_reader::parse_functions(KERNELS)? {
        let mut optimized = plain.clone();
        rwz::dialects::cranelift::optimize(&mut optimized, &rwz::Options::default())?;

        for level in ["none", "speed"] {
            let codes = [compile(&plain, level)?, compile(&optimized, level)?];
            let [before, after] = fastest_runs(codes, &job).map(|time| time.as_secs_f64() * 1e6);
            let (name, ratio) = (plain.name.to_string(), after / before);
            println!("{name:<12} {level:<9} {before:>9.1} µs {after:>7.1} µs {ratio:>7.2}");
        }
    }
    Ok(())
}

/// The machine code of `function`. A dropped module leaves its code in place.
fn compile(function: &ir::Function, level: &str) -> Result<*const u8, Box<dyn Error>> {
    let builder = JITBuilder::with_flags(&[("opt_level", level)], default_libcall_names())?;
    let mut module = JITModule::new(builder);
    let mut context = Context::for_function(function.clone());
    context.func.signature.call_conv = module.isa().default_call_conv();
    let id = module.declare_anonymous_function(&context.func.signature)?;
    module.define_function(id, &mut context)?;
    module.finalize_definitions()?;
    Ok(module.get_finalized_function(id))
}

/// Runs the two in turn, so that a busy machine slows both alike.
fn fastest_runs(codes: [*const u8; 2], job: &Job) -> [Duration; 2] {
    #[expect(unsafe_code, reason = "Rust has no safe way to call generated code")]
    // SAFETY: each kernel has this signature, and reads only the job and its data.
    let kernels: [extern "C" fn(&Job) -> u64; 2] = unsafe { std::mem::transmute(codes) };
    assert_eq!(kernels[0](job), kernels[1](job), "the checksums differ");
    let mut fastest = [Duration::MAX; 2];
    for _ in 0..RUNS {
        for (kernel, fastest) in kernels.iter().zip(&mut fastest) {
            let start = Instant::now();
            kernel(job);
            *fastest = start.elapsed().min(*fastest);
        }
    }
    fastest
}
