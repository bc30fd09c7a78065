//! A plain listing of a function, for traces and failed tests.

use super::{Definition, Function, InstKind, Value};
use std::fmt;

impl Function {
    fn listed(&self, values: &[Value]) -> String {
        let name = |&value: &Value| match self.definition(value) {
            Definition::Constant(op) => format!("#{}", op.key()),
            Definition::Undefined => "undefined".to_owned(),
            _ => self.resolve(value).to_string(),
        };
        values.iter().map(name).collect::<Vec<_>>().join(", ")
    }
}

impl fmt::Debug for Function {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(f, "function({})", self.listed(&self.parameters))?;
        for &block in &self.layout {
            writeln!(f, "{block}({}):", self.listed(self.phis(block)))?;
            for inst in self.all_insts(block).filter(|&inst| self.block_of(inst).is_some()) {
                let data = &self.insts[inst];
                write!(f, "  {inst}: ")?;
                if !data.results.is_empty() {
                    write!(f, "{} = ", self.listed(&data.results))?;
                }
                match data.kind {
                    InstKind::Copy => writeln!(f, "{}", self.listed(&data.args))?,
                    InstKind::Jump => writeln!(f, "jump")?,
                    _ => writeln!(f, "op{}({})", data.op.key(), self.listed(&data.args))?,
                }
            }
            for &edge in self.outedges(block) {
                writeln!(f, "    -> {}({})", self.target(edge), self.listed(self.edge_args(edge)))?;
            }
        }
        Ok(())
    }
}
