//! Tells a file's format from its content.

use crate::bitcode;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Format {
    Bril,
    Llvm,
    Clif,
}

/// What an LLVM module can start with, other than a global. Bitcode that could not be disassembled
/// counts, so that the LLVM reader can say what to do about it.
const LLVM_OPENINGS: &[&[u8]] = &[
    b"source_filename",
    b"target",
    b"module",
    b"define",
    b"declare",
    b"attributes",
    b"%",
    b"$",
    b"!",
    b"^",
    b"/*",
    b"@\"",
    bitcode::MAGIC,
    bitcode::WRAPPER_MAGIC,
];

/// What a Bril program can start with, other than a function.
const BRIL_OPENINGS: &[&[u8]] = &[b"#", b"{", b"from ", b"struct "];

impl Format {
    /// The format of `text`, or the offset of a first word that belongs to none.
    pub fn of(text: &[u8]) -> Result<Self, usize> {
        let start = text.trim_ascii_start();
        let code = without_comments(start);
        let opens_with = |openings: &[&[u8]]| openings.iter().any(|it| code.starts_with(it));
        if is_clif(code) {
            Ok(Self::Clif)
        } else if code.len() < start.len() || opens_with(LLVM_OPENINGS) || is_global(code) {
            Ok(Self::Llvm)
        } else if code.is_empty() || code.starts_with(b"@") || opens_with(BRIL_OPENINGS) {
            Ok(Self::Bril)
        } else {
            Err(text.len() - code.len())
        }
    }

    /// The cargo feature that reads it.
    pub fn feature(self) -> &'static str {
        match self {
            Self::Bril => "bril",
            Self::Llvm => "llvm",
            Self::Clif => "cranelift",
        }
    }
}

/// `text` from the first line that is not a `;` comment.
fn without_comments(mut text: &[u8]) -> &[u8] {
    while text.starts_with(b";") {
        let end = text.iter().position(|&byte| byte == b'\n').unwrap_or(text.len());
        text = text[end..].trim_ascii_start();
    }
    text
}

/// Whether `code` starts as a `.clif` file does. LLVM has `target` lines too.
fn is_clif(code: &[u8]) -> bool {
    let mut words = code.split(|byte| !byte.is_ascii_alphanumeric()).filter(|it| !it.is_empty());
    match words.next().filter(|word| code.starts_with(word)) {
        Some(b"function" | b"test" | b"set" | b"feature") => true,
        Some(b"target") => !matches!(words.next(), None | Some(b"triple" | b"datalayout")),
        _ => false,
    }
}

/// Whether `code` starts with LLVM's `@name =`, as against Bril's `@name(`, `@name:` or `@name {`.
fn is_global(code: &[u8]) -> bool {
    code.starts_with(b"@") && code.iter().find(|byte| b"=(:{#".contains(byte)) == Some(&b'=')
}
