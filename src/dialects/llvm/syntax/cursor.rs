//! Moves through the text a token at a time. Tokens are spans of the input, and line breaks mean
//! no more than spaces.

use super::fault::{Fault, Read, fault, typed_pointer};
use memchr::{memchr, memchr2, memmem};
use std::borrow::Cow;

/// A name without its sigil. `%x` and `%"\78"` are equal, `%1` and `%"1"` are not.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Name<'a> {
    Number(u32),
    Text(Cow<'a, [u8]>),
}

impl std::fmt::Display for Name<'_> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self {
            Self::Number(number) => number.fmt(f),
            Self::Text(text) => String::from_utf8_lossy(text).fmt(f),
        }
    }
}

const WORD: u8 = 1;
const TRIVIA: u8 = 2;
/// Bytes that matter while a bracketed group is skipped.
const STRUCTURE: u8 = 4;

static CLASS: [u8; 256] = {
    let mut table = [0; 256];
    let mut byte = 0;
    while byte < 256 {
        table[byte] = match byte as u8 {
            b'a'..=b'z' | b'A'..=b'Z' | b'0'..=b'9' | b'-' | b'$' | b'.' | b'_' | b'\\' => WORD,
            b' ' | b'\t' | b'\n' | b'\r' => TRIVIA,
            b';' | b'/' => TRIVIA | STRUCTURE,
            b'(' | b')' | b'[' | b']' | b'{' | b'}' | b'<' | b'>' | b'"' | b'*' => STRUCTURE,
            _ => 0,
        };
        byte += 1;
    }
    table
};

#[inline]
pub fn is_word(byte: u8) -> bool {
    CLASS[byte as usize] & WORD != 0
}

#[inline]
pub(super) fn is_structure(byte: u8) -> bool {
    CLASS[byte as usize] & STRUCTURE != 0
}

/// A position in the text. It always rests at the start of a token, or at the end.
#[derive(Clone, Copy)]
pub struct Cursor<'a> {
    pub text: &'a [u8],
    pub at: usize,
    /// Where the last token ended.
    pub last: usize,
    /// Whether a comment was passed, other than LLVM's lists of predecessors.
    pub saw_comment: bool,
}

impl<'a> Cursor<'a> {
    pub fn new(text: &'a [u8], at: usize) -> Self {
        let mut cursor = Self { text, at, last: at, saw_comment: false };
        cursor.move_to(at);
        cursor
    }

    #[inline]
    pub fn byte(&self, at: usize) -> u8 {
        self.text.get(at).copied().unwrap_or(0)
    }

    #[inline]
    pub fn peek(&self) -> u8 {
        self.byte(self.at)
    }

    pub fn is_done(&self) -> bool {
        self.at >= self.text.len()
    }

    pub fn is_on_same_line(&self) -> bool {
        !self.text[self.last..self.at].contains(&b'\n')
    }

    /// The text from `start` to the end of the last token.
    #[inline]
    pub fn since(&self, start: usize) -> &'a [u8] {
        &self.text[start..self.last.max(start)]
    }

    /// Ends the current token at `end`, and goes to the next one.
    #[inline(always)]
    pub fn move_to(&mut self, end: usize) {
        let is_token = |byte: u8| CLASS[byte as usize] & TRIVIA == 0;
        self.last = end;
        match self.text.get(end..end + 4) {
            Some(&[next, ..]) if is_token(next) => self.at = end,
            Some(&[b' ', next, ..]) if is_token(next) => self.at = end + 1,
            Some(&[b'\n', b' ', b' ', next]) if is_token(next) => self.at = end + 3,
            _ => self.skip_trivia(end),
        }
    }

    #[inline(never)]
    fn skip_trivia(&mut self, mut at: usize) {
        loop {
            // Comments on labels are set far to the right.
            while self.text.get(at..at + 8) == Some(b"        ") {
                at += 8;
            }
            while matches!(self.byte(at), b' ' | b'\t' | b'\n' | b'\r') {
                at += 1;
            }
            let Some(end) = self.comment_end(at) else { return self.at = at };
            self.saw_comment |= !self.text[at..].starts_with(b"; preds = ");
            at = end;
        }
    }

    #[inline]
    pub(super) fn comment_end(&self, start: usize) -> Option<usize> {
        let rest = self.text.get(start..)?;
        match rest {
            [b';', ..] => Some(start + memchr2(b'\n', b'\r', rest).unwrap_or(rest.len())),
            [b'/', b'*', inside @ ..] => Some(start + memmem::find(inside, b"*/")? + 4),
            _ => None,
        }
    }

    /// Whether the text goes on with just these bytes.
    #[inline(always)]
    pub fn is_at(&self, bytes: &str) -> bool {
        self.text.get(self.at..self.at + bytes.len()) == Some(bytes.as_bytes())
    }

    /// Eats `before` and the number that follows it at once. This is a short cut through LLVM's
    /// own formatting, so a caller must be ready for other spellings.
    #[inline(always)]
    pub fn eat_numbered(&mut self, before: &str) -> Option<u32> {
        if !self.is_at(before) {
            return None;
        }
        let (number, end) = self.digits(self.at + before.len())?;
        let number = number.try_into().ok()?;
        self.move_to(end);
        Some(number)
    }

    #[inline(always)]
    pub fn eat(&mut self, byte: u8) -> bool {
        let found = self.peek() == byte;
        if found {
            self.move_to(self.at + 1);
        }
        found
    }

    #[inline(always)]
    pub fn expect(&mut self, byte: u8) -> Read<()> {
        if self.eat(byte) { Ok(()) } else { Err(self.expected_byte(byte)) }
    }

    /// Eats a comma, unless metadata follows it.
    #[inline(always)]
    pub fn eat_list_comma(&mut self) -> bool {
        let (at, last) = (self.at, self.last);
        let found = self.eat(b',') && self.peek() != b'!';
        if !found {
            (self.at, self.last) = (at, last);
        }
        found
    }

    #[inline]
    pub(super) fn word_end(&self, start: usize) -> usize {
        let rest = self.text.get(start..).unwrap_or_default();
        start + rest.iter().position(|&byte| !is_word(byte)).unwrap_or(rest.len())
    }

    /// The keyword or number here, which is empty at any other token.
    #[inline]
    pub fn peek_word(&self) -> &'a [u8] {
        &self.text[self.at..self.word_end(self.at)]
    }

    #[inline]
    pub fn word(&mut self) -> &'a [u8] {
        let word = self.peek_word();
        self.move_to(self.at + word.len());
        word
    }

    /// Eats `word`, unless it is a label.
    #[inline(always)]
    pub fn eat_word(&mut self, word: &str) -> bool {
        let end = self.at + word.len();
        let found = self.text.get(self.at..end) == Some(word.as_bytes())
            && !is_word(self.byte(end))
            && self.byte(end) != b':';
        if found {
            self.move_to(end);
        }
        found
    }

    #[inline(always)]
    pub fn expect_word(&mut self, word: &str) -> Read<()> {
        if self.eat_word(word) { Ok(()) } else { Err(self.expected(&format!("`{word}`"))) }
    }

    /// The value and the end of a run of digits that is a whole word and fits 64 bits.
    #[inline(always)]
    pub fn digits(&self, start: usize) -> Option<(u64, usize)> {
        // Up to three digits need no loop.
        if let Some(&[a, b, c, d]) = self.text.get(start..start + 4) {
            let digit = |byte: u8| Some(u64::from(byte.wrapping_sub(b'0'))).filter(|&it| it < 10);
            let whole = |value, length, next| (!is_word(next)).then_some((value, start + length));
            let first = digit(a)?;
            let Some(second) = digit(b) else { return whole(first, 1, b) };
            let Some(third) = digit(c) else { return whole(first * 10 + second, 2, c) };
            if !is_word(d) {
                return Some((first * 100 + second * 10 + third, start + 3));
            }
        }
        self.many_digits(start)
    }

    fn many_digits(&self, start: usize) -> Option<(u64, usize)> {
        let (mut value, mut end) = (0u64, start);
        while let digit @ b'0'..=b'9' = self.byte(end) {
            value = value.checked_mul(10)?.checked_add(u64::from(digit - b'0'))?;
            end += 1;
        }
        (end > start && !is_word(self.byte(end))).then_some((value, end))
    }

    #[inline]
    pub fn number(&mut self) -> Read<u64> {
        let (value, end) = self.digits(self.at).ok_or_else(|| self.expected("a number"))?;
        self.move_to(end);
        Ok(value)
    }

    /// A number of any form, such as `-1`, `1.5e+3` or `0xK4000`.
    pub fn literal(&mut self) -> &'a [u8] {
        let start = self.at;
        let mut end = self.word_end(start + usize::from(self.peek() == b'+'));
        if self.byte(end) == b'+' {
            end = self.word_end(end + 1);
        }
        self.move_to(end);
        self.since(start)
    }

    pub(super) fn string_end(&self, start: usize) -> Read<usize> {
        let length = memchr(b'"', &self.text[start + 1..]);
        Ok(start + 2 + length.ok_or_else(|| fault(start, "the file ends inside this string"))?)
    }

    /// The text between quotes, with its escapes.
    pub fn string(&mut self) -> Read<&'a [u8]> {
        if self.peek() != b'"' {
            return Err(self.expected("a string"));
        }
        let (start, end) = (self.at, self.string_end(self.at)?);
        self.move_to(end);
        Ok(&self.text[start + 1..end - 1])
    }

    /// The name after the sigil that is here.
    #[inline]
    pub fn name(&mut self) -> Read<Name<'a>> {
        self.at = self.text.len().min(self.at + 1);
        self.bare_name()
    }

    #[inline]
    pub fn bare_name(&mut self) -> Read<Name<'a>> {
        if let Some((number, end)) = self.digits(self.at) {
            let number = u32::try_from(number).map_err(|_| self.expected("a smaller number"))?;
            self.move_to(end);
            return Ok(Name::Number(number));
        }
        match self.peek() {
            b'"' => Ok(Name::Text(unescape(self.string()?))),
            byte if is_word(byte) => Ok(Name::Text(Cow::Borrowed(self.word()))),
            _ => Err(self.expected("a name")),
        }
    }

    #[inline]
    pub fn is_at_label(&self) -> bool {
        let end = match self.peek() {
            b'"' => self.string_end(self.at).unwrap_or(self.at),
            _ => self.word_end(self.at),
        };
        end > self.at && self.byte(end) == b':'
    }

    #[cold]
    fn expected_byte(&self, byte: u8) -> Box<Fault> {
        self.expected(&format!("`{}`", byte as char))
    }

    #[cold]
    pub fn expected(&self, what: &str) -> Box<Fault> {
        if self.is_done() {
            return fault(self.at, format!("expected {what}, but the file ends"));
        }
        if self.peek() == b'*' {
            return typed_pointer(self.at);
        }
        let end = self.word_end(self.at + 1).min(self.at + 40);
        let found = self.text[self.at..end].escape_ascii();
        fault(self.at, format!("expected {what}, found `{found}`"))
    }
}

/// Decodes `\\` and `\XX`.
pub fn unescape(mut text: &[u8]) -> Cow<'_, [u8]> {
    if !text.contains(&b'\\') {
        return Cow::Borrowed(text);
    }
    let digit = |byte: u8| char::from(byte).to_digit(16).unwrap_or(0) as u8;
    let mut bytes = Vec::with_capacity(text.len());
    loop {
        let (byte, rest) = match *text {
            [b'\\', b'\\', ref rest @ ..] => (b'\\', rest),
            [b'\\', a, b, ref rest @ ..] if a.is_ascii_hexdigit() && b.is_ascii_hexdigit() => {
                (digit(a) << 4 | digit(b), rest)
            }
            [byte, ref rest @ ..] => (byte, rest),
            [] => return Cow::Owned(bytes),
        };
        bytes.push(byte);
        text = rest;
    }
}
