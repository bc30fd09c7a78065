//! Spells a computation from its operator, operands and promises alone.

use super::Writer;
use super::names::Label;
use crate::dialects::llvm::body::Instruction;
use crate::dialects::llvm::meaning::{Meaning, type_of};
use crate::dialects::llvm::operator::{Key, Note, Opcode, Operator, Slot, keyword, outcome};
use crate::dialects::llvm::promises::FLAGS;
use crate::dialects::llvm::syntax::types::Ty;
use crate::dialects::llvm::table::Text;
use crate::{Op, Operation, Value};

impl Writer<'_, '_> {
    pub(super) fn print(&mut self, operation: Operation<'_>, events: u8) {
        let tables = &self.meaning.body.tables;
        let operator = tables.operator(operation.op).expect("only computations are rewritten");
        let promises = tables.promised(operation.flags).after(events);
        let mut notes = tables.listed(promises.notes).to_vec();
        notes.retain(|note| note.survives(events));
        let mut keywords = promises.keywords;
        if keywords & keyword::TAIL != 0 {
            self.out.str("tail ");
        }
        self.out.bytes(operator.opcode.name());
        if keywords & keyword::FAST == keyword::FAST {
            self.out.str(" fast");
            keywords &= !keyword::FAST;
        }
        if keywords & keyword::INBOUNDS != 0 {
            keywords &= !keyword::NUSW;
        }
        for bit in (0..FLAGS.len()).filter(|bit| keywords & !keyword::TAIL & 1 << bit != 0) {
            self.out.str(" ").str(FLAGS[bit].0);
        }
        match operator.opcode {
            Opcode::Call => self.print_call(operator, operation.args, &notes),
            _ => self.print_operands(operator, operation.args),
        }
        if operator.opcode == Opcode::Load {
            self.out.str(", align ").number(1 << promises.align);
        }
        if let Some(tag) = promises.tag {
            self.out.str(", !tbaa !").number(tag.into());
        }
        for note in notes.iter().filter(|note| note.slot == Slot::Metadata) {
            self.out.str(", ").bytes(note.text);
        }
    }

    /// Writes the instructions that make up the [`Part`](Opcode::Part) that gives `result`.
    pub(super) fn print_part(
        &mut self,
        old: Option<&Instruction>,
        operation: Operation<'_>,
        result: Value,
    ) {
        let steps = self.meaning.steps_of_part(self.function, operation);
        let (mut ty, first) =
            (type_of(self.function, operation.args[0]), self.names.first_step(result));
        for (number, step) in (first..).zip(&steps) {
            let is_last = number + 1 - first == steps.len() as u32;
            let label =
                self.names.value(result).filter(|_| is_last).unwrap_or(Label::Number(number));
            label.write(self.out.str("  %")).str(" = ").bytes(step.opcode.name());
            self.print_type(" ", ty).str(" ");
            match number == first {
                true => self.write_value(operation.args[0]),
                false => _ = self.out.str("%").number((number - 1).into()),
            }
            match step.opcode {
                Opcode::LShr => self.out.str(", ").signed(step.detail),
                _ => self.print_type(" to ", step.ty),
            };
            self.write_location(old);
            self.out.str("\n");
            ty = step.ty;
        }
    }

    fn print_type(&mut self, before: &str, ty: Ty) -> &mut Vec<u8> {
        self.meaning.body.tables.types.write(ty, self.out.str(before));
        &mut self.out
    }

    pub(super) fn print_typed(&mut self, before: &str, value: Value) {
        self.print_type(before, type_of(self.function, value)).str(" ");
        self.write_value(value);
    }

    fn print_operands(&mut self, operator: Operator, args: &[Value]) {
        let Operator { opcode, ty, detail } = operator;
        let tables = &self.meaning.body.tables;
        let path = || &tables.paths[detail as u32];
        match opcode {
            Opcode::ICmp | Opcode::FCmp => self.out.str(" ").str(predicate(operator)),
            Opcode::Load => self.print_type(" ", ty).str(","),
            Opcode::Gep => self.print_type(" ", path().source).str(","),
            Opcode::Index if detail != 1 => self.out.str(" [").signed(detail).str(" x i8],"),
            Opcode::Index | Opcode::Offset => self.out.str(" i8,"),
            _ => &mut self.out,
        };
        self.print_typed(" ", args[0]);
        let mut rest = args[1..].iter().copied();
        if opcode.is_binary() || matches!(opcode, Opcode::ICmp | Opcode::FCmp) {
            self.out.str(", ");
            self.write_value(args[1]);
        } else if opcode.is_cast() {
            self.print_type(" to ", ty);
        } else if opcode == Opcode::Offset {
            let bits = tables.types.index_bits(ty).unwrap_or(64);
            self.print_type(", ", Ty(bits)).str(" ").signed(detail);
        } else if opcode == Opcode::Gep {
            for &step in &path().steps {
                match step {
                    Some((ty, index)) => _ = self.print_type(", ", ty).str(" ").signed(index),
                    None => rest.next().into_iter().for_each(|it| self.print_typed(", ", it)),
                }
            }
        } else {
            rest.for_each(|value| self.print_typed(", ", value));
            if matches!(opcode, Opcode::ExtractValue | Opcode::InsertValue) {
                for (_, index) in path().steps.iter().flatten() {
                    self.out.str(", ").signed(*index);
                }
            }
        }
    }

    fn print_call(&mut self, operator: Operator, args: &[Value], promised: &[Note<'_>]) {
        let essence = &self.meaning.body.tables.notes[self.meaning.signature(operator)];
        let print = |slot: Slot, out: &mut Vec<u8>| {
            for note in essence.iter().chain(promised).filter(|note| note.slot == slot) {
                out.str(" ").bytes(note.text);
            }
        };
        print(Slot::Result, &mut self.out);
        print(Slot::Callee, &mut self.out);
        self.out.str("(");
        for (position, &arg) in (0..).zip(args) {
            let before = if position == 0 { "" } else { ", " };
            print(Slot::Argument(position), self.print_type(before, type_of(self.function, arg)));
            self.out.str(" ");
            self.write_value(arg);
        }
        print(Slot::Function, self.out.str(")"));
    }
}

fn predicate(operator: Operator) -> &'static str {
    let names = if operator.opcode == Opcode::ICmp { &outcome::INTEGER } else { &outcome::FLOAT };
    names[operator.detail as usize]
}

/// How `op` reads in remarks.
pub fn describe(meaning: &Meaning<'_, '_>, op: Op) -> String {
    let (body, symbols, mut out) = (&*meaning.body, meaning.world.symbols, Vec::new());
    let tables = &body.tables;
    match op.into() {
        Key::Constant(number) => {
            let (ty, constant) = &tables.constants[number];
            constant.write(*ty, &tables.types, symbols, &mut out);
        }
        Key::Site(position) => {
            let site = &body.instructions[position as usize];
            out.bytes(site.opcode.name());
            if let Some(callee) = body.call(site).and_then(|call| call.callee) {
                out.str(" ").bytes(symbols[callee].spelling);
            }
        }
        Key::Operator(number) => {
            let operator = tables.operators[number];
            out.bytes(operator.opcode.name());
            match operator.opcode {
                Opcode::ICmp | Opcode::FCmp => _ = out.str(" ").str(predicate(operator)),
                Opcode::Offset => _ = out.str(" by ").signed(operator.detail),
                Opcode::Part => _ = out.str(" from bit ").signed(operator.detail),
                Opcode::Index => _ = out.str(" times ").signed(operator.detail),
                Opcode::Call => {
                    let essence = tables.notes[meaning.signature(operator)].iter();
                    for note in essence.filter(|note| note.slot == Slot::Callee) {
                        out.str(" ").bytes(note.text);
                    }
                }
                _ if operator.ty == Ty::VOID => {}
                _ => tables.types.write(operator.ty, out.str(" ")),
            }
        }
    }
    String::from_utf8_lossy(&out).into_owned()
}
