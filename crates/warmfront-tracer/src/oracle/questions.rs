//! What the questions about a front need of the scaled problem, beyond its solutions.

use warmfront_model::Point;

use super::chain::Oracle;
use crate::engine::{Engine, Failure, Outline, Pivoting, Simplex};
use crate::run::Run;
use crate::state::State;

impl Oracle {
    pub(crate) fn quadratic_count(&self) -> usize {
        self.problem().quadratic_objectives().count()
    }

    /// The scaled objective is this times the user's. It is negative if that is maximised.
    pub(crate) fn factor(&self, objective: usize) -> f64 {
        self.problem().objectives[objective].factor
    }

    /// A guess on the face of a point in the user's terms, for its weights.
    pub(crate) fn guess_at(&self, point: &Point, weights: &[f64]) -> State {
        let problem = self.problem();
        let mut state = State::cold(problem);
        state.weights = self.scaled_weights(weights);
        for ((value, x), unit) in state.primal.iter_mut().zip(&point.x).zip(&problem.unit) {
            *value = x / unit;
        }
        state.evaluate(problem);
        state.sides = state.contacts(problem);
        state.adapt(problem);
        state
    }

    /// As [`Self::sweep`], whatever the strategy and however many changes of face there are.
    pub(crate) fn sweep_every_face(
        &self,
        start: &State,
        run: &mut Run,
    ) -> Result<Outline, Failure> {
        match self.quadratic_count() {
            0 => Simplex::default().sweep(self.problem(), start, run),
            _ => Pivoting::default().sweep(self.problem(), start, run),
        }
    }

    /// Brings back the nearest of the dropped bounds, and tells whether there were any.
    pub(crate) fn restore_nearest_bounds(&mut self) -> bool {
        let any_dropped = self.problem().far.any_dropped();
        if any_dropped {
            self.restore_far_bounds();
        }
        any_dropped
    }
}
