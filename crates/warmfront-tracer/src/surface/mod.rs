//! Fronts of three and more objectives.
//!
//! The least weighted sum is a concave function on the simplex of weights. The points found bound
//! it from above (the inner approximation of the front), and interpolating between the weights
//! solved bounds it from below (the outer one). Each new weight goes where the two differ most.
//!
//! Linear objectives keep the inner approximation as a hull, whose facets end as the front's own.
//! Curved ones keep the outer one as a mesh, which takes only one solve a point.

mod anchors;
mod cone;
mod game;
mod hull;
mod mesh;
mod part;
mod refine;
mod vertices;

use std::cmp::Ordering;

use warmfront_model::{Front, Point, Status};

use crate::oracle::Oracle;
use crate::run::{Halt, Run};
use crate::state::State;
pub(crate) use part::Part;

/// Cells and facets multiply with the number of objectives; this many take about a gigabyte.
const MOST_CELLS: usize = 1_000_000;

/// Refinement ends with whichever is reached first.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Goal {
    pub points: usize,
    pub error_bound: f64,
}

/// The verdict is `Infeasible` if no point of the front lies in the part.
pub(crate) fn trace(
    oracle: &mut Oracle,
    part: &mut Part,
    goal: Goal,
    front: &mut Front,
    run: &mut Run,
) -> Result<(), Halt> {
    match oracle.quadratic_count() {
        0 => vertices::trace(oracle, part, goal, front, run)?,
        _ => refine::trace(oracle, part, goal, front, run)?,
    }
    if front.points.len() <= 1 && !part.is_everything() {
        // One point with a bound of zero would say that the objectives do not conflict.
        front.error_bound = None;
    }
    if front.points.is_empty() {
        return Err(Status::Infeasible.into());
    }
    Ok(())
}

fn weigh(state: &mut State, fractions: &[f64], sizes: &[f64]) {
    for (weight, (fraction, size)) in state.weights.iter_mut().zip(fractions.iter().zip(sizes)) {
        *weight = fraction / size;
    }
}

/// From the best first objective to the worst, and among equals by the next. `signs` make each minimised.
fn in_order(a: &Point, b: &Point, signs: &[f64]) -> Ordering {
    let pairs = a.objectives.iter().zip(&b.objectives).zip(signs);
    let mut orders = pairs.map(|((a, b), sign)| (sign * a + 0.0).total_cmp(&(sign * b + 0.0)));
    orders
        .find(|order| order.is_ne())
        .unwrap_or(Ordering::Equal)
}
