//! STEP reading, curves, surfaces and facets.
