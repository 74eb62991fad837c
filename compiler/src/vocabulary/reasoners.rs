//! The reasoners that a `prepare` block can name.

use super::{Argument, Parameter, Set, TypeName, unindent};

/// The declaration of a reasoner.
#[derive(Debug)]
#[non_exhaustive]
pub struct ReasonerInfo<R = Reasoner> {
    pub name: &'static str,
    doc: &'static str,
    pub parameters: &'static [Parameter],
    /// Classes that an earlier reasoner must have made, for this one to have anything to work on.
    pub needs: &'static [Set],
    /// The classes of cell that it makes.
    pub yields: &'static [Set],
    /// Takes one argument for each parameter, in order.
    pub(crate) build: fn(&mut dyn Iterator<Item = Argument>) -> Option<R>,
}

impl<R> ReasonerInfo<R> {
    pub fn doc(&self) -> String {
        unindent(self.doc)
    }
}

/// Declares the enum that the plan holds, and the table that the checker reads. The test below shows every form.
macro_rules! reasoners {
    ($(
        $(#[doc = $doc:literal])+
        $variant:ident $name:literal needs [$($needs:ident),*] yields [$($yields:ident),*] {
            $($(#[doc = $field_doc:literal])+ $field:ident: $ty:ty = $parameter:expr,)*
        }
    )+) => {
        /// A reasoner with its arguments, in base units. Exhaustive, so that the engine cannot overlook a new one.
        #[derive(Clone, Debug, PartialEq, serde::Serialize, serde::Deserialize)]
        #[serde(tag = "name")]
        pub enum Reasoner {
            $($(#[doc = $doc])+ #[serde(rename = $name)] $variant { $($(#[doc = $field_doc])+ $field: $ty,)* },)+
        }

        impl Reasoner {
            pub const ALL: &[&ReasonerInfo<Self>] = &[$(reasoners!(@info $variant $name, concat!($($doc, "\n"),+),
                [$($needs),*], [$($yields),*],
                $($field: $parameter.named(stringify!($field), concat!($($field_doc, "\n"),+)),)*
            )),+];

            pub fn name(&self) -> &'static str {
                match self { $(Self::$variant { .. } => $name,)+ }
            }
        }
    };
    (@info $variant:ident $name:literal, $doc:expr, [$($needs:ident),*], [$($yields:ident),*],
        $($field:ident: $parameter:expr,)*
    ) => {
        &ReasonerInfo {
            name: $name,
            doc: $doc,
            parameters: &[$($parameter),*],
            needs: &[$(Set::$needs),*],
            yields: &[$(Set::$yields),*],
            build: |_arguments| Some(Self::$variant {
                $($field: $crate::vocabulary::parameter::FromArgument::from_argument(_arguments.next()?)?,)*
            }),
        }
    };
}

reasoners! {
    /// Cuts the thin sheets out of the residual cells. A sheet lies between two faces that look away from each other,
    /// flat or curved, and is swept through its thickness.
    ThinSheet "thin_sheet" needs [] yields [ThinSheets] {
        /// The least ratio of a sheet's width to its thickness.
        min_aspect: f64 = Parameter::of(TypeName::Number).default("5").at_least("1"),
        /// The most that its two faces may be out of parallel.
        max_angle: f64 = Parameter::of(TypeName::Angle).default("5 deg").above("0 deg").at_most("45 deg"),
    }

    /// Cuts the bars out of the residual cells. A bar lies within a loop of long faces, straight or curved, and is
    /// swept along its length.
    LongSlender "long_slender" needs [] yields [LongSlenders] {
        /// The least ratio of a bar's length to its width.
        min_aspect: f64 = Parameter::of(TypeName::Number).default("5").at_least("1"),
    }

    /// Marks each residual cell that is one sweep, along any path, and parts the others into sweeps along a direction
    /// or about an axis. What cannot be swept is fenced off, and then tried along other directions.
    Sweep "sweep" needs [] yields [Sweeps] {}

    /// Chooses a sequence for the residual cells: it tries `sweep` alone, and `thin_sheet` and then `sweep`, and keeps
    /// whichever sweeps more.
    Decompose "decompose" needs [] yields [Sweeps, ThinSheets] {}

    /// Cuts each residual cell that a plane or a cylinder passes through, for when you know better than the reasoners.
    /// Give `normal` for a plane, or `axis` and `radius` for a cylinder. The pieces are residuals.
    Split "split" needs [] yields [] {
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

#[cfg(test)]
mod tests {
    use super::*;
    use crate::query::{Datum, Query, Term};
    use crate::units;
    use crate::vocabulary::{Controls, Presence, Scheme, Type};

    #[test]
    #[allow(unreachable_pub)]
    fn a_declaration_gives_a_table_and_a_typed_value() {
        reasoners! {
            /// Cuts.
            Cut "cut" needs [Sweeps] yields [Residuals] {
                /// How steeply.
                angle: f64 = Parameter::of(TypeName::Angle).default("5 deg").above("0 deg").at_most("90 deg"),
                /// Which way.
                normal: Option<[f64; 3]> = Parameter::of(TypeName::Direction).optional(),
            }
        }
        let info = Reasoner::ALL[0];
        let angle = info.parameters[0];
        assert_eq!((angle.name, angle.doc().as_str(), info.needs), ("angle", "How steeply.", &[Set::Sweeps][..]));
        assert!(angle.limits.admit(1.5) && !angle.limits.admit(1.6) && !angle.limits.admit(0.0));

        let built = (info.build)(&mut [Argument::Datum(Datum::Number(0.5)), Argument::Absent].into_iter()).unwrap();
        assert_eq!((built.name(), &built), ("cut", &Reasoner::Cut { angle: 0.5, normal: None }));
    }

    /// Every argument that the checker can hand over for a parameter, by kind.
    fn samples(parameter: &Parameter) -> [Argument; 2] {
        let given = match parameter.ty.info().ty {
            Type::Quantity(_) => Argument::Datum(Datum::Number(1.0)),
            Type::Vector(_) => Argument::Datum(Datum::Vector([1.0; 3])),
            Type::Bool => Argument::Datum(Datum::Bool(true)),
            Type::Text => Argument::Datum(Datum::Text(String::new())),
            Type::Set(kind) => Argument::Query(Query { kind, term: Term::Unknown }),
        };
        [if parameter.presence == Presence::Optional { Argument::Absent } else { given.clone() }, given]
    }

    #[test]
    fn each_field_can_hold_its_parameter() {
        for case in 0..2 {
            for info in Reasoner::ALL {
                let mut arguments = info.parameters.iter().map(|it| samples(it)[case].clone());
                assert!((info.build)(&mut arguments).is_some(), "{}", info.name);
            }
            for it in Controls::PARAMETERS {
                assert!(Controls::default().set(it.name, samples(it)[case].clone()).is_some(), "{}", it.name);
            }
        }
        assert!(Scheme::ALL.iter().all(|scheme| scheme.parameters().len() == scheme.info().len()));
    }

    #[test]
    fn declared_defaults_and_limits_are_sound() {
        for parameter in Reasoner::ALL.iter().flat_map(|it| it.parameters).chain(Controls::PARAMETERS) {
            if let Presence::Default(text) = parameter.presence {
                assert!(units::declared(text).is_some_and(|it| parameter.limits.admit(it)), "{parameter:?}");
            }
            for bound in parameter.limits.describe().split(" and ").filter(|it| !it.is_empty()) {
                let value = bound.trim_start_matches(|c: char| c.is_alphabetic() || c == ' ');
                assert!(units::declared(value).is_some(), "{parameter:?}");
            }
        }
    }
}
