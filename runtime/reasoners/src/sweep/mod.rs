//! The general sweep reasoner.

use simintent_cds::Model;

pub(crate) const NAME: &str = "sweep";

/// Finds the cells that can be swept.
pub fn sweep(model: &mut Model) {
    for cell in model.analysis().cells().collect::<Vec<_>>() {
        crate::tidy::tidy(model, NAME, cell);
    }
}
