//! The reasoners that a `prepare` block can name.

use super::declare::callables;
use super::{Parameter, Set, TypeName};

callables! {
    /// A reasoner with its arguments, in base units. Each lists the classes of cell that it yields.
    pub enum Reasoner: &'static [Set] {
        /// Cuts the thin sheets out of the residual cells. A sheet lies between two faces that look away from each
        /// other, flat or curved, and is swept through its thickness.
        ThinSheet "thin_sheet" (&[Set::ThinSheets]) {
            /// The least ratio of a sheet's width to its thickness.
            min_aspect: f64 = Parameter::of(TypeName::Number).default("5").at_least("1"),
            /// The most that its two faces may be out of parallel.
            max_angle: f64 = Parameter::of(TypeName::Angle).default("5 deg").above("0 deg").at_most("45 deg"),
        }

        /// Cuts the bars out of the residual cells. A bar lies within a loop of long faces, straight or curved, and is
        /// swept along its length.
        LongSlender "long_slender" (&[Set::LongSlenders]) {
            /// The least ratio of a bar's length to its width.
            min_aspect: f64 = Parameter::of(TypeName::Number).default("5").at_least("1"),
        }

        /// Marks each residual cell that is one sweep, along any path, and parts the others into sweeps along a
        /// direction or about an axis. What cannot be swept is fenced off, and then tried along other directions.
        Sweep "sweep" (&[Set::Sweeps]) {}

        /// Chooses a sequence for the residual cells: it tries `sweep` alone, and `thin_sheet` and then `sweep`, and
        /// keeps whichever sweeps more.
        Decompose "decompose" (&[Set::Sweeps, Set::ThinSheets]) {}

        /// Cuts each residual cell that a plane or a cylinder passes through, for when you know better than the
        /// reasoners. Give `normal` for a plane, or `axis` and `radius` for a cylinder. The pieces are residuals.
        Split "split" (&[]) {
            /// A point of the plane, or of the cylinder's axis.
            through: [f64; 3] = Parameter::of(TypeName::Point),
            /// The normal of the plane.
            normal: Option<[f64; 3]> = Parameter::of(TypeName::Direction).optional(),
            /// The direction of the cylinder's axis.
            axis: Option<[f64; 3]> = Parameter::of(TypeName::Direction).optional(),
            /// The radius of the cylinder.
            radius: Option<f64> = Parameter::of(TypeName::Length).optional().above("0 mm"),
        }
    }
}

impl Reasoner {
    /// What it takes, if its arguments do not go together.
    pub(crate) fn misuse(&self) -> Option<&'static str> {
        match self {
            Self::Split { normal: Some(_), axis: None, radius: None, .. }
            | Self::Split { normal: None, axis: Some(_), radius: Some(_), .. } => None,
            Self::Split { .. } => Some("either `normal` for a plane, or `axis` and `radius` for a cylinder"),
            _ => None,
        }
    }
}
