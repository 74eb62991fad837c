//! Writes a selection for one face, from what a change of dimensions keeps: names, shapes, directions and order.

use std::sync::Arc;

use crate::facts::{Entity, Facts};
use crate::query::{Datum, Evaluator, Relation, Term};
use crate::units::Dimension;
use crate::vocabulary::{AXES, Property, Ranking, Type, hex_color, upright};

#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Pick {
    pub text: String,
    /// False if it had to compare the sizes or the centres of faces, whose order changes more readily than that of
    /// their extents.
    pub is_robust: bool,
}

/// A selection that matches this face alone. There is none if another face coincides with it.
pub fn pick_face(facts: &Facts, face: usize) -> Option<Pick> {
    let (entity, mut left) = (facts.faces.get(face)?, (0..facts.faces.len()).collect::<Vec<_>>());
    let mut text = "faces".to_owned();

    let body = facts.bodies.iter().find(|it| it.boundary.binary_search(&face).is_ok());
    let is_named_itself =
        quoted(&entity.name).is_some() && facts.faces.iter().filter(|it| it.name == entity.name).count() == 1;
    if let Some((body, name)) = body.and_then(|it| Some((it, quoted(&it.name)?))).filter(|_| !is_named_itself) {
        let namesakes = facts.bodies.iter().filter(|it| it.name == body.name);
        let own: Vec<usize> = namesakes.flat_map(|it| it.boundary.iter().copied()).collect();
        if own.len() < left.len() {
            (text, left) = (format!("faces of (bodies where name == {name})"), own);
        }
    }

    let mut conditions = Vec::new();
    for (condition, term) in tests(facts, entity) {
        let mut evaluator = Evaluator::new(facts);
        let passed: Vec<usize> =
            left.iter().copied().filter(|&it| evaluator.holds(&term, facts.faces.get(it))).collect();
        // The shape is stated even if all share it, since a later version of the part may have others.
        if passed.contains(&face) && (passed.len() < left.len() || matches!(term, Term::Is(_)) && left.len() > 1) {
            left = passed;
            conditions.push(condition);
        }
    }
    if !conditions.is_empty() {
        text = format!("{text} where {}", conditions.join(" and "));
    }

    let mut is_robust = true;
    while left.len() > 1 {
        let cuts = keys().filter_map(|key| Cut::new(facts, &left, face, key));
        let cut = cuts.min_by(|a, b| a.cost().total_cmp(&b.cost()))?;
        let rank = if cut.rank == 1 { String::new() } else { format!(", rank: {}", cut.rank) };
        text = format!("{}({text}, by: {}{rank})", cut.ranking.name(), cut.key.text);
        is_robust &= cut.key.is_robust;
        left = cut.tier;
    }
    Some(Pick { text, is_robust })
}

/// A text has no escapes, so not every name can be written.
fn quoted(name: &Option<String>) -> Option<String> {
    name.as_ref().filter(|it| !it.contains(|c: char| c == '"' || c.is_control())).map(|it| format!("\"{it}\""))
}

/// The conditions that a face meets, the most telling first.
fn tests(facts: &Facts, face: &Entity) -> Vec<(String, Term)> {
    let equal = |property: Property, written: String, datum| {
        let pair = Arc::new([Term::Property(property), Term::Constant(datum)]);
        (format!("{} == {written}", property.name()), Term::Compare(Relation::Equal, Dimension::NONE, pair))
    };
    let text = |property, value: Option<String>| Some(equal(property, quoted(&value)?, Datum::Text(value?)));
    let direction = |property, vector: [f64; 3]| {
        let rounded = vector.map(|it| (it * 1e4).round() / 1e4 + 0.0);
        let along = rounded
            .iter()
            .position(|it| it.abs() == 1.0)
            .filter(|_| rounded.iter().filter(|it| **it == 0.0).count() == 2);
        let named = along.map(|k| format!("{}{}", if rounded[k] < 0.0 { "-" } else { "" }, AXES[k]));
        // A slope that no other face has most likely follows from the dimensions.
        let is_parallel = |other: &[f64; 3]| (0..3).map(|k| other[k] * vector[k]).sum::<f64>().abs() > 1.0 - 1e-7;
        let is_shared = facts.faces.iter().filter_map(|it| it.normal.or(it.axis)).filter(is_parallel).count() > 1;
        let written = named.or_else(|| is_shared.then(|| Datum::Vector(rounded).show("")))?;
        Some(equal(property, written, Datum::Vector(rounded)))
    };
    let all = [
        text(Property::Name, face.name.clone()),
        face.shape.map(|shape| (shape.name().to_owned(), Term::Is(shape))),
        face.normal.and_then(|it| direction(Property::Normal, it)),
        face.axis.and_then(|it| direction(Property::Axis, upright(it))),
        text(Property::Color, face.color.map(hex_color)),
    ];
    all.into_iter().flatten().collect()
}

/// A quantity to rank faces by.
struct Key {
    text: String,
    term: Term,
    dimension: Dimension,
    is_robust: bool,
}

fn keys() -> impl Iterator<Item = Key> {
    let components = [Property::Min, Property::Max, Property::Center].into_iter().flat_map(|property| {
        AXES.iter().enumerate().map(move |(k, axis)| Key {
            text: format!("{}.{axis}", property.name()),
            term: Term::Component(k, Arc::new(Term::Property(property))),
            dimension: Dimension::LENGTH,
            is_robust: property != Property::Center,
        })
    });
    let sizes = [Property::Radius, Property::Area].into_iter().filter_map(|property| {
        let Type::Quantity(dimension) = property.info().ty.info().ty else { return None };
        Some(Key { text: property.name().to_owned(), term: Term::Property(property), dimension, is_robust: false })
    });
    components.chain(sizes)
}

/// One ranking that leaves fewer faces.
struct Cut {
    key: Key,
    ranking: Ranking,
    rank: usize,
    tier: Vec<usize>,
    /// The room between the face's key and the nearest other, as a share of their whole range.
    margin: f64,
}

impl Cut {
    fn new(facts: &Facts, among: &[usize], face: usize, key: Key) -> Option<Self> {
        let mut evaluator = Evaluator::new(facts);
        let mut tiers = evaluator.tiers(&facts.faces, among, &key.term, key.dimension);
        let below = tiers.iter().position(|tier| tier.contains(&face)).filter(|_| tiers.len() > 1)?;
        let above = tiers.len() - 1 - below;
        let values = tiers.iter().map(|tier| evaluator.value(&key.term, facts.faces.get(tier[0]))?.number());
        let values: Vec<f64> = values.collect::<Option<_>>()?;
        let near = &values[below.saturating_sub(1)..values.len().min(below + 2)];
        let margin =
            near.windows(2).map(|it| it[1] - it[0]).fold(f64::MAX, f64::min) / (values[below + above] - values[0]);
        let (ranking, rank) = if below <= above { (Ranking::Lowest, below + 1) } else { (Ranking::Highest, above + 1) };
        Some(Self { key, ranking, rank, tier: tiers.swap_remove(below), margin })
    }

    /// Low for a short selection that small changes cannot reorder.
    fn cost(&self) -> f64 {
        let frailty = if self.key.is_robust { 0.0 } else { 100.0 };
        frailty + (self.rank as f64).ln() + (self.tier.len() as f64).ln() - 0.5 * self.margin.ln()
    }
}
