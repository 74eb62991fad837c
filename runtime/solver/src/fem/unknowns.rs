//! Each degree of freedom in terms of those that no constraint decides.

use smallvec::SmallVec;

use crate::nodal::summed;
use crate::problem::{Dof, Problem, Procedure};

/// Unknowns, each with its factor.
type Parts = SmallVec<[(u32, f64); 1]>;

pub(super) struct Unknowns {
    pub(super) count: usize,
    pub(super) per_node: usize,
    /// For each degree of freedom, the unknowns in it with their factors, and a constant.
    dofs: Vec<(Parts, f64)>,
}

impl Unknowns {
    pub(super) fn new(problem: &Problem, procedure: Procedure) -> Self {
        let per_node = if procedure == Procedure::Thermal { 1 } else { 3 };
        let mut this =
            Self { count: 0, per_node, dofs: vec![Default::default(); per_node * problem.mesh.points.len()] };
        let equations = || problem.equations.iter().chain(&problem.ties);
        let mut is_free = vec![true; this.dofs.len()];
        problem
            .fixed
            .iter()
            .map(|it| it.0)
            .chain(equations().map(|it| it.terms[0].0))
            .for_each(|dof| is_free[this.index(dof)] = false);
        for (dof, _) in this.dofs.iter_mut().zip(is_free).filter(|it| it.1) {
            dof.0.push((this.count as u32, 1.0));
            this.count += 1;
        }

        // A mode is a motion about the state that prescribed values give.
        let scale = if matches!(procedure, Procedure::Modal { .. }) { 0.0 } else { 1.0 };
        for &(dof, value) in &problem.fixed {
            let index = this.index(dof);
            this.dofs[index].1 = scale * value;
        }
        for equation in equations().rev() {
            let others = || equation.terms[1..].iter().map(|&(dof, factor)| (&this.dofs[this.index(dof)], -factor));
            let parts =
                summed(others().flat_map(|(other, factor)| other.0.iter().map(move |it| (it.0, it.1 * factor))));
            let constant = scale * equation.constant + others().map(|(other, factor)| other.1 * factor).sum::<f64>();
            let index = this.index(equation.terms[0].0);
            this.dofs[index] = (parts.into(), constant);
        }
        this
    }

    pub(super) fn index(&self, dof: Dof) -> usize {
        dof.node as usize * self.per_node + usize::from(dof.axis % Dof::TEMPERATURE)
    }

    /// The indices of the degrees of freedom of some nodes.
    pub(super) fn of(&self, nodes: &[u32]) -> impl Iterator<Item = usize> + Clone {
        nodes.iter().flat_map(|&node| node as usize * self.per_node..(node as usize + 1) * self.per_node)
    }

    pub(super) fn parts(&self, index: usize) -> &[(u32, f64)] {
        &self.dofs[index].0
    }

    pub(super) fn constant(&self, index: usize) -> f64 {
        self.dofs[index].1
    }

    pub(super) fn expand(&self, values: &[f64]) -> Vec<f64> {
        self.dofs
            .iter()
            .map(|(parts, constant)| parts.iter().fold(*constant, |sum, it| sum + values[it.0 as usize] * it.1))
            .collect()
    }
}
