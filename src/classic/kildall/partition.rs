//! Structured partitions as value numbers, and their meet: Kildall's §8.
//!
//! The paper defers an expression until its operands' classes are exhausted. Here expressions are
//! kept in an order in which each follows whatever names its operands, so one pass is enough.

use crate::ir::{Flags, Inst, Map, Op, Type, Value};
use smallvec::SmallVec;
use std::collections::BTreeMap;

/// A value number: one class of a partition.
pub(super) type Class = u32;

/// The most ways of pairing an expression's operands that a meet tries. They are exponential in
/// the number of operands.
const PAIRINGS: usize = 256;

/// An operator over classes. It stands for every expression whose operands are in those classes.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) struct Term {
    pub op: Op,
    pub ty: Type,
    /// A read's flags, on which it depends what the read outlives. Other terms have none.
    pub read: Option<Flags>,
    pub args: SmallVec<[Class; 4]>,
}

#[derive(Clone, PartialEq, Eq)]
pub(super) struct Computed {
    pub term: Term,
    pub class: Class,
    /// A computation that gives the value on some path.
    pub source: Inst,
}

#[derive(Clone, Default, PartialEq, Eq)]
pub(super) struct Partition {
    /// The class of each variable and constant that has one.
    pub names: BTreeMap<Value, Class>,
    /// The expressions that have been computed on every path.
    pub computed: Vec<Computed>,
    /// The classes are the numbers below this.
    pub classes: Class,
}

/// The result of a meet.
pub(super) struct Meet {
    pub partition: Partition,
    /// The paper's list R. For each class of the first partition: the classes of the second that it
    /// shares something with, each with the class that the two make.
    pub pairs: Vec<SmallVec<[(Class, Class); 1]>>,
    /// The sources of the expressions that the two had in common, where they differ.
    pub joined: Vec<(Inst, Inst)>,
    made: Map<(Class, Class), Class>,
}

impl Partition {
    pub fn len(&self) -> usize {
        self.names.len() + self.computed.len()
    }

    pub fn new_class(&mut self) -> Class {
        self.classes += 1;
        self.classes - 1
    }

    /// The class of `name`, which gets one to itself if it has none.
    pub fn class_of(&mut self, name: Value) -> Class {
        let class = *self.names.entry(name).or_insert(self.classes);
        self.classes = self.classes.max(class + 1);
        class
    }

    /// Assigns all of `sources` to `variables` at once.
    pub fn assign_all(&mut self, variables: &[Value], sources: &[Value]) {
        let classes: Vec<_> = sources.iter().map(|&source| self.class_of(source)).collect();
        self.names.extend(variables.iter().copied().zip(classes));
    }

    /// Numbers the classes in order of appearance, as a meet does, and drops the expressions that
    /// have an operand which nothing names any more.
    pub fn renumber(&mut self) {
        let mut numbers = vec![None; self.classes as usize];
        let mut classes = 0;
        let mut number = |numbers: &mut [Option<Class>], class: &mut Class| {
            *class = *numbers[*class as usize].get_or_insert(classes);
            classes = classes.max(*class + 1);
        };
        self.names.values_mut().for_each(|class| number(&mut numbers, class));
        self.computed.retain_mut(|computed| {
            for arg in &mut computed.term.args {
                let Some(new) = numbers[*arg as usize] else { return false };
                *arg = new;
            }
            number(&mut numbers, &mut computed.class);
            true
        });
        self.classes = classes;
    }

    /// Intersects the two partitions class by class.
    pub fn meet(&self, other: &Partition) -> Meet {
        let mut meet = Meet {
            partition: Partition::default(),
            pairs: vec![SmallVec::new(); self.classes as usize],
            joined: Vec::new(),
            made: Map::default(),
        };
        let common = |(&name, &class)| Some((name, meet.class(class, *other.names.get(&name)?)));
        meet.partition.names = self.names.iter().filter_map(common).collect();
        let theirs: Map<_, _> = other.computed.iter().map(|entry| (&entry.term, entry)).collect();
        for computed in &self.computed {
            meet.expression(computed, &theirs);
        }
        meet
    }
}

impl Meet {
    fn class(&mut self, first: Class, second: Class) -> Class {
        let pairs = &mut self.pairs[first as usize];
        // Most classes do not split, and need no table.
        let known = match pairs.first() {
            Some(pair) if pair.0 == second => return pair.1,
            Some(_) => *self.made.entry((first, second)).or_insert(self.partition.classes),
            None => self.partition.classes,
        };
        if known == self.partition.classes {
            pairs.push((second, self.partition.new_class()));
        }
        known
    }

    /// Looks for `ours` in the second partition, under each pairing of its operands.
    fn expression(&mut self, ours: &Computed, theirs: &Map<&Term, &Computed>) {
        let choices: SmallVec<[usize; 4]> =
            ours.term.args.iter().map(|&arg| self.pairs[arg as usize].len()).collect();
        let pairings = choices.iter().fold(1, |product, &count| PAIRINGS.min(product * count));
        for mut pairing in 0..pairings {
            let (mut wanted, mut term) = (ours.term.clone(), ours.term.clone());
            for (position, &count) in choices.iter().enumerate() {
                let pairs = &self.pairs[ours.term.args[position] as usize];
                (wanted.args[position], term.args[position]) = pairs[pairing % count];
                pairing /= count;
            }
            let Some(found) = theirs.get(&wanted) else { continue };
            let class = self.class(ours.class, found.class);
            self.partition.computed.push(Computed { term, class, source: ours.source });
            if ours.source != found.source {
                self.joined.push((ours.source, found.source));
            }
        }
    }
}
