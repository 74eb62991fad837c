//! One analysis, from its model to a mesh and the verdicts on it.

use std::collections::BTreeMap;
use std::io::{self, Write};
use std::sync::Arc;

use simintent_cds::{CellId, Model};
use simintent_compiler::facts::Facts;
use simintent_compiler::plan::{Analysis, CellSettings, Verdict};
use simintent_compiler::vocabulary::{ExportFormat, Scheme};
use simintent_compiler::{Code, Diagnostic};
use simintent_mesher::{self as mesher, CellControls, Controls, Meshed};

use crate::findings::{self, Rules};
use crate::summary::Summary;
use crate::workspace::{Part, Workspace};
use crate::{facts, joins, reasoning};

/// What an analysis is busy with.
#[derive(Clone, Copy, Debug)]
pub enum Activity {
    /// The reasoner of this name runs.
    Reasoning(&'static str),
    /// So many `faces` or `cells` have their mesh.
    Meshing { stage: &'static str, done: usize, total: usize },
}

/// An analysis that has its mesh.
#[non_exhaustive]
pub struct Outcome<'a> {
    pub analysis: &'a Analysis,
    pub summary: Summary,
    /// One for each `expect`.
    pub verdicts: Vec<Verdict>,
    pub(crate) part: Arc<Part>,
    pub(crate) model: Model,
    pub(crate) meshed: Meshed,
    /// For the cells as they were when meshing began.
    pub(crate) controls: Controls,
}

/// Meshes an analysis, and adds what there is to say of it to `diagnostics`.
///
/// Without a mesh there is no outcome, and the last diagnostic is the error. A failed `expect` is an error too, but
/// leaves the outcome.
#[tracing::instrument(name = "analysis", skip_all, fields(name = analysis.name))]
pub fn analyse<'a>(
    workspace: &Workspace,
    analysis: &'a Analysis,
    progress: &(dyn Fn(Activity) + Sync),
    diagnostics: &mut Vec<Diagnostic>,
) -> Option<Outcome<'a>> {
    let unreadable = |reason| {
        let message = format!("cannot read `{}`: {reason}", analysis.model.path.display());
        diagnostics.push(Diagnostic::new(Code::UnreadableModel, analysis.model.span, message));
    };
    let part = workspace.part(&analysis.model.path).map_err(unreadable).ok()?;
    // Analyses of one model have these in common.
    let of_model = findings::of_model(&part, analysis.model.span);
    diagnostics.extend(of_model.into_iter().filter(|it| !diagnostics.contains(it)).collect::<Vec<_>>());

    let mut model = reasoning::prepare(&part.design, analysis, progress, diagnostics)?;
    let mut facts = Facts::clone(&part.facts(analysis.detail));
    facts::set_cells(&mut facts, &model, analysis.detail);
    let assignment = analysis.assign(&facts);
    diagnostics.extend(assignment.warnings);
    let settings: BTreeMap<CellId, CellSettings> = model.analysis().cells().zip(assignment.cells).collect();
    let controls = controls(&model, analysis, &settings);
    joins::unglue_tied(&mut model, analysis, &settings).map_err(|error| diagnostics.push(*error)).ok()?;

    let report = |it: mesher::Progress| progress(Activity::Meshing { stage: it.stage, done: it.done, total: it.total });
    let meshed = tracing::info_span!("mesh").in_scope(|| mesher::mesh(&mut model, &controls, &report));
    let rules = Rules { analysis, facts: &facts, settings: &settings };
    let mut meshed = meshed.map_err(|error| diagnostics.push(rules.failure(&error))).ok()?;
    meshed.mesh.seat_ties();
    diagnostics.extend(rules.demotions(&meshed.demotions));
    diagnostics.extend(rules.conflicts(&meshed.conflicts));

    let summary = Summary::of(&model, &meshed.mesh);
    if !analysis.expectations.is_empty() {
        // Meshing may have demoted and merged cells.
        facts::set_cells(&mut facts, &model, analysis.detail);
    }
    let verdicts: Vec<Verdict> =
        analysis.expectations.iter().map(|it| it.evaluate(&facts, |metric| summary.metric(metric))).collect();
    diagnostics.extend(verdicts.iter().filter_map(Verdict::failure));
    Some(Outcome { analysis, summary, verdicts, part, model, meshed, controls })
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
            *natural_sizes.entry(body).or_insert_with(|| mesher::natural_size(model.design().topology(), body))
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
        };
        write(&self.model, &self.meshed.mesh, out)
    }
}
