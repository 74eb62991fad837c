//! Diagnostics as JSON, as SARIF, and as annotations for GitHub Actions.

use std::collections::BTreeSet;
use std::path::{MAIN_SEPARATOR, Path};

use serde_json::{Value, json};
use simintent_compiler::{Code, Diagnostic, Position, Severity, Sources, Span, printable};

/// A diagnostic whose places no longer need its sources.
#[derive(PartialEq)]
pub(crate) struct Finding {
    pub(super) place: Place,
    pub(super) code: Code,
    pub(super) message: String,
    hint: String,
    labels: Vec<(Place, String)>,
    /// With its replacement, and whether a tool may apply it unasked.
    fix: Option<(Place, String, bool)>,
}

#[derive(PartialEq)]
pub(super) struct Place {
    /// With `/` between its parts; or a name in angle brackets.
    pub(super) file: String,
    pub(super) start: Position,
    end: Position,
}

pub(super) fn slashed(path: &Path) -> String {
    path.strip_prefix(".").unwrap_or(path).display().to_string().replace(MAIN_SEPARATOR, "/")
}

impl Place {
    pub(super) fn new(span: Span, sources: &Sources) -> Self {
        let (file, start, end) = sources.locate(span);
        Self { file: slashed(Path::new(file)), start, end }
    }

    pub(super) fn json(&self) -> Value {
        json!({ "file": self.file, "start": self.start, "end": self.end })
    }

    fn is_in_file(&self) -> bool {
        !self.file.starts_with('<')
    }

    fn artifact(&self) -> Value {
        let is_absolute = Path::new(&self.file).is_absolute();
        let encoded = self.file.bytes().map(|byte| match byte {
            b'/' | b'-' | b'.' | b'_' | b'~' => char::from(byte).to_string(),
            _ if byte.is_ascii_alphanumeric() || byte == b':' && is_absolute => char::from(byte).to_string(),
            _ => format!("%{byte:02X}"),
        });
        let encoded: String = encoded.collect();
        json!({ "uri": if is_absolute { format!("file:///{}", encoded.trim_start_matches('/')) } else { encoded } })
    }

    fn region(&self) -> Value {
        let Self { start, end, .. } = self;
        json!({ "startLine": start.line, "startColumn": start.column, "endLine": end.line, "endColumn": end.column })
    }

    fn physical(&self) -> Value {
        json!({ "artifactLocation": self.artifact(), "region": self.region() })
    }
}

impl Finding {
    pub(crate) fn new(diagnostic: &Diagnostic, sources: &Sources) -> Self {
        let Diagnostic { code, message, span, hint, labels, fix, .. } = diagnostic.traced(sources);
        let place = |span| Place::new(span, sources);
        let labels = labels.into_iter().map(|it| (place(it.span), it.message)).collect();
        let fix = fix.map(|it| (place(it.span), it.replacement, it.machine_applicable));
        Self { place: place(span), code, message, hint, labels, fix }
    }

    pub(crate) fn is_error(&self) -> bool {
        self.code.severity() == Severity::Error
    }

    pub(crate) fn json(&self) -> Value {
        let fix = self.fix.as_ref().map(|(place, replacement, is_sure)| {
            json!({ "location": place.json(), "replacement": replacement, "machine_applicable": is_sure })
        });
        json!({
            "code": self.code.name(),
            "severity": level(self.code),
            "message": self.message,
            "hint": self.hint,
            "location": self.place.json(),
            "labels": self.labels.iter().map(|it| json!({ "location": it.0.json(), "message": it.1 })).collect::<Value>(),
            "fix": fix,
        })
    }

    /// The message, the trace and the hint, a line each.
    pub(super) fn text(&self) -> String {
        let labels =
            self.labels.iter().map(|(at, text)| format!("{}:{}:{}: {text}", at.file, at.start.line, at.start.column));
        let lines = [self.message.clone()].into_iter().chain(labels).chain([format!("Help: {}", self.hint)]);
        lines.map(|it| printable(&it)).collect::<Vec<_>>().join("\n")
    }

    fn result(&self) -> Value {
        // A single brace would start a placeholder.
        let message = |text: &str| json!({ "text": text.replace('{', "{{").replace('}', "}}") });
        let related = self.labels.iter().filter(|it| it.0.is_in_file()).zip(0..).map(
            |((place, text), id)| json!({ "id": id, "physicalLocation": place.physical(), "message": message(text) }),
        );
        let fixes = self.fix.iter().filter(|it| it.0.is_in_file()).map(|(place, text, _)| {
            let replacement = json!({ "deletedRegion": place.region(), "insertedContent": { "text": text } });
            json!({ "artifactChanges": [{ "artifactLocation": place.artifact(), "replacements": [replacement] }] })
        });
        let location = self.place.is_in_file().then(|| json!({ "physicalLocation": self.place.physical() }));
        json!({
            "ruleId": self.code.name(),
            "level": level(self.code),
            "message": message(&format!("{}\nHelp: {}", self.message, self.hint)),
            "locations": Vec::from_iter(location),
            "relatedLocations": related.collect::<Value>(),
            "fixes": fixes.collect::<Value>(),
        })
    }
}

fn level(code: Code) -> &'static str {
    match code.severity() {
        Severity::Error => "error",
        Severity::Warning => "warning",
    }
}

fn title(code: Code) -> String {
    code.doc().lines().next().unwrap_or_default().to_owned()
}

/// `is_complete`: every path could be searched.
pub(crate) fn sarif(findings: &[Finding], is_complete: bool) -> Value {
    let rule = |code: Code| {
        json!({
            "id": code.name(),
            "shortDescription": { "text": title(code) },
            "fullDescription": { "text": code.doc().split_once("\n\n").map(|it| it.1).unwrap_or_default() },
            "defaultConfiguration": { "level": level(code) },
        })
    };
    let rules: Value = findings.iter().map(|it| it.code).collect::<BTreeSet<_>>().into_iter().map(rule).collect();
    json!({
        "$schema": "https://json.schemastore.org/sarif-2.1.0.json",
        "version": "2.1.0",
        "runs": [{
            "tool": { "driver": { "name": "simintent", "version": env!("CARGO_PKG_VERSION"), "rules": rules } },
            "invocations": [{ "executionSuccessful": is_complete }],
            "columnKind": "unicodeCodePoints",
            "results": findings.iter().map(Finding::result).collect::<Value>(),
        }],
    })
}

pub(crate) fn github(findings: &[Finding]) -> String {
    let data = |text: &str| text.replace('%', "%25").replace('\r', "%0D").replace('\n', "%0A");
    let property = |text: &str| data(text).replace(':', "%3A").replace(',', "%2C");
    let annotation = |it: &Finding| {
        let Place { file, start, end } = &it.place;
        // GitHub takes columns only within one line, and its last is inside the range.
        let last = end.column.saturating_sub(1).max(start.column);
        let columns =
            if start.line == end.line { format!("col={},endColumn={last},", start.column) } else { String::new() };
        let place = format!("file={},line={},endLine={},{columns}", property(file), start.line, end.line);
        let (place, title) =
            (if it.place.is_in_file() { &place } else { "" }, format!("{} {}", it.code.name(), title(it.code)));
        format!("::{} {place}title={}::{}\n", level(it.code), property(&title), data(&it.text()))
    };
    findings.iter().map(annotation).collect()
}
