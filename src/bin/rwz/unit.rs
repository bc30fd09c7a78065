//! A program in any format, as the subcommands see it.
//!
//! A new format needs a [`Format`], an implementation of [`Unit`], and a line in [`READERS`].

use crate::failure::Failure;
use crate::format::Format;
use crate::input::Input;
use rwz::Options;
use rwz::dialects::{Outcome, ParseError};
use std::io::{self, Write};

/// A syntax to write the result in.
#[derive(Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
pub enum Emit {
    Text,
    Json,
}

/// What a run executed, and the error that ended it, if any.
pub struct Executed {
    pub instructions: u64,
    pub work: u64,
    pub error: Option<String>,
}

pub trait Unit {
    fn optimize(&mut self, options: &Options) -> Vec<Outcome>;

    /// Writes it as `emit` says, or else as it came.
    fn write(&self, emit: Option<Emit>, out: &mut dyn Write) -> io::Result<()>;

    fn can_emit(&self, emit: Emit) -> bool {
        emit == Emit::Text
    }

    /// Advice on the input as a whole.
    fn notes(&self) -> Vec<String> {
        Vec::new()
    }

    /// Runs it, if its format has an interpreter.
    fn run(&self, _arguments: &[String], _out: &mut dyn Write) -> Option<io::Result<Executed>> {
        None
    }
}

type Parsed<'a> = Result<Box<dyn Unit + 'a>, ParseError>;
type Reader = fn(&[u8]) -> Parsed<'_>;

/// The readers that this build has.
const READERS: &[(Format, Reader)] = &[
    #[cfg(feature = "bril")]
    (Format::Bril, bril::parse),
    #[cfg(feature = "llvm")]
    (Format::Llvm, llvm::parse),
    #[cfg(feature = "cranelift")]
    (Format::Clif, clif::parse),
];

pub fn parse(input: &Input) -> Result<Box<dyn Unit + '_>, Failure> {
    let format = Format::of(&input.text).map_err(|offset| {
        let word = input.text[offset..].iter().take(20).take_while(|it| !it.is_ascii_whitespace());
        let word = String::from_utf8_lossy(&input.text[offset..][..word.count()]);
        let found = word.escape_debug();
        input.fault(offset, format_args!("expected Bril, LLVM IR or Cranelift IR, found `{found}`"))
    })?;
    let Some((_, read)) = READERS.iter().find(|reader| reader.0 == format) else {
        let (name, feature) = (&input.name, format.feature());
        return Err(Failure::Error(format!(
            "{name}: rwz was built without the feature `{feature}`"
        )));
    };
    read(&input.text).map_err(|error| Failure::Error(format!("{}:{error}", input.name)))
}

#[cfg(feature = "bril")]
mod bril {
    use super::*;
    use rwz::dialects::bril::{Program, Syntax};

    pub fn parse(text: &[u8]) -> Parsed<'_> {
        Ok(Box::new(Program::parse(text)?))
    }

    impl Unit for Program {
        fn optimize(&mut self, options: &Options) -> Vec<Outcome> {
            Program::optimize(self, options)
        }

        fn write(&self, emit: Option<Emit>, out: &mut dyn Write) -> io::Result<()> {
            let syntax = match emit {
                Some(Emit::Text) => Syntax::Text,
                Some(Emit::Json) => Syntax::Json,
                None => self.syntax(),
            };
            self.write_as(syntax, out)
        }

        fn can_emit(&self, emit: Emit) -> bool {
            matches!(emit, Emit::Text | Emit::Json)
        }

        fn run(&self, arguments: &[String], out: &mut dyn Write) -> Option<io::Result<Executed>> {
            let arguments: Vec<_> = arguments.iter().map(String::as_str).collect();
            Some(Program::run(self, &arguments, None, out).map(|run| Executed {
                instructions: run.instructions(),
                work: run.work(),
                error: run.error.map(|error| error.to_string()),
            }))
        }
    }
}

#[cfg(feature = "llvm")]
mod llvm {
    use super::*;
    use rwz::dialects::llvm::Module;

    pub fn parse(text: &[u8]) -> Parsed<'_> {
        Ok(Box::new(Module::parse(text)?))
    }

    impl Unit for Module<'_> {
        fn optimize(&mut self, options: &Options) -> Vec<Outcome> {
            Module::optimize(self, options)
        }

        fn write(&self, _: Option<Emit>, out: &mut dyn Write) -> io::Result<()> {
            Module::write(self, out)
        }

        fn notes(&self) -> Vec<String> {
            Module::notes(self)
        }
    }
}

#[cfg(feature = "cranelift")]
mod clif {
    use super::*;
    use rwz::dialects::cranelift::File;
    use std::panic;

    pub fn parse(text: &[u8]) -> Parsed<'_> {
        hush_caught_panics();
        Ok(Box::new(File::parse(text)?))
    }

    /// Cranelift's reader and verifier panic on some bad input. The library turns that into an
    /// error, which is all that the user should see.
    fn hush_caught_panics() {
        let usual = panic::take_hook();
        panic::set_hook(Box::new(move |panic| {
            let file = panic.location().map_or("", |location| location.file());
            let is_verifier = file.contains("cranelift-codegen") && file.contains("verifier");
            if !is_verifier && !file.contains("cranelift-reader") {
                usual(panic);
            }
        }));
    }

    impl Unit for File {
        fn optimize(&mut self, options: &Options) -> Vec<Outcome> {
            File::optimize(self, options)
        }

        fn write(&self, _: Option<Emit>, out: &mut dyn Write) -> io::Result<()> {
            File::write(self, out)
        }
    }
}
