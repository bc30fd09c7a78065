//! Finds where the functions' blocks and their comments lie in a `.clif` text.
//!
//! `cranelift-reader` gives only line numbers, and drops some comments.

use crate::dialects::ParseError;
use std::ops::Range;

/// The reader fills each table up to its highest number, so `v4000000000` would take all memory.
/// This is how far the sum of each function's highest number may go past the text's length.
const SPARE_NUMBERS: usize = 1 << 22;

const ENTITIES: &[&str] = &["v", "block", "ss", "dss", "dt", "gv", "sig", "fn", "region"];

pub struct Outline {
    /// The text for the reader, byte for byte in step with the source. Comments are blanked, and
    /// so are `target` lines, which mean something only with the target's code generator.
    pub code: String,
    pub bodies: Vec<Body>,
}

/// The blocks of one function.
pub struct Body {
    /// From the first block's name up to the closing brace.
    pub span: Range<usize>,
    pub comments: Vec<Comment>,
}

pub struct Comment {
    pub span: Range<usize>,
    pub line: usize,
    /// Whether code comes before it on its line.
    pub is_trailing: bool,
}

/// Any text has an outline. It is right if the reader accepts the text.
pub fn outline(source: &[u8]) -> Result<Outline, ParseError> {
    let mut scan = Scan { code: source.to_vec(), ..Scan::default() };
    let mut at = 0;
    while at < source.len() {
        let end = token_end(source, at, !scan.is_past_header);
        scan.token(&source[at..end], at..end);
        if scan.earlier_numbers.saturating_add(scan.highest_number) > source.len() + SPARE_NUMBERS {
            let cause = "numbers as high as this are past the limit of 2^22 unused ones in a file";
            return Err(ParseError::at(source, at, cause));
        }
        at = end;
    }
    let code = String::from_utf8(scan.code).map_err(|error| {
        let cause = "only a comment may hold bytes that are not UTF-8";
        ParseError::at(source, error.utf8_error().valid_up_to(), cause)
    })?;
    Ok(Outline { code, bodies: scan.bodies })
}

/// Where the token that starts `at` ends. A comment is one, and so is a command of the header.
fn token_end(source: &[u8], at: usize, in_header: bool) -> usize {
    let until = |stop: fn(u8) -> bool| {
        let length = source[at + 1..].iter().position(|&byte| stop(byte));
        length.map_or(source.len(), |length| at + 1 + length)
    };
    match source[at] {
        b';' => until(|byte| byte == b'\n'),
        b'"' => source.len().min(until(|byte| byte == b'"') + 1),
        first if first == b'%' || is_in_word(first) => {
            let end = until(|byte| !is_in_word(byte));
            let is_command = in_header && matches!(&source[at..end], b"target" | b"test" | b"set");
            if is_command { until(|byte| byte == b'\n' || byte == b';') } else { end }
        }
        _ => at + 1,
    }
}

#[derive(Default)]
struct Scan {
    code: Vec<u8>,
    bodies: Vec<Body>,
    /// The body whose closing brace is yet to come.
    open: Option<Body>,
    is_past_header: bool,
    line_ends: usize,
    line_has_code: bool,
    /// The highest number in this function, and the sum of those of the functions before it.
    highest_number: usize,
    earlier_numbers: usize,
}

impl Scan {
    fn token(&mut self, token: &[u8], span: Range<usize>) {
        let body_here = || Body { span: span.start..span.start, comments: Vec::new() };
        match token {
            b"function" => self.is_past_header = true,
            _ if !self.is_past_header && token.starts_with(b"target") => self.code[span].fill(b' '),
            [b';', ..] => {
                self.code[span.clone()].fill(b' ');
                let (line, is_trailing) = (self.line_ends + 1, self.line_has_code);
                if let Some(body) = &mut self.open {
                    body.comments.push(Comment { span, line, is_trailing });
                }
            }
            b"}" => {
                let mut body = self.open.take().unwrap_or_else(body_here);
                body.span.end = span.start;
                self.bodies.push(body);
                self.earlier_numbers += std::mem::take(&mut self.highest_number);
            }
            _ if let Some((kind, number)) = entity(token) => {
                self.highest_number = self.highest_number.max(number);
                if kind == "block" {
                    self.open.get_or_insert_with(body_here);
                }
            }
            _ => {}
        }
        self.line_ends += token.iter().filter(|&&byte| byte == b'\n').count();
        self.line_has_code =
            token != b"\n" && (self.line_has_code || !token[0].is_ascii_whitespace());
    }
}

fn is_in_word(byte: u8) -> bool {
    byte.is_ascii_alphanumeric() || byte == b'_'
}

/// The kind and number of a name such as `block3`.
fn entity(word: &[u8]) -> Option<(&str, usize)> {
    let word = str::from_utf8(word).ok()?;
    let (kind, digits) = word.split_at(word.find(|c: char| c.is_ascii_digit())?);
    Some((kind, digits.parse().ok()?)).filter(|_| ENTITIES.contains(&kind))
}
