//! Reads a file as people save it. All decoding happens here, and a clean file is never copied.

use crate::bitcode::{self, Tool};
use crate::failure::Failure;
use std::fmt::Display;
use std::fs::File;
use std::io::{self, Read};
use std::path::Path;

const SIZE_LIMIT: u64 = 1 << 30;

/// Binary files that may be given by mistake, by their first bytes.
const BINARIES: &[(&[u8], &str)] = &[
    (b"\0asm", "a WebAssembly module"),
    (b"\x7fELF", "machine code in an ELF file"),
    (b"!<arch>\n", "an archive of object files"),
    (b"\x1f\x8b", "compressed with gzip"),
];

pub struct Input {
    /// What messages call it.
    pub name: String,
    /// With no byte-order mark, and with `\n` for line ends. It is UTF-8 if the file was Unicode.
    pub text: Vec<u8>,
    /// If the file was bitcode, the version of LLVM that wrote it.
    pub bitcode_version: Option<u32>,
}

impl Input {
    /// Reads `path`, or standard input if there is none or it is `-`.
    pub fn read(path: Option<&Path>) -> Result<Self, Failure> {
        let path = path.filter(|&path| path != "-");
        let name = path.map_or("<stdin>".to_owned(), |path| path.display().to_string());
        let bytes = match path {
            Some(path) => File::open(path).and_then(|file| bounded(&file, file.metadata()?.len())),
            None => bounded(io::stdin().lock(), 0),
        };
        let unreadable = |error| Failure::Error(format!("cannot read {name}: {error}"));
        let mut text = bytes.map_err(unreadable)?;
        if let Some((_, kind)) = BINARIES.iter().find(|binary| text.starts_with(binary.0)) {
            let expected = "expected Bril, LLVM IR or Cranelift IR";
            return Err(Failure::Error(format!("{name}:1:1: {expected}, but this is {kind}")));
        }
        let bitcode_version = bitcode::version_of_bitcode(&text);
        if let Some(tool) = bitcode_version.and_then(|it| Tool::find("llvm-dis", Some(it))) {
            text = tool.convert(|out| out.write_all(&text)).map_err(unreadable)?;
        }
        let mut input = Self { name, text, bitcode_version };
        let is_whole = input.transcode();
        input.unify_line_ends();
        if !is_whole {
            let cause = "the file's UTF-16 or UTF-32 is cut off or malformed here";
            return Err(input.fault(input.text.len(), cause));
        }
        Ok(input)
    }

    /// An error at a byte of the text.
    pub fn fault(&self, offset: usize, cause: impl Display) -> Failure {
        let mut lines = self.text[..offset].rsplit(|&byte| byte == b'\n');
        let column = 1 + String::from_utf8_lossy(lines.next().unwrap_or_default()).chars().count();
        Failure::Error(format!("{}:{}:{column}: {cause}", self.name, 1 + lines.count()))
    }

    /// Turns UTF-16 and UTF-32 into UTF-8 as far as they are well formed, and says if that was all.
    /// Without a mark they are known by their zeros, since every format starts with ASCII.
    fn transcode(&mut self) -> bool {
        let (width, big_endian) = match self.text[..] {
            [0xff, 0xfe, 0, 0, ..] | [1..0x80, 0, 0, 0, ..] => (4, false),
            [0, 0, 0xfe, 0xff, ..] | [0, 0, 0, 1..0x80, ..] => (4, true),
            [0xff, 0xfe, ..] | [1..0x80, 0, ..] => (2, false),
            [0xfe, 0xff, ..] | [0, 1..0x80, ..] => (2, true),
            _ => (1, false),
        };
        let is_whole = width == 1 || {
            let (text, is_whole) = decode_wide(&self.text, width, big_endian);
            self.text = text.into_bytes();
            is_whole
        };
        let mark = "\u{feff}".as_bytes();
        let marks = self.text.chunks(mark.len()).take_while(|&chunk| chunk == mark).count();
        self.text.drain(..marks * mark.len());
        is_whole
    }

    /// Drops each `\r` before a `\n`. In a file with no `\n`, `\r` is the line end.
    fn unify_line_ends(&mut self) {
        if memchr::memchr(b'\r', &self.text).is_none() {
            return;
        }
        if !self.text.contains(&b'\n') {
            self.text.iter_mut().filter(|byte| **byte == b'\r').for_each(|byte| *byte = b'\n');
        }
        let mut kept = 0;
        for at in 0..self.text.len() {
            while self.text[at] == b'\n' && self.text[..kept].ends_with(b"\r") {
                kept -= 1;
            }
            self.text[kept] = self.text[at];
            kept += 1;
        }
        self.text.truncate(kept);
    }
}

/// All of `source`, which has `size` bytes if that is known.
fn bounded(source: impl Read, size: u64) -> io::Result<Vec<u8>> {
    if size <= SIZE_LIMIT {
        let mut bytes = Vec::with_capacity(size as usize);
        if source.take(SIZE_LIMIT + 1).read_to_end(&mut bytes)? as u64 <= SIZE_LIMIT {
            return Ok(bytes);
        }
    }
    Err(io::Error::other(format!("it is past the limit of {} GiB", SIZE_LIMIT >> 30)))
}

/// The characters up to the first fault, and whether there was none.
fn decode_wide(bytes: &[u8], width: usize, big_endian: bool) -> (String, bool) {
    let append = |unit: u32, &byte: &u8| unit << 8 | u32::from(byte);
    let units = bytes.chunks_exact(width).map(|unit| {
        if big_endian { unit.iter().fold(0, append) } else { unit.iter().rfold(0, append) }
    });
    let mut text = String::new();
    let mut push = |c: Option<char>| c.map(|c| text.push(c)).is_some();
    let is_valid = match width {
        2 => char::decode_utf16(units.map(|unit| unit as u16)).all(|c| push(c.ok())),
        _ => units.map(char::from_u32).all(push),
    };
    (text, is_valid && bytes.len().is_multiple_of(width))
}
