//! Runs a checked plan from the model to its exports.
