//! The comments that go with a statement of the input.

use crate::dialects::llvm::body::Span;

/// The whole lines of comment just above the statement at `start`.
pub fn comments_above(text: &[u8], start: usize) -> &[u8] {
    let line_start = |end: usize| memchr::memrchr(b'\n', &text[..end]).map_or(0, |at| at + 1);
    let end =
        start - text[..start].iter().rev().take_while(|&&it| it == b' ' || it == b'\t').count();
    let mut first = end;
    while text[..first].ends_with(b"\n") {
        let above = line_start(first - 1);
        if !text[above..first].trim_ascii_start().starts_with(b";") {
            break;
        }
        first = above;
    }
    &text[first..end]
}

/// The comment that follows `statement` on its line.
pub fn comment_after(text: &[u8], statement: Span) -> &[u8] {
    let rest = &text[statement.range().end..];
    match rest.iter().find(|&&byte| byte != b' ' && byte != b'\t') {
        Some(b';') => &rest[..memchr::memchr2(b'\n', b'\r', rest).unwrap_or(rest.len())],
        _ => &[],
    }
}
