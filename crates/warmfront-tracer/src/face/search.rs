//! Finding the optimal face: bold guesses first, then a descent that cannot go astray.

use super::state::{Side, State};
use super::system::{FaceError, FaceSystem};
use crate::run::Run;
use crate::scaled::Scaled;

/// Refinement stops at this relative residual.
const CONVERGED: f64 = 1e-12;
/// Where rounding stalls the refinement, this relative residual still passes.
const ACCEPTED: f64 = 1e-10;
/// A bound or a sign may be broken by this share before the face changes. It is above
/// [`CONVERGED`], so that rounding cannot move a constraint in and out.
const VIOLATED: f64 = 1e-11;
/// Rows that a step leaves this far from their bounds contradict each other.
const CONTRADICTION: f64 = 1e-7;
/// A refinement step that leaves this share of the error is slow.
const SLOW: f64 = 0.1;
const MOST_REFINEMENTS: usize = 10;
/// Guessing ends after this many rounds in a row without fewer mistakes.
const PATIENCE: usize = 3;
const MOST_GUESSES: usize = 40;
/// This many mistakes are worth following up for as long as they do not repeat.
const FEW: usize = 2;
/// A descent gives up when a step breaks this many constraints for each step left.
const HOPELESS: usize = 3;

/// A constraint, and the side it should be on.
#[derive(Debug, Clone, Copy)]
struct Change {
    index: usize,
    side: Side,
}

#[derive(Debug, Clone)]
pub(crate) struct FaceSearch {
    pub system: FaceSystem,
    changes: Vec<Change>,
    previous: Vec<f64>,
}

impl FaceSearch {
    pub(crate) fn new(problem: &Scaled) -> Self {
        Self {
            system: FaceSystem::new(problem),
            changes: Vec::new(),
            previous: Vec::new(),
        }
    }

    /// The primal-dual active-set method: solves on the guessed face, then corrects every mistake
    /// at once. It needs no feasible start and is fast when it works, but it may cycle.
    pub(crate) fn guess(&mut self, problem: &Scaled, state: &mut State) -> bool {
        self.system.restore_balance();
        let (mut fewest, mut stalled) = (usize::MAX, 0);
        let mut signatures = [0; MOST_GUESSES];
        for round in 0..MOST_GUESSES {
            self.system.work.iterations += 1;
            self.previous.clone_from(&state.dual);
            self.system.measure(problem, state);
            let error = self.system.step(problem, state);
            if !error.largest().is_finite() {
                return false;
            }
            self.find_mistakes(problem, state);
            if error.primal > CONTRADICTION && self.resolve_contradiction(state) {
            } else if error.largest() > CONVERGED && (self.changes.is_empty() || stalled > 0) {
                let converged = self.refine(problem, state, error);
                self.find_mistakes(problem, state);
                if self.changes.is_empty() {
                    return converged;
                }
            } else if self.changes.is_empty() {
                return true;
            }
            // A chain of constraints can grow by a link a round, which looks stalled but is not.
            let is_endgame = self.changes.len() <= FEW && error.primal <= CONTRADICTION;
            let signature = self
                .changes
                .iter()
                .map(|change| (change.index + 1).pow(2) * (change.side as usize + 1))
                .fold(0, usize::wrapping_add);
            let is_repeat = signatures[..round].contains(&signature);
            signatures[round] = signature;
            if self.changes.len() < fewest {
                stalled = 0;
            } else if is_repeat || !is_endgame {
                stalled += 1;
            }
            fewest = fewest.min(self.changes.len());
            if stalled > PATIENCE {
                return false;
            }
            self.apply_changes(problem, state);
        }
        false
    }

    /// Contradictory rows send their multipliers off along a Farkas ray. As in a dual active-set
    /// method, only those that reach zero first along it are released.
    fn resolve_contradiction(&mut self, state: &mut State) -> bool {
        /// Multipliers that reach zero within this factor of the first go with it.
        const COMPANY: f64 = 1.5;
        let previous = &self.previous;
        let turning = |change: &Change| {
            let (i, sign) = (change.index, state.sides[change.index].sign());
            let (before, after) = ((sign * previous[i]).max(0.0), sign * state.dual[i]);
            let slack = VIOLATED * self.system.sizes.dual;
            (change.side == Side::Free).then(|| (before + slack) / (before - after))
        };
        let first = self
            .changes
            .iter()
            .filter_map(turning)
            .fold(f64::INFINITY, f64::min);
        if first.is_infinite() {
            return false;
        }
        self.changes
            .retain(|change| turning(change).is_some_and(|share| share <= COMPANY * first));
        for (dual, before) in state.dual.iter_mut().zip(previous) {
            *dual = before + first.min(1.0) * (*dual - before);
        }
        true
    }

    /// The primal active-set method, from a feasible state. The objective never rises and the
    /// active rows never contradict each other, but each new constraint costs a factorization.
    pub(crate) fn descend(
        &mut self,
        problem: &Scaled,
        state: &mut State,
        budget: usize,
        run: &mut Run,
    ) -> bool {
        self.system.restore_balance();
        let (mut stalled, mut unsolved) = (0, 0);
        for spent in 0..budget {
            if run.check(self.system.work.iterations).is_err() {
                return false;
            }
            self.system.work.iterations += 1;
            self.previous.clone_from(&state.primal);
            self.system.measure(problem, state);
            let error = self.system.step(problem, state);
            if !error.largest().is_finite() {
                return false;
            }
            let mut blocked = self.first_block(problem, state);
            if blocked.is_none() {
                let converged = self.refine(problem, state, error);
                blocked = self.first_block(problem, state);
                if blocked.is_none() && !converged {
                    // Still, a wrong sign may show which constraint is in the way.
                    self.find_mistakes(problem, state);
                    unsolved += 1;
                    if self.changes.is_empty() || unsolved > PATIENCE {
                        return false;
                    }
                }
            }
            if let Some(share) = blocked {
                if self.changes.len() > HOPELESS * (budget - spent) {
                    return false;
                }
                stalled = if share > VIOLATED { 0 } else { stalled + 1 };
                self.stop_at_block(problem, state, share);
                continue;
            }
            self.find_mistakes(problem, state);
            if self.changes.is_empty() {
                return true;
            }
            if stalled > 0 {
                // Releasing many at a degenerate point only brings them back.
                let size = |change: &&Change| state.dual[change.index].abs();
                let worst = self
                    .changes
                    .iter()
                    .max_by(|a, b| size(a).total_cmp(&size(b)))
                    .copied();
                self.changes.clear();
                self.changes.extend(worst);
            }
            self.apply_changes(problem, state);
        }
        false
    }

    /// Lists the constraints that the step from `previous` breaks, and returns the share of the
    /// step at which the first is broken by more than the tolerance.
    fn first_block(&mut self, problem: &Scaled, state: &State) -> Option<f64> {
        self.find_mistakes(problem, state);
        self.changes.retain(|change| change.side != Side::Free);
        let slack =
            VIOLATED * warmfront_linalg::vector::largest(&self.previous[..problem.variables]);
        let shares = self
            .changes
            .iter()
            .map(|c| crossing(problem, &self.previous, state, c, slack));
        shares.reduce(f64::min)
    }

    /// Steps back to the first block, and activates every constraint reached there.
    fn stop_at_block(&mut self, problem: &Scaled, state: &mut State, share: f64) {
        let reached_at = |change: &Change| crossing(problem, &self.previous, state, change, 0.0);
        self.changes.retain(|change| reached_at(change) <= share);
        let share = self.changes.iter().map(reached_at).fold(0.0, f64::max);
        for (x, start) in state.primal.iter_mut().zip(&self.previous) {
            *x = start + share * (*x - start);
        }
        state.evaluate(problem);
        self.apply_changes(problem, state);
    }

    /// Steps again while that helps. Tells whether the equations of the face are solved.
    fn refine(&mut self, problem: &Scaled, state: &mut State, mut error: FaceError) -> bool {
        for _ in 0..MOST_REFINEMENTS {
            if error.largest() <= CONVERGED {
                break;
            }
            let before = std::mem::replace(&mut error, self.system.step(problem, state));
            if error.largest() > SLOW * before.largest() {
                let creeps = error.largest() > VIOLATED;
                let goes_on = (creeps && self.system.rebalance(error))
                    || error.largest() < 0.5 * before.largest();
                if !goes_on {
                    break;
                }
            }
        }
        error.largest() <= ACCEPTED
    }

    /// Lists the free constraints that are broken and the active ones with the wrong sign.
    fn find_mistakes(&mut self, problem: &Scaled, state: &State) {
        let sizes = self.system.sizes;
        self.list_changes(
            problem,
            state,
            VIOLATED * sizes.primal,
            VIOLATED * sizes.dual,
        );
    }

    /// Moves a predicted state to the face that it points to.
    pub(crate) fn follow_prediction(&mut self, problem: &Scaled, state: &mut State) {
        self.find_mistakes(problem, state);
        self.apply_changes(problem, state);
    }

    fn list_changes(&mut self, problem: &Scaled, state: &State, room: f64, slack: f64) {
        self.changes.clear();
        let values = state.primal.iter().zip(&state.dual).zip(&state.sides);
        let bounds = problem.lower.iter().zip(&problem.upper);
        for (index, (((&value, &dual), &side), (&lower, &upper))) in values.zip(bounds).enumerate()
        {
            if side == Side::Free {
                if value < lower - room {
                    self.changes.push(Change {
                        index,
                        side: Side::Lower,
                    });
                } else if value > upper + room {
                    self.changes.push(Change {
                        index,
                        side: Side::Upper,
                    });
                }
            } else if side.sign() * dual < -slack {
                self.changes.push(Change {
                    index,
                    side: Side::Free,
                });
            }
        }
    }

    fn apply_changes(&self, problem: &Scaled, state: &mut State) {
        for change in &self.changes {
            match change.side {
                Side::Free => state.release(change.index),
                side => state.activate(problem, change.index, side),
            }
        }
    }
}

/// The share of the step from `start` at which a constraint is `slack` beyond its bound.
fn crossing(problem: &Scaled, start: &[f64], state: &State, change: &Change, slack: f64) -> f64 {
    let i = change.index;
    let room = if change.side == Side::Lower {
        start[i] - problem.lower[i]
    } else {
        problem.upper[i] - start[i]
    };
    ((room.max(0.0) + slack) / (state.primal[i] - start[i]).abs().max(f64::MIN_POSITIVE)).min(1.0)
}
