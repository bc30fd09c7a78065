//! What the optimizer is asked to do.

/// The algorithm that removes redundancies.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Algorithm {
    /// Rosen, Wegman and Zadeck (1988), with the chosen [`Extension`]s.
    #[default]
    Rwz,
    /// Kildall (1973): constant propagation, and common subexpressions by structured partitions.
    Kildall,
    /// Morel and Renvoise (1979): partial redundancy elimination with no edge placement.
    MorelRenvoise,
    /// Drechsler and Stadel (1993): lazy code motion on basic blocks.
    LazyCodeMotion,
    /// Dhamdhere: partial redundancy elimination by eliminatability paths.
    EPath,
}

impl Algorithm {
    /// Every algorithm. Later releases may add more.
    pub const ALL: &[Algorithm] =
        &[Self::Rwz, Self::Kildall, Self::MorelRenvoise, Self::LazyCodeMotion, Self::EPath];

    /// Its name on the command line.
    pub fn name(self) -> &'static str {
        match self {
            Self::Rwz => "rwz",
            Self::Kildall => "kildall",
            Self::MorelRenvoise => "morel-renvoise",
            Self::LazyCodeMotion => "lazy-code-motion",
            Self::EPath => "e-path",
        }
    }
}

macro_rules! extensions {
    ($($(#[$doc:meta])* $variant:ident $name:literal,)*) => {
        /// Something that the optimizer does beyond the paper.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        #[non_exhaustive]
        pub enum Extension {
            $($(#[$doc])* $variant,)*
        }

        impl Extension {
            /// Every extension. Later releases may add more, which are then on by default.
            pub const ALL: &[Extension] = &[$(Self::$variant),*];

            /// Its name on the command line.
            pub fn name(self) -> &'static str {
                match self {
                    $(Self::$variant => $name,)*
                }
            }
        }
    };
}

extensions! {
    /// Reads of memory are computations that pass the writes which do not alias them, and take
    /// the values of those that do.
    Memory "memory",
    /// Operators commute, constants fold, through φs too, and edges that are never taken go.
    Folding "folding",
    /// What a branch has tested is known on its edges.
    BranchFacts "branch-facts",
    /// A value may be a choice among earlier computations (§8.1, kind 3).
    Choices "choices",
    /// A computation on every way to a loop's exits leaves the loop (§8.2, case 1).
    AllExits "all-exits",
    /// Computations move along backedges (§8.2, case 2).
    Backedges "backedges",
    /// A computation rises only for a gain and sinks towards its uses, and cheap values are
    /// rematerialized, not carried.
    LatePlacement "late-placement",
    /// An edge on which the next branch is decided leads straight to where that branch goes.
    Threading "threading",
    /// A loop's first iteration is peeled where an invariant is stuck behind an effect.
    Peeling "peeling",
    /// A dialect that reads whole modules works out what each function in them may write.
    Summaries "summaries",
    /// A change is made only where the dialect's [`Machine`](crate::Machine) says that it pays.
    Costs "costs",
    /// A read takes its value from an access that the last trip made by another index, or from
    /// two reads that its address selects between.
    IndexedReads "indexed-reads",
    /// Sums and products are regrouped where that gives an invariant or a redundancy.
    Reassociation "reassociation",
    /// Blocks are copied for the paths on which a value or a loop's state is known.
    Duplication "duplication",
}

/// The form in which the result is given back. Input may be in either.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Form {
    /// Each value is assigned once, φs join them, and there are no copies.
    #[default]
    Ssa,
    /// Variables are assigned any number of times, and there are copies in place of φs. A copy of
    /// an undefined value may give its result any value.
    ///
    /// A φ stays only where [pinned edges](crate::Function::pin_edge) leave no place for a copy: if
    /// one carries its own terminator's result, if two from one block carry different inputs, or if
    /// a [pinned](crate::Effects::pinned) instruction stands in the way.
    Variables,
}

/// What the optimizer is asked to do. The default has every extension on, and gives SSA form.
///
/// ```
/// use rwz::{Extension, Form, Options};
/// let options = Options::default().with_extension(Extension::Peeling, false).with_form(Form::Variables);
/// assert!(options.has(Extension::Memory) && !options.has(Extension::Peeling));
/// ```
#[derive(Clone, Debug, Default)]
pub struct Options {
    pub(crate) algorithm: Algorithm,
    pub(crate) form: Form,
    disabled: u32,
    /// Whether reads move even without [`Extension::Memory`], with all memory as one variable.
    has_memory_variable: bool,
    pub(crate) threshold: Option<f64>,
    pub(crate) speculation: bool,
    pub(crate) check: bool,
    pub(crate) remarks: bool,
    estimates: bool,
    #[cfg(feature = "explain")]
    pub(crate) snapshots: bool,
    pub(crate) budget: Option<u64>,
    only_function: Option<String>,
}

impl Options {
    /// The paper's algorithm, with no extension. All of memory is one variable, which each write
    /// assigns.
    pub fn paper() -> Self {
        let off = |options: Self, &extension| options.with_extension(extension, false);
        Self { has_memory_variable: true, ..Extension::ALL.iter().fold(Self::default(), off) }
    }

    /// Chooses the algorithm.
    #[must_use]
    pub fn with_algorithm(self, algorithm: Algorithm) -> Self {
        Self { algorithm, ..self }
    }

    /// Turns one extension on or off.
    #[must_use]
    pub fn with_extension(self, extension: Extension, on: bool) -> Self {
        let bit = 1 << extension as u32;
        let disabled = if on { self.disabled & !bit } else { self.disabled | bit };
        let has_memory_variable = self.has_memory_variable && extension != Extension::Memory;
        Self { disabled, has_memory_variable, ..self }
    }

    /// Leaves a function exactly as it came, whatever [`Form`] was asked for, unless its estimated
    /// cost falls by at least this share, such as 0.02. Code that is optimized already wants this.
    /// It has no effect unless the dialect gives a [`Machine`](crate::Machine).
    #[must_use]
    pub fn with_threshold(self, share: f64) -> Self {
        Self { threshold: Some(share), ..self }
    }

    /// Lets a computation move to a path that did not have it, where it is estimated to run less
    /// often. Some runs may then do more work. [`Dialect::speculate`](crate::Dialect::speculate)
    /// says what is safe to move so.
    #[must_use]
    pub fn with_speculation(self, speculation: bool) -> Self {
        Self { speculation, ..self }
    }

    /// Chooses the form of the result.
    #[must_use]
    pub fn with_form(self, form: Form) -> Self {
        Self { form, ..self }
    }

    /// Asks for a proof that the result is equivalent to the input: see
    /// [`Report::verdict`](crate::Report::verdict). The proof takes the dialect's answers on trust.
    ///
    /// Only a proved result replaces the input. Otherwise the function stays as it came, whatever
    /// [`Form`] was asked for, and the report counts no changes.
    #[must_use]
    pub fn with_check(self, check: bool) -> Self {
        Self { check, ..self }
    }

    /// Asks for a [`Remark`](crate::Remark) on each change.
    #[must_use]
    pub fn with_remarks(self, remarks: bool) -> Self {
        Self { remarks, ..self }
    }

    /// Asks for [`cost_before`](crate::Report::cost_before) and
    /// [`cost_after`](crate::Report::cost_after). A threshold gives them too.
    #[must_use]
    pub fn with_estimates(self, estimates: bool) -> Self {
        Self { estimates, ..self }
    }

    /// Keeps in the report the remarks, and a copy of the function after each phase that changes
    /// it, for an [`Explanation`](crate::explain::Explanation) to draw.
    #[cfg(feature = "explain")]
    #[must_use]
    pub fn with_snapshots(self, snapshots: bool) -> Self {
        Self { snapshots, ..self }
    }

    /// Makes the [`dialects`](crate::dialects) optimize only the function of a file whose
    /// [name](crate::dialects::Outcome::name) is `name`. It gets the result that it would have got
    /// with the others, which are left as they are.
    #[must_use]
    pub fn with_only_function(self, name: &str) -> Self {
        Self { only_function: Some(name.to_owned()), ..self }
    }

    /// Sets how many steps the searches may take for each instruction and block of a function.
    /// Past that, the result is correct but less optimized, and the report says so. What counts as
    /// a step may differ from release to release.
    #[must_use]
    pub fn with_budget(self, steps_per_instruction: u64) -> Self {
        Self { budget: Some(steps_per_instruction), ..self }
    }

    /// Whether the function called `name` is to be optimized, for code that reads whole files.
    pub fn has_function(&self, name: &str) -> bool {
        self.only_function.as_deref().is_none_or(|only| only == name)
    }

    /// Whether the whole function is priced, as it came and as it goes.
    pub(crate) fn estimates(&self) -> bool {
        self.estimates || self.threshold.is_some()
    }

    /// Whether reads are numbered and moved.
    #[inline]
    pub(crate) fn moves_reads(&self) -> bool {
        self.has(Extension::Memory) || self.has_memory_variable
    }

    /// Whether `extension` is on.
    #[inline]
    pub fn has(&self, extension: Extension) -> bool {
        self.disabled & 1 << extension as u32 == 0
    }
}
