//! Supports. Where a shell or a beam is held across its thickness or its section, it is also kept from turning.

use std::collections::BTreeMap;

use simintent_cds::{Entity, sorted};
use simintent_geometry::{Vec3, unit};

use super::constraints::Constraints;
use super::{Site, Support};
use crate::problem::Dof;

impl Site<'_> {
    /// Fails if it holds no node.
    pub(super) fn hold(&self, support: &Support, constraints: &mut Constraints) -> Option<()> {
        let within =
            support.within.as_ref().map(|faces| self.nodes(&faces.iter().map(|&it| it.into()).collect::<Vec<_>>()));
        let nodes = |entities: &[Entity]| {
            let mut nodes = self.nodes(entities);
            nodes.retain(|node| within.as_ref().is_none_or(|it| it.binary_search(node).is_ok()));
            nodes
        };
        let held = Some(nodes(&support.on)).filter(|it| !it.is_empty())?;
        if support.components.iter().all(Option::is_some) {
            self.clamp(&held, constraints);
        }
        for (axis, value) in support.components.iter().enumerate().filter_map(|(axis, it)| Some((axis, (*it)?))) {
            self.prescribe(&held, |_| Vec3::ith(axis, 1.0), value, constraints);
        }
        for (&entity, value) in support.on.iter().filter_map(|it| Some((it, support.normal?))) {
            let Entity::Face(face) = entity else { continue };
            let sign = if self.topology[face].cells[0].is_some() { 1.0 } else { -1.0 };
            self.prescribe(&nodes(&[entity]), |at| self.topology.normal(face, at) * sign, value, constraints);
        }
        Some(())
    }

    /// Stops all turning of each shell node that is held through its thickness. That about the normal moves nothing,
    /// but solvers take a whole clamp best.
    fn clamp(&self, nodes: &[u32], constraints: &mut Constraints) {
        let is_shell =
            |image: &u32| self.reduction.is_some_and(|it| (it.first_shell_node..it.first_beam_node).contains(image));
        let mut images: Vec<u32> = nodes.iter().flat_map(|&node| self.images(node)).filter(is_shell).collect();
        images.sort_unstable();
        for node in sorted(images.windows(2).filter(|it| it[0] == it[1]).map(|it| it[0])) {
            (3..6).for_each(|axis| constraints.fix(Dof { node, axis }, 0.0));
        }
    }

    fn prescribe(&self, nodes: &[u32], direction: impl Fn(Vec3) -> Vec3, value: f64, constraints: &mut Constraints) {
        let mut members: BTreeMap<u32, Vec<Vec3>> = BTreeMap::new();
        for (node, image) in
            nodes.iter().flat_map(|&node| self.images(node).into_iter().map(move |image| (node, image)))
        {
            members.entry(image).or_default().push(self.solid.points[node as usize]);
        }
        for (image, points) in members {
            let directions: Vec<Vec3> = points.iter().map(|&at| direction(at)).collect();
            // Around a round bar the normals cancel, and each holds the axis by itself.
            let is_uniform = directions.iter().all(|it| it.dot(&directions[0]) > 0.9);
            let (mean, own) = ([unit(directions.iter().sum())], |dof: Dof| dof.node == image);
            for &along in if is_uniform { &mean[..] } else { &directions } {
                constraints.add(Dof::terms(image, 0, along), if is_uniform { value } else { 0.0 }, own);
            }
            let span = points.iter().map(|it| (it - points[0]).norm()).fold(0.0, f64::max);
            for point in points[1..].iter().filter(|_| is_uniform && self.turns(image)) {
                constraints.add(Dof::terms(image, 3, ((point - points[0]) / span).cross(&mean[0])), 0.0, own);
            }
        }
    }
}
