//! Where the language's reasoners and classes of cell meet the runtime's.

use std::sync::{Arc, OnceLock};

use simintent_cds::{CellId, Class, EdgeId, Entity, FaceId, Id, Model, Topology, VertexId, sorted};
use simintent_compiler::plan::Analysis;
use simintent_compiler::vocabulary::{Kind, Reasoner, Set};
use simintent_compiler::{Code, Diagnostic};
use simintent_export::scene::Piece;
use simintent_reasoners::{self as reasoners, Cutter, SheetCriteria, SplitError};

use crate::analysis::Activity;
use crate::part::Part;
use crate::text::count;

/// All that a [`Stage`] depends on, within one design.
#[derive(Clone, PartialEq)]
pub(crate) struct Sequence {
    kept: Vec<Vec<Entity>>,
    reasoners: Vec<Reasoner>,
}

/// The model after a reasoner.
pub(crate) struct Stage {
    pub(crate) model: Model,
    /// Such as `59 sheets, 83 % of volume`.
    pub(crate) outcome: String,
    pub(crate) piece: OnceLock<Piece>,
    setback: Option<Setback>,
}

/// What an analysis's reasoners make of a design.
#[derive(Clone)]
pub(crate) struct Reasoned {
    pub(crate) sequence: Sequence,
    /// One for each step.
    pub(crate) stages: Vec<Arc<Stage>>,
    pub(crate) model: Model,
}

/// Without a result, the last diagnostic is the error.
pub(crate) fn reason(
    part: &Part,
    analysis: &Analysis,
    progress: &dyn Fn(Activity),
    diagnostics: &mut Vec<Diagnostic>,
) -> Option<Reasoned> {
    let kept = stated(part, analysis);
    let mut model = Model::new(Arc::clone(&part.design));
    kept.iter().for_each(|set| model.keep(set.iter().copied()));
    let (mut sequence, mut stages) = (Sequence { kept, reasoners: Vec::new() }, Vec::new());
    for step in &analysis.steps {
        let name = step.reasoner.name();
        sequence.reasoners.push(step.reasoner.clone());
        let stage = part.stages.get(&sequence).unwrap_or_else(|| {
            let _span = tracing::info_span!("reasoner", name).entered();
            progress(Activity::Reasoning(name));
            part.stages.put(sequence.clone(), Stage::after(&model, &step.reasoner))
        });
        match &stage.setback {
            None => {}
            Some(Setback::Idle(_)) if step.is_standard => {}
            Some(Setback::Idle(reason)) => {
                diagnostics.push(Diagnostic::new(Code::NothingFound, step.site, format!("`{name}` {reason}")));
            }
            Some(Setback::Split(error)) => {
                diagnostics.push(Diagnostic::new(Code::SplitFailed, step.site, error.to_string()));
                return None;
            }
        }
        model = stage.model.clone();
        stages.push(stage);
    }
    // Not every reasoner says what stood in its way.
    if let Some(last) = analysis.steps.last() {
        for cell in residuals(&model) {
            if model.analysis()[cell].strategy.obstacle.is_none() {
                model.explain(cell, format!("`{}` left it, and no `sweep` follows", last.reasoner.name()));
            }
        }
    }
    Some(Reasoned { sequence, stages, model })
}

impl Stage {
    fn after(before: &Model, reasoner: &Reasoner) -> Self {
        let mut model = before.clone();
        let setback = apply(&mut model, reasoner).err();
        Self { outcome: outcome(before.analysis(), model.analysis()), model, piece: OnceLock::new(), setback }
    }
}

/// The swept cells that a reasoner added, or else the residuals that it left.
fn outcome(before: &Topology, after: &Topology) -> String {
    let of = |topology: &Topology, class: Class| {
        let cells = topology.cells().filter(|&cell| topology[cell].strategy.class == class);
        cells.fold((0, 0.0), |(count, volume), cell| (count + 1, volume + topology.volume(cell)))
    };
    let (mut made, mut gained) = (Vec::new(), 0.0);
    for (class, noun) in [(Class::ThinSheet, "sheet"), (Class::LongSlender, "bar"), (Class::Sweep, "sweep")] {
        let [(had, earlier), (has, later)] = [before, after].map(|topology| of(topology, class));
        made.extend((has > had).then(|| count(has - had, noun)));
        gained += later - earlier;
    }
    if made.is_empty() {
        let [had, has] = [before, after].map(|topology| of(topology, Class::Residual).0);
        return if has == had { "no new cell".to_owned() } else { count(has, "residual") };
    }
    let whole: f64 = after.cells().map(|cell| after.volume(cell)).sum();
    format!("{}, {:.0} % of volume", made.join(" and "), 100.0 * gained / whole)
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

/// The sets of faces, edges and vertices that something is stated on.
fn stated(part: &Part, analysis: &Analysis) -> Vec<Vec<Entity>> {
    let physics = &analysis.physics;
    let selections = analysis
        .refinements
        .iter()
        .map(|it| &it.selection)
        .chain(physics.fixes.iter().map(|it| &it.selection))
        .chain(physics.loads.iter().map(|it| &it.selection));
    let named = analysis.sets.iter().map(|it| &it.query).filter(|it| it.is_of_design());
    let named = named.map(|it| entities(it.kind(), &it.select(&part.facts(analysis.detail))));
    sorted(
        selections
            .map(|it| entities(it.kind, &it.entities))
            .chain(named)
            .filter(|it| it.first().is_some_and(|it| it.dimension() < 3)),
    )
}

/// The ids of a design have no gaps, so they are the indices of its facts.
pub(crate) fn entities(kind: Kind, indices: &[usize]) -> Vec<Entity> {
    let entity = |&index: &usize| match kind {
        Kind::Vertex => VertexId::new(index).into(),
        Kind::Edge => EdgeId::new(index).into(),
        Kind::Face => FaceId::new(index).into(),
        Kind::Body => CellId::new(index).into(),
        Kind::Cell | Kind::Interface => unreachable!("these are not of the design"),
    };
    indices.iter().map(entity).collect()
}
