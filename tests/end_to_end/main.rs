//! The program as a user meets it. Truth comes from closed forms and from meshio, VTK and CalculiX.

mod bad_input;
mod calculix;
mod cds;
mod check;
mod client;
mod inspect;
mod lsp;
mod meshes;
mod output;
mod reasoners;
mod run;
mod support;
mod ties;
mod tools;
