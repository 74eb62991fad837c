//! Symmetric sparse matrices, and their factors.

use std::sync::Arc;

use faer::dyn_stack::{MemBuffer, MemStack};
use faer::sparse::linalg::cholesky::{LltRef, SymbolicCholesky, SymmetricOrdering, factorize_symbolic_cholesky};
use faer::sparse::{SparseColMatRef, SymbolicSparseColMatRef};
use faer::{Conj, Mat, MatMut, Par, Side};
use nalgebra::{DMatrix, DVector};
use rayon::prelude::*;
use simintent_cds::sorted;

use super::SolveError;
use super::unknowns::Unknowns;
use crate::problem::Problem;

/// About what one unknown takes at the least, in its matrices and their factor.
const BYTES_PER_UNKNOWN: usize = 2500;

/// An element's part of a matrix and of the right-hand side.
pub(super) struct Local {
    pub(super) matrix: DMatrix<f64>,
    pub(super) right: DVector<f64>,
}

impl Local {
    pub(super) fn of(matrix: DMatrix<f64>) -> Self {
        Self { right: DVector::zeros(matrix.nrows()), matrix }
    }
}

/// The lower triangle, column by column. Each column starts with its diagonal.
#[derive(Clone)]
pub(super) struct Symmetric {
    starts: Arc<[usize]>,
    rows: Arc<[usize]>,
    values: Vec<f64>,
}

impl Symmetric {
    /// With room for every pair of unknowns that share an element.
    pub(super) fn pattern(problem: &Problem, unknowns: &Unknowns, budget: usize) -> Result<Self, SolveError> {
        if unknowns.count > budget / BYTES_PER_UNKNOWN * (4 - unknowns.per_node) {
            return Err(SolveError::TooLarge { unknowns: unknowns.count, budget });
        }
        let elements = problem.mesh.blocks.iter().flat_map(|it| it.elements());
        let elements: Vec<Vec<u32>> = elements
            .map(|nodes| sorted(unknowns.of(nodes).flat_map(|dof| unknowns.parts(dof)).map(|it| it.0)))
            .collect();
        let mut around = vec![Vec::new(); unknowns.count];
        elements.iter().for_each(|element| element.iter().for_each(|&it| around[it as usize].push(&element[..])));
        let column = |(column, elements): (usize, Vec<&[u32]>)| {
            sorted(elements.into_iter().flatten().copied().filter(|&row| row as usize >= column))
        };
        let columns: Vec<Vec<u32>> = around.into_par_iter().enumerate().map(column).collect();
        let ends = columns.iter().scan(0, |sum, it| {
            *sum += it.len();
            Some(*sum)
        });
        let rows = columns.iter().flatten().map(|&row| row as usize).collect();
        Ok(Self { starts: std::iter::once(0).chain(ends).collect(), rows, values: Vec::new() })
    }

    pub(super) fn size(&self) -> usize {
        self.starts.len() - 1
    }

    /// What the prescribed values make of the element goes to `right`.
    pub(super) fn add(&mut self, right: &mut [f64], unknowns: &Unknowns, nodes: &[u32], local: &Local) {
        self.values.resize(self.rows.len(), 0.0);
        let dofs = || unknowns.of(nodes).enumerate();
        let mut parts: Vec<(usize, usize, f64)> =
            dofs().flat_map(|(k, dof)| unknowns.parts(dof).iter().map(move |it| (it.0 as usize, k, it.1))).collect();
        parts.sort_by_key(|it| it.0);
        let prescribed: Vec<(usize, f64)> =
            dofs().map(|(k, dof)| (k, unknowns.constant(dof))).filter(|it| it.1 != 0.0).collect();
        for &(column, b, factor) in &parts {
            right[column] +=
                factor * prescribed.iter().fold(local.right[b], |sum, &(a, value)| sum - local.matrix[(a, b)] * value);
            let mut entry = self.starts[column];
            for &(row, a, other) in &parts[parts.partition_point(|it| it.0 < column)..] {
                while self.rows[entry] < row {
                    entry += 1;
                }
                self.values[entry] += factor * other * local.matrix[(a, b)];
            }
        }
    }

    pub(super) fn diagonal(&self) -> impl Iterator<Item = f64> {
        self.starts[..self.size()].iter().map(|&entry| self.values[entry])
    }

    /// `other` must have the same pattern.
    pub(super) fn add_scaled(&mut self, other: &Self, factor: f64) {
        self.values.iter_mut().zip(&other.values).for_each(|(own, other)| *own += factor * other);
    }

    pub(super) fn times(&self, vectors: &Mat<f64>) -> Mat<f64> {
        let product = |k: usize| {
            let (vector, mut product) = (vectors.col_as_slice(k), vec![0.0; self.size()]);
            for (column, span) in self.starts.windows(2).enumerate() {
                let mut sum = self.values[span[0]] * vector[column];
                for (&row, value) in self.rows[span[0] + 1..span[1]].iter().zip(&self.values[span[0] + 1..span[1]]) {
                    sum += value * vector[row];
                    product[row] += value * vector[column];
                }
                product[column] += sum;
            }
            product
        };
        let products: Vec<Vec<f64>> = (0..vectors.ncols()).into_par_iter().map(product).collect();
        Mat::from_fn(self.size(), products.len(), |row, k| products[k][row])
    }
}

/// It is made on one thread, since faer's sums would else depend on the thread count.
pub(super) struct Factor {
    symbolic: SymbolicCholesky<usize>,
    values: Vec<f64>,
}

impl Factor {
    #[tracing::instrument(name = "factor", skip_all, fields(unknowns = matrix.size()))]
    pub(super) fn new(matrix: &Symmetric, budget: usize) -> Result<Self, SolveError> {
        let (size, too_large) = (matrix.size(), SolveError::TooLarge { unknowns: matrix.size(), budget });
        let pattern = SymbolicSparseColMatRef::new_checked(size, size, &matrix.starts, None, &matrix.rows);
        let symbolic = factorize_symbolic_cholesky(pattern, Side::Lower, SymmetricOrdering::Amd, Default::default())
            .map_err(|_| too_large.clone())?;
        let mut values = Vec::new();
        if symbolic.len_val() > budget / size_of::<f64>() || values.try_reserve_exact(symbolic.len_val()).is_err() {
            return Err(too_large);
        }
        values.resize(symbolic.len_val(), 0.0);
        let mut scratch =
            MemBuffer::try_new(symbolic.factorize_numeric_llt_scratch::<f64>(Par::Seq, Default::default()))
                .map_err(|_| too_large)?;
        let (matrix, stack) = (SparseColMatRef::new(pattern, &matrix.values), MemStack::new(&mut scratch));
        let factored = symbolic.factorize_numeric_llt(
            &mut values,
            matrix,
            Side::Lower,
            Default::default(),
            Par::Seq,
            stack,
            Default::default(),
        );
        factored.map_err(|_| SolveError::Singular)?;
        Ok(Self { symbolic, values })
    }

    pub(super) fn solve(&self, vectors: MatMut<f64>) {
        let mut scratch = MemBuffer::new(self.symbolic.solve_in_place_scratch::<f64>(vectors.ncols(), Par::Seq));
        LltRef::new(&self.symbolic, &self.values).solve_in_place_with_conj(
            Conj::No,
            vectors,
            Par::Seq,
            MemStack::new(&mut scratch),
        );
    }
}
