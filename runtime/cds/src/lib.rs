//! The common data structure: a cellular model and its record.
