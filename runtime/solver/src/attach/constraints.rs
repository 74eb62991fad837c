//! Linear constraints, kept free of repeats and contradictions by elimination. What is added first holds.

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;

use crate::problem::{Dof, Equation};

/// A constraint is dropped if less than this is left of it once those before it are taken out. It then says what
/// they say, up to the few degrees by which normals differ from node to node.
const INDEPENDENT: f64 = 0.1;
const NOISE: f64 = 1e-9;

#[derive(Default)]
pub(super) struct Constraints {
    equations: Vec<Equation>,
    /// The equation that each dependent term is the first of.
    pivots: FxHashMap<Dof, usize>,
}

impl Constraints {
    pub(super) fn len(&self) -> usize {
        self.equations.len()
    }

    /// The factors of the terms that `can_depend` must make a vector of about unit length.
    pub(super) fn add(
        &mut self,
        terms: impl IntoIterator<Item = (Dof, f64)>,
        mut constant: f64,
        can_depend: impl Fn(Dof) -> bool,
    ) {
        let mut row = BTreeMap::new();
        terms.into_iter().for_each(|(dof, factor)| *row.entry(dof).or_insert(0.0) += factor);
        // An equation holds only the pivots of later ones, so this ends.
        while let Some(earlier) = row.keys().filter_map(|dof| self.pivots.get(dof)).min().map(|&it| &self.equations[it])
        {
            let factor = row.remove(&earlier.terms[0].0).unwrap_or(0.0);
            earlier.terms[1..].iter().for_each(|&(dof, other)| *row.entry(dof).or_insert(0.0) -= factor * other);
            constant -= factor * earlier.constant;
        }
        let candidates = row.iter().filter(|it| can_depend(*it.0) && it.1.abs() >= INDEPENDENT);
        let Some((&pivot, &factor)) = simintent_geometry::least(candidates, |it| -it.1.abs()) else { return };
        let others = row
            .iter()
            .filter(|it| *it.0 != pivot)
            .map(|(&dof, other)| (dof, other / factor))
            .filter(|it| it.1.abs() > NOISE);
        self.pivots.insert(pivot, self.equations.len());
        self.equations.push(Equation {
            terms: std::iter::once((pivot, 1.0)).chain(others).collect(),
            constant: constant / factor + 0.0,
        });
    }

    pub(super) fn fix(&mut self, dof: Dof, value: f64) {
        self.add([(dof, 1.0)], value, |it| it == dof);
    }

    /// What is fixed, the equations before the `split`th constraint, and those from it on.
    pub(super) fn finish(mut self, split: usize) -> (Vec<(Dof, f64)>, Vec<Equation>, Vec<Equation>) {
        // What a later constraint fixes may leave an earlier one a plain support.
        let mut known: FxHashMap<Dof, f64> = FxHashMap::default();
        for Equation { terms, constant } in self.equations.iter_mut().take(split).rev() {
            terms.retain(|(dof, factor)| known.get(dof).inspect(|&value| *constant -= factor * value).is_none());
            known.extend((terms.len() == 1).then_some((terms[0].0, *constant)));
        }
        let (mut fixed, mut before, mut after) = (Vec::new(), Vec::new(), Vec::new());
        for (index, equation) in self.equations.into_iter().enumerate() {
            match equation.terms[..] {
                _ if index >= split => after.push(equation),
                [(dof, _)] => fixed.push((dof, equation.constant)),
                _ => before.push(equation),
            }
        }
        fixed.sort_by_key(|it| it.0);
        (fixed, before, after)
    }
}
