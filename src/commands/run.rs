//! `simintent run`

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::mpsc;

use simintent_compiler::{compile, printable};
use simintent_engine::text::count;
use simintent_engine::{Outcome, Output, OutputError, Watcher, Workspace, analyse, write_cds};

use super::{close, runnable, status_of};
use crate::{Status, cli, console, progress, report};

pub(crate) fn run(arguments: &cli::Run) -> Status {
    let workspace = Workspace::default();
    let mut status = once(&workspace, arguments);
    if arguments.watch {
        let (sender, changes) = mpsc::channel();
        let watcher = Watcher::new(move |paths| _ = sender.send(paths));
        loop {
            let inputs = workspace.take_inputs();
            console::remark(&format!("watching {}; Ctrl-C stops\n", count(inputs.len(), "file")));
            watcher.watch(inputs);
            let Ok(paths) = changes.recv() else { break };
            // A change during the run is found again from the stamps.
            watcher.watch(BTreeMap::new());
            paths
                .iter()
                .for_each(|path| console::remark(&format!("\nchanged: {}\n", printable(&path.display().to_string()))));
            workspace.refresh();
            status = once(&workspace, arguments);
        }
    }
    status
}

fn once(workspace: &Workspace, arguments: &cli::Run) -> Status {
    let compilation =
        progress::showing("reading", |_| compile(workspace, &arguments.file, &arguments.choices.options()));
    let Some(plan) = runnable(&compilation, &arguments.file) else { return Status::Rejected };

    // Nothing is written until every analysis has its mesh.
    let (mut outcomes, mut diagnostics) = (Vec::new(), Vec::new());
    for analysis in &plan.analyses {
        let shown = diagnostics.len();
        let outcome = progress::showing("preparing", |report| analyse(workspace, analysis, report, &mut diagnostics));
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

fn write(outcomes: &[Outcome], folder: &Path) -> Result<Vec<PathBuf>, OutputError> {
    let mut output = Output::new(folder);
    let mut by_model: BTreeMap<&str, Vec<&Outcome>> = BTreeMap::new();
    for outcome in outcomes {
        by_model.entry(&outcome.analysis.model.name).or_default().push(outcome);
        for export in &outcome.analysis.exports {
            output.stage(Path::new(&export.path), |out| outcome.export(export.format, export.units, out))?;
        }
    }
    for (model, outcomes) in by_model {
        output.stage(Path::new(&format!("{model}.cds")), |out| write_cds(&outcomes, out))?;
    }
    output.commit()
}
