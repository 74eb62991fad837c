//! The last stage of an analysis: its problem, its solution, the verdicts on both, and its exports.

use std::cell::{OnceCell, RefCell};
use std::io::{self, Write};
use std::sync::Arc;

use simintent_compiler::facts::Facts;
use simintent_compiler::plan::{Analysis, Expectation, Gauge, Verdict};
use simintent_compiler::vocabulary::{ExportFormat, Metric, UnitSystem};
use simintent_compiler::{Code, Diagnostic, Sources};
use simintent_export::{DeckFormat, Units};
use simintent_mesher::Controls;
use simintent_solver::{Locator, Problem, Solution};

use crate::analysis::{Activity, Budget, Prepared, prepare};
use crate::filling::Filled;
use crate::physics::{self, Warmth};
use crate::provenance::Input;
use crate::solving::Solved;
use crate::summary::Summary;
use crate::text::number;
use crate::workspace::Workspace;

/// An analysis that has its mesh.
#[non_exhaustive]
pub struct Outcome<'a> {
    pub analysis: &'a Analysis,
    pub summary: Summary,
    /// One for each `expect` that has been tested.
    pub verdicts: Vec<Verdict>,
    /// What the header of a deck lists.
    pub(crate) inputs: Vec<Input>,
    pub(crate) prepared: Prepared<'a>,
    pub(crate) filled: Arc<Filled>,
    /// With the cells as meshing left them.
    pub(crate) facts: Arc<Facts>,
    /// For the cells as they were when meshing began.
    pub(crate) controls: Controls,
    pub(crate) budget: Budget,
    pub(crate) warnings: Vec<String>,
    pub(crate) problem: Option<Problem>,
    pub(crate) solved: Option<Arc<Solved>>,
}

/// When to solve an analysis that has a `solve`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Solving {
    Always,
    /// If an `expect` needs a result.
    IfExpected,
    /// The same, but not if that takes another program. Such an `expect` then gets no verdict.
    IfExpectedAndEmbedded,
}

fn deck_format(format: ExportFormat) -> Option<DeckFormat> {
    match format {
        ExportFormat::Calculix => Some(DeckFormat::Calculix),
        ExportFormat::Abaqus => Some(DeckFormat::Abaqus),
        ExportFormat::Nastran => Some(DeckFormat::Nastran),
        ExportFormat::LsDyna => Some(DeckFormat::LsDyna),
        ExportFormat::Gmsh => Some(DeckFormat::Gmsh),
        ExportFormat::Vtu | ExportFormat::Png | ExportFormat::Html => None,
    }
}

fn needs_solution(expectation: &Expectation) -> bool {
    expectation.gauges().any(|it| it.solution().is_some())
}

impl Outcome<'_> {
    /// The last stage of [`analyse`](crate::analyse). If it fails, the last diagnostic is the error.
    pub fn conclude(
        &mut self,
        workspace: &Workspace,
        solving: Solving,
        progress: &(dyn Fn(Activity) + Sync),
        diagnostics: &mut Vec<Diagnostic>,
    ) -> Option<()> {
        let (analysis, filled) = (self.analysis, Arc::clone(&self.filled));
        let sources = analysis.physics.loads.iter().map(|load| match &load.source {
            Some(source) => self.temperatures_of(workspace, source, progress, diagnostics).map(Some),
            None => Some(None),
        });
        let sources: Vec<Option<Outcome>> = sources.collect::<Option<_>>()?;
        let problem =
            physics::problem(analysis, &filled, &self.facts, sources.iter().map(|it| it.as_ref()?.warmth()).collect());
        let problem = self.problem.insert(problem.map_err(|error| diagnostics.push(*error)).ok()?);

        for export in &analysis.exports {
            if let Some((lack, remedy)) = deck_format(export.format).and_then(|it| it.objection(problem)) {
                let message = format!("a `{}` deck cannot hold {lack}", export.format.name());
                diagnostics.push(Diagnostic::new(Code::NotWritable, export.site, message).with_hint(remedy));
                return None;
            }
        }
        let is_expected = analysis.expectations.iter().any(needs_solution);
        let is_due =
            solving == Solving::Always || is_expected && (solving == Solving::IfExpected || problem.is_solid());
        if let Some((procedure, solve)) = problem.procedure.zip(analysis.physics.solve.as_ref()).filter(|_| is_due) {
            self.solved = Some(filled.solutions.get(&analysis.physics).or_else(|| {
                let failure = |reason| {
                    diagnostics.push(Diagnostic::new(
                        Code::NotSolved,
                        solve.site,
                        format!("`{}` cannot be solved: {reason}", analysis.name),
                    ))
                };
                let solved = Solved::new(&filled.model, problem, procedure, self.budget.bytes, progress)
                    .map_err(failure)
                    .ok()?;
                Some(filled.solutions.put(analysis.physics.clone(), solved))
            })?);
        }
        self.verdicts = self.judge(diagnostics);
        Some(())
    }

    /// Its warnings and verdicts are told where it is run for its own sake.
    fn temperatures_of<'s>(
        &self,
        workspace: &Workspace,
        source: &'s Analysis,
        progress: &(dyn Fn(Activity) + Sync),
        diagnostics: &mut Vec<Diagnostic>,
    ) -> Option<Outcome<'s>> {
        let mut own = Vec::new();
        let outcome =
            prepare(workspace, source, progress, &mut own).and_then(|it| it.mesh(self.budget, progress, &mut own));
        let outcome =
            outcome.and_then(|mut it| it.conclude(workspace, Solving::Always, progress, &mut own).map(|()| it));
        diagnostics.extend(own.pop().filter(|_| outcome.is_none()));
        outcome
    }

    fn warmth(&self) -> Option<Warmth<'_>> {
        let Solution::Thermal { temperatures } = &self.solved.as_ref()?.solution else { return None };
        let locator = Locator::new(self.filled.mesh());
        Some(Box::new(move |point| {
            locator.weights(point).0.into_iter().map(|(node, weight)| temperatures[node] * weight).sum()
        }))
    }

    fn judge(&self, diagnostics: &mut Vec<Diagnostic>) -> Vec<Verdict> {
        let (locator, mut verdicts) = (OnceCell::new(), Vec::new());
        for expectation in self.analysis.expectations.iter().filter(|it| self.solved.is_some() || !needs_solution(it)) {
            let fault = RefCell::new(None);
            let read = |gauge: &Gauge| match gauge {
                Gauge::Metric(metric) => self.metric(*metric),
                Gauge::Probe(probe) => {
                    let found =
                        self.solved.as_ref()?.probe(probe, || locator.get_or_init(|| Locator::new(self.filled.mesh())));
                    found.map_err(|reason| fault.replace(Some(reason))).ok()?
                }
            };
            let mut verdict = expectation.evaluate(&self.facts, |gauge| read(gauge).unwrap_or(f64::NAN));
            let fault = fault.into_inner().map(|reason| Diagnostic::new(Code::ProbeOutside, expectation.site, reason));
            verdict.passed &= fault.is_none();
            diagnostics.extend(fault.or_else(|| verdict.failure()));
            verdicts.push(verdict);
        }
        verdicts
    }

    /// In base units. A result is `None` unless the analysis has been solved.
    pub fn metric(&self, metric: Metric) -> Option<f64> {
        match metric {
            Metric::HexVolume => Some(self.summary.hex_volume),
            Metric::MinJacobian => self.summary.worst.as_ref().map(|worst| worst.quality),
            Metric::Nodes => Some(self.summary.nodes as f64),
            Metric::Elements => Some(self.summary.elements as f64),
            Metric::Mass => self.problem.as_ref()?.mass(),
            Metric::MaxDisplacement | Metric::MaxStress | Metric::MaxTemperature | Metric::MinTemperature => {
                self.solved.as_ref()?.metric(metric)
            }
        }
    }

    /// The figures of its mesh and of its solution: labels and texts, for people.
    pub fn rows(&self) -> Vec<(&'static str, String)> {
        let mass = self.metric(Metric::Mass).map(|tonnes| ("mass", format!("{} kg", number(1e3 * tonnes))));
        self.summary.rows().into_iter().chain(mass).chain(self.solved.iter().flat_map(|it| it.rows())).collect()
    }

    /// Has its decks record the sources that it was compiled from, and its model.
    pub fn record_inputs(&mut self, workspace: &Workspace, sources: &Sources) {
        self.inputs = workspace.source_inputs(sources);
        self.inputs.extend(workspace.model_input(&self.analysis.model));
    }

    /// `units` are for a deck.
    #[tracing::instrument(skip(self, units, out))]
    pub fn export(&self, format: ExportFormat, units: UnitSystem, out: &mut dyn Write) -> io::Result<()> {
        let (model, mesh) = (&self.filled.model, self.filled.mesh());
        match (format, deck_format(format).zip(self.problem.as_ref())) {
            (_, Some((deck, problem))) => {
                let [length, force, time] = [units.length, units.force, units.time].map(|it| it.unwrap_or(1.0));
                let title = format!(
                    "simintent {}: analysis {} of {}",
                    env!("CARGO_PKG_VERSION"),
                    self.analysis.name,
                    self.analysis.model.name
                );
                let header: Vec<String> =
                    [title].into_iter().chain(self.inputs.iter().filter_map(Input::lines).flatten()).collect();
                deck.write(model, problem, Units { length, force, time }, &header, out)
            }
            (ExportFormat::Vtu, _) => simintent_export::write_vtu(
                model,
                mesh,
                &self.solved.as_ref().map_or(Vec::new(), |it| it.solution.fields()),
                out,
            ),
            (ExportFormat::Png, _) => simintent_export::write_png(model, mesh, out),
            (ExportFormat::Html, _) => self.page().write_html(out),
            _ => Err(io::Error::other("the analysis has not been concluded")),
        }
    }
}
