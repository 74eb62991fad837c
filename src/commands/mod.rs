//! One file for each command.

mod check;
mod fmt;
mod inspect;
mod lsp;
mod mesh;
mod run;
mod view;

use std::path::{Path, PathBuf};

use clap::CommandFactory;
use clap::error::ErrorKind;
use simintent_compiler::plan::Plan;
use simintent_compiler::{Code, Compilation, Diagnostic};
use simintent_engine::{OutputError, sim_files};

pub(crate) use self::check::check;
pub(crate) use self::fmt::fmt;
pub(crate) use self::inspect::inspect;
pub(crate) use self::lsp::lsp;
pub(crate) use self::mesh::mesh;
pub(crate) use self::run::run;
pub(crate) use self::view::view;
use crate::cli::Cli;
use crate::{Status, console, report};

fn status_of(diagnostics: &[Diagnostic]) -> Status {
    let status = |diagnostic: &Diagnostic| match diagnostic.code {
        Code::MeshingFailed | Code::TieFailed | Code::NotSolved => Status::Unfinished,
        _ if diagnostic.is_error() => Status::Rejected,
        _ => Status::Done,
    };
    diagnostics.iter().map(status).max().unwrap_or(Status::Done)
}

/// Prints the summary, and the files that were written or why they were not.
fn close(summary: String, written: Result<Vec<PathBuf>, OutputError>) -> Status {
    let status = console::result(&(summary + &report::files(written.as_deref().unwrap_or_default())));
    written.map_or_else(
        |error| {
            console::error(error);
            Status::Unfinished
        },
        |_| status,
    )
}

/// Exits as clap does for arguments that do not go together.
fn misused(message: &str) -> ! {
    Cli::command().error(ErrorKind::ArgumentConflict, message).exit()
}

/// The files that are named and the `.sim` files under the folders, and the number of errors that it has shown.
fn sources(paths: &[PathBuf]) -> (Vec<PathBuf>, usize) {
    let (mut files, mut errors) = (Vec::new(), 0);
    for path in paths {
        let (found, mut faults) = if path.is_dir() { sim_files(path) } else { (vec![path.clone()], Vec::new()) };
        if found.is_empty() && faults.is_empty() {
            faults.push(format!("there is no .sim file in `{}`", path.display()));
        }
        errors += faults.len();
        faults.into_iter().for_each(console::error);
        files.extend(found);
    }
    files.sort();
    files.dedup();
    (files, errors)
}

/// Shows what the compiler has to say, and gives the plan if there is anything in it to run.
fn runnable<'a>(compilation: &'a Compilation, file: &Path) -> Option<&'a Plan> {
    console::diagnostics(&compilation.diagnostics, &compilation.sources);
    let plan = compilation.plan.as_ref()?;
    if plan.analyses.is_empty() {
        let file = file.display();
        console::error(format_args!("`{file}` has no analysis to run; add `analysis NAME of MODEL {{ ... }}`"));
    }
    Some(plan).filter(|it| !it.analyses.is_empty())
}
