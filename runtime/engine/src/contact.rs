//! Finds the bodies that touch or cut into each other.

use rayon::prelude::*;
use simintent_cds::{CellId, Id, Probe, Topology};
use simintent_geometry::{Bounds, BoxTree, Path, Vec3};

/// The most points that are tried along one edge.
const STEPS: f64 = 32.0;

/// Each pair once, in ascending order.
#[tracing::instrument(name = "contact", skip_all)]
pub(crate) fn touching_bodies(design: &Topology) -> Vec<[CellId; 2]> {
    let bodies: Vec<CellId> = design.cells().collect();
    if bodies.len() < 2 {
        return Vec::new();
    }
    let bodies: Vec<Body> = bodies.into_par_iter().map(|id| Body::new(design, id)).collect();
    let tree = BoxTree::new(bodies.iter().map(|body| body.bounds));
    let near = bodies.iter().flat_map(|a| tree.meeting(&a.bounds).map(move |b| [a.id.index(), b]));
    let pairs = simintent_cds::sorted(near.filter(|[a, b]| a < b));
    let touch = |&[a, b]: &[usize; 2]| bodies[a].reaches(&bodies[b]) || bodies[b].reaches(&bodies[a]);
    pairs.into_par_iter().filter(touch).map(|pair| pair.map(CellId::new)).collect()
}

struct Body<'a> {
    design: &'a Topology,
    id: CellId,
    /// How far the exact faces may stand off their facets.
    slack: f64,
    bounds: Bounds,
    probe: Probe<'a>,
}

impl<'a> Body<'a> {
    fn new(design: &'a Topology, id: CellId) -> Self {
        let slack = 4.0 * design.scale(id).fidelity().sag + design.scale(id).tolerance;
        Self { design, id, slack, bounds: design.bounds(id).grown(slack), probe: Probe::new(design, &design[id].sides) }
    }

    /// Whether one of its edges, or the middle of one of its faces, comes to the skin of `other`.
    fn reaches(&self, other: &Self) -> bool {
        let design = self.design;
        let tolerance = design.scale(self.id).tolerance + design.scale(other.id).tolerance;
        let mut facets = design[self.id].faces().map(|face| design.facets(face));
        let mut paths = design.edges_of(self.id).into_iter().map(|edge| &design[edge].path);
        facets.any(|it| it.bounds().meets(&other.bounds) && other.gap(it.inner_point().point, tolerance) <= tolerance)
            || paths.any(|path| path.bounds().meets(&other.bounds) && other.is_met_by(path, tolerance))
    }

    /// Walks along a path in strides as long as the gap, which cannot step over the skin.
    fn is_met_by(&self, path: &Path, tolerance: f64) -> bool {
        let mut along = 0.0;
        while along <= path.length() {
            let point = path.trim().point(path.at_distance(along));
            let Some((_, hit)) = self.probe.closest(point, path.length() - along + self.slack) else { break };
            // The shortest stride can, and then ends inside.
            let depth = (hit.point - point).dot(&hit.normal);
            if hit.distance <= tolerance || depth > self.slack && self.probe.contains(point) {
                return true;
            }
            along += hit.distance.max(path.length() / STEPS);
        }
        false
    }

    /// The distance to the skin, if it is about `limit` or less.
    fn gap(&self, point: Vec3, limit: f64) -> f64 {
        self.probe.closest(point, limit + self.slack).map_or(f64::MAX, |(_, hit)| hit.distance)
    }
}
