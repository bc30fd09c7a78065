//! Compiles some kernels with Cranelift's JIT, with and without `rwz`, runs them and prints the times.
//!
//!     cargo run --features cranelift-dev --example cranelift_jit

use cranelift_codegen::{Context, ir};
use cranelift_jit::{JITBuilder, JITModule};
use cranelift_module::{Module, default_libcall_names};
use std::error::Error;
use std::time::{Duration, Instant};

/// Each takes a [`Job`] and gives a checksum. They are written as a simple front end writes them.
const KERNELS: &str = r#"
; for i, j, k in 0..side: sum += data[i*side + k] * data[k*side + j]
function %matrix(i64) -> i64 {
block0(v0: i64):
    v1 = iconst.i64 0
    v2 = iconst.i64 1
    v3 = iconst.i64 8
    jump block1(v1, v1)
block1(v10: i64, v11: i64):
    v12 = load.i64 notrap aligned v0+16
    v13 = icmp ult v10, v12
    brif v13, block2(v1, v11), block7
block2(v20: i64, v21: i64):
    v22 = load.i64 notrap aligned v0+16
    v23 = icmp ult v20, v22
    brif v23, block3(v1, v21), block6
block3(v30: i64, v31: i64):
    v32 = load.i64 notrap aligned v0+16
    v33 = icmp ult v30, v32
    brif v33, block4, block5
block4:
    v40 = load.i64 notrap aligned v0
    v41 = load.i64 notrap aligned v0+16
    v42 = imul.i64 v10, v41
    v43 = iadd v42, v30
    v44 = imul v43, v3
    v45 = iadd v40, v44
    v46 = load.i64 notrap aligned v45
    v47 = load.i64 notrap aligned v0
    v48 = load.i64 notrap aligned v0+16
    v49 = imul.i64 v30, v48
    v50 = iadd v49, v20
    v51 = imul v50, v3
    v52 = iadd v47, v51
    v53 = load.i64 notrap aligned v52
    v54 = imul v46, v53
    v55 = iadd.i64 v31, v54
    v56 = iadd.i64 v30, v2
    jump block3(v56, v55)
block5:
    v60 = iadd.i64 v20, v2
    jump block2(v60, v31)
block6:
    v70 = iadd.i64 v10, v2
    jump block1(v70, v21)
block7:
    return v11
}

; for i in 0..len-1: sum += data[i]/side ^ data[i+1]/side
function %neighbours(i64) -> i64 {
block0(v0: i64):
    v1 = iconst.i64 0
    v2 = iconst.i64 1
    v3 = iconst.i64 8
    v4 = load.i64 notrap aligned v0
    v5 = load.i64 notrap aligned v0+8
    v6 = load.i64 notrap aligned v0+16
    jump block1(v1, v1)
block1(v10: i64, v11: i64):
    v12 = isub.i64 v5, v2
    v13 = icmp ult v10, v12
    brif v13, block2, block3
block2:
    v20 = imul.i64 v10, v3
    v21 = iadd.i64 v4, v20
    v22 = load.i64 notrap aligned v21
    v23 = udiv v22, v6
    v24 = iadd.i64 v10, v2
    v25 = imul v24, v3
    v26 = iadd.i64 v4, v25
    v27 = load.i64 notrap aligned v26
    v28 = udiv v27, v6
    v29 = bxor v23, v28
    v30 = iadd.i64 v11, v29
    v31 = iadd.i64 v10, v2
    jump block1(v31, v30)
block3:
    return v11
}

; for i in 0..len: { if i & 3 { sum ^= data[i] % side }; sum += data[i] % side }
function %partial(i64) -> i64 {
block0(v0: i64):
    v1 = iconst.i64 0
    v2 = iconst.i64 1
    v3 = iconst.i64 8
    v4 = load.i64 notrap aligned v0
    v5 = load.i64 notrap aligned v0+8
    v6 = load.i64 notrap aligned v0+16
    jump block1(v1, v1)
block1(v10: i64, v11: i64):
    v12 = icmp ult v10, v5
    brif v12, block2, block5
block2:
    v20 = iconst.i64 3
    v21 = band.i64 v10, v20
    brif v21, block3, block4(v11)
block3:
    v30 = imul.i64 v10, v3
    v31 = iadd.i64 v4, v30
    v32 = load.i64 notrap aligned v31
    v33 = urem v32, v6
    v34 = bxor.i64 v11, v33
    jump block4(v34)
block4(v40: i64):
    v41 = imul.i64 v10, v3
    v42 = iadd.i64 v4, v41
    v43 = load.i64 notrap aligned v42
    v44 = urem v43, v6
    v45 = iadd v40, v44
    v46 = iadd.i64 v10, v2
    jump block1(v46, v45)
block5:
    return v11
}

; Nothing here is redundant. for i in 0..len: hash = (hash ^ data[i]) * prime
function %hash(i64) -> i64 {
block0(v0: i64):
    v1 = iconst.i64 0
    v2 = iconst.i64 1
    v3 = iconst.i64 3
    v4 = load.i64 notrap aligned v0
    v5 = load.i64 notrap aligned v0+8
    v6 = iconst.i64 0x100_0000_01b3
    jump block1(v1, v1)
block1(v10: i64, v11: i64):
    v12 = icmp ult v10, v5
    brif v12, block2, block3
block2:
    v20 = ishl.i64 v10, v3
    v21 = iadd.i64 v4, v20
    v22 = load.i64 notrap aligned v21
    v23 = bxor.i64 v11, v22
    v24 = imul v23, v6
    v25 = iadd.i64 v10, v2
    jump block1(v25, v24)
block3:
    return v11
}
"#;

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
