//! Errors and warnings, from the compiler and from the run alike.

mod codes;
mod render;

use serde::{Deserialize, Serialize};

pub use codes::Code;
pub use render::{Style, printable, render};

use crate::source::{Site, Sources, Span};
use crate::suggest;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Severity {
    Error,
    Warning,
}

impl Code {
    /// Whether it says that the statements of an analysis do not add up to something that can be solved.
    pub(crate) fn is_of_physics(self) -> bool {
        matches!(self, Self::NoMaterial | Self::NotHeld | Self::DoesNotApply)
    }

    pub fn severity(self) -> Severity {
        if self.name().starts_with('W') { Severity::Warning } else { Severity::Error }
    }
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Diagnostic {
    pub code: Code,
    pub message: String,
    pub span: Span,
    /// What to do about it. Never empty.
    pub hint: String,
    /// Other places that bear on it.
    pub labels: Vec<Label>,
    pub fix: Option<Fix>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Label {
    pub span: Span,
    pub message: String,
}

/// An edit that answers a diagnostic.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Fix {
    pub span: Span,
    pub replacement: String,
    /// Whether a tool may apply it unasked. If not, it is a guess.
    pub machine_applicable: bool,
}

impl Diagnostic {
    /// A diagnostic at a [`Span`] or at the [`Site`] of a part of the plan, with the usual hint of its code.
    pub fn new(code: Code, site: impl Into<Site>, message: impl Into<String>) -> Self {
        let Site { span, inner } = site.into();
        let labels = inner.map(Label::in_recipe).into_iter().collect();
        Self { code, message: message.into(), span, hint: code.info().to_owned(), labels, fix: None }
    }

    #[must_use]
    pub fn with_hint(self, hint: impl Into<String>) -> Self {
        Self { hint: hint.into(), ..self }
    }

    #[must_use]
    pub fn with_label(mut self, span: Span, message: impl Into<String>) -> Self {
        self.labels.push(Label { span, message: message.into() });
        self
    }

    pub fn severity(&self) -> Severity {
        self.code.severity()
    }

    pub fn is_error(&self) -> bool {
        self.severity() == Severity::Error
    }

    pub(crate) fn with_fix(self, span: Span, replacement: impl Into<String>, machine_applicable: bool) -> Self {
        Self { fix: Some(Fix { span, replacement: replacement.into(), machine_applicable }), ..self }
    }

    /// Offers the candidate closest to `word`, which is the text of the span, or failing that lists them.
    pub(crate) fn suggesting<'a>(self, word: &str, candidates: impl IntoIterator<Item = &'a str>) -> Self {
        let candidates: Vec<_> = candidates.into_iter().collect();
        let span = self.span;
        match suggest::closest(word, candidates.iter().copied()) {
            Some(best) => self.with_hint(format!("did you mean `{best}`?")).with_fix(span, best, false),
            None if candidates.is_empty() => self,
            None => self.with_hint(format!("expected {}", suggest::one_of(candidates))),
        }
    }

    /// Moves it to the `apply` that led to it, and keeps the place in the recipe as a label.
    pub(crate) fn seen_from(mut self, apply: Span) -> Self {
        self.labels.insert(0, Label::in_recipe(self.span));
        Self { span: apply, ..self }
    }

    /// Adds the applications between the user's and the recipe that is at fault.
    pub(crate) fn through(self, applications: impl Iterator<Item = Span>) -> Self {
        applications.fold(self, |this, span| this.with_label(span, "which is applied here"))
    }

    /// The same with the whole trace. One from a run comes with only its two ends.
    #[must_use]
    pub fn traced(&self, sources: &Sources) -> Self {
        let inner = self.labels.first().filter(|it| **it == Label::in_recipe(it.span));
        let trace = inner.map_or(&[][..], |it| sources.trace(self.span, it.span));
        let is_traced = self.labels.iter().any(|it| it.span != self.span && trace.first() == Some(&it.span));
        self.clone().through(trace.iter().copied().filter(|_| !is_traced))
    }
}

impl Label {
    fn in_recipe(span: Span) -> Self {
        Self { span, message: "here, in the recipe".to_owned() }
    }
}
