//! Schemes, joins, metrics and export formats.
//!
//! These enums are exhaustive on purpose: a new word must stop the engine from compiling until it is honoured.

use std::path::Path;

use super::parameter::FromArgument;
use super::{Argument, Parameter, TypeName};

/// Declares the parameters that schemes share, as a struct of options and as a table.
macro_rules! controls {
    ($($(#[doc = $doc:literal])+ $field:ident: $ty:ty = $parameter:expr,)+) => {
        /// The arguments of a scheme, in base units. What is `None` is inherited, or else left to the mesher.
        #[derive(Clone, Copy, Debug, Default, PartialEq, serde::Serialize, serde::Deserialize)]
        #[non_exhaustive]
        pub struct Controls { $($(#[doc = $doc])+ pub $field: Option<$ty>,)+ }

        impl Controls {
            pub const PARAMETERS: &[Parameter] =
                &[$($parameter.optional().named(stringify!($field), concat!($($doc, "\n"),+))),+];

            /// These controls, with their gaps filled from `earlier`.
            pub(crate) fn or(self, earlier: Self) -> Self {
                Self { $($field: self.$field.or(earlier.$field),)+ }
            }

            pub(crate) fn set(&mut self, name: &str, argument: Argument) -> Option<()> {
                match name {
                    $(stringify!($field) => self.$field = FromArgument::from_argument(argument)?,)+
                    _ => return None,
                }
                Some(())
            }
        }
    };
}

controls! {
    /// The target edge length of an element. If no rule gives one, it is chosen from the model.
    size: f64 = Parameter::of(TypeName::Length).above("0 mm"),
    /// The number of elements along the sweep: through a sheet, or along a bar.
    layers: u32 = Parameter::of(TypeName::Count).at_least("1"),
    /// An element is at most this many times as long as it is thick. This can only make elements smaller than `size`.
    aspect: f64 = Parameter::of(TypeName::Number).at_least("1"),
}

words! {
    /// How a cell is meshed. Each scheme lists the [`Controls`] that it takes.
    pub enum Scheme: &'static [&'static str] {
        /// Hexahedra if a reasoner has found how to sweep the cell, and tetrahedra if not.
        Auto "auto" => &["size"],
        /// Hexahedra. A cell that cannot take them gets tetrahedra, and a warning.
        Hex "hex" => &["size", "layers", "aspect"],
        /// Tetrahedra.
        Tet "tet" => &["size"],
    }
}

impl Scheme {
    pub fn parameters(self) -> Vec<Parameter> {
        self.info().iter().filter_map(|&name| Controls::PARAMETERS.iter().find(|it| it.name == name)).copied().collect()
    }
}

words! {
    /// One side of a `join`.
    pub enum ElementFamily {
        /// Cells meshed with hexahedra.
        Hex "hex",
        /// Cells meshed with tetrahedra.
        Tet "tet",
    }
}

words! {
    /// How two meshes meet. Each kind lists the pairs that it can join, hexahedra first.
    pub enum JoinKind: &'static [[ElementFamily; 2]] {
        /// Both sides share the nodes and the element faces of the interface.
        Conformal "conformal" => &[[ElementFamily::Hex; 2], [ElementFamily::Tet; 2]],
        /// A pyramid stands on each quadrilateral of the interface, and the tetrahedra meet its triangles.
        Pyramids "pyramids" => &[[ElementFamily::Hex, ElementFamily::Tet]],
        /// Each side is meshed on its own, with its own nodes. A deck ties the finer side to the coarser.
        Tied "tied" => &[[ElementFamily::Hex; 2], [ElementFamily::Hex, ElementFamily::Tet], [ElementFamily::Tet; 2]],
    }
}

words! {
    /// A figure of the finished mesh, for `expect`.
    pub enum Metric: TypeName {
        /// The share of the mesh's volume that is in hexahedra.
        HexVolume "hex_volume" => TypeName::Ratio,
        /// The least scaled Jacobian of any element: 1 is ideal, and 0 or less is invalid.
        MinJacobian "min_jacobian" => TypeName::Number,
        /// The number of nodes.
        Nodes "nodes" => TypeName::Count,
        /// The number of elements.
        Elements "elements" => TypeName::Count,
    }
}

words! {
    /// What `export` can write, named by the file's extension.
    pub enum ExportFormat {
        /// A VTK unstructured grid, for ParaView.
        Vtu "vtu",
        /// Nodes, elements and ties, for Abaqus and CalculiX.
        Inp "inp",
        /// A picture of the mesh from two sides, coloured by the class of each cell.
        Png "png",
        /// A report that opens in a browser: the viewer, the summary, the expectations and the graph of cells.
        Html "html",
    }
}

impl ExportFormat {
    /// The format that a path's extension names, in any case.
    pub fn from_path(path: &Path) -> Option<Self> {
        Self::from_name(&path.extension()?.to_str()?.to_ascii_lowercase())
    }
}
