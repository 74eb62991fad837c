//! A STEP file that has been read, and all that has been worked out from it.

use std::path::Path;
use std::sync::{Arc, Mutex, OnceLock};

use simintent_cds::{CellId, Design};
use simintent_compiler::Detail;
use simintent_compiler::facts::Catalog;
use simintent_export::scene::Piece;

use crate::filling::{Filled, MeshInputs};
use crate::reasoning::{Sequence, Stage};
use crate::recent::{Recent, lock};
use crate::{contact, facts, workspace};

pub(crate) struct Part {
    pub(crate) design: Arc<Design>,
    /// Of the file.
    pub(crate) sha256: String,
    /// What the reader left out.
    pub(crate) notes: Vec<String>,
    /// Stages share most of their entities, so many can be kept.
    pub(crate) stages: Recent<Sequence, Stage, 32>,
    pub(crate) meshes: Recent<MeshInputs, Filled, 3>,
    pub(crate) piece: OnceLock<Piece>,
    facts: Mutex<Vec<(Detail, Arc<Catalog>)>>,
    touching: OnceLock<Vec<[CellId; 2]>>,
}

impl Part {
    #[tracing::instrument(name = "read", skip_all, fields(path = %path.display()))]
    pub(crate) fn read(path: &Path) -> Result<Self, String> {
        let bytes = workspace::read(path, u64::MAX)?;
        let (brep, sha256) = (simintent_geometry::read_step(&bytes), simintent_packages::sha256(&bytes));
        drop(bytes);
        let brep = brep.map_err(|error| error.to_string())?;
        tracing::info!(solids = brep.solids.len(), "parsed");
        Ok(Self {
            design: Arc::new(Design::new(&brep).map_err(|error| error.to_string())?),
            sha256,
            notes: brep.notes,
            stages: Recent::default(),
            meshes: Recent::default(),
            piece: OnceLock::new(),
            facts: Mutex::default(),
            touching: OnceLock::new(),
        })
    }

    pub(crate) fn facts(&self, detail: Detail) -> Arc<Catalog> {
        let mut known = lock(&self.facts);
        if let Some((_, facts)) = known.iter().find(|(held, _)| held.union(detail) == *held) {
            return Arc::clone(facts);
        }
        let facts = Arc::new(Catalog::new(facts::of_design(&self.design, detail)));
        known.push((detail, Arc::clone(&facts)));
        facts
    }

    pub(crate) fn touching(&self) -> &[[CellId; 2]] {
        self.touching.get_or_init(|| contact::touching_bodies(self.design.topology()))
    }
}
