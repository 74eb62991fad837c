//! Mesh and deck writers.
