//! The lowest modes, by block Lanczos on the shifted inverse. The basis is kept whole, and orthogonal in the mass.

use faer::{Mat, Side};
use simintent_geometry::scatter;

use super::sparse::{Factor, Symmetric};
use super::{Progress, SolveError};

/// As a share of a typical ratio of stiffness to mass on the diagonal. It lets a free body be factored.
const SHIFT: f64 = 1e-9;
/// Of a mode's residual. The error of its frequency is about the square of this.
const TOLERANCE: f64 = 1e-6;
const MOST_BLOCKS: usize = 200;

/// The squares of the angular frequencies, and the modes.
pub(super) fn lowest(
    mut stiffness: Symmetric,
    mass: &Symmetric,
    count: usize,
    width: usize,
    budget: usize,
    progress: Progress,
) -> Result<(Vec<f64>, Mat<f64>), SolveError> {
    let size = mass.size();
    let shift = SHIFT * stiffness.diagonal().sum::<f64>() / mass.diagonal().sum::<f64>();
    stiffness.add_scaled(mass, shift);
    progress("factoring");
    let factor = Factor::new(&stiffness, budget)?;
    drop(stiffness);

    let start = Mat::from_fn(size, width.min(size), |row, k| scatter((row * width + k) as u64) - 0.5);
    let (mut basis, mut projected) = (Mat::<f64>::zeros(size, 0), Mat::<f64>::zeros(0, 0));
    let (mut block, _) = orthonormal(start, &basis, mass);
    for _ in 0..MOST_BLOCKS {
        progress("finding modes");
        let (known, all) = (basis.ncols(), basis.ncols() + block.ncols());
        basis.resize_with(size, all, |row, k| block[(row, k - known)]);
        let mut image = mass.times(&block);
        factor.solve(image.as_mut());
        let shares = basis.transpose() * mass.times(&image);
        projected.resize_with(all, all, |a, b| shares[(a.min(b), a.max(b) - known)]);
        let remainder;
        (block, remainder) = orthonormal(image - &basis * &shares, &basis, mass);
        if all < count {
            continue;
        }

        let ritz = projected.self_adjoint_eigen(Side::Lower).map_err(|_| SolveError::NotConverged)?;
        let (inverses, vectors) =
            (|mode: usize| ritz.S()[all - 1 - mode], Mat::from_fn(all, count, |k, mode| ritz.U()[(k, all - 1 - mode)]));
        let residuals = &remainder * vectors.subrows(known, all - known);
        if all >= size || (0..count).all(|mode| residuals.col(mode).norm_l2() <= TOLERANCE * inverses(mode)) {
            // What is within rounding of the shift is a rigid motion.
            let square =
                |mode: usize| Some(inverses(mode).recip() - shift).filter(|it| *it > 1e-5 * shift).unwrap_or(0.0);
            return Ok(((0..count).map(square).collect(), &basis * vectors));
        }
    }
    Err(SolveError::NotConverged)
}

/// What of some vectors is new to a basis, as orthonormal vectors, and the share of each of those in each of the old.
fn orthonormal(vectors: Mat<f64>, basis: &Mat<f64>, mass: &Symmetric) -> (Mat<f64>, Mat<f64>) {
    let (mut block, weighted) = (vectors.clone(), mass.times(&vectors));
    let mut current = weighted.clone();
    // Once is not enough, where rigid motions outweigh the rest by many orders.
    for _ in 0..2 {
        block -= basis * (basis.transpose() * &current);
        let gram = block.transpose() * mass.times(&block);
        let Ok(axes) = gram.self_adjoint_eigen(Side::Lower) else { break };
        let most = (0..gram.nrows()).map(|k| axes.S()[k]).fold(0.0, f64::max);
        let kept: Vec<usize> =
            (0..gram.nrows()).rev().filter(|&k| axes.S()[k] > 1e-15 * most).take(mass.size() - basis.ncols()).collect();
        block = &block
            * Mat::from_fn(gram.nrows(), kept.len(), |row, k| axes.U()[(row, kept[k])] / axes.S()[kept[k]].sqrt());
        current = mass.times(&block);
    }
    let shares = block.transpose() * weighted;
    (block, shares)
}
