//! The sentence of each remark.
//!
//! The client's instructions are quoted as they came, so that they can be found in the input.
//! Those that the optimizer added are quoted as their phase left them.

use super::names::{Names, Word, words};
use super::{Change, Phrase, Remark};
use crate::ir::{Block, Definition, Function, Inst, Map, Value};

/// How many of a remark's causes are quoted.
const QUOTED_CAUSES: usize = 4;
/// How many words of an instruction are quoted.
const QUOTED_WORDS: usize = 40;

/// Words the `remarks` of `phase`, which has left `function`.
pub(super) fn word_remarks(
    remarks: &mut [Remark],
    phase: &str,
    input: &Function,
    function: &Function,
    names: &Names,
) {
    let mut fates: Map<Inst, Fate> = Map::default();
    for (index, remark) in remarks.iter().enumerate() {
        let fate = fates.entry(remark.inst).or_default();
        fate.last_remark = index;
        fate.last_block = Some(remark.from);
        if matches!(remark.change, Change::Inserted | Change::Speculated) {
            (fate.inserted_for, fate.last_block) = (remark.because.first().copied(), remark.to);
        }
    }
    for (index, remark) in remarks.iter_mut().enumerate() {
        let mut writer = Writer { input, function, names, fates: &fates, phrases: Vec::new() };
        writer.sentence(remark, phase, fates[&remark.inst].last_remark == index);
        remark.wording = writer.phrases;
    }
}

/// What a phase's remarks say of one instruction.
#[derive(Default)]
struct Fate {
    last_remark: usize,
    last_block: Option<Block>,
    inserted_for: Option<Inst>,
}

struct Writer<'a> {
    input: &'a Function,
    function: &'a Function,
    names: &'a Names,
    fates: &'a Map<Inst, Fate>,
    phrases: Vec<Phrase>,
}

impl Writer<'_> {
    /// `is_last` tells whether the phase did nothing more to the instruction.
    fn sentence(&mut self, remark: &Remark, phase: &str, is_last: bool) {
        let &Remark { inst, from, to, ref because, .. } = remark;
        match remark.change {
            Change::Eliminated => self.elimination(inst, from, because),
            Change::Inserted => {
                self.text("inserted ").quote(inst).at(" in ", to).causes(" to serve ", because)
            }
            Change::Speculated => {
                self.text("speculated ").quote(inst).at(" in ", to);
                self.causes(" to serve the more frequent ", because)
            }
            Change::Folded => {
                self.text("folded ").quote(inst).at(" in ", Some(from));
                self.outcome(inst, is_last).causes(", given ", because)
            }
            Change::Sunk => {
                self.text("sank ").quote(inst).at(" from ", Some(from)).at(" to ", to);
                self.text(", nearer its uses")
            }
            Change::Dead => {
                let is_reached = self.function.blocks[from].terminator.is_some();
                self.text("removed ").quote(inst).at(" from ", Some(from));
                self.text(if is_reached { ": nothing uses it" } else { ": nothing reaches it" })
            }
            Change::BranchDecided => {
                let branch = self.function.inst_origin(inst).unwrap_or(inst);
                self.text("decided ").quote(branch).at(" in ", Some(from));
                self.at(": it always goes to ", to)
            }
            Change::Kept => {
                self.text("kept ").quote(inst).at(" in ", Some(from)).text(", though redundant: ");
                self.text(match (to, &because[..]) {
                    (Some(_), _) => "it costs less than the φ",
                    (None, []) => "what would replace it costs no less",
                    (None, _) => "it costs less than keeping the value",
                });
                self.at(" in ", to).causes(" of ", because)
            }
            Change::BlockCopied => {
                self.at("copied ", Some(from)).at(" as ", to).text(" for ").text(phase)
            }
        };
    }

    fn elimination(&mut self, inst: Inst, from: Block, because: &[Inst]) -> &mut Self {
        let function = self.function;
        let join = self.replacement(inst).and_then(|value| match function.definition(value) {
            Definition::Phi(block, _) => Some(block),
            _ => None,
        });
        let is_own_copy =
            |other| self.fates.get(other).is_some_and(|fate| fate.inserted_for == Some(inst));
        // One copy that meets something else at a φ is only a part of the reason.
        if because.len() > usize::from(join.is_some()) && because.iter().all(is_own_copy) {
            self.text("hoisted ").quote(inst).at(" from ", Some(from)).text(" to ");
            return self.list(because, |writer, copy| writer.home("", copy));
        }
        self.text("removed ").quote(inst).at(" from ", Some(from));
        match because {
            [] => self.text(": every path to it has its value already"),
            _ => self.causes(": redundant with ", because),
        }
        .at(", through a φ in ", join)
    }

    /// What took the place of the result of `inst`, if that went in SSA form.
    fn replacement(&self, inst: Inst) -> Option<Value> {
        let result = self.function.results(inst).first()?;
        self.function.values[*result].replacement.filter(|_| self.function.block_of(inst).is_none())
    }

    /// What a folded instruction became, where the function still shows that.
    fn outcome(&mut self, inst: Inst, is_last: bool) -> &mut Self {
        let function = self.function;
        let code = match self.replacement(inst).filter(|_| is_last) {
            Some(value) => self.names.value(function, value),
            None if is_last && function.block_of(inst).is_none() => {
                return self.text(" to a known value");
            }
            None => self.spell(function, inst),
        };
        self.text(" to ").phrases.push(Phrase::Code(code, inst));
        self
    }

    fn causes(&mut self, lead: &str, causes: &[Inst]) -> &mut Self {
        self.text(if causes.is_empty() { "" } else { lead });
        self.list(causes, |writer, cause| {
            let is_new = writer.fates.get(&cause).is_some_and(|fate| fate.inserted_for.is_some());
            writer.text(if is_new { "the new " } else { "" }).quote(cause).home(" in ", cause)
        })
    }

    /// `a`, `a and b`, `a, b and c`, or the first few and how many more.
    fn list(&mut self, insts: &[Inst], item: fn(&mut Self, Inst) -> &mut Self) -> &mut Self {
        for (position, &inst) in insts.iter().enumerate().take(QUOTED_CAUSES) {
            if position > 0 {
                self.text(if position + 1 == insts.len() { " and " } else { ", " });
            }
            item(self, inst);
        }
        match insts.len().saturating_sub(QUOTED_CAUSES) {
            0 => self,
            more => self.text(&format!(" and {more} more")),
        }
    }

    /// `lead` and the block where `inst` stands, or stood last.
    fn home(&mut self, lead: &str, inst: Inst) -> &mut Self {
        let block = self.function.block_of(inst).or_else(|| self.fates.get(&inst)?.last_block);
        self.at(lead, block)
    }

    /// `lead` and a block's name, or nothing if there is no block.
    fn at(&mut self, lead: &str, block: Option<Block>) -> &mut Self {
        if let Some(block) = block {
            let name = self.names.block(self.function, block).to_owned();
            self.text(lead).phrases.push(Phrase::Block(name));
        }
        self
    }

    fn quote(&mut self, inst: Inst) -> &mut Self {
        let function = if self.input.insts.contains(inst) { self.input } else { self.function };
        self.phrases.push(Phrase::Code(self.spell(function, inst), inst));
        self
    }

    fn spell(&self, function: &Function, inst: Inst) -> String {
        let (names, mut words) = (self.names, words(function, inst));
        let spelled = words.by_ref().take(QUOTED_WORDS).map(|word| match word {
            Word::Plain(text) => text.to_owned(),
            Word::Operator(op) => names.op(op).to_owned(),
            Word::Result(position) => names.value(function, function.results(inst)[position]),
            Word::Operand(position) => {
                names.value(function, function.resolve(function.operation(inst).args[position]))
            }
        });
        let code: String = spelled.collect();
        if words.next().is_some() { code + "…" } else { code }
    }

    fn text(&mut self, text: &str) -> &mut Self {
        match self.phrases.last_mut() {
            Some(Phrase::Text(last)) => last.push_str(text),
            _ => self.phrases.push(Phrase::Text(text.to_owned())),
        }
        self
    }
}
