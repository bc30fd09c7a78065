//! Why a text could not be read.

/// How deep brackets may nest.
pub const NESTING_LIMIT: usize = 200;

/// What could not be read, and where.
#[derive(Clone, Debug)]
pub struct Fault {
    pub at: usize,
    pub message: String,
    /// Whether the whole module is refused, even if the fault lies in a function's body.
    pub fatal: bool,
}

pub type Read<T> = Result<T, Box<Fault>>;

#[cold]
pub fn fault(at: usize, message: impl Into<String>) -> Box<Fault> {
    Box::new(Fault { at, message: message.into(), fatal: false })
}

#[cold]
pub fn too_deep(at: usize) -> Box<Fault> {
    let message = format!("brackets nest deeper than the limit of {NESTING_LIMIT}");
    Box::new(Fault { at, message, fatal: true })
}

#[cold]
pub fn typed_pointer(at: usize) -> Box<Fault> {
    let message = "this is a typed pointer, as LLVM 14 and older write them: \
                   IR from LLVM 15 or later, with opaque pointers (`ptr`), is needed";
    Box::new(Fault { at, message: message.into(), fatal: true })
}
