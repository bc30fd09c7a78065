//! What several test programs need: seeds, the files of a folder, and a small stack.

use std::path::{Path, PathBuf};

/// The seeds of a property: `usual` of them, or as many as `RWZ_CASES` says.
pub fn seeds(usual: u64) -> std::ops::Range<u64> {
    0..std::env::var("RWZ_CASES").map_or(usual, |cases| cases.parse().expect("a number of cases"))
}

/// Enough bytes for the choices of any generator.
pub fn bytes(seed: u64) -> [u8; 900] {
    let mut bytes = [0; 900];
    fastrand::Rng::with_seed(seed).fill(&mut bytes);
    bytes
}

/// The files of `tests/FOLDER` that have `extension`, in order.
pub fn files(folder: &str, extension: &str) -> Vec<PathBuf> {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests").join(folder);
    let paths = folder.read_dir().unwrap().map(|entry| entry.unwrap().path());
    let mut paths: Vec<_> = paths.filter(|it| it.extension() == Some(extension.as_ref())).collect();
    assert!(!paths.is_empty());
    paths.sort();
    paths
}

pub fn on_a_small_stack(run: impl FnOnce() + Send + 'static) {
    std::thread::Builder::new().stack_size(256 << 10).spawn(run).unwrap().join().unwrap();
}
