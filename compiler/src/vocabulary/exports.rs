//! What `export` can write.

use std::path::Path;

use super::declare::options;
use super::{Parameter, TypeName};

#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct FormatInfo {
    /// The usual one first. Where formats share one, it stands for the first of them.
    pub extensions: &'static [&'static str],
    /// Whether it is input for a solver, and so takes a [`UnitSystem`].
    pub is_deck: bool,
    /// Whether it shows the solution, if there is one.
    pub has_results: bool,
}

const fn deck(extensions: &'static [&'static str]) -> FormatInfo {
    FormatInfo { extensions, is_deck: true, has_results: false }
}

const fn view(extensions: &'static [&'static str], has_results: bool) -> FormatInfo {
    FormatInfo { extensions, is_deck: false, has_results }
}

words! {
    /// A format. It is named by the file's extension, or after `as`.
    pub enum ExportFormat: FormatInfo {
        /// A VTK unstructured grid for ParaView, with the results.
        Vtu "vtu" => view(&["vtu"], true),
        /// A deck for CalculiX.
        Calculix "calculix" => deck(&["inp"]),
        /// A deck for Abaqus.
        Abaqus "abaqus" => deck(&["inp"]),
        /// A Nastran bulk data file, with its executive and case control.
        Nastran "nastran" => deck(&["bdf", "nas", "dat"]),
        /// A keyword file for LS-DYNA's implicit solver.
        LsDyna "ls_dyna" => deck(&["k", "key"]),
        /// A Gmsh mesh, version 4.1.
        Gmsh "gmsh" => deck(&["msh"]),
        /// A picture of the mesh from two sides, coloured by the class of each cell.
        Png "png" => view(&["png"], false),
        /// A report that opens in a browser: the viewer, the summary, the expectations and the graph of cells.
        Html "html" => view(&["html"], true),
    }
}

impl ExportFormat {
    /// The format that a path's extension names, in any case.
    pub fn from_path(path: &Path) -> Option<Self> {
        Self::ALL.iter().copied().find(|it| it.fits(path))
    }

    pub(crate) fn fits(self, path: &Path) -> bool {
        path.extension().is_some_and(|own| self.info().extensions.iter().any(|it| own.eq_ignore_ascii_case(it)))
    }

    /// The usual extension of each format, once.
    pub fn extensions() -> impl Iterator<Item = &'static str> + Clone {
        let usual = |it: &Self| it.info().extensions[0];
        Self::ALL
            .iter()
            .filter(move |it| Self::ALL.iter().find(|first| usual(first) == usual(it)) == Some(it))
            .map(usual)
    }

    pub fn parameters(self) -> &'static [Parameter] {
        if self.info().is_deck { UnitSystem::PARAMETERS } else { &[] }
    }
}

options! {
    /// The units of a deck. All others follow from these and the kelvin.
    pub struct UnitSystem {
        /// The unit of length; `1 mm` if it is left out.
        length: f64 = Parameter::of(TypeName::Length).at_least("1 nm").at_most("1000 m"),
        /// The unit of force; `1 N` if it is left out.
        force: f64 = Parameter::of(TypeName::Force).at_least("1e-9 N").at_most("1000 MN"),
        /// The unit of time; `1 s` if it is left out.
        time: f64 = Parameter::of(TypeName::Time).at_least("1e-9 s").at_most("1 h"),
    }
}
