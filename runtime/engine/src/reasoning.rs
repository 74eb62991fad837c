//! Where the language's reasoners and classes of cell meet the runtime's.

use std::sync::Arc;

use simintent_cds::{CellId, Class, Design, EdgeId, Entity, FaceId, Id, Model, VertexId};
use simintent_compiler::plan::Analysis;
use simintent_compiler::vocabulary::{Kind, Reasoner, Set};
use simintent_reasoners::{self as reasoners, SheetCriteria};

use crate::analysis::Activity;

/// The model that an analysis's reasoners make of a design.
pub(crate) fn prepare(design: &Arc<Design>, analysis: &Analysis, progress: &dyn Fn(Activity)) -> Model {
    let mut model = Model::new(Arc::clone(design));
    model.keep(refinements(analysis).map(|(entity, _)| entity));
    for step in &analysis.steps {
        let _span = tracing::info_span!("reasoner", name = step.reasoner.name()).entered();
        progress(Activity::Reasoning(step.reasoner.name()));
        match step.reasoner {
            Reasoner::ThinSheet { min_aspect, max_angle } => {
                reasoners::thin_sheet(&mut model, SheetCriteria { min_aspect, max_angle })
            }
            Reasoner::LongSlender { min_aspect } => reasoners::long_slender(&mut model, min_aspect),
            Reasoner::Sweep {} => reasoners::sweep(&mut model),
            Reasoner::Decompose {} => reasoners::decompose(&mut model),
        }
    }
    model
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
        Kind::Body | Kind::Cell => CellId::new(index).into(),
    }
}
