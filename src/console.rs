//! Standard output and standard error. `println!` would panic on a closed pipe.

use std::fmt::Display;
use std::io::{self, IsTerminal, Write};

use simintent_compiler::{Diagnostic, Severity, Sources, Style, printable, render};

use crate::Status;

/// Writes a result. A reader that has seen enough, such as `head`, is no failure.
#[must_use]
pub(crate) fn result(text: &str) -> Status {
    let mut out = io::stdout().lock();
    match out.write_all(text.as_bytes()).and_then(|()| out.flush()) {
        Err(cause) if cause.kind() != io::ErrorKind::BrokenPipe => {
            error(format_args!("cannot write to standard output: {cause}"));
            Status::Unfinished
        }
        _ => Status::Done,
    }
}

/// Shows diagnostics with their source.
pub(crate) fn diagnostics(diagnostics: &[Diagnostic], sources: &Sources) {
    if !diagnostics.is_empty() {
        remark(&(render(diagnostics, sources, style()) + "\n"));
    }
}

/// Shows a diagnostic whose source the user has never seen.
pub(crate) fn without_source(diagnostic: &Diagnostic) {
    let [message, hint] = [&diagnostic.message, &diagnostic.hint].map(|text| printable(text));
    let heading = heading(diagnostic.severity());
    remark(&format!("[{}] {heading} {message}\n   Help: {hint}\n", diagnostic.code.name()));
}

/// Shows an error that has no place in a source.
pub(crate) fn error(message: impl Display) {
    remark(&format!("{} {}\n", heading(Severity::Error), printable(&message.to_string())));
}

fn heading(severity: Severity) -> String {
    let (word, color) = match severity {
        Severity::Error => ("Error:", 31),
        Severity::Warning => ("Warning:", 33),
    };
    match style() {
        Style::Color => format!("\x1b[{color}m{word}\x1b[0m"),
        Style::Plain => word.to_owned(),
    }
}

/// Says something that is no result.
pub(crate) fn remark(text: &str) {
    // There is nowhere left to report a failure of this.
    _ = io::stderr().write_all(text.as_bytes());
}

/// Whether standard error is a terminal that can move its cursor.
pub(crate) fn is_interactive() -> bool {
    io::stderr().is_terminal() && std::env::var_os("TERM").is_none_or(|it| it != "dumb")
}

fn style() -> Style {
    let is_refused = std::env::var_os("NO_COLOR").is_some_and(|it| !it.is_empty());
    if is_interactive() && !is_refused { Style::Color } else { Style::Plain }
}
