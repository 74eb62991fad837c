//! Applies the `join` rules. Conformal joins and pyramids are what the mesher makes of any interface that is left.

use std::collections::BTreeMap;

use simintent_cds::{CellId, FaceId, Model};
use simintent_compiler::plan::{Analysis, CellSettings, Join};
use simintent_compiler::vocabulary::{ElementFamily, JoinKind, Scheme};
use simintent_compiler::{Code, Diagnostic};

/// Unglues the interfaces that are to be tied, and gives them.
pub(crate) fn unglue_tied(
    model: &mut Model,
    analysis: &Analysis,
    settings: &BTreeMap<CellId, CellSettings>,
) -> Result<Vec<FaceId>, Box<Diagnostic>> {
    let topology = model.analysis();
    let family = |cell: CellId| match settings[&cell].scheme {
        Scheme::Tet => ElementFamily::Tet,
        _ if topology[cell].strategy.is_swept() => ElementFamily::Hex,
        _ => ElementFamily::Tet,
    };
    let is_tied = |join: &&Join| match join.kind {
        JoinKind::Conformal | JoinKind::Pyramids => false,
        JoinKind::Tied => true,
    };
    let (faces, joins): (Vec<FaceId>, Vec<&Join>) = topology
        .interfaces()
        .filter_map(|(face, cells)| Some((face, analysis.join(cells.map(family)).filter(is_tied)?)))
        .unzip();
    if let Some(join) = joins.first() {
        model.edit("join", |editor| editor.unglue(&faces)).map_err(|fault| {
            Diagnostic::new(Code::TieFailed, join.site, format!("the cells to tie could not be parted: {fault}"))
        })?;
    }
    Ok(faces)
}
