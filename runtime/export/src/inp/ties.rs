//! The surfaces and ties of a deck.

use std::collections::BTreeMap;
use std::io::{self, Write};

use simintent_cds::{Id, sorted};
use simintent_geometry::{Bounds, BoxTree, Vec3, unit};
use simintent_mesher::{ElementKind, Facet, Mesh, Tie};

/// A node is beyond a side of a facet if it is so by this share of the facet's size.
const BEYOND: f64 = 1e-4;

pub(super) fn write_ties(mesh: &Mesh, out: &mut dyn Write) -> io::Result<()> {
    let counts = mesh.blocks.iter().map(|block| block.quality.len());
    let firsts = counts.scan(1, |next, count| Some(std::mem::replace(next, *next + count))).collect();
    let mut deck = Deck { mesh, firsts, out };
    mesh.ties.iter().try_for_each(|tie| deck.interface(tie))
}

struct Deck<'a> {
    mesh: &'a Mesh,
    /// The number of each block's first element.
    firsts: Vec<usize>,
    out: &'a mut dyn Write,
}

impl Deck<'_> {
    fn interface(&mut self, tie: &Tie) -> io::Result<()> {
        let mesh = self.mesh;
        let [master, slave] = tie.faces.map(|face| format!("FACE_{}", face.index()));
        self.facets(&master, &tie.master)?;
        self.facets(&slave, &tie.slave)?;

        // CalculiX walks from facet to facet towards a node, and gives up at the master's rim. So a node that a concave
        // rim may hide is tied to its own facet alone.
        let rim = Rim::of(mesh, &tie.master);
        let (mut plain, mut hidden) = (Vec::new(), BTreeMap::<usize, Vec<u32>>::new());
        for seat in mesh.seats(tie) {
            let is_hidden = rim.hides(mesh.points[seat.node as usize]);
            if is_hidden { hidden.entry(seat.facet).or_default() } else { &mut plain }.push(seat.node);
        }
        if plain == sorted(tie.slave.iter().flat_map(|&facet| mesh.corners(facet))) {
            self.tie(&slave, &master, &tie.master)?;
        } else if !plain.is_empty() {
            self.tie_nodes(&plain, &master, &tie.master)?;
        }
        hidden.into_iter().try_for_each(|(k, nodes)| {
            let (name, facet) = (format!("{master}_{k}"), &tie.master[k..=k]);
            self.facets(&name, facet)?;
            self.tie_nodes(&nodes, &name, facet)
        })
    }

    fn facets(&mut self, name: &str, facets: &[Facet]) -> io::Result<()> {
        writeln!(self.out, "*SURFACE, NAME={name}, TYPE=ELEMENT")?;
        facets.iter().try_for_each(|it| {
            let label = face_label(self.mesh.blocks[it.block].kind, it.side);
            writeln!(self.out, "{}, S{label}", self.firsts[it.block] + it.element)
        })
    }

    fn tie_nodes(&mut self, nodes: &[u32], master: &str, facets: &[Facet]) -> io::Result<()> {
        let slave = format!("ON_{master}");
        writeln!(self.out, "*SURFACE, NAME={slave}, TYPE=NODE")?;
        nodes.iter().try_for_each(|node| writeln!(self.out, "{},", node + 1))?;
        self.tie(&slave, master, facets)
    }

    fn tie(&mut self, slave: &str, master: &str, facets: &[Facet]) -> io::Result<()> {
        // Every node of the slave is meant, so the tolerance can be wide. Those that can safely be moved have been.
        let tolerance = facets.iter().map(|&facet| bounds(self.mesh, facet).diagonal()).fold(0.0, f64::max);
        writeln!(self.out, "*TIE, NAME=TIE_{master}, POSITION TOLERANCE={tolerance:.3e}, ADJUST=NO")?;
        writeln!(self.out, "{slave}, {master}")
    }
}

/// The sides that only one facet of a surface has.
struct Rim {
    /// For each, a point just beyond it and the direction that leads further off the surface.
    sides: Vec<(Vec3, Vec3)>,
    /// The surroundings of their facets.
    tree: BoxTree,
}

impl Rim {
    fn of(mesh: &Mesh, facets: &[Facet]) -> Self {
        let mut uses = BTreeMap::new();
        for &facet in facets {
            let nodes: Vec<u32> = mesh.corners(facet).collect();
            for (&from, &to) in nodes.iter().zip(nodes.iter().cycle().skip(1)) {
                if uses.remove(&[to, from]).is_none() {
                    uses.insert([from, to], (mesh.center(&nodes), bounds(mesh, facet)));
                }
            }
        }
        let side = |(ends, (center, bounds)): (&[u32; 2], &(Vec3, Bounds))| {
            let [from, to] = ends.map(|node| mesh.points[node as usize]);
            let outward = unit((to - from).cross(&(from - center).cross(&(to - from))));
            (from + outward * BEYOND * bounds.diagonal(), outward)
        };
        let tree = BoxTree::new(uses.values().map(|(_, bounds)| bounds.grown(bounds.diagonal())));
        Self { sides: uses.iter().map(side).collect(), tree }
    }

    fn hides(&self, point: Vec3) -> bool {
        let mut near = self.tree.meeting(&Bounds::of([point])).map(|k| self.sides[k]);
        near.any(|(start, outward)| (point - start).dot(&outward) > 0.0)
    }
}

fn bounds(mesh: &Mesh, facet: Facet) -> Bounds {
    Bounds::of(mesh.corners(facet).map(|node| mesh.points[node as usize]))
}

/// The solver's number for a side of an element. It counts as we do, but also the collapsed top of a pyramid.
fn face_label(kind: ElementKind, side: usize) -> usize {
    side + 1 + usize::from(kind == ElementKind::Pyramid && side > 0)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::inp::element_type;

    #[test]
    fn a_face_label_names_the_same_corners_to_the_solver() {
        // The nodes of S1, S2 and so on, as the manual of CalculiX numbers them.
        let brick: &[&[usize]] =
            &[&[1, 2, 3, 4], &[5, 8, 7, 6], &[1, 5, 6, 2], &[2, 6, 7, 3], &[3, 7, 8, 4], &[4, 8, 5, 1]];
        let tetrahedron: &[&[usize]] = &[&[1, 2, 3], &[1, 4, 2], &[2, 4, 3], &[3, 4, 1]];
        for kind in ElementKind::ALL {
            let corners = element_type(kind).1;
            let faces = if corners.len() == 8 { brick } else { tetrahedron };
            for (side, ours) in kind.facets().iter().enumerate() {
                let theirs = faces[face_label(kind, side) - 1].iter().map(|node| &corners[node - 1]);
                assert_eq!(sorted(theirs), sorted(*ours), "side {side} of a {kind:?}");
            }
        }
    }
}
