//! A topology and its history, without their geometry.

use crate::{Entity, Operation, Topology, sorted};

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Graph {
    /// Each entity with one that bounds it, in ascending order.
    pub bounds: Vec<[Entity; 2]>,
    pub history: Vec<OperationListing>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct OperationListing {
    pub reasoner: String,
    pub operator: String,
    pub removed: Vec<Entity>,
    pub created: Vec<Entity>,
}

impl Graph {
    pub fn new(topology: &Topology, history: &[Operation]) -> Self {
        let of_edges = topology.edges().flat_map(|edge| topology[edge].vertices.map(|it| [edge.into(), it.into()]));
        let of_faces =
            topology.faces().flat_map(|face| topology[face].coedges().map(move |it| [face.into(), it.edge.into()]));
        let of_cells = topology.cells().flat_map(|cell| topology[cell].faces().map(move |it| [cell.into(), it.into()]));
        let listed = |it: &Operation| OperationListing {
            reasoner: it.reasoner.to_owned(),
            operator: it.operator.name().to_owned(),
            removed: it.removed.clone(),
            created: it.created.clone(),
        };
        Self { bounds: sorted(of_edges.chain(of_faces).chain(of_cells)), history: history.iter().map(listed).collect() }
    }
}
