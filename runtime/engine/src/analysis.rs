//! One analysis, from its model to a mesh and the verdicts on it.

use std::collections::BTreeMap;
use std::fmt;
use std::io::{self, Write};
use std::sync::{Arc, OnceLock};

use simintent_cds::{CellId, FaceId, Model};
use simintent_compiler::facts::Facts;
use simintent_compiler::plan::{Analysis, CellSettings, Verdict};
use simintent_compiler::vocabulary::{ExportFormat, Scheme};
use simintent_compiler::{Code, Diagnostic};
use simintent_export::scene::Piece;
use simintent_mesher::{self as mesher, CellControls, Controls, ELEMENT_BUDGET, Meshed};

use crate::findings::{self, Rules};
use crate::part::Part;
use crate::reasoning::{self, Reasoned, Sequence};
use crate::summary::Summary;
use crate::workspace::Workspace;
use crate::{facts, joins};

/// What an analysis is busy with.
#[derive(Clone, Copy, Debug)]
pub enum Activity {
    /// The reasoner of this name runs.
    Reasoning(&'static str),
    /// So many `faces` or `cells` have their mesh.
    Meshing { stage: &'static str, done: usize, total: usize },
}

impl fmt::Display for Activity {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Reasoning(name) => write!(f, "{name}()"),
            Self::Meshing { stage, done, total } => write!(f, "meshing {stage} {done}/{total}"),
        }
    }
}

/// An analysis that has its cells.
#[derive(Clone)]
pub struct Prepared<'a> {
    pub(crate) analysis: &'a Analysis,
    pub(crate) part: Arc<Part>,
    pub(crate) reasoned: Reasoned,
    facts: Arc<Facts>,
    settings: BTreeMap<CellId, CellSettings>,
    warnings: Vec<String>,
}

/// An analysis that has its mesh.
#[non_exhaustive]
pub struct Outcome<'a> {
    pub analysis: &'a Analysis,
    pub summary: Summary,
    /// One for each `expect`.
    pub verdicts: Vec<Verdict>,
    pub(crate) prepared: Prepared<'a>,
    pub(crate) filled: Arc<Filled>,
    /// For the cells as they were when meshing began.
    pub(crate) controls: Controls,
    pub(crate) warnings: Vec<String>,
}

/// All that a mesh depends on, within one design: the reasoners, the controls and the tied faces.
#[derive(PartialEq)]
pub(crate) struct MeshInputs(Sequence, Controls, Vec<FaceId>);

/// A mesh, and the model as meshing left it.
pub(crate) struct Filled {
    pub(crate) model: Model,
    pub(crate) meshed: Meshed,
    pub(crate) piece: OnceLock<Piece>,
    summary: Summary,
}

/// Meshes an analysis, and adds what there is to say of it to `diagnostics`. A stage whose inputs the workspace has
/// seen lately is not made again.
///
/// Without a mesh there is no outcome, and the last diagnostic is the error. A failed `expect` is an error too, but
/// leaves the outcome. `progress` may unwind to cancel the work.
#[tracing::instrument(name = "analysis", skip_all, fields(name = analysis.name))]
pub fn analyse<'a>(
    workspace: &Workspace,
    analysis: &'a Analysis,
    progress: &(dyn Fn(Activity) + Sync),
    diagnostics: &mut Vec<Diagnostic>,
) -> Option<Outcome<'a>> {
    prepare(workspace, analysis, progress, diagnostics)?.mesh(ELEMENT_BUDGET, progress, diagnostics)
}

/// The first half of [`analyse`]: it runs the reasoners.
pub fn prepare<'a>(
    workspace: &Workspace,
    analysis: &'a Analysis,
    progress: &dyn Fn(Activity),
    diagnostics: &mut Vec<Diagnostic>,
) -> Option<Prepared<'a>> {
    let unreadable = |reason| {
        let message = format!("cannot read `{}`: {reason}", analysis.model.path.display());
        diagnostics.push(Diagnostic::new(Code::UnreadableModel, analysis.model.span, message));
    };
    let part = workspace.part(&analysis.model.path).map_err(unreadable).ok()?;
    let of_model = findings::of_model(&part, analysis.model.span);
    let mut warnings = messages(&of_model);
    // Analyses of one model have these in common.
    diagnostics.extend(of_model.into_iter().filter(|it| !diagnostics.contains(it)).collect::<Vec<_>>());

    let known = diagnostics.len();
    let reasoned = reasoning::reason(&part, analysis, progress, diagnostics)?;
    let mut facts = Facts::clone(&part.facts(analysis.detail));
    facts::set_cells(&mut facts, &reasoned.model, analysis.detail);
    let assignment = analysis.assign(&facts);
    diagnostics.extend(assignment.warnings);
    warnings.extend(messages(&diagnostics[known..]));
    let settings = reasoned.model.analysis().cells().zip(assignment.cells).collect();
    Some(Prepared { analysis, part, reasoned, facts: Arc::new(facts), settings, warnings })
}

fn messages(diagnostics: &[Diagnostic]) -> Vec<String> {
    diagnostics.iter().map(|it| it.message.clone()).collect()
}

impl<'a> Prepared<'a> {
    /// Those of the design, with the cells.
    pub fn facts(&self) -> &Facts {
        &self.facts
    }

    /// For each step, a text such as `59 sheets, 83 % of volume`.
    pub fn outcomes(&self) -> impl Iterator<Item = &str> {
        self.reasoned.stages.iter().map(|it| it.outcome.as_str())
    }

    /// The second half of [`analyse`], with `budget` elements at most.
    pub fn mesh(
        self,
        budget: usize,
        progress: &(dyn Fn(Activity) + Sync),
        diagnostics: &mut Vec<Diagnostic>,
    ) -> Option<Outcome<'a>> {
        let Self { analysis, settings, part, .. } = &self;
        let mut model = self.reasoned.model.clone();
        let mut controls = controls(&model, analysis, settings);
        controls.budget = budget;
        let tied = joins::unglue_tied(&mut model, analysis, settings).map_err(|error| diagnostics.push(*error)).ok()?;

        let rules = Rules { analysis, facts: &self.facts, settings };
        let inputs = MeshInputs(self.reasoned.sequence.clone(), controls.clone(), tied);
        let filled = part.meshes.get(&inputs).or_else(|| {
            let report =
                |it: mesher::Progress| progress(Activity::Meshing { stage: it.stage, done: it.done, total: it.total });
            let meshed = tracing::info_span!("mesh").in_scope(|| mesher::mesh(&mut model, &controls, &report));
            let meshed = meshed.map_err(|error| diagnostics.push(rules.failure(&error))).ok()?;
            let summary = Summary::of(&model, &meshed.mesh);
            Some(part.meshes.put(inputs, Filled { model, meshed, piece: OnceLock::new(), summary }))
        })?;
        let found = [rules.demotions(&filled.meshed.demotions), rules.conflicts(&filled.meshed.conflicts)].concat();
        let warnings = [self.warnings.clone(), messages(&found)].concat();
        diagnostics.extend(found);

        let mut facts = Arc::clone(&self.facts);
        // Meshing may have demoted and merged cells.
        if !analysis.expectations.is_empty() && !filled.meshed.demotions.is_empty() {
            facts::set_cells(Arc::make_mut(&mut facts), &filled.model, analysis.detail);
        }
        let summary = filled.summary.clone();
        let verdicts: Vec<Verdict> =
            analysis.expectations.iter().map(|it| it.evaluate(&facts, |metric| summary.metric(metric))).collect();
        diagnostics.extend(verdicts.iter().filter_map(Verdict::failure));
        Some(Outcome { analysis, summary, verdicts, prepared: self, filled, controls, warnings })
    }
}

fn controls(model: &Model, analysis: &Analysis, settings: &BTreeMap<CellId, CellSettings>) -> Controls {
    let mut controls = Controls::default();
    controls.refinements = reasoning::refinements(analysis).collect();
    let mut natural_sizes = BTreeMap::new();
    for (&cell, settings) in settings {
        let scheme = match settings.scheme {
            Scheme::Auto => mesher::Scheme::Auto,
            Scheme::Hex => mesher::Scheme::Hex,
            Scheme::Tet => mesher::Scheme::Tet,
        };
        let size = settings.controls.size.unwrap_or_else(|| {
            let body = model.analysis()[cell].body;
            *natural_sizes.entry(body).or_insert_with(|| model.design().topology().grain(body))
        });
        let mut of_cell = CellControls::new(scheme, size);
        of_cell.layers = settings.controls.layers;
        of_cell.aspect = settings.controls.aspect;
        controls.cells.insert(cell, of_cell);
    }
    controls
}

impl Outcome<'_> {
    #[tracing::instrument(skip(self, out))]
    pub fn export(&self, format: ExportFormat, out: &mut dyn Write) -> io::Result<()> {
        let write = match format {
            ExportFormat::Vtu => simintent_export::write_vtu,
            ExportFormat::Inp => simintent_export::write_inp,
            ExportFormat::Png => simintent_export::write_png,
            ExportFormat::Html => return self.page().write_html(out),
        };
        write(&self.filled.model, &self.filled.meshed.mesh, out)
    }
}
