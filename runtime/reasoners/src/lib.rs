//! Reasoners: each reads the model and proposes splits, merges and meshing strategies.

mod chains;
mod sweep;
mod tidy;

pub use sweep::sweep;
