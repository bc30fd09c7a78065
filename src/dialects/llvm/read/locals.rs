//! The local names of a function that are defined so far.

use crate::dialects::llvm::body::{Ref, Target};
use crate::dialects::llvm::syntax::cursor::{Cursor, Name};
use crate::dialects::llvm::syntax::fault::{Read, fault};
use crate::dialects::llvm::table::Table;

pub struct Locals<'a> {
    /// Numbers that follow one another from 0, as nearly all do.
    dense: Vec<Ref>,
    others: Table<Name<'a>>,
    /// What each of `others` names.
    targets: Vec<Ref>,
    next_number: u32,
}

impl<'a> Locals<'a> {
    pub fn with_capacity(capacity: usize) -> Self {
        let dense = Vec::with_capacity(capacity);
        Self { dense, others: Table::default(), targets: Vec::new(), next_number: 0 }
    }

    /// The number that a value without a name would get.
    pub fn next_number(&self) -> u32 {
        self.next_number
    }

    #[inline(always)]
    fn find_number(&self, number: u32) -> Option<Ref> {
        match self.dense.get(number as usize) {
            None if number < self.next_number => self.find(&Name::Number(number)),
            found => found.copied(),
        }
    }

    fn find(&self, name: &Name<'a>) -> Option<Ref> {
        match *name {
            Name::Number(number) if (number as usize) < self.dense.len() => {
                Some(self.dense[number as usize])
            }
            _ => self.others.find(name).map(|number| self.targets[number as usize]),
        }
    }

    /// Reads the local name that is here, and gives what it names if that is defined.
    #[inline(always)]
    pub fn read(&self, c: &mut Cursor<'a>) -> Read<Option<Ref>> {
        match c.eat_numbered("%") {
            Some(number) => Ok(self.find_number(number)),
            None => self.read_text(c),
        }
    }

    fn read_text(&self, c: &mut Cursor<'a>) -> Read<Option<Ref>> {
        Ok(self.find(&c.name()?))
    }

    /// Whether `number` is the next one, with none skipped.
    #[inline(always)]
    pub fn is_next(&self, number: u32) -> bool {
        number == self.next_number && number as usize == self.dense.len()
    }

    #[inline(always)]
    pub fn define_next(&mut self, target: Target) {
        self.dense.push(target.into());
        self.next_number += 1;
    }

    /// Defines `name`, or else the next number.
    pub fn define(&mut self, name: Option<Name<'a>>, target: Target, at: usize) -> Read<()> {
        let name = name.unwrap_or(Name::Number(self.next_number));
        if let Name::Number(number) = name {
            if number < self.next_number || number == u32::MAX {
                return Err(fault(at, format!("%{number} is numbered out of order")));
            }
            self.next_number = number + 1;
            if number as usize == self.dense.len() {
                self.dense.push(target.into());
                return Ok(());
            }
        }
        let number = self.others.intern(name);
        if number as usize != self.targets.len() {
            return Err(fault(at, format!("%{} is defined twice", self.others[number])));
        }
        self.targets.push(target.into());
        Ok(())
    }
}
