//! Lays nodes in rows: each node of the rim, and then each new one, steps along the arms of the cross.

use std::collections::VecDeque;
use std::f64::consts::FRAC_PI_2;

use simintent_geometry::{Node, Patch, Rim, Vec3, angle, unit};

use super::field::{Cross, Field};
use crate::face::has_room;

/// No node comes nearer than this to another, or to the rim, as a share of the spacing.
const NODE_CLEARANCE: f64 = 0.68;
const RIM_CLEARANCE: f64 = 0.5;

/// At each place where the rim passes a node: the side that leaves it, and the angle within the face.
pub(super) fn rim_corners(patch: &Patch) -> Vec<(usize, f64)> {
    let at_start = |side: usize| {
        let [a, b, c] = patch.side(side).map(|node| patch.nodes()[node as usize].point);
        let normal = patch.nodes()[patch.side(side)[0] as usize].normal;
        angle(b - a - normal * normal.dot(&(b - a)), c - a - normal * normal.dot(&(c - a)))
    };
    let rim = (0..3 * patch.triangle_count()).filter(|&side| patch.twin(side).is_none());
    let mut corners: Vec<(usize, f64)> = rim.map(|side| (side, patch.fan(side).map(at_start).sum())).collect();
    corners.sort_by_key(|corner| patch.side(corner.0)[0]);
    corners
}

struct Layer<'a> {
    patch: Patch,
    field: &'a Field,
    spacing: f64,
    /// For each node, a triangle at it.
    homes: Vec<usize>,
    queue: VecDeque<(u32, Cross)>,
    touched: Vec<usize>,
}

/// `spacing` scales the field's.
pub(super) fn lay(patch: Patch, rim: &Rim, field: &Field, spacing: f64) -> Patch {
    let (corners, field_homes) = (rim_corners(&patch), field.homes());
    let homes = patch.spokes().into_iter().map(|side| side / 3).collect();
    let starts: Vec<([u32; 3], f64)> = corners.iter().map(|&(side, angle)| (patch.side(side), angle)).collect();
    let mut layer = Layer { patch, field, spacing, homes, queue: VecDeque::new(), touched: Vec::new() };
    for ([from, to, _], angle) in starts {
        let (node, quads) = (layer.patch.nodes()[from as usize], (angle / FRAC_PI_2).round());
        let (cross, along) = (field.at(&node, field_homes[from as usize]), rim.points[to as usize] - node.point);
        let along = unit(along - node.normal * node.normal.dot(&along));
        for k in 1..quads as u32 {
            let (sin, cos) = (angle * f64::from(k) / quads).sin_cos();
            let direction = along * cos + node.normal.cross(&along) * sin;
            let arm = usize::from(direction.dot(&cross.arms[1]).abs() > direction.dot(&cross.arms[0]).abs());
            layer.step(from, direction * cross.spacings[arm] / (angle / quads).sin().max(0.7), cross.triangle);
        }
    }
    if rim.points.is_empty() {
        layer.queue.push_back((0, field.at(&layer.patch.nodes()[0], field_homes[0])));
    }
    while let Some((from, cross)) = layer.queue.pop_front().filter(|_| layer.homes.len() < crate::ELEMENT_BUDGET / 4) {
        for (arm, sign) in [(0, 1.0), (1, 1.0), (0, -1.0), (1, -1.0)] {
            layer.step(from, cross.arms[arm] * cross.spacings[arm] * sign, cross.triangle);
        }
    }
    layer.patch.relax();
    layer.patch
}

impl Layer<'_> {
    fn step(&mut self, from: u32, by: Vec3, near: usize) -> Option<()> {
        let (start, home, surface) =
            (self.patch.nodes()[from as usize], self.homes[from as usize], self.patch.surface());
        let uv = surface.beside(start.uv, self.patch.uvs(3 * home)[0]) + start.step(by * self.spacing);
        let (host, uv) = self.patch.locate(home, Some(uv).filter(|uv| uv.sum().is_finite())?)?;
        let (node, nodes) = (Node::on(surface, uv), self.patch.nodes());
        if self
            .patch
            .triangle(host)
            .iter()
            .any(|&other| (nodes[other as usize].point - node.point).norm() < 0.4 * by.norm())
        {
            return None;
        }
        let cross = self.field.at(&node, near);
        let clear = |other: u32| {
            let gap = nodes[other as usize].point - node.point;
            (0..2).any(|arm| gap.dot(&cross.arms[arm]).abs() > NODE_CLEARANCE * self.spacing * cross.spacings[arm])
        };
        let margin = RIM_CLEARANCE * self.spacing * cross.spacings[0].min(cross.spacings[1]);
        has_room(&self.patch, host, node.point, margin, clear).then_some(())?;
        let added = self.patch.insert(host, node, &mut self.touched);
        self.homes.push(host);
        for t in self.touched.drain(..) {
            self.patch.triangle(t).into_iter().for_each(|node| self.homes[node as usize] = t);
        }
        self.queue.push_back((added, cross));
        Some(())
    }
}
