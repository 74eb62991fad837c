//! Sizes from curvature: enough elements around a bend to look round and to hold the body's volume.

use simintent_cds::{CellId, FaceId, Topology};
use simintent_geometry::{Vec3, angle};

/// The angle that an element spans on a bend, where that needs no less than `FLOOR` of the size.
const TURN: f64 = std::f64::consts::PI / 6.0;
const FLOOR: f64 = 0.2;
/// The angle that it spans on a face that wraps around, however small.
const COARSE_TURN: f64 = std::f64::consts::PI / 4.0;
/// No bend refines the mesh below this share of the size.
const LEAST: f64 = 0.01;
/// The share of a body's volume that chords may cut off, if all did so on one side.
const VOLUME_LOSS: f64 = 0.015;

pub(crate) struct Curvature {
    /// The most that a chord may stand off.
    sag: f64,
}

impl Curvature {
    pub(crate) fn new(design: &Topology, body: CellId, size: f64) -> Self {
        let curved = design[body].faces().filter(|&face| !design[face].surface.is_plane());
        let bends: Vec<(f64, f64)> = curved.map(|face| (design.area(face), typical(design, face))).collect();
        let loss = |rule: &Self| {
            bends.iter().map(|&(area, bend)| area * bend * rule.size(bend, size, false).powi(2) / 12.0).sum::<f64>()
        };
        let (mut rule, allowed) = (Self { sag: size }, VOLUME_LOSS * design.volume(body));
        while loss(&rule) > allowed && rule.sag > 1e-6 * size {
            rule.sag *= 0.85;
        }
        rule
    }

    /// The size on a bend of this curvature.
    pub(crate) fn size(&self, curvature: f64, cap: f64, wraps: bool) -> f64 {
        let floor = if wraps { (FLOOR * cap).min(COARSE_TURN / curvature) } else { FLOOR * cap };
        let for_volume = (8.0 * self.sag / curvature).sqrt().max(TURN / 4.0 / curvature);
        (TURN / curvature).max(floor).min(for_volume.max(if wraps { 0.0 } else { FLOOR * cap })).clamp(LEAST * cap, cap)
    }
}

/// The median curvature of a face.
fn typical(topology: &Topology, face: FaceId) -> f64 {
    let nodes = topology.facets(face).patch().nodes();
    let mut bends: Vec<f64> =
        nodes.iter().step_by(nodes.len().div_ceil(5)).map(|node| topology[face].surface.curvature(node.uv)).collect();
    bends.sort_by(f64::total_cmp);
    bends[bends.len() / 2]
}

/// Whether a face turns by much more than a right angle, so that one element cannot span it.
pub(crate) fn wraps(topology: &Topology, face: FaceId) -> bool {
    let normals = || {
        topology.facets(face).patch().nodes().iter().map(|node| node.normal).filter(|normal| *normal != Vec3::zeros())
    };
    let furthest = |from: Vec3| simintent_geometry::least(normals(), |normal| normal.dot(&from)).unwrap_or(from);
    let first = furthest(normals().next().unwrap_or_default());
    // A fillet that runs round a corner turns as far, but slowly one way.
    let across = |bend: f64| {
        let rim: f64 = topology[face].coedges().map(|coedge| topology.length(coedge.edge)).sum();
        bend * 2.0 * topology.area(face) / rim.max(1e-300)
    };
    let doubly_curved = !matches!(
        topology[face].surface.shape(),
        simintent_geometry::Shape::Cylinder { .. } | simintent_geometry::Shape::Cone { .. }
    );
    angle(first, furthest(first)) > 1.9 && (!doubly_curved || across(typical(topology, face)) > 1.7)
}
