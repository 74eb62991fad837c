//! A finished mesh.

use std::ops::Range;

use simintent_cds::{CellId, Entity, FaceId};
use simintent_geometry::Vec3;

use crate::quality;

/// The linear solid elements. Nodes are in VTK's order, which is also that of Abaqus.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum ElementKind {
    Hexahedron,
    Pyramid,
    Tetrahedron,
}

impl ElementKind {
    pub const ALL: [Self; 3] = [Self::Hexahedron, Self::Pyramid, Self::Tetrahedron];

    /// The name in reports and in the CDS.
    pub fn name(self) -> &'static str {
        match self {
            Self::Hexahedron => "hexahedron",
            Self::Pyramid => "pyramid",
            Self::Tetrahedron => "tetrahedron",
        }
    }

    pub fn node_count(self) -> usize {
        match self {
            Self::Hexahedron => 8,
            Self::Pyramid => 5,
            Self::Tetrahedron => 4,
        }
    }

    /// The corners of each facet, counter-clockwise seen from outside.
    pub fn facets(self) -> &'static [&'static [usize]] {
        match self {
            Self::Hexahedron => {
                &[&[0, 3, 2, 1], &[4, 5, 6, 7], &[0, 1, 5, 4], &[1, 2, 6, 5], &[2, 3, 7, 6], &[3, 0, 4, 7]]
            }
            Self::Pyramid => &[&[0, 3, 2, 1], &[0, 1, 4], &[1, 2, 4], &[2, 3, 4], &[3, 0, 4]],
            Self::Tetrahedron => &[&[0, 2, 1], &[0, 1, 3], &[1, 2, 3], &[2, 0, 3]],
        }
    }

    /// The scaled Jacobian of the element whose `k`th corner is at `corner(k)`.
    #[inline]
    pub fn quality(self, corner: impl Fn(usize) -> Vec3) -> f64 {
        match self {
            Self::Hexahedron => quality::hexahedron(std::array::from_fn(corner)),
            Self::Pyramid => quality::pyramid(std::array::from_fn(corner)),
            Self::Tetrahedron => quality::tetrahedron(std::array::from_fn(corner)),
        }
    }

    /// The volume of the element whose `k`th corner is at `corner(k)`, with bilinear facets.
    #[inline]
    pub fn volume(self, corner: impl Fn(usize) -> Vec3) -> f64 {
        let origin = corner(0);
        let flux = |facet: &&[usize]| {
            let p = [0, 1, 2, facet.len() - 1].map(|k| corner(facet[k]) - origin);
            (p[0] + p[1] + p[2] + p[3]).dot(&(p[2] - p[0]).cross(&(p[3] - p[1]))) / 24.0
        };
        self.facets().iter().map(flux).sum()
    }
}

/// The elements of one kind in one cell.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Block {
    pub cell: CellId,
    pub kind: ElementKind,
    /// The nodes of each element in turn.
    pub nodes: Vec<u32>,
    /// The scaled Jacobian of each element.
    pub quality: Vec<f32>,
}

impl Block {
    pub fn elements(&self) -> std::slice::ChunksExact<'_, u32> {
        self.nodes.chunks_exact(self.kind.node_count())
    }

    pub(crate) fn element(&self, index: usize) -> &[u32] {
        &self.nodes[index * self.kind.node_count()..][..self.kind.node_count()]
    }
}

/// One side of an element.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Facet {
    pub block: usize,
    /// Counted within the block.
    pub element: usize,
    /// An index into [`ElementKind::facets`].
    pub side: usize,
}

/// The meshes of twin faces, for the solver to hold together.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Tie {
    /// The master, which has the coarser mesh, and the slave.
    pub faces: [FaceId; 2],
    pub master: Vec<Facet>,
    pub slave: Vec<Facet>,
    /// The nodes that move with the master, in ascending order. These are the slave's, except on a rim that it shares
    /// with the master or with other ties: no node follows two masters.
    pub followers: Vec<u32>,
}

/// The point of a tie's master that is nearest to a follower.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Seat {
    pub node: u32,
    pub point: Vec3,
    /// An index into [`Tie::master`].
    pub facet: usize,
}

/// A mesh, conformal except at its ties, in which every node and element knows its owner in the analysis topology.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Mesh {
    pub points: Vec<Vec3>,
    /// The nodes that each vertex, edge, face and cell owns, in ascending order.
    pub owners: Vec<(Entity, Range<u32>)>,
    /// In the order of their cells.
    pub blocks: Vec<Block>,
    /// One for each pair of twin faces. The nodes of a master follow only the masters before it.
    pub ties: Vec<Tie>,
}

impl Mesh {
    pub fn element_count(&self) -> usize {
        self.blocks.iter().map(|block| block.quality.len()).sum()
    }

    pub fn owner(&self, node: u32) -> Entity {
        self.owners[self.owners.partition_point(|(_, nodes)| nodes.end <= node)].0
    }

    pub fn volume(&self, block: &Block) -> f64 {
        block.elements().map(|nodes| block.kind.volume(|k| self.points[nodes[k] as usize])).sum()
    }

    pub fn corners(&self, Facet { block, element, side }: Facet) -> impl Iterator<Item = u32> + '_ {
        let block = &self.blocks[block];
        block.kind.facets()[side].iter().map(move |&k| block.element(element)[k])
    }

    pub fn center(&self, nodes: &[u32]) -> Vec3 {
        nodes.iter().map(|&node| self.points[node as usize]).sum::<Vec3>() / nodes.len() as f64
    }
}
