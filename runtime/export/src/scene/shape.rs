//! Geometry as packed arrays.

use base64::Engine;
use base64::prelude::BASE64_STANDARD;
use serde::Serialize;
use simintent_cds::{Design, Topology};
use simintent_geometry::{Bounds, Vec3};

/// What the points of a design's pieces are relative to.
pub fn origin(design: &Design) -> Vec3 {
    let bounds = design.topology().cells().map(|body| design.topology().bounds(body));
    Bounds::of(bounds.flat_map(|it| [it.min, it.max])).center()
}

pub(super) fn floats(values: impl IntoIterator<Item = f32>) -> String {
    integers(values.into_iter().map(f32::to_bits))
}

pub(super) fn integers(values: impl IntoIterator<Item = u32>) -> String {
    BASE64_STANDARD.encode(values.into_iter().flat_map(u32::to_le_bytes).collect::<Vec<u8>>())
}

pub(super) fn points(points: impl IntoIterator<Item = Vec3>, origin: Vec3) -> String {
    floats(points.into_iter().flat_map(|point| <[f64; 3]>::from(point - origin).map(|it| it as f32)))
}

/// Where each run starts, and where the last one ends.
fn starts(lengths: impl Iterator<Item = usize>) -> Vec<u32> {
    let ends = lengths.scan(0, |sum, length| {
        *sum += length as u32;
        Some(*sum)
    });
    std::iter::once(0).chain(ends).collect()
}

#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
pub(super) struct Shape {
    points: String,
    triangles: String,
    face_starts: String,
    edge_points: String,
    edge_starts: String,
    vertex_points: String,
}

impl Shape {
    pub(super) fn new(topology: &Topology, origin: Vec3) -> Self {
        let patches = || topology.faces().map(|face| topology.facets(face).patch());
        let polylines = || topology.edges().map(|edge| topology[edge].path.samples());
        let firsts = starts(patches().map(|patch| patch.nodes().len()));
        let corners =
            patches().zip(firsts).flat_map(|(patch, first)| patch.triangles().flatten().map(move |it| first + it));
        Self {
            points: points(patches().flat_map(|patch| patch.nodes()).map(|node| node.point), origin),
            triangles: integers(corners),
            face_starts: integers(starts(patches().map(|patch| patch.triangle_count()))),
            edge_points: points(polylines().flatten().map(|sample| sample.point), origin),
            edge_starts: integers(starts(polylines().map(<[_]>::len))),
            vertex_points: points(topology.vertices().map(|vertex| topology[vertex].point), origin),
        }
    }
}
