//! One file for each command.

mod check;
mod inspect;
mod mesh;
mod run;

use std::path::PathBuf;

use simintent_compiler::{Code, Diagnostic};
use simintent_engine::OutputError;

pub(crate) use self::check::check;
pub(crate) use self::inspect::inspect;
pub(crate) use self::mesh::mesh;
pub(crate) use self::run::run;
use crate::{Status, console, report};

fn status_of(diagnostics: &[Diagnostic]) -> Status {
    let status = |diagnostic: &Diagnostic| match diagnostic.code {
        Code::MeshingFailed | Code::TieFailed => Status::Unfinished,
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
