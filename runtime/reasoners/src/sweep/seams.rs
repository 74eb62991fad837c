//! Opens the walls that wrap around, so that each has four sides.

use simintent_cds::{CellId, Coedge, EdgeId, Editor, FaceId, Fault, Topology, VertexId};
use simintent_geometry::{Trim, Vec2, least};

/// A seam ends on a vertex that is within this share of the seam's length.
const SNAP: f64 = 0.05;

/// The parameter along which a loop winds around its surface.
fn winding(topology: &Topology, face: FaceId, ring: &[Coedge]) -> Option<usize> {
    let (surface, uvs) = (&topology[face].surface, unrolled(topology, face, ring));
    let run = uvs[uvs.len() - 1].2 - uvs[0].2;
    (0..2).find(|&axis| surface.period(axis).is_some_and(|period| run[axis].abs() > period / 2.0))
}

/// The samples of a loop in the parameter plane, each with its coedge and its parameter on the edge.
fn unrolled(topology: &Topology, face: FaceId, ring: &[Coedge]) -> Vec<(Coedge, f64, Vec2)> {
    let (mut samples, mut hint) = (Vec::new(), None);
    for &coedge in ring {
        let all = topology[coedge.edge].path.samples();
        for sample in (0..all.len()).map(|k| all[if coedge.forward { k } else { all.len() - 1 - k }]) {
            samples.push((coedge, sample.at, *hint.insert(topology[face].surface.project(sample.point, hint))));
        }
    }
    samples
}

/// Whether a face is a band between two loops without corners that wind around its surface.
pub(super) fn is_ring(topology: &Topology, face: FaceId) -> bool {
    let smooth = |ring: &Vec<Coedge>| {
        topology.corner_angles(face, ring).iter().all(|angle| (angle - std::f64::consts::PI).abs() < 0.8)
    };
    let loops = &topology[face].loops;
    loops.len() == 2
        && !topology[face].surface.is_plane()
        && loops.iter().all(|ring| smooth(ring) && winding(topology, face, ring).is_some())
}

/// Gives each ring among a cell's walls a seam, working away from the sources so that the seams line up.
pub(super) fn open_rings(
    editor: &mut Editor,
    cell: CellId,
    sources: &[FaceId],
    targets: &[FaceId],
) -> Result<(), Fault> {
    loop {
        let topology = editor.topology();
        let is_open =
            |face: FaceId| sources.contains(&face) || (!targets.contains(&face) && topology[face].loops.len() == 1);
        let is_ring =
            |face: &FaceId| !sources.contains(face) && !targets.contains(face) && topology[*face].loops.len() == 2;
        let ready = topology[cell].faces().filter(is_ring).find_map(|face| {
            let meets_open =
                |ring: &Vec<Coedge>| ring.iter().any(|coedge| topology.faces_at(coedge.edge, cell).any(is_open));
            Some((face, topology[face].loops.iter().position(meets_open)?))
        });
        let Some((face, mut near)) = ready else { return Ok(()) };
        // Start where a vertex is already fixed by other edges.
        let anchored = |ring: usize| {
            topology[face].loops[ring]
                .iter()
                .map(|&c| topology.ends(c)[0])
                .find(|&vertex| topology[vertex].edges.len() > 1)
        };
        if anchored(near).is_none() && anchored(1 - near).is_some() {
            near = 1 - near;
        }
        let start = anchored(near).unwrap_or(topology.ends(topology[face].loops[near][0])[0]);
        add_seam(editor, face, near, start)?;
    }
}

/// A parameter line of a ring from a vertex of one loop to the other loop, with the edge and the parameter where it ends.
fn line_across(topology: &Topology, face: FaceId, near: usize, start: VertexId) -> Option<([Vec2; 2], EdgeId, f64)> {
    let (surface, far) = (&topology[face].surface, &topology[face].loops[1 - near]);
    let (around, from) = (winding(topology, face, far)?, surface.project(topology[start].point, None));
    let offset = |uv: Vec2| (surface.beside(uv, from) - from)[around];
    let samples = unrolled(topology, face, far);
    let spans = samples.windows(2).filter(|pair| pair[0].0 == pair[1].0);
    let span =
        least(spans, |pair| offset((pair[0].2 + pair[1].2) / 2.0).abs() - (pair[1].2 - pair[0].2)[around].abs() / 2.0)?;
    let uv_at = |at: f64| surface.project(topology[span[0].0.edge].path.trim().point(at), Some(span[0].2));
    let rises = (span[1].2 - span[0].2)[around] > 0.0;
    let halve = |[a, b]: [f64; 2], _| {
        if (offset(uv_at((a + b) / 2.0)) < 0.0) == rises { [(a + b) / 2.0, b] } else { [a, (a + b) / 2.0] }
    };
    let at = (0..40).fold([span[0].1, span[1].1], halve)[0];
    let mut to = surface.beside(uv_at(at), from);
    if let Some(period) = surface.period(1 - around) {
        let leaving = topology[face].coedges().find(|&coedge| topology.ends(coedge)[0] == start)?;
        let inward =
            surface.normal(from).cross(&topology.tangent(leaving, 0.0)).dot(&surface.eval(from)[2 - around]).signum();
        to[1 - around] = from[1 - around] + inward * (inward * (to - from)[1 - around]).rem_euclid(period);
    }
    Some(([from, to], span[0].0.edge, at))
}

fn fit(topology: &Topology, face: FaceId, [from, to]: [Vec2; 2]) -> Trim {
    Trim::fit(|s| topology[face].surface.point(from.lerp(&to, s)), topology.scale_at(face.into()).tolerance)
}

/// A line from one end of a face to the other, if it is a ring.
pub(crate) fn ring_line(topology: &Topology, face: FaceId) -> Option<Trim> {
    let start = is_ring(topology, face).then(|| topology.ends(topology[face].loops[0][0])[0])?;
    Some(fit(topology, face, line_across(topology, face, 0, start)?.0))
}

fn add_seam(editor: &mut Editor, face: FaceId, near: usize, start: VertexId) -> Result<(), Fault> {
    let topology = editor.topology();
    let ([from, to], edge, at) = line_across(topology, face, near, start)
        .ok_or(Fault::Refused("a wall that wraps around has no line from one end to the other"))?;
    let (point, ends) = (topology[edge].path.trim().point(at), topology[edge].vertices);
    // The vertex of a closed edge means nothing, so it moves to the seam.
    let idle = topology[ends[0]].edges.len() == 1;
    let reach =
        (point - topology[start].point).norm().min(topology.length(edge)) * if idle { 1e-3 * SNAP } else { SNAP };
    let distance = |vertex: &VertexId| (topology[*vertex].point - point).norm();
    let end = match least(ends, distance)
        .filter(|vertex| distance(vertex) < reach.max(2.0 * topology.scale_at(face.into()).tolerance))
    {
        Some(vertex) => vertex,
        None => editor.split_edge(edge, &[at])?.0[0],
    };
    if idle && end != ends[0] {
        editor.merge_edges(ends[0])?;
    }
    let (topology, surface) = (editor.topology(), &editor.topology()[face].surface);
    let trim = fit(topology, face, [from, surface.project(topology[end].point, Some(to))]);
    let seam = editor.add_edge([start, end], trim, face);
    editor.split_face(face, &[seam]).map(drop)
}
