//! The pass's parameters, and the options that they lead to.

use rwz::{Extension, Options};
use std::path::PathBuf;

/// Holds parameters, for the drivers that cannot pass any.
const VARIABLE: &str = "RWZ_OPTIONS";

/// The percentage of its estimated cost that a function must gain, or else be left as it was. LLVM's
/// own passes have run, so a smaller gain is lost in the noise of register allocation.
const THRESHOLD: f64 = 1.0;

#[derive(Debug, Default, PartialEq)]
pub struct Settings {
    check: bool,
    paper: bool,
    never_speculates: bool,
    threshold: Option<f64>,
    without: Vec<Extension>,
    /// The file that gets a line of counts for each module.
    pub stats: Option<PathBuf>,
}

impl Settings {
    /// The environment's parameters, followed by the pass's own.
    pub fn with_environment(parameters: &str) -> Result<Self, String> {
        let variable = std::env::var_os(VARIABLE).unwrap_or_default();
        let settings = Self::parse(&variable.to_string_lossy());
        settings.map_err(|cause| format!("in {VARIABLE}, {cause}"))?.and(parameters)
    }

    pub fn parse(parameters: &str) -> Result<Self, String> {
        Self::default().and(parameters)
    }

    fn and(mut self, parameters: &str) -> Result<Self, String> {
        for parameter in parameters.split([';', ',']).map(str::trim).filter(|it| !it.is_empty()) {
            match parameter.split_once('=') {
                None if parameter == "check" => self.check = true,
                None if parameter == "paper" => self.paper = true,
                None if parameter == "no-speculate" => self.never_speculates = true,
                Some(("threshold", number)) => self.threshold = Some(percentage(number)?),
                Some(("without", name)) => self.without.push(extension(name)?),
                Some(("stats", path)) => self.stats = Some(path.into()),
                // A list, as in `without=peeling,threading`.
                None if !self.without.is_empty() => self.without.push(extension(parameter)?),
                _ => {
                    let known = "check, paper, no-speculate, threshold=PERCENT, without=EXTENSION or stats=FILE";
                    return Err(format!("`{parameter}` is no parameter: expected {known}"));
                }
            }
        }
        Ok(self)
    }

    /// Every choice that the plug-in makes of the library's options.
    pub fn options(&self, wants_remarks: bool) -> Options {
        let base = if self.paper { Options::paper() } else { Options::default() };
        let options = self.without.iter().fold(base, |base, &it| base.with_extension(it, false));
        options
            .with_speculation(!self.paper && !self.never_speculates)
            .with_threshold(self.threshold.unwrap_or(THRESHOLD) / 100.0)
            .with_check(self.check)
            .with_remarks(wants_remarks)
    }
}

fn percentage(word: &str) -> Result<f64, String> {
    let number = word.parse().ok().filter(|it| (0.0..=100.0).contains(it));
    number.ok_or_else(|| format!("`{word}` is no threshold: expected a number from 0 to 100"))
}

fn extension(name: &str) -> Result<Extension, String> {
    Extension::ALL.iter().copied().find(|it| it.name() == name).ok_or_else(|| {
        let known: Vec<_> = Extension::ALL.iter().map(|it| it.name()).collect();
        format!("`{name}` is no extension: expected one of {}", known.join(", "))
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn extensions_are_listed_or_repeated() {
        let listed = Settings::parse("without=peeling,memory, check").unwrap();
        assert_eq!(listed, Settings::parse("check;without=peeling;without=memory").unwrap());
        let options = listed.options(false);
        assert!(!options.has(Extension::Memory) && options.has(Extension::Folding));
    }

    #[test]
    fn a_wrong_word_is_named() {
        for parameters in ["check;fast", "without=fast", "without=memory,fast", "threshold=fast"] {
            assert!(Settings::parse(parameters).unwrap_err().starts_with("`fast` is no "));
        }
    }
}
