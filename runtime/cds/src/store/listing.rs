//! What `inspect` shows of a model, whether it comes from a STEP file or from a CDS. Field names are those of its JSON.

use serde::Serialize;

use super::Graph;
use crate::{Id, Model};

#[derive(Clone, Debug, Default, PartialEq, Serialize)]
pub struct Listing {
    pub tolerance: f64,
    /// What the STEP reader left out.
    pub notes: Vec<String>,
    pub bodies: Vec<Properties>,
    pub faces: Vec<Properties>,
    pub edges: Vec<Properties>,
    pub vertices: Vec<Properties>,
    pub analyses: Vec<AnalysisListing>,
    #[serde(skip)]
    pub graph: Graph,
}

/// What a selection can ask of an entity of the design, and where that entity belongs.
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
pub struct Properties {
    pub id: u32,
    pub body: u32,
    /// The number of a face in the STEP file.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub step_id: Option<i64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub name: Option<String>,
    /// `#rrggbb`
    #[serde(skip_serializing_if = "Option::is_none")]
    pub color: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub shape: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub radius: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub length: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub area: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub volume: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub thickness: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub normal: Option<[f64; 3]>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub axis: Option<[f64; 3]>,
    pub center: Option<[f64; 3]>,
    pub min: Option<[f64; 3]>,
    pub max: Option<[f64; 3]>,
}

#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct AnalysisListing {
    pub name: String,
    pub cells: Vec<CellListing>,
    #[serde(skip)]
    pub graph: Graph,
}

#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct CellListing {
    pub id: u32,
    pub body: u32,
    pub class: String,
    pub volume: f64,
    pub center: [f64; 3],
    pub made_by: Option<String>,
    pub obstacle: Option<String>,
}

impl Listing {
    /// The entities of each dimension, from 0 to 3.
    pub(super) fn by_dimension(&self) -> [&[Properties]; 4] {
        [&self.vertices, &self.edges, &self.faces, &self.bodies]
    }
}

impl AnalysisListing {
    pub fn new(name: &str, model: &Model) -> Self {
        let topology = model.analysis();
        let cells = topology.cells().map(|id| {
            let strategy = &topology[id].strategy;
            CellListing {
                id: id.index() as u32,
                body: topology[id].body.index() as u32,
                class: strategy.class.name().to_owned(),
                volume: topology.volume(id),
                center: topology.centroid(id).into(),
                made_by: strategy.made_by.map(str::to_owned),
                obstacle: strategy.obstacle.clone(),
            }
        });
        Self { name: name.to_owned(), cells: cells.collect(), graph: Graph::new(topology, model.history()) }
    }
}
