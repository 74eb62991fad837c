//! `simintent mesh`

use std::path::{Path, PathBuf};

use simintent_compiler::compile_part;
use simintent_compiler::vocabulary::{ExportFormat, UnitSystem};
use simintent_engine::{Workspace, analyse};

use super::{close, status_of, write_file};
use crate::{Status, cli, console, progress, report};

pub(crate) fn mesh(arguments: &cli::Mesh) -> Status {
    let workspace = Workspace::default();
    let compilation =
        progress::showing("reading", |_| compile_part(&workspace, &arguments.part, arguments.size.as_deref()));
    console::diagnostics(&compilation.diagnostics, &compilation.sources);
    let Some(analysis) = compilation.plan.as_ref().and_then(|plan| plan.analyses.first()) else {
        return Status::Rejected;
    };

    let mut diagnostics = Vec::new();
    let outcome = progress::showing("preparing", |report| analyse(&workspace, analysis, report, &mut diagnostics));
    diagnostics.iter().for_each(console::without_source);
    let Some(mut outcome) = outcome else { return status_of(&diagnostics) };
    outcome.record_inputs(&workspace, &compilation.sources);

    let (path, format) =
        arguments.output.clone().unwrap_or_else(|| (default_output(&arguments.part), ExportFormat::Vtu));
    let written =
        progress::showing("writing", |_| write_file(&path, |out| outcome.export(format, UnitSystem::default(), out)));
    let status = close(report::outcome(&arguments.part.display().to_string(), &outcome), written);
    // The process is about to end, which frees the model faster than its destructors would.
    std::mem::forget((workspace, outcome));
    status.max(status_of(&diagnostics))
}

fn default_output(part: &Path) -> PathBuf {
    Path::new(part.file_name().unwrap_or_default()).with_extension(ExportFormat::Vtu.name())
}
