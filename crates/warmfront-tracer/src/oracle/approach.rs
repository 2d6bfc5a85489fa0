//! The way to an end at which an objective's curvature is lost.
//!
//! The faces there are singular, and the block method would grope through them. It gets there
//! sooner by continuation: the vanishing weights shrink geometrically until the face has settled.

use super::chain::Oracle;
use crate::problem::Problem;
use crate::run::{Halt, Run};
use crate::state::{State, Tangent, same_face};

/// Each step leaves this fraction of the vanishing weights.
const SHRINKAGE: f64 = 0.1;
/// Beyond this many steps, their curvature is hardly above the least pivot.
const MOST_STEPS: usize = 6;

impl Oracle {
    /// A solution between `near` and these weights, as close to them as the block method gets.
    /// `None` if that is no help.
    pub(super) fn approach(
        &mut self,
        near: &State,
        weights: &[f64],
        run: &mut Run,
    ) -> Result<Option<State>, Halt> {
        if !self.leads_by_blocks() || !loses_curvature(self.problem(), &near.weights, weights) {
            return Ok(None);
        }
        let (mut last, mut tangent) = (None, Tangent::default());
        for _ in 0..MOST_STEPS {
            let from: &State = last.as_ref().unwrap_or(near);
            let direction: Vec<_> = (from.weights.iter().zip(weights))
                .map(|(own, &wanted)| f64::from(wanted == 0.0) * (SHRINKAGE - 1.0) * own)
                .collect();
            let mut state = State::default();
            if !self.differentiate(from, &direction, &mut tangent, run) {
                break;
            }
            state.extrapolate(from, &tangent, [(1.0 + tangent.bend).recip(), 1.0]);
            (state.weights.iter_mut().zip(&direction)).for_each(|(weight, step)| *weight += step);
            if !self.solve_by_blocks(&mut state, from, run)? {
                break;
            }
            let has_settled = same_face(&state.sides, &from.sides);
            last = Some(state);
            if has_settled {
                break;
            }
        }
        Ok(last)
    }
}

/// Whether some variable has curvature under the first weights and none under the second.
fn loses_curvature(problem: &Problem, from: &[f64], to: &[f64]) -> bool {
    let is_curved = |weights: &[f64], j: usize| {
        let mut terms = problem.objectives.iter().zip(weights);
        terms.any(|(f, &weight)| weight * f.hessian.diagonal()[j] > 0.0)
    };
    (0..problem.variables).any(|j| is_curved(from, j) && !is_curved(to, j))
}
