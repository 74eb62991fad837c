//! What a checked file asks for, with recipes expanded and values in base units (mm, t, s, K, rad).

use std::path::PathBuf;

use serde::{Deserialize, Serialize};

use crate::diagnostic::{Code, Diagnostic};
use crate::facts::Facts;
use crate::host::Detail;
pub use crate::query::Query;
use crate::query::{Evaluator, Term};
use crate::source::{Site, Span};
use crate::vocabulary::{Controls, ElementFamily, ExportFormat, JoinKind, Kind, Metric, Reasoner, Scheme, Set};

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Plan {
    /// Those that were asked for, in the order of the file.
    pub analyses: Vec<Analysis>,
}

/// Each list is in the order of the expanded source.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Analysis {
    pub name: String,
    /// Of its name.
    pub span: Span,
    pub model: Model,
    /// What the facts given to [`Self::assign`] and [`Expectation::evaluate`] must hold.
    pub detail: Detail,
    pub steps: Vec<Step>,
    pub rules: Vec<MeshRule>,
    pub refinements: Vec<Refinement>,
    pub joins: Vec<Join>,
    pub expectations: Vec<Expectation>,
    pub exports: Vec<Export>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Model {
    /// An identifier, and so safe in a file name.
    pub name: String,
    /// As it was given to [`Host::model`](crate::Host::model).
    pub path: PathBuf,
    /// Of the path.
    pub span: Span,
}

/// One entry of a `prepare` block.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Step {
    pub reasoner: Reasoner,
    pub site: Site,
    /// Whether it is in a standard recipe, which the user cannot edit.
    pub is_standard: bool,
}

/// `mesh cells as scheme(controls)`
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct MeshRule {
    pub cells: Query,
    pub scheme: Scheme,
    pub controls: Controls,
    pub site: Site,
}

/// `refine entities to size`
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Refinement {
    /// A kind of the design.
    pub kind: Kind,
    /// Indices into the model's facts; ascending, and never empty.
    pub entities: Vec<usize>,
    pub size: f64,
    pub site: Site,
}

/// `join hex with tet as kind`
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Join {
    /// Hexahedra first, whatever the order in the source.
    pub between: [ElementFamily; 2],
    pub kind: JoinKind,
    pub site: Site,
}

/// `expect condition`
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Expectation {
    /// The condition as it was written, on one line.
    pub text: String,
    pub site: Site,
    pub(crate) condition: Term,
}

/// `export path`
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Export {
    /// Relative to the output folder and inside it, with `/` between its parts.
    pub path: String,
    pub format: ExportFormat,
    pub site: Site,
}

/// The outcome of all `mesh` rules.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Assignment {
    /// One for each cell of the facts.
    pub cells: Vec<CellSettings>,
    /// One for each rule that matched no cell.
    pub warnings: Vec<Diagnostic>,
}

/// How one cell is to be meshed.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct CellSettings {
    pub scheme: Scheme,
    pub controls: Controls,
    /// The last rule that names the cell, if any does.
    pub site: Option<Site>,
}

impl Analysis {
    /// Applies the rules in order to facts that hold cells. A later rule replaces the scheme, and the controls that
    /// it gives. A cell that no rule names is `auto`.
    pub fn assign(&self, facts: &Facts) -> Assignment {
        let unnamed = CellSettings { scheme: Scheme::Auto, controls: Controls::default(), site: None };
        let mut assignment = Assignment { cells: vec![unnamed; facts.cells.len()], warnings: Vec::new() };
        for rule in &self.rules {
            let matched = rule.cells.select(facts);
            // A rule for the residuals is a fallback, and it is no fault to have none.
            if matched.is_empty() && rule.cells.term != Term::Set(Set::Residuals) {
                let message = format!("this rule matches no cell of `{}`", self.model.name);
                assignment.warnings.push(Diagnostic::new(Code::RuleMatchedNoCell, rule.site, message));
            }
            for index in matched {
                if let Some(cell) = assignment.cells.get_mut(index) {
                    let controls = rule.controls.or(cell.controls);
                    *cell = CellSettings { scheme: rule.scheme, controls, site: Some(rule.site) };
                }
            }
        }
        assignment
    }

    /// Every place that it names, in an order that depends on nothing but its lists. Expectations and exports are last.
    pub fn spans_mut(&mut self) -> impl Iterator<Item = &mut Span> {
        let Self { name: _, span, model, detail: _, steps, rules, refinements, joins, expectations, exports } = self;
        let sites = (steps.iter_mut().map(|it| &mut it.site))
            .chain(rules.iter_mut().map(|it| &mut it.site))
            .chain(refinements.iter_mut().map(|it| &mut it.site))
            .chain(joins.iter_mut().map(|it| &mut it.site))
            .chain(expectations.iter_mut().map(|it| &mut it.site))
            .chain(exports.iter_mut().map(|it| &mut it.site));
        [span, &mut model.span]
            .into_iter()
            .chain(sites.flat_map(|it| std::iter::once(&mut it.span).chain(&mut it.inner)))
    }

    /// The last `join` for two families, in either order.
    pub fn join(&self, mut between: [ElementFamily; 2]) -> Option<&Join> {
        between.sort();
        self.joins.iter().rfind(|it| it.between == between)
    }
}

/// The outcome of an `expect`.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Verdict {
    pub passed: bool,
    pub text: String,
    /// Each side of a comparison that depends on the model or the mesh, once.
    pub readings: Vec<Reading>,
    pub site: Site,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Reading {
    /// As it was written: `hex_volume`.
    pub label: String,
    /// In base units. `None` if it is undefined, such as 0 / 0, or is not a number.
    pub value: Option<f64>,
    /// For people: `97.5 %`.
    pub shown: String,
}

impl Expectation {
    /// Tests the condition on facts that hold cells. `metrics` gives ratios as fractions of 1.
    pub fn evaluate(&self, facts: &Facts, metrics: impl Fn(Metric) -> f64) -> Verdict {
        let mut evaluator = Evaluator::with_metrics(facts, &metrics);
        let mut readings = Vec::<Reading>::new();
        for term in self.condition.descendants() {
            if let Term::Measured { label, unit, term } = term
                && readings.iter().all(|it| it.label != *label)
            {
                let datum = evaluator.value(term, None);
                let shown = datum.as_ref().map_or("undefined".to_owned(), |it| it.show(unit));
                readings.push(Reading { label: label.clone(), value: datum.and_then(|it| it.number()), shown });
            }
        }
        Verdict { passed: evaluator.holds(&self.condition, None), text: self.text.clone(), readings, site: self.site }
    }
}

impl Verdict {
    /// `hex_volume is 97.5 %, nodes is 1200`
    pub fn measured(&self) -> String {
        self.readings.iter().map(|it| format!("{} is {}", it.label, it.shown)).collect::<Vec<_>>().join(", ")
    }

    /// The error to report, unless it passed.
    pub fn failure(&self) -> Option<Diagnostic> {
        let measured = if self.readings.is_empty() { String::new() } else { format!(": {}", self.measured()) };
        let message = format!("`{}` does not hold{measured}", self.text);
        (!self.passed).then(|| Diagnostic::new(Code::ExpectationFailed, self.site, message))
    }
}
