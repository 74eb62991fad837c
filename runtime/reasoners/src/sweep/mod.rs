//! The general sweep reasoner: a cell that is one sweep is marked so, and any other is parted into sweeps
//! along the flow that takes most of it. What that leaves is tried again along other flows.

mod flows;
mod seams;
mod stacks;
mod whole;

use simintent_cds::{CellId, Class, Model};

pub(crate) use self::seams::ring_line;
use self::stacks::Caution;
pub(crate) use self::whole::recognise;
use crate::prisms::Carving;

const NAME: &str = "sweep";
/// How often what is left is parted again.
const DEPTH: usize = 3;
/// Flows are planned in full only while their guess is near the best result so far.
const MOST_PLANS: usize = 3;

/// Finds the cells that can be swept, and cuts what can be swept out of the others.
pub fn sweep(model: &mut Model) {
    for cell in crate::residuals(model) {
        crate::tidy::tidy(model, NAME, cell);
        part(model, cell, DEPTH);
    }
}

fn part(model: &mut Model, cell: CellId, depth: usize) {
    let Err(mut obstacle) = recognise(model, NAME, cell, Class::Sweep) else { return };
    let (topology, design) = (model.analysis().clone(), model.design().clone());
    let (body, volume) = (topology[cell].body, topology.volume(cell));
    let grain = design.topology().grain(body);
    // A small piece is not worth new cuts, unless nothing is left of it then.
    let worth = (0.004 * design.topology().volume(body)).min(0.95 * volume).max(0.05 * volume);
    let is_shared = topology[cell].faces().any(|face| topology[face].is_interface());
    let cautions = if is_shared {
        &[Caution::Exact, Caution::ClearOfCaps, Caution::ClearOfAll][..]
    } else {
        &[Caution::Bold, Caution::Exact][..]
    };
    let flows = if depth > 0 { flows::flows(&topology, cell, grain) } else { Vec::new() };
    let mut plans: Vec<(usize, usize, Carving)> = Vec::new();
    let plan = |flow: usize, from: usize, obstacle: &mut &'static str| {
        let planned = (from..cautions.len())
            .map(|caution| (caution, stacks::plan(&topology, cell, &flows[flow].0, grain, cautions[caution])));
        let (caution, carving) = planned
            .into_iter()
            .find_map(|(caution, plan)| Some((caution, plan.map_err(|reason| *obstacle = reason).ok()?)))?;
        tracing::debug!(%cell, flow, caution, guess = 1.0 - flows[flow].1 / volume, share = carving.volume / volume, prisms = carving.prism_count(), turned = flows[flow].0.period().is_some(), "planned");
        (carving.volume >= worth).then_some((flow, caution, carving))
    };
    for (flow, (_, waste)) in flows.iter().enumerate().take(if is_shared { 2 } else { MOST_PLANS }) {
        let best = plans.iter().map(|plan| plan.2.volume).fold(0.0, f64::max);
        if best < 0.97 * volume && volume - 0.6 * waste > best {
            plans.extend(plan(flow, 0, &mut obstacle));
        }
    }
    while let Some(best) =
        simintent_geometry::least(0..plans.len(), |&k| -plans[k].2.volume * (1.0 - 0.02 * plans[k].0 as f64))
    {
        let (flow, caution, carving) = plans.swap_remove(best);
        match model.edit(NAME, |editor| carving.apply(editor, cell, Class::Sweep)) {
            Ok(residuals) => {
                crate::tidy::drop_idle_vertices(model, NAME);
                return residuals.into_iter().for_each(|residual| part(model, residual, depth - 1));
            }
            Err(fault) => {
                tracing::debug!(%cell, %fault, details = ?fault, "rolled back");
                obstacle = if let simintent_cds::Fault::Refused(reason) = fault {
                    reason
                } else {
                    "the cuts for its sweeps would not close"
                };
                plans.extend(plan(flow, caution + 1, &mut obstacle));
            }
        }
    }
    model.explain(cell, obstacle.to_owned());
}
