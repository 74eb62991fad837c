//! Reasoners: each reads the model and proposes splits, merges and meshing strategies. Each works on the
//! residual cells that those before it left.

mod chains;
mod flow;
mod network;
mod prisms;
mod section;
mod sweep;
mod tidy;

use simintent_cds::{CellId, Model};
pub use sweep::sweep;

fn residuals(model: &Model) -> Vec<CellId> {
    model.analysis().cells().filter(|&cell| !model.analysis()[cell].strategy.is_swept()).collect()
}
