//! Hands a run's results to the CDS file.

use std::io::{self, Write};

use simintent_cds::store::{self, AnalysisRecord, CellRecipe, Record};
use simintent_mesher::Block;

use crate::analysis::{Filled, Outcome};
use crate::inspect;

/// Writes the CDS of one model, given the outcomes of its analyses.
#[tracing::instrument(skip_all)]
pub fn write_cds(outcomes: &[&Outcome], out: &mut dyn Write) -> io::Result<()> {
    let first = outcomes.first().ok_or_else(|| io::Error::other("there is no analysis to record"))?;
    let record = Record {
        name: &first.analysis.model.name,
        design: &first.prepared.part.design,
        listing: &inspect::listing(&first.prepared.part),
        analyses: outcomes.iter().map(|outcome| analysis(outcome)).collect(),
    };
    out.write_all(&store::write(&record).map_err(io::Error::other)?)
}

fn analysis<'a>(Outcome { analysis, filled, controls, .. }: &'a Outcome) -> AnalysisRecord<'a> {
    let Filled { model, meshed, .. } = &**filled;
    let cells = controls.cells.iter().map(|(&cell, it)| CellRecipe {
        cell,
        scheme: format!("{:?}", it.scheme).to_lowercase(),
        size: it.size,
        layers: it.layers,
        aspect: it.aspect,
    });
    let elements = |block: &Block| (block.cell, block.kind.name().to_owned(), block.quality.len());
    AnalysisRecord {
        name: &analysis.name,
        model,
        cells: cells.collect(),
        refinements: &controls.refinements,
        intervals: &meshed.intervals,
        face_schemes: &meshed.face_schemes,
        ties: meshed.mesh.ties.iter().map(|tie| tie.faces).collect(),
        nodes: &meshed.mesh.owners,
        elements: meshed.mesh.blocks.iter().map(elements).collect(),
    }
}
