//! `simintent fmt`

use std::fs;
use std::io::{self, Read, Write};
use std::path::Path;

use simintent_compiler::{Host, MAX_SOURCE, Sources, decode, format, printable, syntax};
use simintent_engine::Workspace;

use crate::{Status, cli, console};

const STANDARD_INPUT: &str = "-";

pub(crate) fn fmt(arguments: &cli::Fmt) -> Status {
    let (files, errors) = super::sources(&arguments.paths);
    let statuses = files.iter().map(|file| format_file(file, arguments.check));
    statuses.fold(if errors > 0 { Status::Rejected } else { Status::Done }, Status::max)
}

fn format_file(path: &Path, only_checks: bool) -> Status {
    let name = printable(&path.display().to_string());
    let bytes = match read(path) {
        Ok(bytes) => bytes,
        Err(reason) => {
            console::error(format_args!("cannot read `{name}`: {reason}"));
            return Status::Rejected;
        }
    };
    let (text, mut sources) = (decode(&bytes), Sources::default());
    let parse = syntax::parse(sources.add(name.clone(), text.clone()), &text);
    if !parse.errors().is_empty() {
        console::diagnostics(parse.errors(), &sources);
        return Status::Rejected;
    }

    let formatted = format(&text);
    match (formatted == text, only_checks) {
        (_, false) if path == STANDARD_INPUT => console::result(&saved_like(&bytes, &formatted)),
        (true, _) => Status::Done,
        (false, true) => console::result(&format!("would change {name}\n")).max(Status::Rejected),
        (false, false) => match replace(path, &saved_like(&bytes, &formatted)) {
            Ok(()) => console::result(&format!("formatted {name}\n")),
            Err(error) => {
                console::error(format_args!("cannot write `{name}`: {error}"));
                Status::Unfinished
            }
        },
    }
}

fn read(path: &Path) -> Result<Vec<u8>, String> {
    let mut bytes = Vec::new();
    if path == STANDARD_INPUT {
        io::stdin().take(MAX_SOURCE as u64 + 1).read_to_end(&mut bytes).map_err(|error| error.to_string())?;
    } else {
        bytes = Workspace::default().source(path)?;
    }
    if bytes.len() > MAX_SOURCE {
        Err(format!("a .sim file may hold {} MiB at most", MAX_SOURCE >> 20))
    } else {
        Ok(bytes)
    }
}

/// With the line ends of the original, and its byte-order mark if it was UTF-8.
fn saved_like(original: &[u8], text: &str) -> String {
    const MARK: &str = "\u{FEFF}";
    let is_crlf = original.windows(2).any(|it| it == b"\r\n") || original.windows(3).any(|it| it == b"\r\0\n");
    let mark = if original.starts_with(MARK.as_bytes()) { MARK } else { "" };
    format!("{mark}{}", text.replace('\n', if is_crlf { "\r\n" } else { "\n" }))
}

/// All at once, through any link, and with the same permissions.
fn replace(path: &Path, text: &str) -> io::Result<()> {
    let path = path.canonicalize()?;
    let permissions = fs::metadata(&path)?.permissions();
    if permissions.readonly() {
        return Err(io::Error::other("it is read-only"));
    }
    let mut file = tempfile::Builder::new().prefix(".simintent-").tempfile_in(path.parent().unwrap_or(&path))?;
    file.write_all(text.as_bytes())?;
    file.as_file().set_permissions(permissions)?;
    file.persist(&path).map(drop).map_err(|failure| failure.error)
}
