//! The closing summary.

use std::path::PathBuf;

use simintent_compiler::printable;
use simintent_engine::Outcome;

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
