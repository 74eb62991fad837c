//! Smoothing and untangling of the whole mesh, in which nodes slide on their hosts.

use simintent_cds::{EdgeId, Entity, Topology};
use simintent_geometry::{Frame, Surface, Vec3};

use crate::element::ElementKind;
use crate::mesh::Mesh;
use crate::quality::{Score, climb};

const PASSES: usize = 8;

/// An element is worked on while it is worse than this.
fn target(kind: ElementKind, pass: usize) -> f32 {
    match kind {
        ElementKind::Hexahedron => [0.4, 0.3, 0.25][pass.min(2)],
        _ => [0.04, 0.03, 0.025][pass.min(2)],
    }
}

/// Where a node may go.
pub(crate) enum Host<'a> {
    Fixed,
    Edge(EdgeId),
    Surface(&'a Surface),
    Free,
}

/// A virtual entity binds a node only to what it lies on in the design.
pub(crate) fn host(topology: &Topology, owner: Entity) -> Host<'_> {
    let on_design = |entity: Entity, dimension: usize| topology.lineage(entity).hosts[0].dimension() == dimension;
    let edges: &[EdgeId] = match &owner {
        Entity::Vertex(vertex) => &topology[*vertex].edges,
        Entity::Edge(edge) => std::slice::from_ref(edge),
        _ => &[],
    };
    let skin =
        edges.iter().flat_map(|&edge| topology[edge].faces.iter().copied()).find(|&face| on_design(face.into(), 2));
    let faces = edges
        .iter()
        .flat_map(|&edge| topology[edge].faces.iter().copied())
        .chain(if let Entity::Face(face) = owner { Some(face) } else { None });
    // A cutting face with one cell is tied to its twin, and must stay on it.
    let tied = faces.into_iter().any(|face| on_design(face.into(), 3) && !topology[face].is_interface());
    let on_design = |entity: Entity, dimension: usize| !tied && on_design(entity, dimension);
    match (owner, skin) {
        _ if on_design(owner, 3) => Host::Free,
        (Entity::Face(face), _) => Host::Surface(&topology[face].surface),
        (_, Some(face)) if on_design(owner, 2) => Host::Surface(&topology[face].surface),
        (Entity::Edge(edge), _) => Host::Edge(edge),
        _ => Host::Fixed,
    }
}

pub(crate) fn polish(topology: &Topology, mesh: &mut Mesh) {
    let poor = |mesh: &Mesh, pass: usize| {
        let nodes = mesh.blocks.iter().flat_map(|block| {
            let elements = block.elements().zip(&block.quality);
            elements
                .filter(move |(_, quality)| **quality < target(block.kind, pass))
                .flat_map(|(nodes, _)| nodes.iter().copied())
        });
        simintent_cds::sorted(nodes)
    };
    if poor(mesh, 0).is_empty() {
        return;
    }
    let mut starts = vec![0u32; mesh.points.len() + 1];
    mesh.blocks.iter().flat_map(|block| &block.nodes).for_each(|&node| starts[node as usize + 1] += 1);
    (1..starts.len()).for_each(|k| starts[k] += starts[k - 1]);
    let (mut around, mut filled) = (vec![(0u32, 0u32); starts[mesh.points.len()] as usize], starts.clone());
    for (b, block) in mesh.blocks.iter().enumerate() {
        for (k, &node) in block.nodes.iter().enumerate() {
            around[filled[node as usize] as usize] = (b as u32, (k / block.node_count()) as u32);
            filled[node as usize] += 1;
        }
    }
    let origins = mesh.points.clone();
    // A node is tried again only after it or a neighbour has moved.
    let mut stale = vec![true; mesh.points.len()];
    for pass in 0..PASSES {
        for node in poor(mesh, pass) {
            let elements = &around[starts[node as usize] as usize..starts[node as usize + 1] as usize];
            if !std::mem::take(&mut stale[node as usize]) || !slide(topology, mesh, node, &origins, elements) {
                continue;
            }
            for &(block, element) in elements {
                let block = &mut mesh.blocks[block as usize];
                let nodes = block.element(element as usize);
                nodes.iter().for_each(|&node| stale[node as usize] = true);
                block.quality[element as usize] = block.kind.quality(|k| mesh.points[nodes[k] as usize]) as f32;
            }
        }
    }
}

/// Returns whether the node moved much.
fn slide(topology: &Topology, mesh: &mut Mesh, node: u32, origins: &[Vec3], elements: &[(u32, u32)]) -> bool {
    let start = mesh.points[node as usize];
    let elements: Vec<(ElementKind, &[u32])> =
        (elements.iter().map(|&(block, element)| (&mesh.blocks[block as usize], element as usize)))
            .map(|(block, element)| (block.kind, block.element(element)))
            .collect();
    let distances = || {
        elements
            .iter()
            .flat_map(|element| element.1)
            .filter(|&&other| other != node)
            .map(|&other| (mesh.points[other as usize] - start).norm())
    };
    let (nearest, mean) = (distances().fold(f64::MAX, f64::min), distances().sum::<f64>() / distances().count() as f64);
    let reach = (nearest * mean).sqrt();
    let score = |p: Vec3| {
        Score::of(elements.iter().map(|&(kind, nodes)| {
            let quality = kind.quality(|k| if nodes[k] == node { p } else { mesh.points[nodes[k] as usize] });
            // On one scale, what is just usable is alike for all kinds.
            if kind == ElementKind::Hexahedron { quality } else { (8.0 * quality).min(0.3 + quality) }
        }))
    };
    // The measure is blind to size, so it would shrink an edge to nothing.
    let origin = origins[node as usize];
    let keeps_apart = |p: Vec3| {
        let mut others =
            elements.iter().flat_map(|element| element.1).filter(|&&other| other != node).map(|&other| other as usize);
        others.all(|other| (mesh.points[other] - p).norm() >= (0.3 * (origins[other] - origin).norm()).min(nearest))
    };
    let spaced = |p: Vec3| if keeps_apart(p) { p } else { start };
    // Sliding far along a curved host would cut into the volume.
    let leashed = |p: Vec3| if (p - origin).norm() < 0.8 * reach { spaced(p) } else { start };
    let (point, _) = match host(topology, mesh.owner(node)) {
        Host::Fixed => return false,
        Host::Free => climb(start, &[Vec3::x() * reach, Vec3::y() * reach, Vec3::z() * reach], 4, spaced, score),
        Host::Edge(edge) => {
            let path = &topology[edge].path;
            climb(
                start,
                &[path.trim().tangent(path.closest(start).0) * reach],
                4,
                |p| leashed(path.closest(p).1),
                score,
            )
        }
        Host::Surface(surface) => {
            let uv = surface.project(start, None);
            let frame = Frame::about(start, surface.normal(uv));
            climb(
                start,
                &[frame.x * reach, frame.y * reach],
                4,
                |p| leashed(surface.point(surface.project(p, Some(uv)))),
                score,
            )
        }
    };
    let moved = (point - start).norm() > 1e-3 * nearest;
    if moved {
        mesh.points[node as usize] = point;
    }
    moved
}
