//! Finds what the optimizer changed in the text of a module.
//!
//! LLVM's printer escapes line breaks in strings, starts a definition's line with `define` and ends
//! it with `{`, and closes the body with a `}` at the start of a line. The dialect keeps all that.

use memchr::memmem::find;

#[derive(Debug, PartialEq)]
pub struct Changes<'a> {
    /// Each new body from brace to brace, with its position among the module's definitions.
    pub bodies: Vec<(usize, &'a [u8])>,
    /// The attribute groups, and whatever the optimizer added at the end of the module.
    pub definitions: Vec<u8>,
}

impl<'a> Changes<'a> {
    pub fn between(mut old: &[u8], mut new: &'a [u8]) -> Result<Self, String> {
        let outside = || "the optimizer changed more than the functions' bodies".to_owned();
        let mut bodies = Vec::new();
        for position in 0.. {
            let Some((ahead, old_body, old_rest)) = split_at_body(old) else { break };
            let (_, body, rest) =
                split_at_body(new).filter(|it| it.0 == ahead).ok_or_else(outside)?;
            if body != old_body {
                bodies.push((position, body));
            }
            (old, new) = (old_rest, rest);
        }
        let added = new.strip_prefix(old).ok_or_else(outside)?;
        let lines = old.split_inclusive(|&byte| byte == b'\n');
        let groups = lines.filter(|line| line.starts_with(b"attributes #"));
        Ok(Self { bodies, definitions: groups.chain([added]).collect::<Vec<_>>().concat() })
    }
}

/// What comes before the first body, that body, and what comes after.
fn split_at_body(text: &[u8]) -> Option<(&[u8], &[u8], &[u8])> {
    let header = find(text, b"\ndefine ")?;
    let (ahead, rest) = text.split_at(header + find(&text[header..], b"{\n")?);
    let (body, rest) = rest.split_at(find(rest, b"\n}")? + 2);
    Some((ahead, body, rest))
}

#[cfg(test)]
mod tests {
    use super::*;

    const MODULE: &str = "@g = global i8 0\ndefine { i8 } @f() {\n  unreachable\n}\n\
                          define i8 @h() #0 {\n  ret i8 1\n}\nattributes #0 = { cold }\n!0 = !{}\n";

    #[test]
    fn only_new_bodies_and_what_they_need_are_given() {
        let new = MODULE.replace("ret i8 1", "ret i8 2") + "!1 = !{!0}\n";
        let bodies = vec![(1, &b"{\n  ret i8 2\n}"[..])];
        let definitions = b"attributes #0 = { cold }\n!1 = !{!0}\n".to_vec();
        assert_eq!(
            Changes::between(MODULE.as_bytes(), new.as_bytes()),
            Ok(Changes { bodies, definitions })
        );
    }

    #[test]
    fn a_change_outside_the_bodies_is_refused() {
        for new in [MODULE.replace("i8 0", "i8 1"), MODULE.replace("cold", "hot")] {
            assert!(Changes::between(MODULE.as_bytes(), new.as_bytes()).is_err());
        }
    }
}
