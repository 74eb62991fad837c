//! `simintent run`

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use simintent_compiler::{Options, compile};
use simintent_engine::{Outcome, Output, OutputError, Workspace, analyse, write_cds};

use super::{close, status_of};
use crate::{Status, cli, console, progress, report};

pub(crate) fn run(arguments: &cli::Run) -> Status {
    let workspace = Workspace::default();
    let compilation = progress::showing("reading", |_| compile(&workspace, &arguments.file, &options(arguments)));
    console::diagnostics(&compilation.diagnostics, &compilation.sources);
    let Some(plan) = &compilation.plan else { return Status::Rejected };
    if plan.analyses.is_empty() {
        let file = arguments.file.display();
        console::error(format_args!("`{file}` has no analysis to run; add `analysis NAME of MODEL {{ ... }}`"));
        return Status::Rejected;
    }

    // Nothing is written until every analysis has its mesh.
    let (mut outcomes, mut diagnostics) = (Vec::new(), Vec::new());
    for analysis in &plan.analyses {
        let shown = diagnostics.len();
        let outcome = progress::showing("preparing", |report| analyse(&workspace, analysis, report, &mut diagnostics));
        console::diagnostics(&diagnostics[shown..], &compilation.sources);
        let Some(outcome) = outcome else { return status_of(&diagnostics) };
        outcomes.push(outcome);
    }

    let folder = arguments.out_dir.clone().unwrap_or_else(|| arguments.file.with_file_name("out"));
    let written = progress::showing("writing", |_| write(&outcomes, &folder));
    let summary = outcomes.iter().map(|outcome| {
        report::outcome(&format!("analysis {} of {}", outcome.analysis.name, outcome.analysis.model.name), outcome)
    });
    close(summary.collect(), written).max(status_of(&diagnostics))
}

fn options(arguments: &cli::Run) -> Options {
    let mut options = Options::default();
    options.values.clone_from(&arguments.set);
    options.models = arguments.model.iter().map(|(name, path)| (name.clone(), path.into())).collect();
    options.analyses.clone_from(&arguments.analysis);
    options
}

fn write(outcomes: &[Outcome], folder: &Path) -> Result<Vec<PathBuf>, OutputError> {
    let mut output = Output::new(folder);
    let mut by_model: BTreeMap<&str, Vec<&Outcome>> = BTreeMap::new();
    for outcome in outcomes {
        by_model.entry(&outcome.analysis.model.name).or_default().push(outcome);
        for export in &outcome.analysis.exports {
            output.stage(Path::new(&export.path), |out| outcome.export(export.format, out))?;
        }
    }
    for (model, outcomes) in by_model {
        output.stage(Path::new(&format!("{model}.cds")), |out| write_cds(&outcomes, out))?;
    }
    output.commit()
}
