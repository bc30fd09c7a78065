//! Cranelift's `.clif` files.

use crate::unit::{Emit, Parsed, Unit};
use rwz::Options;
use rwz::dialects::Outcome;
use rwz::dialects::cranelift::File;
use std::io::{self, Write};

pub fn parse(text: &[u8]) -> Parsed<'_> {
    Ok(Box::new(File::parse(text)?))
}

impl Unit for File {
    fn optimize(&mut self, options: &Options) -> Vec<Outcome> {
        File::optimize(self, options)
    }

    fn write(&self, _: Option<Emit>, out: &mut dyn Write) -> io::Result<()> {
        File::write(self, out)
    }
}
