//! Edge, face and cell meshers.
