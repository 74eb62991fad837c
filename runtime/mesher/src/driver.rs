//! Meshes until every cell has a valid mesh: refining where that helps, and demoting where it does not.

use std::collections::BTreeMap;

use simintent_cds::{CellId, Entity, Model, sorted};

use crate::controls::{CellControls, Controls, ELEMENT_BUDGET, Scheme, natural_size};
use crate::curvature::Curvature;
use crate::face::Trouble;
use crate::job::{Job, Refusal, is_swept};
use crate::outcome::{Demotion, MeshError, Meshed, Progress};
use crate::pass::{Parts, Pass};
use crate::recipe::Recipe;
use crate::size::{Region, SizeField, Source};
use crate::{assemble, polish, validate};

/// How often a cell is refined for trouble before it is demoted or, having tetrahedra, given up.
const TRIES_FOR_HEXAHEDRA: usize = 2;
const TRIES_FOR_TETRAHEDRA: usize = 12;
/// Trouble in more places than this is not one of coarseness, and refining would only multiply it.
const MOST_SPOTS: usize = 1500;
/// Trouble never asks for elements below this share of a cell's size.
const FINEST: f64 = 2e-3;

/// Meshes every cell. A cell that must be demoted becomes a residual of `model`.
pub fn mesh(model: &mut Model, controls: &Controls, progress: &(dyn Fn(Progress) + Sync)) -> Result<Meshed, MeshError> {
    let mut driver = Driver::new(model, controls);
    let curvature = driver.curvature();
    let (mut parts, mut news) = (Parts::none(), Vec::new());
    loop {
        let demands = SizeField::new(driver.demands.clone());
        let topology = driver.model.analysis().clone();
        let controls = driver.controls.clone();
        let planned = match Job::new(&topology, &controls, &demands, &curvature) {
            Ok(job) => {
                within_budget(job.estimate() + driver.demands.iter().map(Region::elements).sum::<f64>())?;
                Recipe::new(&job).map(|recipe| (job, recipe))
            }
            Err(refusals) => Err(refusals),
        };
        let (job, recipe) = match planned {
            Ok(planned) => planned,
            Err(refusals) => {
                driver.demote(refusals);
                continue;
            }
        };
        let mut troubles;
        (parts, troubles) = Pass { job: &job, recipe: &recipe, before: &parts, news: &news, progress }.run();
        let mut mesh = assemble::assemble(&topology, &parts);
        within_budget(mesh.element_count() as f64)?;
        polish::polish(&topology, &mut mesh);
        troubles.extend(validate::faults(&topology, &mesh).into_iter().map(|(cell, trouble)| (cell.into(), trouble)));
        if troubles.is_empty() {
            let intervals = topology.edges().map(|edge| (edge, recipe.fractions(edge).len() as u32 - 1)).collect();
            let face_schemes = topology.faces().map(|face| (face, recipe.scheme(face).name())).collect();
            return Ok(Meshed {
                mesh,
                intervals,
                face_schemes,
                demotions: driver.demotions,
                conflicts: recipe.conflicts,
            });
        }
        news = driver.respond(&job, troubles)?;
    }
}

fn within_budget(estimate: f64) -> Result<(), MeshError> {
    if estimate <= ELEMENT_BUDGET as f64 { Ok(()) } else { Err(MeshError::Budget { estimate }) }
}

struct Driver<'a> {
    model: &'a mut Model,
    controls: BTreeMap<CellId, CellControls>,
    demands: Vec<Region>,
    tries: BTreeMap<CellId, usize>,
    demotions: Vec<Demotion>,
}

impl<'a> Driver<'a> {
    fn new(model: &'a mut Model, given: &Controls) -> Self {
        let (design, topology) = (model.design().topology(), model.analysis());
        let (mut controls, mut demotions) = (BTreeMap::new(), Vec::new());
        for cell in topology.cells() {
            let body = topology[cell].body;
            let mut own = given
                .cells
                .get(&cell)
                .copied()
                .unwrap_or_else(|| CellControls::new(Scheme::Auto, natural_size(design, body)));
            own.size = given
                .refinements
                .iter()
                .filter(|(entity, _)| *entity == body.into())
                .fold(own.size, |size, refinement| size.min(refinement.1));
            if own.scheme == Scheme::Hex && !topology[cell].strategy.is_swept() {
                let reason = topology[cell]
                    .strategy
                    .obstacle
                    .clone()
                    .unwrap_or_else(|| "no reasoner found a way to sweep it".to_owned());
                demotions.push(demotion(model, cell, reason));
            }
            controls.insert(cell, own);
        }
        let demands =
            given.refinements.iter().flat_map(|&(entity, size)| Region::covering(design, entity, size)).collect();
        Self { model, controls, demands, tries: BTreeMap::new(), demotions }
    }

    fn curvature(&self) -> Vec<Curvature> {
        let design = self.model.design().topology();
        let mut sizes = vec![0.0f64; design.limits()[3]];
        for (&cell, controls) in &self.controls {
            let size = &mut sizes[Entity::from(self.model.analysis()[cell].body).index()];
            *size = size.max(controls.size);
        }
        design.cells().zip(sizes).map(|(body, size)| Curvature::new(design, body, size)).collect()
    }

    /// Gives the sizes that it has added.
    fn respond(&mut self, job: &Job, troubles: Vec<(Entity, Trouble)>) -> Result<Vec<Source>, MeshError> {
        let topology = job.topology;
        let mut by_cell: BTreeMap<CellId, Trouble> = BTreeMap::new();
        for (entity, trouble) in troubles {
            let cells = match entity {
                Entity::Face(face) => job.cells_of(face).collect(),
                Entity::Cell(cell) => vec![cell],
                _ => Vec::new(),
            };
            let cell = cells.iter().find(|&&cell| job.is_swept(cell)).unwrap_or(&cells[0]);
            by_cell.entry(*cell).and_modify(|known| known.spots.extend(&trouble.spots)).or_insert(trouble);
        }
        let (mut news, mut refusals) = (Vec::new(), Vec::new());
        for (cell, Trouble { cause, spots }) in by_cell {
            tracing::debug!(%cell, cause, spots = spots.len(), first = ?spots.first(), swept = job.is_swept(cell), "trouble");
            let tries = self.tries.entry(cell).and_modify(|tries| *tries += 1).or_insert(1);
            let allowed = if job.is_swept(cell) { TRIES_FOR_HEXAHEDRA } else { TRIES_FOR_TETRAHEDRA };
            let finest = FINEST * job.controls[&cell].size;
            let near = spots.first().map_or_else(|| topology.centroid(cell), |spot| spot.point);
            // The sweeps beside a residual decide its surface, so they give way before it does.
            let neighbours =
                sorted(topology[cell].faces().flat_map(|face| job.cells_of(face)).filter(|&other| job.is_swept(other)));
            if (1..=MOST_SPOTS).contains(&spots.len())
                && *tries <= if neighbours.is_empty() { allowed } else { allowed.min(4) }
            {
                news.extend(spots.into_iter().map(|spot| Source { size: spot.size.max(finest), ..spot }));
            } else if job.is_swept(cell) {
                refusals.push((cell, cause.to_owned()));
            } else {
                let distance = |other: &CellId| {
                    topology[*other]
                        .faces()
                        .filter_map(|face| topology.facets(face).closest(near, f64::MAX))
                        .map(|hit| hit.distance)
                        .fold(f64::MAX, f64::min)
                };
                let nearest = simintent_geometry::least(neighbours, distance).ok_or_else(|| MeshError::Failed {
                    cell,
                    near,
                    cause: cause.to_owned(),
                })?;
                refusals.push((nearest, "the residual beside it could not be meshed against its walls".to_owned()));
            }
        }
        self.demands.extend(news.iter().copied().map(Region::from));
        self.demote(refusals);
        Ok(news)
    }

    /// Each cell joins the residuals beside it, since the faces between them no longer serve.
    fn demote(&mut self, refusals: Vec<Refusal>) {
        for (cell, reason) in refusals {
            let topology = self.model.analysis();
            if !topology.has(cell) || !is_swept(topology, cell, &self.controls[&cell]) {
                continue;
            }
            tracing::debug!(%cell, reason, "demoted");
            let joins = |&other: &CellId| {
                other == cell || (!topology[other].strategy.is_swept() && topology[other].body == topology[cell].body)
            };
            let group = sorted(topology[cell].faces().flat_map(|face| topology[face].cells).flatten().filter(joins));
            let size = group.iter().map(|cell| self.controls[cell].size).fold(f64::MAX, f64::min);
            self.demotions.push(demotion(self.model, cell, reason.clone()));
            let merged = self.model.demote(cell, &group, reason);
            self.controls.retain(|cell, _| self.model.analysis().has(*cell));
            self.controls.insert(merged, CellControls::new(Scheme::Auto, size));
            self.tries.remove(&merged);
        }
    }
}

fn demotion(model: &Model, cell: CellId, reason: String) -> Demotion {
    let topology = model.analysis();
    Demotion {
        cell,
        class: topology[cell].strategy.class,
        center: topology.centroid(cell),
        volume: topology.volume(cell),
        reason,
    }
}
