//! Shells. The edges through each sheet are contracted, and so are those parallel to them in the junctions between
//! sheets. A junction shrinks to the line where the mid-surfaces meet.

use std::collections::{BTreeMap, BTreeSet};

use simintent_cds::{CellId, sorted};
use simintent_geometry::{Groups, Vec3, least, unit};

use super::parting::Parted;
use super::{Reduced, bulge};
use crate::element::ElementKind::{self, Hexahedron, Quadrilateral, Triangle};
use crate::mesh::{Block, Mesh, Sections};

/// The four edges of a hexahedron in each direction. Their starts run counter-clockwise about it. Sweeps go last.
const PARALLELS: [[[usize; 2]; 4]; 3] =
    [[[0, 1], [3, 2], [7, 6], [4, 5]], [[0, 3], [4, 7], [5, 6], [1, 2]], [[0, 4], [1, 5], [2, 6], [3, 7]]];
/// Thicknesses of one cell that are within this share of their mean are taken as that.
const UNIFORM: f64 = 0.01;

/// Each candidate comes with the least number of directions in which all its elements must shrink. Also gives the
/// cells that have been taken.
pub(super) fn reduce<'a>(
    solid: &Mesh,
    mut taken: Vec<&'a Block>,
    mut candidates: Vec<(&'a Block, usize)>,
) -> (Reduced, Vec<CellId>) {
    let (mut groups, sheets) = (Groups::new(solid.points.len()), taken.len());
    for nodes in taken.iter().flat_map(|it| it.elements()) {
        PARALLELS[2].iter().for_each(|&[a, b]| _ = groups.join(nodes[a] as usize, nodes[b] as usize));
    }
    // A corner may shrink only once the junctions that end in it have.
    loop {
        let before = taken.len();
        candidates.retain(|&(block, directions)| {
            let shrinks = shrink(&mut groups, block, directions);
            taken.extend(shrinks.then_some(block));
            !shrinks
        });
        if taken.len() == before {
            break;
        }
    }

    let Parted { blocks, origins, groups } = Parted::new(solid, &taken, sheets, groups);
    let points: Vec<Vec3> = origins.iter().map(|&node| solid.points[node as usize]).collect();
    let mut shells = Shells { points: &points, groups, numbers: BTreeMap::new(), reduced: Reduced::default() };
    shells.add_nodes(&blocks);
    for (_, _, members) in &mut shells.reduced.nodes {
        *members = sorted(members.iter().map(|&node| origins[node as usize]));
    }
    for (index, block) in blocks.iter().enumerate() {
        shells.add_elements(block, index < sheets);
    }
    orient(&mut shells.reduced.blocks);
    (shells.reduced, taken.iter().map(|it| it.cell).collect())
}

/// Contracts all edges of a block that are parallel to contracted ones, if that shrinks each element enough.
fn shrink(groups: &mut Groups, block: &Block, directions: usize) -> bool {
    let roots = sorted(block.nodes.iter().map(|&node| groups.find(node as usize)));
    let mut local = |node: &u32| roots.binary_search(&groups.find(*node as usize)).unwrap_or_default();
    let elements: Vec<Vec<usize>> = block.elements().map(|nodes| nodes[..8].iter().map(&mut local).collect()).collect();
    let mut trial = Groups::new(roots.len());
    let is_contracted = |trial: &mut Groups, nodes: &[usize], edges: &[[usize; 2]; 4]| {
        edges.iter().any(|&[a, b]| trial.find(nodes[a]) == trial.find(nodes[b]))
    };
    let mut has_grown = true;
    while std::mem::take(&mut has_grown) {
        for (nodes, edges) in elements.iter().flat_map(|nodes| PARALLELS.iter().map(move |edges| (nodes, edges))) {
            if is_contracted(&mut trial, nodes, edges) {
                edges.iter().for_each(|&[a, b]| has_grown |= trial.join(nodes[a], nodes[b]));
            }
        }
    }
    let shrinks = elements
        .iter()
        .all(|nodes| PARALLELS.iter().filter(|edges| is_contracted(&mut trial, nodes, edges)).count() >= directions);
    if shrinks {
        (0..roots.len()).for_each(|k| _ = groups.join(roots[k], roots[trial.find(k)]));
    }
    shrinks
}

struct Shells<'a> {
    points: &'a [Vec3],
    groups: Groups,
    /// By the groups at both ends of an edge; a corner is an edge from a group to itself.
    numbers: BTreeMap<[usize; 2], u32>,
    reduced: Reduced,
}

impl Shells<'_> {
    fn key(&mut self, a: u32, b: u32) -> [usize; 2] {
        let [a, b] = [a, b].map(|node| self.groups.find(node as usize));
        [a.min(b), a.max(b)]
    }

    fn add_nodes(&mut self, blocks: &[Block]) {
        let (points, mut bulges) = (self.points, BTreeMap::<u32, Vec<Vec3>>::new());
        for (block, nodes) in blocks.iter().flat_map(|block| block.elements().map(move |nodes| (block, nodes))) {
            let middles = Hexahedron.edges().iter().copied().filter(|_| block.order > 1);
            for (place, [a, b]) in (0..8).map(|k| [k, k]).chain(middles).enumerate() {
                let (key, next) = (self.key(nodes[a], nodes[b]), self.reduced.nodes.len() as u32);
                let number = *self.numbers.entry(key).or_insert(next);
                self.reduced.nodes.extend((number == next).then_some((Vec3::zeros(), block.cell, Vec::new())));
                self.reduced.nodes[number as usize].2.push(nodes[place]);
                if key[0] != key[1] {
                    bulges.entry(number).or_default().push(bulge(points, nodes, [a, b]));
                }
            }
        }
        for (point, _, members) in &mut self.reduced.nodes {
            *members = sorted(members.drain(..));
            // The two that are furthest apart span a column, or the diagonal of a junction.
            let furthest = |from: Vec3| {
                least(members.iter().map(|&it| points[it as usize]), |it| -(it - from).norm()).unwrap_or(from)
            };
            let end = furthest(points[members[0] as usize]);
            *point = (end + furthest(end)) / 2.0;
        }
        for (&[a, b], &number) in self.numbers.iter().filter(|(key, _)| key[0] != key[1]) {
            let [a, b] = [a, b].map(|group| self.reduced.nodes[self.numbers[&[group; 2]] as usize].0);
            self.reduced.nodes[number as usize].0 =
                (a + b) / 2.0 + bulges[&number].iter().sum::<Vec3>() / bulges[&number].len() as f64;
        }
    }

    fn add_elements(&mut self, block: &Block, is_sheet: bool) {
        // By their sorted nodes, since the layers of a sheet give one shell.
        let (mut places, mut elements) = (BTreeMap::<Vec<u32>, usize>::new(), Vec::<(Vec<u32>, f64)>::new());
        for nodes in block.elements() {
            let mut is_contracted =
                |edges: &&[[usize; 2]; 4]| matches!(self.key(nodes[edges[0][0]], nodes[edges[0][1]]), [a, b] if a == b);
            let through = if is_sheet { Some(&PARALLELS[2]) } else { PARALLELS.iter().find(&mut is_contracted) };
            let Some(through) = through else { continue };
            let sides: Vec<[u32; 2]> = (0..4).map(|k| [nodes[through[k][0]], nodes[through[(k + 1) % 4][0]]]).collect();
            let sides: Vec<[u32; 2]> =
                sides.into_iter().filter(|&[a, b]| matches!(self.key(a, b), [a, b] if a != b)).collect();
            let middles = sides.iter().copied().filter(|_| block.order > 1);
            let keys: Vec<[usize; 2]> =
                sides.iter().map(|&[a, _]| [a, a]).chain(middles).map(|[a, b]| self.key(a, b)).collect();
            let shell: Vec<u32> = keys.iter().map(|key| self.numbers[key]).collect();
            if sides.len() < 3 || sorted(shell.iter()).len() < shell.len() {
                continue;
            }
            let next = elements.len();
            let place = *places.entry(sorted(shell.iter().copied())).or_insert(next);
            elements.extend((place == next).then_some((shell, 0.0)));
            elements[place].1 += self.thickness(nodes, through);
        }

        let mean = elements.iter().map(|it| it.1).sum::<f64>() / elements.len() as f64;
        let is_uniform = elements.iter().all(|it| (it.1 - mean).abs() <= UNIFORM * mean);
        for kind in [Quadrilateral, Triangle] {
            let own = elements.iter().filter(|it| it.0.len() == kind.node_count(block.order));
            let (nodes, thicknesses): (Vec<_>, Vec<f64>) =
                own.map(|it| (it.0.clone(), if is_uniform { mean } else { it.1 })).unzip();
            let shells = Block {
                nodes: nodes.concat(),
                sections: Sections::Shells(thicknesses),
                ..Block::new(block.cell, kind, block.order)
            };
            self.reduced.blocks.extend((!nodes.is_empty()).then_some(shells));
        }
    }

    /// Along the normal of the mid-surface, since the edges through a sheet may lean.
    fn thickness(&self, nodes: &[u32], through: &[[usize; 2]; 4]) -> f64 {
        let edges = through.map(|ends| ends.map(|k| self.points[nodes[k] as usize]));
        let middles = edges.map(|[a, b]| (a + b) / 2.0);
        let normal = unit((middles[2] - middles[0]).cross(&(middles[3] - middles[1])));
        let rise: Vec3 = edges.iter().map(|[a, b]| (b - a) / 4.0).sum();
        let length: f64 = edges.iter().map(|[a, b]| (b - a).norm() / 4.0).sum();
        // On a curved sheet the edges fan out, and their mean is shorter than they are.
        length * unit(rise).dot(&normal).abs()
    }
}

/// Turns blocks over so that normals agree across each edge that just two shells share.
fn orient(blocks: &mut [Block]) {
    let mut uses: BTreeMap<[u32; 2], Vec<(usize, bool)>> = BTreeMap::new();
    for (index, block) in blocks.iter().enumerate() {
        for [a, b] in block.elements().flat_map(|nodes| block.kind.edges().iter().map(|ends| ends.map(|k| nodes[k]))) {
            uses.entry([a.min(b), a.max(b)]).or_default().push((index, a < b));
        }
    }
    // Each block stands twice, once for each way up.
    let mut sides = Groups::new(2 * blocks.len());
    let pairs = uses.values().filter_map(|it| {
        if let [(a, one), (b, other)] = it[..] { Some((a, b, usize::from(one == other))) } else { None }
    });
    for (a, b, differ) in pairs.collect::<BTreeSet<_>>() {
        if sides.find(2 * a) != sides.find(2 * b + 1 - differ) {
            sides.join(2 * a, 2 * b + differ);
            sides.join(2 * a + 1, 2 * b + 1 - differ);
        }
    }
    for (_, block) in
        blocks.iter_mut().enumerate().filter(|(index, _)| sides.find(2 * index) > sides.find(2 * index + 1))
    {
        let corners = ElementKind::corner_count(block.kind);
        for nodes in block.nodes.chunks_exact_mut(block.kind.node_count(block.order)) {
            nodes[1..corners].reverse();
            nodes[corners..].reverse();
        }
    }
}
