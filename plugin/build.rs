//! Compiles `cpp/` against LLVM's headers. Nothing is linked to LLVM: the compiler that loads the
//! plug-in supplies the symbols.

use std::path::{Path, PathBuf};
use std::process::Command;

const MAJOR: &str = "22";

fn main() {
    println!("cargo::rerun-if-changed=cpp");
    println!("cargo::rerun-if-env-changed=LLVM_CONFIG");
    println!("cargo::rustc-env=LLVM_MAJOR={MAJOR}");
    // In another version of LLVM some symbols are missing, and loading must get far enough to say so.
    println!("cargo::rustc-cdylib-link-arg=-Wl,-z,lazy");
    // A build of the whole workspace gives the library threads, which outlive the unloading at exit.
    println!("cargo::rustc-cdylib-link-arg=-Wl,-z,nodelete");
    if let Err(cause) = headers().and_then(|headers| compile(&headers)) {
        println!(
            "cargo::error={cause}. The plug-in needs LLVM {MAJOR}'s headers and a C++ compiler: on \
             Debian, `apt install llvm-{MAJOR}-dev g++`. Elsewhere, set LLVM_CONFIG to the path of \
             LLVM {MAJOR}'s llvm-config."
        );
    }
}

fn headers() -> Result<PathBuf, String> {
    let program = std::env::var("LLVM_CONFIG").unwrap_or(format!("llvm-config-{MAJOR}"));
    let ask = |flag| match Command::new(&program).arg(flag).output() {
        Ok(output) => Ok(String::from_utf8_lossy(&output.stdout).trim().to_owned()),
        Err(error) => Err(format!("cannot run {program}: {error}")),
    };
    let version = ask("--version")?;
    if version.split('.').next() != Some(MAJOR) {
        return Err(format!("{program} gives the version `{version}`"));
    }
    let headers = PathBuf::from(ask("--includedir")?);
    if !headers.join("llvm/Passes/PassBuilder.h").exists() {
        return Err(format!("LLVM's headers are not in {}", headers.display()));
    }
    Ok(headers)
}

fn compile(headers: &Path) -> Result<(), String> {
    cc::Build::new()
        .cpp(true)
        .std("c++17")
        .debug(false)
        .define("NDEBUG", None)
        .flag(format!("-isystem{}", headers.display()))
        // The LLVM in rustc has no type information to link to.
        .flags(["-fno-rtti", "-fno-exceptions"])
        .files(["cpp/bodies.cpp", "cpp/pass.cpp"])
        .try_compile("rwz_pass")
        .map_err(|_| "cannot compile the C++ half".to_owned())
}
