//! Reads Bril's text. It works on bytes, so that a comment may be in any encoding.

use super::opcode::Opcode;
use super::scalar::{ESCAPES, Scalar, Ty};
use super::symbols::{Symbol, Symbols};
use super::syntax::{
    Annotation, Extras, Fault, Instruction, Item, Label, NESTING_LIMIT, Parameter, Procedure,
};
use super::{Program, Syntax};
use smallvec::{SmallVec, smallvec};

pub fn read(source: &[u8]) -> Result<Program, Fault> {
    let mut reader = Reader { source, at: 0, symbols: Symbols::default() };
    let mut functions = Vec::new();
    while reader.skip_blanks() < source.len() {
        functions.push(reader.function()?);
    }
    Ok(Program { functions, extras: Extras::default(), syntax: Syntax::Text })
}

fn continues_name(c: char) -> bool {
    c.is_alphanumeric() || matches!(c, '_' | '%' | '.')
}

/// Whether text can spell `name`.
pub fn is_name(name: &str) -> bool {
    !name.is_empty() && !name.starts_with('.') && name.chars().all(continues_name)
}

struct Reader<'a> {
    source: &'a [u8],
    at: usize,
    /// The names of the function in hand.
    symbols: Symbols,
}

impl<'a> Reader<'a> {
    fn function(&mut self) -> Result<Procedure, Fault> {
        let offset = self.at;
        if !self.eat(b'@') {
            let expected = self.expected("a function, such as `@main {`");
            return Err(match self.take(continues_name) {
                "from" => Fault::unsupported(offset, "import"),
                "struct" => Fault::unsupported(offset, "struct"),
                _ => expected,
            });
        }
        let name = self.name("a function's name")?.to_owned();
        let parameters = if self.eat(b'(') { self.parameters()? } else { Vec::new() };
        let returns = self.annotation()?;
        self.expect(b'{')?;
        let mut body = Vec::new();
        while !self.eat(b'}') {
            body.push(self.item()?);
        }
        let (symbols, extras) = (std::mem::take(&mut self.symbols), Extras::default());
        Ok(Procedure { name, parameters, returns, body, symbols, extras, offset })
    }

    fn parameters(&mut self) -> Result<Vec<Parameter>, Fault> {
        let mut parameters = Vec::new();
        while !self.eat(b')') {
            if !parameters.is_empty() && !self.eat(b',') {
                return Err(self.expected("`,` or `)`"));
            }
            let name = self.symbol("a parameter")?;
            self.expect(b':')?;
            parameters.push(Parameter { name, ty: self.ty()?, extras: Extras::default() });
        }
        Ok(parameters)
    }

    fn annotation(&mut self) -> Result<Option<Annotation>, Fault> {
        self.eat(b':').then(|| self.ty()).transpose()
    }

    fn ty(&mut self) -> Result<Annotation, Fault> {
        let start = self.skip_blanks();
        let mut names: SmallVec<[&str; 4]> = smallvec![self.name("a type")?];
        while self.eat(b'<') {
            if names.len() > NESTING_LIMIT {
                return Err(Fault::too_deep(start));
            }
            names.push(self.name("a type")?);
        }
        (1..names.len()).try_for_each(|_| self.expect(b'>'))?;
        Ok(Annotation::from_names(&names))
    }

    fn item(&mut self) -> Result<Item, Fault> {
        let offset = self.skip_blanks();
        if self.eat(b'.') {
            let name = self.symbol("a label")?;
            self.expect(b':')?;
            return Ok(Item::Label(Label { name, extras: Extras::default(), offset }));
        }
        let first = self.name("an instruction, a label or `}`")?;
        let ty = self.annotation()?;
        let mut instruction = if self.eat(b'=') {
            let op = self.name("an operation")?;
            let mut instruction = Instruction::named(op, offset, &mut self.symbols);
            (instruction.dest, instruction.ty) = (Some(self.symbols.intern(first)), ty);
            instruction
        } else if ty.is_some() {
            return Err(self.expected("`=`"));
        } else {
            Instruction::named(first, offset, &mut self.symbols)
        };
        if instruction.op == Ok(Opcode::Const) {
            let ty = instruction.ty.as_ref().and_then(Annotation::known);
            instruction.value = Some(self.literal(ty)?);
            self.expect(b';')?;
        } else {
            self.operands(&mut instruction)?;
        }
        Ok(Item::Instruction(instruction))
    }

    fn operands(&mut self, instruction: &mut Instruction) -> Result<(), Fault> {
        let [mut funcs, mut args, mut labels]: [SmallVec<[Symbol; 4]>; 3] = Default::default();
        while !self.eat(b';') {
            let (list, what) = if self.eat(b'@') {
                (&mut funcs, "a function's name")
            } else if self.eat(b'.') {
                (&mut labels, "a label")
            } else {
                (&mut args, "an operand or `;`")
            };
            list.push(self.symbol(what)?);
        }
        instruction.set_operands(&funcs, &args, &labels);
        Ok(())
    }

    fn literal(&mut self, ty: Option<Ty>) -> Result<Scalar, Fault> {
        let start = self.skip_blanks();
        if self.eat(b'\'') {
            let fault = || Fault::new(start, "expected one UTF-8 character between quotes");
            return self.character().map(Scalar::Char).ok_or_else(fault);
        }
        let word = self.take(|c| c.is_ascii_alphanumeric() || matches!(c, '+' | '-' | '.'));
        // Bril's own parser turns `nullptr` into 0.
        Scalar::parse(if word == "nullptr" { "0" } else { word }, ty)
            .map_err(|message| Fault::new(start, message))
    }

    /// The rest of a character literal. A backslash that no letter follows stands for itself.
    fn character(&mut self) -> Option<char> {
        let mut c = self.bump()?;
        if c == '\\' && self.peek()? != '\'' {
            let letter = self.bump()?;
            c = ESCAPES.iter().chain(&[('\\', '\\')]).find(|escape| escape.0 == letter)?.1;
        }
        (self.bump()? == '\'').then_some(c)
    }

    fn symbol(&mut self, what: &str) -> Result<Symbol, Fault> {
        self.name(what).map(|name| self.symbols.intern(name))
    }

    fn name(&mut self, what: &str) -> Result<&'a str, Fault> {
        self.skip_blanks();
        match self.peek() {
            Some(c) if c != '.' && continues_name(c) => Ok(self.take(continues_name)),
            _ => Err(self.expected(what)),
        }
    }

    fn take(&mut self, accepts: impl Fn(char) -> bool) -> &'a str {
        let start = self.at;
        while let Some(c) = self.peek().filter(|&c| accepts(c)) {
            self.at += c.len_utf8();
        }
        str::from_utf8(&self.source[start..self.at]).expect("whole characters were taken")
    }

    fn expect(&mut self, sign: u8) -> Result<(), Fault> {
        if self.eat(sign) { Ok(()) } else { Err(self.expected(&format!("`{}`", sign as char))) }
    }

    fn expected(&self, what: &str) -> Fault {
        let found = match self.peek() {
            Some(c) => format!("`{}`", c.escape_debug()),
            None if self.at == self.source.len() => "the end of the file".to_owned(),
            None => "a byte that is not UTF-8".to_owned(),
        };
        Fault::new(self.at, format!("expected {what}, found {found}"))
    }

    fn eat(&mut self, sign: u8) -> bool {
        let found = self.source.get(self.skip_blanks()) == Some(&sign);
        self.at += usize::from(found);
        found
    }

    /// Passes white space and comments, and gives the offset after them.
    fn skip_blanks(&mut self) -> usize {
        loop {
            match self.peek() {
                Some('#') => {
                    let rest = self.source[self.at..].iter();
                    self.at += rest.take_while(|byte| !matches!(byte, b'\n' | b'\r')).count();
                }
                Some(c) if c.is_whitespace() => self.at += c.len_utf8(),
                _ => return self.at,
            }
        }
    }

    fn bump(&mut self) -> Option<char> {
        self.peek().inspect(|c| self.at += c.len_utf8())
    }

    #[inline]
    fn peek(&self) -> Option<char> {
        match &self.source[self.at..] {
            &[byte, ..] if byte.is_ascii() => Some(byte.into()),
            rest => rest[..rest.len().min(4)].utf8_chunks().next()?.valid().chars().next(),
        }
    }
}
