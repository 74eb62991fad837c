//! What CalculiX needs of shells and beams. It turns them into solids, so most of their nodes have no rotations.

use std::collections::{BTreeMap, BTreeSet};

use nalgebra::Matrix3;
use simintent_geometry::Vec3;
use simintent_mesher::{Outline, Sections};
use simintent_solver::{Dof, Problem};

use super::Deck;

pub(super) fn objection(problem: &Problem) -> Option<(&'static str, &'static str)> {
    let beams = problem
        .mesh
        .blocks
        .iter()
        .filter_map(|it| if let Sections::Beams(all) = &it.sections { Some(all) } else { None });
    beams.flatten().find_map(|section| match (section.outline, problem.mesh.order()) {
        (Outline::Other, _) => Some((
            "a beam whose section is no rectangle, circle, pipe or box",
            "mesh that bar as `hex`, or its walls as `shell`; Abaqus, Nastran and LS-DYNA take any section",
        )),
        (Outline::Rectangle { .. }, _) | (_, 2) => None,
        _ => Some(("a round or hollow beam of order 1", "use `order 2`")),
    })
}

impl Deck<'_> {
    /// For each node of a shell or a beam, an element that has it.
    fn hosts(&self, dimension: usize) -> BTreeMap<u32, Vec<&[u32]>> {
        let mut hosts: BTreeMap<u32, Vec<&[u32]>> = BTreeMap::new();
        for (_, nodes) in self.parts.iter().filter(|it| it.kind.dimension() == dimension).flat_map(|it| it.elements()) {
            nodes.iter().for_each(|&node| hosts.entry(node).or_default().push(nodes));
        }
        hosts
    }

    /// The same loads, with each moment on a shell as a couple of forces on the elements around its node.
    pub(super) fn with_couples(&self, loads: &[(Dof, f64)]) -> Vec<(Dof, f64)> {
        let hosts = if loads.iter().any(|it| it.0.is_rotation()) { self.hosts(2) } else { BTreeMap::new() };
        let mut sums = BTreeMap::new();
        let mut add = |(dof, value): (Dof, f64)| *sums.entry(dof).or_insert(0.0) += value;
        for &(dof, value) in loads {
            let Some(around) = hosts.get(&dof.node).filter(|_| dof.is_rotation()) else {
                add((dof, value));
                continue;
            };
            let nodes = simintent_cds::sorted(around.concat());
            let middle = nodes.iter().map(|&node| self.points[node as usize]).sum::<Vec3>() / nodes.len() as f64;
            let arms = || nodes.iter().map(|&node| (node, self.points[node as usize] - middle));
            let inertia: Matrix3<f64> =
                arms().map(|(_, arm)| Matrix3::identity() * arm.norm_squared() - arm * arm.transpose()).sum();
            let turn = inertia.try_inverse().unwrap_or_default() * Vec3::ith(usize::from(dof.axis - 3), value);
            arms().flat_map(|(node, arm)| Dof::terms(node, 0, turn.cross(&arm))).for_each(&mut add);
        }
        sums.into_iter().collect()
    }

    /// Pairs of nodes for weightless beams. Where unlike elements meet, CalculiX makes a knot, which has rotations. At
    /// any other node, it ignores those in an equation without a word.
    pub(super) fn knots(&self, loads: &[(Dof, f64)]) -> Vec<[u32; 2]> {
        let in_equations = self.equations.iter().flat_map(|it| &it.terms).chain(loads).map(|it| it.0);
        let partly_fixed =
            self.fixed.chunk_by(|a, b| a.0.node == b.0.node).filter(|it| it.len() < 6).flatten().map(|it| it.0);
        let needy: BTreeSet<u32> =
            in_equations.chain(partly_fixed).filter(|it| it.is_rotation()).map(|it| it.node).collect();
        let (hosts, mut pairs) =
            (if needy.is_empty() { Default::default() } else { [self.hosts(1), self.hosts(2)] }, BTreeSet::new());
        for &node in &needy {
            let others = hosts
                .iter()
                .filter_map(|it| it.get(&node))
                .flatten()
                .copied()
                .flatten()
                .filter(|&&other| other != node);
            // No other node should become a knot for it, since a knot stiffens a little.
            let cost = |other: &&u32| {
                (self.points[**other as usize] - self.points[node as usize]).norm()
                    * if needy.contains(other) { 1.0 } else { 1e3 }
            };
            pairs.extend(simintent_geometry::least(others, cost).map(|&other| [node.min(other), node.max(other)]));
        }
        pairs.into_iter().collect()
    }
}
