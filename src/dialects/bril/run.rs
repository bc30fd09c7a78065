//! An interpreter that counts what it executes. Calls use a stack of its own, and types are
//! checked as it runs.

use super::heap::{Datum, Heap};
use super::opcode::{Opcode, WRONG_TYPE};
use super::scalar::{Scalar, Ty};
use super::symbols::Symbol;
use super::syntax::{Instruction, Item, Parameter, Procedure};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;
use std::{fmt, io};

/// How many calls and variables the stack may hold together.
const STACK_LIMIT: usize = 1 << 25;

/// What a run executed, and how it ended.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Run {
    /// The error that ended it, if any.
    pub error: Option<RunError>,
    counts: [u64; Opcode::ALL.len()],
}

impl Run {
    /// How many instructions were executed, as Bril's own profiler counts them.
    pub fn instructions(&self) -> u64 {
        self.counts.iter().sum()
    }

    /// How many of them were computations or loads. Constants, copies and calls are not.
    pub fn work(&self) -> u64 {
        Opcode::ALL.iter().filter(|it| it.is_work()).map(|&it| self.counts[it as usize]).sum()
    }

    /// How many of them were the operation called `name`.
    pub fn count(&self, name: &str) -> u64 {
        Opcode::named(name).map_or(0, |opcode| self.counts[opcode as usize])
    }
}

/// Why a run failed.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct RunError {
    /// What went wrong.
    pub cause: String,
    /// The function and the instruction, if one is at fault.
    pub place: Option<String>,
}

impl fmt::Display for RunError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.place.iter().try_for_each(|place| write!(f, "in {place}: "))?;
        f.write_str(&self.cause)
    }
}

impl std::error::Error for RunError {}

pub fn run(
    functions: &[Procedure],
    arguments: &[&str],
    limit: u64,
    out: &mut dyn io::Write,
) -> io::Result<Run> {
    let numbers = functions.iter().enumerate().map(|(at, it)| (it.name.as_str(), at)).collect();
    let routines: Vec<_> = functions.iter().map(|it| Routine::new(it, &numbers)).collect();
    let mut machine = Machine {
        routines: &routines,
        slots: Vec::new(),
        callers: Vec::new(),
        heap: Heap::default(),
        counts: [0; Opcode::ALL.len()],
        out,
    };
    let error =
        match numbers.get("main").map(|&main| machine.run(&routines[main], arguments, limit)) {
            None => Some(RunError { cause: "there is no function @main".to_owned(), place: None }),
            Some(result) => result?.err(),
        };
    Ok(Run { error, counts: machine.counts })
}

/// A function with its names turned into numbers.
struct Routine<'a> {
    source: &'a Procedure,
    steps: Vec<Step<'a>>,
    slots: usize,
}

struct Step<'a> {
    source: &'a Instruction,
    dest: Option<usize>,
    args: SmallVec<[usize; 2]>,
    /// The steps that its labels name, or the function that it calls if there is one.
    targets: SmallVec<[usize; 2]>,
}

impl<'a> Routine<'a> {
    fn new(source: &'a Procedure, functions: &FxHashMap<&str, usize>) -> Self {
        let mut labels = FxHashMap::default();
        for (position, item) in source.body.iter().enumerate() {
            if let Item::Label(label) = item {
                labels.insert(&label.name, position - labels.len());
            }
        }
        let mut slots = FxHashMap::default();
        let mut slot = |shadow: bool, name: &Symbol| {
            let next = slots.len();
            *slots.entry((shadow, *name)).or_insert(next)
        };
        source.parameters.iter().for_each(|parameter| _ = slot(false, &parameter.name));
        let procedure = source;
        let step = |source: &'a Instruction| {
            let (dest, args) = match (&source.op, &source.dest, source.args()) {
                (Ok(Opcode::Set), _, [to, from]) => {
                    (Some(slot(true, to)), [slot(false, from)][..].into())
                }
                (Ok(Opcode::Get), Some(name), _) => {
                    (Some(slot(false, name)), [slot(true, name)][..].into())
                }
                (_, dest, args) => (
                    dest.as_ref().map(|name| slot(false, name)),
                    args.iter().map(|name| slot(false, name)).collect(),
                ),
            };
            let callee = procedure.callee(source).and_then(|name| functions.get(name));
            let targets = source.labels().iter().map(|name| &labels[name]).chain(callee);
            Step { source, dest, args, targets: targets.copied().collect() }
        };
        let steps = source.instructions().map(step).collect();
        Self { source, steps, slots: slots.len() }
    }
}

#[derive(Clone, Copy)]
struct Frame<'a> {
    routine: &'a Routine<'a>,
    /// The step that runs next.
    next: usize,
    /// Where its variables start among the slots.
    base: usize,
}

/// Why the machine stops.
enum Stop {
    Returned,
    Failed(&'static str),
    Output(io::Error),
}

impl From<&'static str> for Stop {
    fn from(cause: &'static str) -> Self {
        Self::Failed(cause)
    }
}

struct Machine<'a> {
    routines: &'a [Routine<'a>],
    slots: Vec<Datum>,
    callers: Vec<Frame<'a>>,
    heap: Heap,
    counts: [u64; Opcode::ALL.len()],
    out: &'a mut dyn io::Write,
}

impl<'a> Machine<'a> {
    fn run(
        &mut self,
        main: &'a Routine<'a>,
        arguments: &[&str],
        mut limit: u64,
    ) -> io::Result<Result<(), RunError>> {
        let unplaced = |cause| Ok(Err(RunError { cause, place: None }));
        match read_arguments(main.source, arguments) {
            Ok(values) => self.slots = values,
            Err(cause) => return unplaced(cause),
        }
        self.slots.resize(main.slots, Datum::Missing);
        let mut frame = Frame { routine: main, next: 0, base: 0 };
        loop {
            let Frame { routine, next, .. } = frame;
            let step = routine.steps.get(next);
            let outcome = match step {
                None => self.leave(&mut frame, None),
                Some(_) if limit == 0 => Err("the run is past its limit of instructions".into()),
                Some(step) => {
                    limit -= 1;
                    self.execute(&mut frame, step)
                }
            };
            match outcome {
                Ok(()) => {}
                Err(Stop::Returned) if self.heap.is_empty() => return Ok(Ok(())),
                Err(Stop::Returned) => return unplaced("some memory was never freed".to_owned()),
                Err(Stop::Output(error)) => return Err(error),
                Err(Stop::Failed(cause)) => {
                    let at = step
                        .map(|step| format!(" at `{}`", routine.source.show(step.source)))
                        .unwrap_or_default();
                    let place = Some(format!("@{}{at}", routine.source.name));
                    return Ok(Err(RunError { cause: cause.to_owned(), place }));
                }
            }
        }
    }

    #[inline]
    fn execute(&mut self, frame: &mut Frame<'a>, step: &Step<'_>) -> Result<(), Stop> {
        use Opcode::*;
        let Ok(opcode) = step.source.op else { return Err("the operation is not known".into()) };
        self.counts[opcode as usize] += 1;
        frame.next += 1;
        let slots = &self.slots[frame.base..];
        if step.args.iter().any(|&slot| matches!(slots[slot], Datum::Missing)) {
            return Err("a variable is read before it is assigned".into());
        }
        let is_undef = |&slot: &usize| matches!(slots[slot], Datum::Undef);
        if !matches!(opcode, Id | Set | Get) && step.args.iter().any(is_undef) {
            return Err("the result of `undef` is used".into());
        }
        let arg = |position: usize| slots[step.args[position]];
        let scalar = |position| match arg(position) {
            Datum::Scalar(scalar) => Ok(scalar),
            _ => Err(WRONG_TYPE),
        };
        let int = |position| match scalar(position)? {
            Scalar::Int(int) => Ok(int),
            _ => Err(WRONG_TYPE),
        };
        let result = match opcode {
            Const => step.source.value.map(Datum::Scalar),
            Id | Set | Get => Some(arg(0)),
            Undef => Some(Datum::Undef),
            Nop => None,
            Jmp | Br => {
                let condition = if opcode == Br { scalar(0)? } else { Scalar::Bool(true) };
                let Scalar::Bool(truth) = condition else { return Err(WRONG_TYPE.into()) };
                frame.next = step.targets[usize::from(!truth)];
                None
            }
            Ret => return self.leave(frame, step.args.first().map(|&slot| slots[slot])),
            Call => return self.enter(frame, step),
            Print => {
                let shown: Vec<_> = step.args.iter().map(|&slot| slots[slot].to_string()).collect();
                return writeln!(self.out, "{}", shown.join(" ")).map_err(Stop::Output);
            }
            Alloc => Some(self.heap.alloc(int(0)?)?),
            Free => return Ok(self.heap.free(arg(0))?),
            Load => Some(self.heap.load(arg(0))?),
            Store => return Ok(self.heap.cell(arg(0)).map(|cell| *cell = arg(1))?),
            Ptradd => {
                let Datum::Pointer(to, offset) = arg(0) else { return Err(WRONG_TYPE.into()) };
                Some(Datum::Pointer(to, offset.wrapping_add(int(1)?)))
            }
            _ if step.args.len() == 1 => Some(Datum::Scalar(opcode.evaluate(&[scalar(0)?])?)),
            _ => Some(Datum::Scalar(opcode.evaluate(&[scalar(0)?, scalar(1)?])?)),
        };
        if let (Some(dest), Some(result)) = (step.dest, result) {
            self.slots[frame.base + dest] = result;
        }
        Ok(())
    }

    fn enter(&mut self, frame: &mut Frame<'a>, call: &Step<'_>) -> Result<(), Stop> {
        let routine = &self.routines[*call.targets.first().ok_or("the function is not defined")?];
        if routine.source.parameters.len() != call.args.len() {
            return Err("the call has the wrong number of arguments".into());
        }
        let base = self.slots.len();
        if base + self.callers.len() > STACK_LIMIT {
            return Err("the stack is past the limit of 2^25 calls and variables".into());
        }
        call.args.iter().for_each(|&slot| self.slots.push(self.slots[frame.base + slot]));
        self.slots.resize(base + routine.slots, Datum::Missing);
        self.callers.push(std::mem::replace(frame, Frame { routine, next: 0, base }));
        Ok(())
    }

    fn leave(&mut self, frame: &mut Frame<'a>, result: Option<Datum>) -> Result<(), Stop> {
        self.slots.truncate(frame.base);
        *frame = self.callers.pop().ok_or(Stop::Returned)?;
        if let Some(dest) = frame.routine.steps[frame.next - 1].dest {
            self.slots[frame.base + dest] = result.unwrap_or(Datum::Undef);
        }
        Ok(())
    }
}

fn read_arguments(main: &Procedure, words: &[&str]) -> Result<Vec<Datum>, String> {
    let (parameters, symbols) = (&main.parameters, &main.symbols);
    if parameters.len() != words.len() {
        let wanted: Vec<_> =
            parameters.iter().map(|it| format!("{}: {}", &symbols[it.name], it.ty)).collect();
        let (count, wanted, found) = (wanted.len(), wanted.join(", "), words.len());
        return Err(format!(
            "wrong number of arguments: @main({wanted}) takes {count}, not {found}"
        ));
    }
    let read = |(parameter, word): (&Parameter, &&str)| {
        let ty = parameter.ty.known();
        let scalar = match ty {
            Some(Ty::CHAR) => word.parse().ok().map(Scalar::Char),
            Some(Ty::FLOAT) => word.parse().ok().map(Scalar::float),
            _ => Scalar::parse(word, ty).ok().filter(|it| ty.is_none_or(|ty| ty == it.ty())),
        };
        let (name, ty) = (&symbols[parameter.name], &parameter.ty);
        scalar.map(Datum::Scalar).ok_or_else(|| format!("`{word}` is no value for `{name}: {ty}`"))
    };
    parameters.iter().zip(words).map(read).collect()
}
