//! Why no proof was found, and how that reads in the client's own names.

use super::code::Version;
use crate::ir::{Block, Dialect, Function, Inst, Value};

/// The part of a function at which a proof stopped.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Subject {
    Function,
    Inst(Version, Inst),
    Block(Version, Block),
}

/// Why no proof was found.
#[derive(Debug)]
pub(crate) struct Failure {
    subject: Subject,
    reason: String,
}

impl Failure {
    pub fn new(subject: Subject, reason: impl Into<String>) -> Self {
        Self { subject, reason: reason.into() }
    }

    /// The reason, after the place that it is about.
    pub fn message(&self, input: &Function, result: &Function, dialect: &dyn Dialect) -> String {
        let names = |version| {
            let function = if version == Version::Input { input } else { result };
            Names { function, input, dialect }
        };
        let reason = &self.reason;
        match self.subject {
            Subject::Function => reason.clone(),
            Subject::Inst(version, inst) => format!("at {}: {reason}", names(version).inst(inst)),
            Subject::Block(version, block) => {
                format!("in {}: {reason}", names(version).block(block))
            }
        }
    }
}

/// Names the parts of `function` after the parts of `input` that they came from.
struct Names<'a> {
    function: &'a Function,
    input: &'a Function,
    dialect: &'a dyn Dialect,
}

impl Names<'_> {
    fn inst(&self, inst: Inst) -> String {
        let (operation, results) = (self.function.operation(inst), self.function.results(inst));
        let equals = if results.is_empty() { "" } else { " = " };
        let (op, args) = (self.dialect.describe(operation.op), self.values(operation.args));
        let text = format!("{}{equals}{op} {args}", self.values(results));
        let block = self.function.block_of(inst).map(|block| format!(" in {}", self.block(block)));
        format!("`{}`{}", text.trim_end(), block.unwrap_or_default())
    }

    fn values(&self, values: &[Value]) -> String {
        let name = |&value: &Value| {
            if let Some(constant) = self.function.as_constant(value) {
                return self.dialect.describe(constant);
            }
            let origin = self.function.value_origin(value);
            let name = self.input.values.contains(origin).then(|| self.dialect.value_name(origin));
            name.flatten().unwrap_or_else(|| origin.to_string())
        };
        values.iter().map(name).collect::<Vec<_>>().join(", ")
    }

    fn block(&self, block: Block) -> String {
        match self.function.block_origin(block).filter(|&it| self.input.blocks.contains(it)) {
            Some(origin) => match self.dialect.block_name(origin) {
                Some(name) => name,
                None if origin == self.input.entry() => "the entry block".to_owned(),
                None => origin.to_string(),
            },
            None => "a new block".to_owned(),
        }
    }
}
