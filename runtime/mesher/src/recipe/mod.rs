//! The meshing recipe: a scheme for every face, and the nodes of every edge.

mod classes;
mod density;
mod features;
mod intervals;
mod parity;
mod program;
mod schemes;
mod spacing;

use simintent_cds::{EdgeId, FaceId, Id};

pub(crate) use self::schemes::FaceScheme;
use crate::job::{Job, Refusal};
use crate::outcome::Conflict;

pub(crate) struct Recipe {
    schemes: schemes::Schemes,
    /// For each edge, where its nodes are as fractions of its length, with both ends.
    fractions: Vec<Vec<f64>>,
    pub(crate) conflicts: Vec<Conflict>,
}

impl Recipe {
    pub(crate) fn new(job: &Job) -> Result<Self, Vec<Refusal>> {
        let mut schemes = schemes::Schemes::choose(job);
        let densities = density::of_edges(job, &schemes);
        let solved = intervals::assign(job, &mut schemes, &densities)?;
        let fractions = spacing::place(job, &schemes, &solved);
        Ok(Self { schemes, fractions, conflicts: solved.conflicts })
    }

    pub(crate) fn scheme(&self, face: FaceId) -> &FaceScheme {
        self.schemes.of(face)
    }

    /// The faces in groups, each of which needs only those before it.
    pub(crate) fn waves(&self) -> &[Vec<FaceId>] {
        &self.schemes.waves
    }

    pub(crate) fn fractions(&self, edge: EdgeId) -> &[f64] {
        &self.fractions[edge.index()]
    }
}
