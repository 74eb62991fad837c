//! `simintent check`

use std::path::PathBuf;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::thread;

use simintent_compiler::{Compilation, Options, compile};
use simintent_engine::Workspace;
use simintent_engine::text::count;

use crate::cli::CheckFormat;
use crate::report::{Finding, findings};
use crate::{STACK, Status, cli, console, progress, report};

pub(crate) fn check(arguments: &cli::Check) -> Status {
    let ((files, faults), workspace) = (super::sources(&arguments.paths), arguments.packages.workspace());
    let mut found: Vec<Finding> = Vec::new();
    for Compilation { mut diagnostics, sources, .. } in
        progress::showing("checking", |_| compile_all(&workspace, &files))
    {
        // A mistake in an imported file is met once for each importer.
        diagnostics.retain(|it| !found.contains(&Finding::new(it, &sources)));
        if arguments.format == CheckFormat::Text {
            console::diagnostics(&diagnostics, &sources);
        }
        found.extend(diagnostics.iter().map(|it| Finding::new(it, &sources)));
    }

    let warnings = found.iter().filter(|it| !it.is_error()).count();
    let errors = faults + found.len() - warnings;
    let counts = [(files.len(), "file"), (errors, "error"), (warnings, "warning")].map(|(n, noun)| count(n, noun));
    let summary = format!("checked {}: {}, {}\n", counts[0], counts[1], counts[2]);
    let status = console::result(&match arguments.format {
        CheckFormat::Text => summary,
        CheckFormat::Github => findings::github(&found) + &summary,
        CheckFormat::Sarif => report::pretty(&findings::sarif(&found, faults == 0)),
        CheckFormat::Json => report::pretty(&serde_json::json!({
            "files": files.len(),
            "errors": errors,
            "warnings": warnings,
            "diagnostics": found.iter().map(Finding::json).collect::<Vec<_>>(),
        })),
    });
    status.max(if errors > 0 || warnings > 0 && arguments.deny_warnings { Status::Rejected } else { Status::Done })
}

/// In the order of the files. Not on rayon's threads: one that waits for a model could be handed a file that needs it.
fn compile_all(workspace: &Workspace, files: &[PathBuf]) -> Vec<Compilation> {
    let next = AtomicUsize::new(0);
    let work = || {
        let indices =
            std::iter::repeat_with(|| next.fetch_add(1, Ordering::Relaxed)).take_while(|&it| it < files.len());
        indices.map(|index| (index, compile(workspace, &files[index], &Options::default()))).collect::<Vec<_>>()
    };
    let mut all = thread::scope(|scope| {
        let helpers =
            (1..simintent_engine::threads().min(files.len())).map(|_| thread::Builder::new().stack_size(STACK));
        let helpers: Vec<_> = helpers.filter_map(|it| it.spawn_scoped(scope, work).ok()).collect();
        let mut all = work();
        all.extend(
            helpers.into_iter().flat_map(|it| it.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))),
        );
        all
    });
    all.sort_by_key(|it| it.0);
    all.into_iter().map(|it| it.1).collect()
}
