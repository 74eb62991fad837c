//! `simintent check`

use std::io;
use std::path::{Path, PathBuf};

use simintent_compiler::{Options, compile};
use simintent_engine::Workspace;

use crate::report::count;
use crate::{Status, cli, console, progress};

pub(crate) fn check(arguments: &cli::Check) -> Status {
    let (mut files, mut errors, mut warnings) = (Vec::new(), 0, 0);
    for path in &arguments.paths {
        match sources(path) {
            Ok(found) => files.extend(found),
            Err(message) => {
                console::error(message);
                errors += 1;
            }
        }
    }
    files.sort();
    files.dedup();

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

/// The path itself, or the `.sim` files under it if it is a folder.
fn sources(path: &Path) -> Result<Vec<PathBuf>, String> {
    if !path.is_dir() {
        return Ok(vec![path.to_owned()]);
    }
    let (mut folders, mut files) = (vec![path.to_owned()], Vec::new());
    while let Some(folder) = folders.pop() {
        let reason = |error: io::Error| format!("cannot read `{}`: {error}", folder.display());
        for entry in folder.read_dir().map_err(reason)? {
            let entry = entry.map_err(reason)?;
            if entry.file_name().as_encoded_bytes().starts_with(b".") {
                continue;
            }
            // The type is that of a link itself, so a cycle of links is not followed.
            if entry.file_type().map_err(reason)?.is_dir() {
                folders.push(entry.path());
            } else if entry.path().extension().is_some_and(|it| it.eq_ignore_ascii_case("sim")) {
                files.push(entry.path());
            }
        }
    }
    if files.is_empty() { Err(format!("there is no .sim file in `{}`", path.display())) } else { Ok(files) }
}
