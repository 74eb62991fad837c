//! The general sweep reasoner.

mod seams;
mod whole;

use simintent_cds::{Class, Model};

pub(crate) const NAME: &str = "sweep";

/// Finds the cells that can be swept.
pub fn sweep(model: &mut Model) {
    for cell in model.analysis().cells().collect::<Vec<_>>() {
        crate::tidy::tidy(model, NAME, cell);
        if let Err(obstacle) = whole::recognise(model, NAME, cell, Class::Sweep) {
            model.explain(cell, obstacle.to_owned());
        }
    }
}
