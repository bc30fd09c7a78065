//! Finds where the functions' blocks and their comments lie in a `.clif` text.
//!
//! `cranelift-reader` gives only line numbers, and drops some comments.

use crate::dialects::ParseError;
use std::ops::Range;

/// How far an entity's number may go past the text's length. The reader fills each table up to the
/// highest number, so `v4000000000` would take all memory.
const SPARE_NUMBERS: usize = 1 << 20;

const ENTITIES: &[&str] = &["v", "block", "ss", "dss", "dt", "gv", "sig", "fn", "region"];

pub struct Outline {
    /// The text for the reader, byte for byte in step with the source. Comments are blanked, and
    /// so are `target` lines, which mean something only with the target's code generator.
    pub code: String,
    pub bodies: Vec<Body>,
}

/// The blocks of one function.
#[derive(Clone, Debug, Default)]
pub struct Body {
    /// From the first block's name up to the closing brace.
    pub span: Range<usize>,
    pub comments: Vec<Comment>,
}

#[derive(Clone, Debug)]
pub struct Comment {
    pub span: Range<usize>,
    pub line: usize,
    /// Whether code comes before it on its line.
    pub is_trailing: bool,
}

/// Any text has an outline. It is right if the reader accepts the text.
pub fn outline(source: &[u8]) -> Result<Outline, ParseError> {
    let mut code = source.to_vec();
    let (mut bodies, mut open) = (Vec::new(), None::<Body>);
    let (mut at, mut line, mut has_code, mut in_header) = (0, 1, false, true);
    while let Some(&first) = source.get(at) {
        let until = |stop: fn(u8) -> bool| {
            let length = source[at + 1..].iter().position(|&byte| stop(byte));
            length.map_or(source.len(), |length| at + 1 + length)
        };
        let mut end = match first {
            b';' => until(|byte| byte == b'\n'),
            b'"' => source.len().min(until(|byte| byte == b'"') + 1),
            _ if first == b'%' || is_in_word(first) => until(|byte| !is_in_word(byte)),
            _ => at + 1,
        };
        match &source[at..end] {
            b"function" => in_header = false,
            word @ (b"target" | b"test" | b"set") if in_header => {
                end = until(|byte| byte == b'\n');
                if word == b"target" {
                    code[at..end].fill(b' ');
                }
            }
            [b';', ..] => {
                code[at..end].fill(b' ');
                if let Some(body) = &mut open {
                    body.comments.push(Comment { span: at..end, line, is_trailing: has_code });
                }
            }
            b"}" => {
                let mut body = open.take().unwrap_or(Body { span: at..at, ..Body::default() });
                body.span.end = at;
                bodies.push(body);
            }
            word => match entity(word) {
                Some((_, number)) if number > source.len() + SPARE_NUMBERS => {
                    return Err(ParseError::at(source, at, "this entity's number is too high"));
                }
                Some(("block", _)) => {
                    _ = open.get_or_insert(Body { span: at..at, ..Body::default() })
                }
                _ => {}
            },
        }
        line += source[at..end].iter().filter(|&&byte| byte == b'\n').count();
        has_code = first != b'\n' && (has_code || !first.is_ascii_whitespace());
        at = end;
    }
    match String::from_utf8(code) {
        Ok(code) => Ok(Outline { code, bodies }),
        Err(error) => {
            let cause = "only a comment may hold bytes that are not UTF-8";
            Err(ParseError::at(source, error.utf8_error().valid_up_to(), cause))
        }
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
