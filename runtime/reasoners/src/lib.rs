//! Reasoners that find what can be meshed with hexahedra.
