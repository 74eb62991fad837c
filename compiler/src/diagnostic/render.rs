//! Diagnostics as text for a terminal.

use std::ops::Range;

use ariadne::{Color, Config, Report, ReportKind};

use super::{Diagnostic, Severity};
use crate::source::{Sources, Span};

/// An excerpt of more bytes than this on one line would bury the message.
const LONGEST_LINE: usize = 500;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Style {
    Plain,
    /// With ANSI colours.
    Color,
}

/// Replaces, one for one, each character that could drive a terminal, break the line or reorder it.
pub fn printable(text: &str) -> String {
    text.chars().map(printable_char).collect()
}

fn printable_char(c: char) -> char {
    match c {
        '\t' => ' ',
        '\u{2028}'..='\u{202E}' | '\u{2066}'..='\u{2069}' => char::REPLACEMENT_CHARACTER,
        _ if c.is_control() => char::REPLACEMENT_CHARACTER,
        _ => c,
    }
}

/// Each diagnostic with an excerpt of its source, and a blank line between one and the next.
pub fn render(diagnostics: &[Diagnostic], sources: &Sources, style: Style) -> String {
    let mut cache = ariadne::sources(sources.files().iter().map(|file| {
        let text: String = file.text().chars().map(|c| if c == '\n' { c } else { printable_char(c) }).collect();
        // The space gives a span at the very end something to point at.
        (printable(file.name()), text + " ")
    }));
    let rendered = diagnostics.iter().map(|diagnostic| {
        let (diagnostic, mut bytes) = (&diagnostic.traced(sources), Vec::new());
        let mut spans = diagnostic.labels.iter().map(|label| label.span).chain([diagnostic.span]);
        let fits = spans.all(|span| has_excerpt(sources, span));
        if fits && report(diagnostic, sources, style).write(&mut cache, &mut bytes).is_ok() {
            String::from_utf8_lossy(&bytes).lines().flat_map(|line| [line.trim_end(), "\n"]).collect()
        } else {
            without_excerpt(diagnostic, sources)
        }
    });
    rendered.collect::<Vec<String>>().join("\n")
}

fn has_excerpt(sources: &Sources, span: Span) -> bool {
    let text = sources.file(span.file).text();
    let (Some(before), Some(after)) = (text.get(..span.range().start), text.get(span.range().end..)) else {
        return false;
    };
    let lines = before.rfind('\n').unwrap_or(0)..text.len() - after.len() + after.find('\n').unwrap_or(after.len());
    !text.is_empty() && span.start <= span.end && text[lines].lines().all(|line| line.len() <= LONGEST_LINE)
}

fn report(diagnostic: &Diagnostic, sources: &Sources, style: Style) -> Report<'static, (String, Range<usize>)> {
    // In characters, which `printable` keeps in place, and never empty.
    let place = |span: Span| {
        let file = sources.file(span.file);
        let start = file.text()[..span.range().start].chars().count();
        (printable(file.name()), start..start + sources.text(span).chars().count().max(1))
    };
    let (kind, color) = match diagnostic.severity() {
        Severity::Error => (ReportKind::Error, Color::Red),
        Severity::Warning => (ReportKind::Warning, Color::Yellow),
    };
    let title = diagnostic.code.doc().lines().next().unwrap_or_default().to_lowercase();
    let labels = diagnostic.labels.iter().map(|label| {
        ariadne::Label::new(place(label.span)).with_message(printable(&label.message)).with_color(Color::Blue)
    });
    Report::build(kind, place(diagnostic.span))
        .with_config(Config::default().with_color(style == Style::Color))
        .with_code(diagnostic.code.name())
        .with_message(printable(&diagnostic.message))
        .with_label(ariadne::Label::new(place(diagnostic.span)).with_message(title).with_color(color))
        .with_labels(labels)
        .with_help(printable(&diagnostic.hint))
        .finish()
}

fn without_excerpt(diagnostic: &Diagnostic, sources: &Sources) -> String {
    let (name, start, _) = sources.locate(diagnostic.span);
    let [name, message, hint] = [name, &diagnostic.message, &diagnostic.hint].map(printable);
    let (code, severity) = (diagnostic.code.name(), diagnostic.severity());
    format!("[{code}] {severity:?}: {message}\n   at {name}:{}:{}\n   Help: {hint}\n", start.line, start.column)
}
