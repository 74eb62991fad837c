//! `simintent run`

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::mpsc;

use simintent_compiler::{Compilation, compile, printable};
use simintent_engine::text::count;
use simintent_engine::{Outcome, Output, OutputError, Watcher, Workspace, analyse, write_cds};

use super::{close_reporting, runnable};
use crate::report::Ran;
use crate::{Status, cli, console, progress, report};

pub(crate) fn run(arguments: &cli::Run) -> Status {
    let workspace = arguments.packages.workspace();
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
    let is_runnable = runnable(&compilation, &arguments.file).is_some();
    let ran = [perform(workspace, &arguments.file, &compilation, false)];

    // Nothing is written unless every analysis has its mesh.
    let outcomes = if ran[0].is_whole() { &ran[0].outcomes[..] } else { &[] };
    let folder = arguments.out_dir.clone().unwrap_or_else(|| arguments.file.with_file_name("out"));
    let written = progress::showing("writing", |_| write(outcomes, &folder));
    let status = close_reporting(&ran, outcomes.iter().map(report::analysis).collect(), written, &arguments.reports);
    status.max(if is_runnable { Status::Done } else { Status::Rejected })
}

/// Runs the analyses of a file and shows their diagnostics. One that gets no mesh ends it, unless it `goes_on`.
pub(super) fn perform<'a>(
    workspace: &Workspace,
    file: &'a Path,
    compilation: &'a Compilation,
    goes_on: bool,
) -> Ran<'a> {
    let mut ran = Ran { file, compilation, outcomes: Vec::new(), diagnostics: compilation.diagnostics.clone() };
    for analysis in compilation.plan.iter().flat_map(|it| &it.analyses) {
        let shown = ran.diagnostics.len();
        let outcome =
            progress::showing("preparing", |report| analyse(workspace, analysis, report, &mut ran.diagnostics));
        console::diagnostics(&ran.diagnostics[shown..], &compilation.sources);
        match outcome {
            Some(mut outcome) => {
                outcome.record_inputs(workspace, &compilation.sources);
                ran.outcomes.push(outcome);
            }
            None if goes_on => {}
            None => break,
        }
    }
    ran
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
