//! Solids with known volumes, read from STEP and changed by virtual operators.

mod curves;
mod operators;
mod surfaces;
mod writer;
