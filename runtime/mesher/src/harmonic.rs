//! Spreads values from the rim of a mesh over its inner nodes.

use nalgebra::SVector;
use simintent_geometry::Vec3;

/// A graph Laplacian in which short edges are stiff, so that small elements move as one.
pub(crate) struct Laplacian {
    edges: Vec<(usize, usize, f64)>,
    diagonal: Vec<f64>,
    fixed: usize,
}

impl Laplacian {
    /// Each inner edge is listed in both directions. The first `fixed` nodes keep their values.
    pub(crate) fn new(points: &[Vec3], sides: impl Iterator<Item = [u32; 2]>, fixed: usize) -> Self {
        let inner = sides.map(|[a, b]| (a as usize, b as usize)).filter(|&(a, b)| a < b && b >= fixed);
        let edges: Vec<_> = inner.map(|(a, b)| (a, b, 1.0 / (points[a] - points[b]).norm().max(1e-12))).collect();
        let mut diagonal = vec![1e-300; points.len()];
        for &(a, b, weight) in &edges {
            (diagonal[a], diagonal[b]) = (diagonal[a] + weight, diagonal[b] + weight);
        }
        Self { edges, diagonal, fixed }
    }

    fn apply<const N: usize>(&self, values: &[SVector<f64, N>], result: &mut [SVector<f64, N>]) {
        result.fill(SVector::zeros());
        for &(a, b, weight) in &self.edges {
            let flow = (values[a] - values[b]) * weight;
            result[a] += flow;
            result[b] -= flow;
        }
        result[..self.fixed].fill(SVector::zeros());
    }

    /// Conjugate gradients, until the residual has fallen to `tolerance` of what it was.
    pub(crate) fn solve<const N: usize>(&self, values: &mut [SVector<f64, N>], tolerance: f64) {
        let mut residual = vec![SVector::zeros(); values.len()];
        self.apply(values, &mut residual);
        let measure = |residual: &[SVector<f64, N>]| {
            residual.iter().zip(&self.diagonal).map(|(r, d)| r.norm_squared() / d).sum::<f64>()
        };
        let mut search: Vec<_> = residual.iter().zip(&self.diagonal).map(|(r, d)| r / *d).collect();
        let (mut image, mut size) = (residual.clone(), measure(&residual));
        let enough = size * tolerance * tolerance;
        for _ in 0..values.len() {
            if size <= enough {
                break;
            }
            self.apply(&search, &mut image);
            let step = size / search.iter().zip(&image).map(|(a, b)| a.dot(b)).sum::<f64>();
            for k in self.fixed..values.len() {
                values[k] -= search[k] * step;
                residual[k] -= image[k] * step;
            }
            let before = std::mem::replace(&mut size, measure(&residual));
            for k in self.fixed..values.len() {
                search[k] = residual[k] / self.diagonal[k] + search[k] * (size / before);
            }
        }
    }
}
