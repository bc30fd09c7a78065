//! LLVM bitcode, read and written through the installed `llvm-dis` and `llvm-as`.
//!
//! A compiler cannot read the bitcode of a later LLVM, so the tools must have the major version
//! that produced the module.

use std::io::{self, Seek, Write};
use std::ops::RangeInclusive;
use std::process::Command;

pub const MAGIC: &[u8] = b"BC\xc0\xde";
/// Starts the header that Apple's targets put ahead of the bitcode.
pub const WRAPPER_MAGIC: &[u8] = b"\xde\xc0\x17\x0b";

/// The versions whose text the LLVM dialect reads.
const VERSIONS: RangeInclusive<u32> = 15..=22;

const CHAR6: &[u8; 64] = b"abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789._";

/// An installed program of LLVM.
pub struct Tool(String);

impl Tool {
    /// `name-VERSION`, or plain `name` if it has that version. With no version, the latest.
    pub fn find(name: &str, version: Option<u32>) -> Option<Self> {
        let plain = version_of_program(name);
        let named = |version| {
            let suffixed = format!("{name}-{version}");
            if plain == Some(version) {
                return Some(Self(name.to_owned()));
            }
            (version_of_program(&suffixed) == Some(version)).then_some(Self(suffixed))
        };
        version.map_or(VERSIONS, |version| version..=version).rev().find_map(named)
    }

    /// What the tool makes of the bytes that `fill` writes.
    pub fn convert(
        &self,
        fill: impl FnOnce(&mut dyn Write) -> io::Result<()>,
    ) -> io::Result<Vec<u8>> {
        let mut input = io::BufWriter::new(tempfile::tempfile()?);
        fill(&mut input)?;
        let mut input = input.into_inner()?;
        input.rewind()?;
        let output = Command::new(&self.0).args(["-o", "-", "-"]).stdin(input).output()?;
        if output.status.success() {
            return Ok(output.stdout);
        }
        let said = String::from_utf8_lossy(&output.stderr);
        let cause = said.lines().next().map_or(output.status.to_string(), str::to_owned);
        Err(io::Error::other(format!("{} failed: {cause}", self.0)))
    }
}

fn version_of_program(name: &str) -> Option<u32> {
    number_after(&Command::new(name).arg("--version").output().ok()?.stdout, b"LLVM version ")
}

/// The version of the clang that wrote a module as text, if the module names one.
pub fn version_of_text(text: &[u8]) -> Option<u32> {
    number_after(text, b"clang version ")
}

/// The version of LLVM that wrote `bytes`, if they are bitcode.
///
/// Bitcode starts with an identification block, whose first record is a string such as `LLVM22.1.8`.
pub fn version_of_bitcode(mut bytes: &[u8]) -> Option<u32> {
    const ENTER_SUBBLOCK: u32 = 1;
    const DEFINE_ABBREV: u32 = 2;
    const IDENTIFICATION_BLOCK: u32 = 13;
    if bytes.starts_with(WRAPPER_MAGIC) {
        bytes = bytes.get(u32::from_le_bytes(*bytes.get(8..)?.first_chunk()?) as usize..)?;
    }
    let mut bits = Bits { bytes: bytes.strip_prefix(MAGIC)?, at: 0 };
    let (entry, block, width) = (bits.fixed(2)?, bits.variable(8)?, bits.variable(4)?);
    // The block's contents follow its header and its length, of 32 bits each.
    bits.at = 64;
    if (entry, block, bits.fixed(width)?) != (ENTER_SUBBLOCK, IDENTIFICATION_BLOCK, DEFINE_ABBREV) {
        return None;
    }
    // The abbreviation is always the same: a count, a literal code, and an array of six-bit
    // characters. A string with other characters does not use it, and spells out its code.
    bits.at += 5 + 9 + 4 + 4;
    let is_abbreviated = bits.fixed(width)? == 4;
    if !is_abbreviated {
        bits.variable(6)?;
    }
    let character = |bits: &mut Bits<'_>| match is_abbreviated {
        true => Some(CHAR6[bits.fixed(6)? as usize]),
        false => u8::try_from(bits.variable(6)?).ok(),
    };
    let producer: Option<Vec<u8>> = (0..bits.variable(6)?).map(|_| character(&mut bits)).collect();
    number_after(&producer?, b"LLVM")
}

fn number_after(text: &[u8], label: &[u8]) -> Option<u32> {
    let rest = &text[memchr::memmem::rfind(text, label)? + label.len()..];
    let digits = rest.iter().take_while(|byte| byte.is_ascii_digit()).count();
    str::from_utf8(&rest[..digits]).ok()?.parse().ok()
}

/// A stream of bits, the lowest of each byte first.
struct Bits<'a> {
    bytes: &'a [u8],
    at: usize,
}

impl Bits<'_> {
    fn fixed(&mut self, width: u32) -> Option<u32> {
        (0..width).try_fold(0, |value, position| {
            let bit = u32::from(self.bytes.get(self.at / 8)? >> (self.at % 8) & 1);
            self.at += 1;
            Some(value | bit.checked_shl(position)?)
        })
    }

    /// A number in chunks of `width` bits. The top bit of a chunk says that another follows.
    fn variable(&mut self, width: u32) -> Option<u32> {
        let (mut value, mut shift) = (0, 0);
        loop {
            value |= self.fixed(width - 1)?.checked_shl(shift)?;
            shift += width - 1;
            if self.fixed(1)? == 0 {
                return Some(value);
            }
        }
    }
}
