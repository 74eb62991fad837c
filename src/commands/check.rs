//! `simintent check`

use simintent_compiler::{Options, compile};
use simintent_engine::Workspace;
use simintent_engine::text::count;

use crate::{Status, cli, console, progress};

pub(crate) fn check(arguments: &cli::Check) -> Status {
    let ((files, mut errors), mut warnings) = (super::sources(&arguments.paths), 0);
    let workspace = Workspace::default();
    for file in &files {
        let compilation = progress::showing("reading", |_| compile(&workspace, file, &Options::default()));
        console::diagnostics(&compilation.diagnostics, &compilation.sources);
        for diagnostic in &compilation.diagnostics {
            *(if diagnostic.is_error() { &mut errors } else { &mut warnings }) += 1;
        }
    }
    let counts = [(files.len(), "file"), (errors, "error"), (warnings, "warning")].map(|(n, noun)| count(n, noun));
    let status = console::result(&format!("checked {}: {}, {}\n", counts[0], counts[1], counts[2]));
    status.max(if errors > 0 || warnings > 0 && arguments.deny_warnings { Status::Rejected } else { Status::Done })
}
