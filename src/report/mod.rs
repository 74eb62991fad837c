//! What a command has found, for people and for programs.

pub(crate) mod findings;
mod verdicts;

use std::path::{Path, PathBuf};

use simintent_compiler::{Compilation, Diagnostic, printable};
use simintent_engine::Outcome;

pub(crate) use self::findings::Finding;
pub(crate) use self::verdicts::{json, junit};

/// A file whose analyses have been run, as far as they could be.
pub(crate) struct Ran<'a> {
    pub(crate) file: &'a Path,
    pub(crate) compilation: &'a Compilation,
    pub(crate) outcomes: Vec<Outcome<'a>>,
    /// Of the compiler and of the run.
    pub(crate) diagnostics: Vec<Diagnostic>,
}

impl Ran<'_> {
    /// Whether every analysis has its mesh.
    pub(crate) fn is_whole(&self) -> bool {
        self.compilation.plan.as_ref().is_some_and(|it| it.analyses.len() == self.outcomes.len())
    }
}

pub(crate) fn pretty(value: &serde_json::Value) -> String {
    format!("{value:#}\n")
}

pub(crate) fn file(ran: &Ran) -> String {
    format!("{}\n{}", printable(&ran.file.display().to_string()), ran.outcomes.iter().map(analysis).collect::<String>())
}

pub(crate) fn analysis(it: &Outcome) -> String {
    outcome(&format!("analysis {} of {}", it.analysis.name, it.analysis.model.name), it)
}

/// The figures of a mesh and the verdicts on it, under a title.
pub(crate) fn outcome(title: &str, outcome: &Outcome) -> String {
    let mut rows = outcome.rows();
    for verdict in &outcome.verdicts {
        let measured = if verdict.readings.is_empty() { String::new() } else { format!(" ({})", verdict.measured()) };
        rows.push((if verdict.passed { "holds" } else { "FAILS" }, format!("{}{measured}", verdict.text)));
    }
    let rows = rows.iter().map(|(label, text)| format!("  {label:<12}{}\n", printable(text)));
    format!("{}\n{}", printable(title), rows.collect::<String>())
}

pub(crate) fn files(paths: &[PathBuf]) -> String {
    paths.iter().map(|path| format!("wrote {}\n", printable(&path.display().to_string()))).collect()
}
