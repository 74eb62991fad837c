//! Even loops. Branch and bound is slow on them, but most have an edge that nothing else binds:
//! elimination modulo two gives each such loop one edge that makes up the difference.

use super::program::{Row, Variable};

/// Rows in the order of elimination, each with the variable that settles it.
pub(super) struct Parities(Vec<(usize, Row)>);

/// The cheaper count beside the nearest, and what the change costs.
fn other_parity(variable: &Variable) -> (usize, f64) {
    let (count, [up, down]) = (variable.nearest(), variable.weights());
    let surplus = count as f64 - variable.goal;
    let [more, fewer] = [up * (1.0 + 2.0 * surplus.max(-0.49)), down * (1.0 - 2.0 * surplus.min(0.49))];
    if count > variable.least && fewer < more { (count - 1, fewer) } else { (count + 1, more) }
}

impl Parities {
    /// Also gives the rows that hold only `bound` variables.
    pub(super) fn eliminate(rows: Vec<Row>, variables: &[Variable], bound: &[bool]) -> (Self, Vec<Row>) {
        let mut holders = vec![Vec::new(); variables.len()];
        rows.iter().enumerate().for_each(|(k, row)| row.terms.iter().for_each(|term| holders[term.0].push(k)));
        let mut free: Vec<usize> = (0..variables.len()).filter(|&k| !bound[k] && !holders[k].is_empty()).collect();
        free.sort_by(|&a, &b| other_parity(&variables[a]).1.total_cmp(&other_parity(&variables[b]).1));
        let (mut rows, mut order): (Vec<Option<Row>>, _) = (rows.into_iter().map(Some).collect(), Vec::new());
        for variable in free {
            let holds =
                |k: &usize| rows[*k].as_ref().is_some_and(|row| row.terms.binary_search(&(variable, 1)).is_ok());
            let holding = simintent_cds::sorted(std::mem::take(&mut holders[variable]).into_iter().filter(holds));
            let shortest = holding.iter().min_by_key(|&&k| rows[k].as_ref().map(|row| row.terms.len()));
            let Some(pivot) = shortest.and_then(|&k| rows[k].take()) else { continue };
            for k in holding {
                if let Some(row) = &mut rows[k] {
                    *row = Row::new(row.terms.iter().chain(&pivot.terms).copied(), row.rule);
                    pivot.terms.iter().for_each(|term| holders[term.0].push(k));
                }
            }
            order.push((variable, pivot));
        }
        (Self(order), rows.into_iter().flatten().collect())
    }

    /// Makes every row even, once the bound variables have their counts.
    pub(super) fn settle(&self, variables: &[Variable], counts: &mut [usize]) {
        for (variable, row) in self.0.iter().rev() {
            if row.terms.iter().map(|term| counts[term.0]).sum::<usize>() % 2 == 1 {
                counts[*variable] = other_parity(&variables[*variable]).0;
            }
        }
    }
}
