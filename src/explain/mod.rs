//! Pictures of what the optimizer did: one HTML page that needs no network, or Graphviz's DOT.
//!
//! Each shows a function after every phase that changed it, with landing pads, virtual edges (§4.2)
//! and ranks (§4.4) marked. All that is needed is the [`Report`] of a run with
//! [`Options::with_snapshots`](crate::Options::with_snapshots).
//!
//! ```
//! use rwz::explain::Explanation;
//! use rwz::{Dialect, Effects, Function, Op, Options, Type};
//!
//! const NEGATE: Op = Op::new(0);
//! const RETURN: Op = Op::new(1);
//! struct Toy;
//! impl Dialect for Toy {
//!     fn effects(&self, _: Op) -> Effects {
//!         Effects::PURE
//!     }
//!     fn describe(&self, op: Op) -> String {
//!         if op == RETURN { "return" } else { "negate" }.to_owned()
//!     }
//! }
//!
//! let (mut function, int) = (Function::new(), Type::new(0));
//! let (entry, a) = (function.entry(), function.add_parameter(int));
//! let twice = [(); 2].map(|()| function.compute(entry, NEGATE, &[a], int));
//! function.terminate(entry, RETURN, &twice, &[]);
//!
//! let report = rwz::optimize(&mut function, &mut Toy, &Options::default().with_snapshots(true))?;
//! assert_eq!(
//!     report.remarks[0].to_string(),
//!     "removed `v2 = negate v0` from entry: redundant with `v1 = negate v0` in entry"
//! );
//! let mut page = Vec::new();
//! Explanation::new("toy").with_function("twice", &report).write_html(&mut page)?;
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod column;
mod dot;
mod drawing;
mod html;
mod lineage;
mod placement;
mod story;

use crate::Report;
use crate::report::printable;
use std::io::{self, Write};

/// The reports of one or more functions, ready to be drawn.
#[derive(Clone, Debug)]
pub struct Explanation<'a> {
    title: String,
    functions: Vec<(String, &'a Report)>,
}

impl<'a> Explanation<'a> {
    /// An explanation of no function yet. `title` heads it, and is most often a file's name.
    pub fn new(title: &str) -> Self {
        Self { title: printable(title), functions: Vec::new() }
    }

    /// Adds a function after the others. If `report` has no snapshots, it gets no picture.
    #[must_use]
    pub fn with_function(mut self, name: &str, report: &'a Report) -> Self {
        self.functions.push((printable(name), report));
        self
    }

    /// Writes one page with the remarks beside the phases. A click on a value lights it in each.
    ///
    /// A very large function is listed as text and not drawn. What would make the page too large
    /// for a browser is left out, and the page says so.
    ///
    /// # Errors
    /// If `out` fails.
    pub fn write_html(&self, out: &mut dyn Write) -> io::Result<()> {
        html::write(self, out)
    }

    /// Writes one graph for Graphviz, with a cluster for each function and, inside it, each phase.
    ///
    /// # Errors
    /// If `out` fails.
    pub fn write_dot(&self, out: &mut dyn Write) -> io::Result<()> {
        dot::write(self, out)
    }
}
