//! The parameters of reasoners and schemes.

use super::{TypeName, unindent};
use crate::query::{Datum, Query};
use crate::units;

/// A declared parameter. Values in it are written as in a `.sim` file, with a space before the unit: `"5 deg"`.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Parameter {
    pub name: &'static str,
    doc: &'static str,
    pub ty: TypeName,
    pub presence: Presence,
    pub limits: Limits,
}

/// What happens when no argument is given.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Presence {
    Required,
    /// The plan holds `None`.
    Optional,
    Default(&'static str),
}

/// The allowed range of a quantity.
#[derive(Clone, Copy, Debug, Default)]
pub struct Limits {
    above: Option<&'static str>,
    at_least: Option<&'static str>,
    at_most: Option<&'static str>,
}

impl Parameter {
    /// A required parameter with no limits. The declaring macro adds its name and doc comment.
    pub const fn of(ty: TypeName) -> Self {
        let limits = Limits { above: None, at_least: None, at_most: None };
        Self { name: "", doc: "", ty, presence: Presence::Required, limits }
    }

    pub(crate) const fn named(self, name: &'static str, doc: &'static str) -> Self {
        Self { name, doc, ..self }
    }

    pub const fn optional(self) -> Self {
        Self { presence: Presence::Optional, ..self }
    }

    pub const fn default(self, value: &'static str) -> Self {
        Self { presence: Presence::Default(value), ..self }
    }

    pub const fn above(mut self, value: &'static str) -> Self {
        self.limits.above = Some(value);
        self
    }

    pub const fn at_least(mut self, value: &'static str) -> Self {
        self.limits.at_least = Some(value);
        self
    }

    pub const fn at_most(mut self, value: &'static str) -> Self {
        self.limits.at_most = Some(value);
        self
    }

    pub fn doc(&self) -> String {
        unindent(self.doc)
    }
}

impl Limits {
    pub(crate) fn admit(&self, value: f64) -> bool {
        let bound = |text: Option<&str>| text.and_then(units::declared);
        bound(self.above).is_none_or(|it| value > it)
            && bound(self.at_least).is_none_or(|it| value >= it)
            && bound(self.at_most).is_none_or(|it| value <= it)
    }

    /// "at least 1 and at most 1000", or nothing.
    pub fn describe(&self) -> String {
        let bounds = [("above", self.above), ("at least", self.at_least), ("at most", self.at_most)];
        let bounds = bounds.into_iter().filter_map(|(words, bound)| Some(format!("{words} {}", bound?)));
        bounds.collect::<Vec<_>>().join(" and ")
    }
}

/// A checked argument, on its way into a typed field of the plan.
#[derive(Clone, Debug)]
pub(crate) enum Argument {
    Absent,
    Datum(Datum),
    Query(Query),
}

/// A Rust type that a declared parameter can have.
pub(crate) trait FromArgument: Sized {
    fn from_argument(argument: Argument) -> Option<Self>;
}

macro_rules! from_argument {
    ($($ty:ty: $pattern:pat => $value:expr,)+) => {$(
        impl FromArgument for $ty {
            fn from_argument(argument: Argument) -> Option<Self> {
                if let $pattern = argument { Some($value) } else { None }
            }
        }
    )+};
}

from_argument! {
    f64: Argument::Datum(Datum::Number(it)) => it,
    u32: Argument::Datum(Datum::Number(it)) => it.round() as u32,
    [f64; 3]: Argument::Datum(Datum::Vector(it)) => it,
    bool: Argument::Datum(Datum::Bool(it)) => it,
    String: Argument::Datum(Datum::Text(it)) => it,
    Query: Argument::Query(it) => it,
}

impl<T: FromArgument> FromArgument for Option<T> {
    fn from_argument(argument: Argument) -> Option<Self> {
        match argument {
            Argument::Absent => Some(None),
            given => T::from_argument(given).map(Some),
        }
    }
}
