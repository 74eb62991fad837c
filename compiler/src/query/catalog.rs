//! Facts that remember what has been selected from them.

use std::ops::Deref;
use std::sync::{Arc, Mutex, PoisonError};

use rustc_hash::FxHashMap;

use super::{Evaluator, Term};
use crate::facts::Facts;

/// An editor asks for a new selection with each key that is typed, so the old ones must go at some point.
const MOST_ANSWERS: usize = 20_000;

/// The facts of a model, which can no longer change. A host that keeps it spares later compilations each selection
/// that an earlier one has made.
#[derive(Debug, Default)]
pub struct Catalog {
    facts: Facts,
    answers: Mutex<FxHashMap<Term, Arc<[usize]>>>,
}

impl Catalog {
    pub fn new(facts: Facts) -> Self {
        Self { facts, answers: Mutex::default() }
    }

    pub(crate) fn select(&self, term: &Term) -> Arc<[usize]> {
        let answers = || self.answers.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(known) = answers().get(term) {
            return Arc::clone(known);
        }
        let members: Arc<[usize]> = Evaluator::new(&self.facts).select(term).into();
        let mut answers = answers();
        if answers.len() >= MOST_ANSWERS {
            answers.clear();
        }
        answers.insert(term.clone(), Arc::clone(&members));
        members
    }
}

impl Deref for Catalog {
    type Target = Facts;

    fn deref(&self) -> &Facts {
        &self.facts
    }
}
