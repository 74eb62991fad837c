//! What a mesh must satisfy before anyone sees it.

use rayon::prelude::*;
use simintent_cds::{CellId, Topology};
use simintent_geometry::Bounds;

use crate::element::ElementKind;
use crate::face::Trouble;
use crate::mesh::{Block, Mesh};
use crate::size::Source;

/// Below this a hexahedron is worse than the tetrahedra that could stand for it.
const LEAST_HEXAHEDRON: f32 = 0.04;
/// Below this the sign of an element's volume is in doubt.
const LEAST_OTHER: f32 = 1e-9;
/// A cell's mesh may miss its volume by this share, and by what chords cut off its faces.
const VOLUME_SLACK: f64 = 0.05;

/// The cells whose elements are inverted, or do not fill them.
pub(crate) fn faults(topology: &Topology, mesh: &Mesh) -> Vec<(CellId, Trouble)> {
    let cells: Vec<&[Block]> = mesh.blocks.chunk_by(|a, b| a.cell == b.cell).collect();
    cells
        .into_par_iter()
        .filter_map(|blocks| {
            Some((blocks[0].cell, inverted(mesh, blocks).or_else(|| unfilled(topology, mesh, blocks))?))
        })
        .collect()
}

fn inverted(mesh: &Mesh, blocks: &[Block]) -> Option<Trouble> {
    let mut spots = Vec::new();
    for block in blocks {
        let least = if block.kind == ElementKind::Hexahedron { LEAST_HEXAHEDRON } else { LEAST_OTHER };
        for (nodes, _) in
            block.elements().zip(&block.quality).filter(|(_, quality)| quality.is_nan() || **quality < least)
        {
            let size = 0.3 * Bounds::of(nodes.iter().map(|&node| mesh.points[node as usize])).diagonal();
            spots.push(Source { point: mesh.center(nodes), size });
        }
    }
    (!spots.is_empty()).then_some(Trouble { cause: "some of its elements would be flat or inverted", spots })
}

fn unfilled(topology: &Topology, mesh: &Mesh, blocks: &[Block]) -> Option<Trouble> {
    let cell = blocks[0].cell;
    let (exact, meshed) = (topology.volume(cell), blocks.iter().map(|block| mesh.volume(block)).sum::<f64>());
    let spacing = |block: &Block| {
        block
            .elements()
            .step_by(7)
            .map(|nodes| Bounds::of(nodes.iter().map(|&node| mesh.points[node as usize])).diagonal())
            .fold(0.0, f64::max)
    };
    let loose =
        || topology[cell].faces().filter(|&face| !topology[face].surface.is_plane() || topology[face].is_interface());
    let slack =
        || 0.1 * blocks.iter().map(spacing).fold(0.0, f64::max) * loose().map(|face| topology.area(face)).sum::<f64>();
    let miss = (meshed - exact).abs() - VOLUME_SLACK * exact;
    (miss > 0.0 && miss > slack()).then(|| Trouble::hopeless("its elements would not fill its volume"))
}
