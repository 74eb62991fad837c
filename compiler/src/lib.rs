//! The .sim language: text to syntax to a checked plan.
