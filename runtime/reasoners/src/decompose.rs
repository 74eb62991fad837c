//! Chooses a sequence of reasoners by trying those that suit the model.

use simintent_cds::Model;

use crate::thin_sheet::{SheetCriteria, sheet_share, thin_sheet};

/// A bend in sheet metal is narrow, and is a sheet all the same.
const SHEETS: SheetCriteria = SheetCriteria { min_aspect: 2.5, max_angle: 0.09 };
/// A sequence that sweeps this share of the volume is not worth bettering.
const ENOUGH: f64 = 0.985;

/// Sweeps as much as it can: by `sweep` alone, or by `thin_sheet` and then `sweep` if that takes more.
pub fn decompose(model: &mut Model) {
    let mut sheeted = model.clone();
    crate::sweep(model);
    let (start, swept) = (sheeted.analysis(), swept_share(model));
    let cells = crate::residuals(&sheeted);
    let promise = || {
        cells.iter().map(|&cell| sheet_share(start, cell, SHEETS) * start.volume(cell)).sum::<f64>()
            / cells.iter().map(|&cell| start.volume(cell)).sum::<f64>()
    };
    if swept < ENOUGH && promise() > (0.8 * swept).max(0.2) {
        thin_sheet(&mut sheeted, SHEETS);
        crate::sweep(&mut sheeted);
        tracing::debug!(swept, with_sheets = swept_share(&sheeted), "compared");
        if swept_share(&sheeted) > swept {
            *model = sheeted;
        }
    }
}

fn swept_share(model: &Model) -> f64 {
    let topology = model.analysis();
    let volume = |swept: bool| {
        topology
            .cells()
            .filter(|&cell| topology[cell].strategy.is_swept() == swept)
            .map(|cell| topology.volume(cell))
            .sum::<f64>()
    };
    volume(true) / (volume(true) + volume(false))
}
