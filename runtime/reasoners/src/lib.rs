//! Reasoners: each reads the model and proposes splits, merges and meshing strategies.

/// Finds the cells that can be swept.
pub fn sweep(_model: &mut simintent_cds::Model) {}
