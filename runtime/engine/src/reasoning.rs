//! Where the language's reasoners and classes of cell meet the runtime's.

use std::sync::Arc;

use simintent_cds::{CellId, Class, Design, EdgeId, Entity, FaceId, Id, Model, VertexId};
use simintent_compiler::plan::Analysis;
use simintent_compiler::vocabulary::{Kind, Reasoner, Set};
use simintent_compiler::{Code, Diagnostic};
use simintent_reasoners::{self as reasoners, Cutter, SheetCriteria, SplitError};

use crate::analysis::Activity;

/// The model that an analysis's reasoners make of a design. Without one, the last diagnostic is the error.
pub(crate) fn prepare(
    design: &Arc<Design>,
    analysis: &Analysis,
    progress: &dyn Fn(Activity),
    diagnostics: &mut Vec<Diagnostic>,
) -> Option<Model> {
    let mut model = Model::new(Arc::clone(design));
    model.keep(refinements(analysis).map(|(entity, _)| entity));
    for step in &analysis.steps {
        let name = step.reasoner.name();
        let _span = tracing::info_span!("reasoner", name).entered();
        progress(Activity::Reasoning(name));
        match apply(&mut model, &step.reasoner) {
            Ok(()) => {}
            Err(Setback::Idle(_)) if step.is_standard => {}
            Err(Setback::Idle(reason)) => {
                diagnostics.push(Diagnostic::new(Code::NothingFound, step.site, format!("`{name}` {reason}")));
            }
            Err(Setback::Split(error)) => {
                diagnostics.push(Diagnostic::new(Code::SplitFailed, step.site, error.to_string()));
                return None;
            }
        }
    }
    // Not every reasoner says what stood in its way.
    if let Some(last) = analysis.steps.last() {
        for cell in residuals(&model) {
            if model.analysis()[cell].strategy.obstacle.is_none() {
                model.explain(cell, format!("`{}` left it, and no `sweep` follows", last.reasoner.name()));
            }
        }
    }
    Some(model)
}

enum Setback {
    /// The reasoner made no cell. The text follows its name.
    Idle(String),
    Split(SplitError),
}

fn apply(model: &mut Model, reasoner: &Reasoner) -> Result<(), Setback> {
    if residuals(model).is_empty() {
        return Err(Setback::Idle("has nothing to work on, since no residual cell is left".to_owned()));
    }
    let swept = |model: &Model| model.analysis().cells().count() - residuals(model).len();
    let before = swept(model);
    let sought = match *reasoner {
        Reasoner::ThinSheet { min_aspect, max_angle } => {
            reasoners::thin_sheet(model, SheetCriteria { min_aspect, max_angle });
            format!("no sheet that is at least {min_aspect} times as wide as it is thick")
        }
        Reasoner::LongSlender { min_aspect } => {
            reasoners::long_slender(model, min_aspect);
            format!("no bar that is at least {min_aspect} times as long as it is wide")
        }
        Reasoner::Sweep {} => {
            reasoners::sweep(model);
            "nothing to sweep".to_owned()
        }
        Reasoner::Decompose {} => {
            reasoners::decompose(model);
            "nothing to sweep".to_owned()
        }
        Reasoner::Split { through, normal, axis, radius } => {
            let through = through.into();
            let plane = normal.map(|normal| Cutter::Plane { through, normal: normal.into() });
            let cylinder =
                axis.zip(radius).map(|(axis, radius)| Cutter::Cylinder { through, axis: axis.into(), radius });
            let cutter = plane.or(cylinder).expect("the checker admits only planes and cylinders");
            return reasoners::split(model, cutter).map_err(|error| match error {
                SplitError::Misses => Setback::Idle("passes through no residual cell".to_owned()),
                SplitError::Failed(_) => Setback::Split(error),
            });
        }
    };
    if swept(model) > before { Ok(()) } else { Err(Setback::Idle(format!("found {sought}"))) }
}

fn residuals(model: &Model) -> Vec<CellId> {
    model.analysis().cells().filter(|&cell| !model.analysis()[cell].strategy.is_swept()).collect()
}

/// The set of the language that holds the cells of a class.
pub(crate) fn set_of(class: Class) -> Set {
    match class {
        Class::Residual => Set::Residuals,
        Class::Sweep => Set::Sweeps,
        Class::ThinSheet => Set::ThinSheets,
        Class::LongSlender => Set::LongSlenders,
    }
}

/// Each design entity that a `refine` names, with its size.
pub(crate) fn refinements(analysis: &Analysis) -> impl Iterator<Item = (Entity, f64)> {
    analysis.refinements.iter().flat_map(|it| it.entities.iter().map(|&index| (entity(it.kind, index), it.size)))
}

/// The ids of a design have no gaps, so they are the indices of its facts.
fn entity(kind: Kind, index: usize) -> Entity {
    match kind {
        Kind::Vertex => VertexId::new(index).into(),
        Kind::Edge => EdgeId::new(index).into(),
        Kind::Face => FaceId::new(index).into(),
        Kind::Body => CellId::new(index).into(),
        Kind::Cell | Kind::Interface => unreachable!("only the design is refined"),
    }
}
