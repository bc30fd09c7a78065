//! Passes over parts of the text without reading them.

use super::cursor::{Cursor, is_structure};
use super::fault::{NESTING_LIMIT, Read, fault, too_deep, typed_pointer};
use memchr::{memchr2, memchr3};

impl Cursor<'_> {
    /// Passes one token, and does not match brackets.
    pub fn skip_token(&mut self) -> Read<()> {
        let start = self.at + usize::from(matches!(self.peek(), b'%' | b'@' | b'!' | b'#' | b'^'));
        let end = match self.byte(start) {
            b'"' => self.string_end(start)?,
            _ if self.is_done() => return Err(self.expected("more")),
            b'*' => return Err(typed_pointer(start)),
            _ => self.word_end(start).max(self.at + 1),
        };
        self.move_to(end);
        Ok(())
    }

    pub fn is_at_group(&self) -> bool {
        matches!(self.peek(), b'(' | b'[' | b'{' | b'<')
    }

    /// Passes one token, or all from an opening bracket to its partner.
    pub fn skip(&mut self) -> Read<()> {
        if !self.is_at_group() {
            return self.skip_token();
        }
        let (mut at, mut depth) = (self.at, 0);
        loop {
            let rest = self.text[at..].iter();
            let plain = rest.take_while(|&&byte| !is_structure(byte)).count();
            at += plain;
            match self.text.get(at) {
                None => return Err(fault(self.at, "the file ends before this bracket is closed")),
                Some(b'"') => at = self.string_end(at)? - 1,
                Some(b'*') => return Err(typed_pointer(at)),
                Some(b';' | b'/') => at = self.past_comment(at)? - 1,
                Some(b'(' | b'[' | b'{' | b'<') if depth == NESTING_LIMIT => {
                    return Err(too_deep(at));
                }
                Some(b'(' | b'[' | b'{' | b'<') => depth += 1,
                Some(_) => depth -= 1,
            }
            at += 1;
            if depth == 0 {
                self.move_to(at);
                return Ok(());
            }
        }
    }

    fn past_comment(&self, at: usize) -> Read<usize> {
        self.comment_end(at).ok_or_else(|| fault(at, "this `/` starts no complete comment"))
    }

    /// Passes the group in parentheses that is here, if there is one.
    #[inline]
    pub fn skip_arguments(&mut self) -> Read<()> {
        if self.peek() == b'(' { self.skip() } else { Ok(()) }
    }

    /// Passes a function's body. It is most of the file, so only braces are looked at.
    pub fn skip_body(&mut self) -> Read<()> {
        let cut_off = || fault(self.at, "the file ends inside this function");
        let next = |at| Some(at + memchr3(b'}', b'"', b';', &self.text[at..])?);
        let (mut at, mut depth) = (self.at, 0usize);
        let mut stop = next(at).ok_or_else(cut_off)?;
        loop {
            if stop < at {
                stop = next(at).ok_or_else(cut_off)?;
            }
            at = memchr2(b'{', b'/', &self.text[at..stop]).map_or(stop, |found| at + found);
            at = match self.text[at] {
                b'"' => self.string_end(at)?,
                b';' | b'/' => self.past_comment(at)?,
                brace => {
                    depth = if brace == b'{' { depth + 1 } else { depth - 1 };
                    at + 1
                }
            };
            if depth == 0 {
                self.move_to(at);
                return Ok(());
            }
        }
    }

    /// Passes a type without looking into it.
    pub fn skip_type(&mut self) -> Read<()> {
        let has_arguments = self.peek_word() == b"target";
        self.skip()?;
        if has_arguments || self.eat_word("addrspace") { self.skip_arguments() } else { Ok(()) }
    }

    /// Passes `!1`, `!"text"`, `!{...}` or `!Node(...)`.
    #[inline]
    pub fn skip_metadata(&mut self) -> Read<()> {
        self.eat_word("distinct");
        if self.peek() != b'!' {
            return Err(self.expected("metadata"));
        }
        let first = self.byte(self.at + 1);
        self.skip_token()?;
        match first {
            b'0'..=b'9' | b'"' => Ok(()),
            _ => self.skip(),
        }
    }
}
