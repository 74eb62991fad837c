//! The program as a user meets it. Truth comes from closed forms and from meshio, VTK and CalculiX.

mod bad_input;
mod calculix;
mod cds;
mod check;
mod client;
mod decks;
mod inspect;
mod lsp;
mod meshes;
mod output;
mod reasoners;
mod reduction;
mod run;
mod solving;
mod support;
mod ties;
mod tools;
