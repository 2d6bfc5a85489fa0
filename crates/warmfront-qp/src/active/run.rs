//! One solve: find a feasible point, descend to the optimum, and check it.

use std::time::Duration;

use warmfront_model::{Monitor, Progress, Status};

use super::ActiveSet;
use super::position::Leeway;
use super::working_set::Activity;
use crate::proof::Strength;
use crate::vector::{dot, larger, largest};

/// The leeway to begin with: far inside the tolerance, so that solutions are all but exact.
const TIGHT: Leeway = Leeway {
    share: 0.1,
    cap: 1e-11,
};
/// The leeway for a problem that is infeasible by less than the tolerance.
const LOOSE: Leeway = Leeway {
    share: 0.9,
    cap: f64::INFINITY,
};
/// Slopes and multipliers above this share of the gradient always count.
const LARGEST_IGNORED_SLOPE: f64 = 1e-11;
/// Those below this share of the gradient's terms never do.
const ROUNDING: f64 = 8.0 * f64::EPSILON;
/// The share of the dual tolerance that an ignored multiplier may use up.
const TOLERANCE_SHARE: f64 = 0.01;
/// An unblocked step this many times the size of the point is examined as a ray.
const SUSPICIOUS_STEP: f64 = 1e8;
/// How often an optimum may fail its check, and be refined, before the run gives up.
const REFINEMENTS: usize = 5;

/// Why a phase ended early.
enum Halt {
    /// The point must be put back on its working set before going on.
    Drifted,
    Ended(Status),
}

pub(super) struct Run<'s, 'o> {
    solver: &'s mut ActiveSet,
    monitor: Monitor<'o>,
    leeway: Leeway,
}

impl<'s, 'o> Run<'s, 'o> {
    pub(super) fn new(solver: &'s mut ActiveSet, monitor: Monitor<'o>) -> Self {
        Self {
            solver,
            monitor,
            leeway: TIGHT,
        }
    }

    pub(super) fn elapsed(&self) -> Duration {
        self.monitor.elapsed()
    }

    pub(super) fn decide(&mut self) -> Status {
        if let Some(verdict) = self.solver.answer.begin() {
            return verdict;
        }
        self.solver.position.qp.load(&self.solver.answer.problem);
        if self.solver.hot {
            self.start_hot();
            match self.iterate() {
                Status::Inaccurate => self.solver.answer.solution.work.restarts += 1,
                status => return status,
            }
        }
        self.start_cold();
        self.iterate()
    }

    /// Starts at the point nearest zero within the bounds, holding those it touches.
    fn start_cold(&mut self) {
        let position = &mut self.solver.position;
        position.activities.fill(Activity::Inactive);
        for j in 0..position.qp.variables {
            position.values[j] = 0.0;
            if position.qp.lower[j] >= 0.0 {
                position.activities[j] = Activity::Lower;
            } else if position.qp.upper[j] <= 0.0 {
                position.activities[j] = Activity::Upper;
            }
        }
        self.factor();
    }

    fn start_hot(&mut self) {
        let ActiveSet {
            position,
            start,
            working_set,
            ..
        } = self.solver;
        for (j, x) in start.iter().enumerate() {
            position.values[j] =
                (x / position.qp.unit[j]).clamp(position.qp.lower[j], position.qp.upper[j]);
        }
        for (target, activity) in position.activities.iter_mut().zip(working_set.iter()) {
            *target = activity;
        }
        self.factor();
    }

    /// Factors the working set and moves onto it. If that point is infeasible, the minimiser on
    /// the working set is the better place to look from, unless it is worse still.
    fn factor(&mut self) {
        self.leeway = TIGHT;
        self.solver.answer.solution.work.factorizations += 1;
        self.solver.position.factor();
        self.settle();
        if !self.solver.hot || !self.find_violation_gradient() {
            return;
        }
        self.find_gradient();
        let ActiveSet {
            position, gradient, ..
        } = self.solver;
        let before = position.violation();
        position.factors.explore_curved(&position.qp);
        position
            .factors
            .descent(gradient, &mut position.rates[..position.qp.variables]);
        position.aim();
        let reach = 1.0 + largest(&position.values);
        if largest(&position.rates) <= reach {
            position.advance(1.0);
            if position.violation() > before {
                position.advance(-1.0);
            }
        }
    }

    fn settle(&mut self) {
        self.solver.position.settle();
        self.solver
            .position
            .allow(self.leeway, self.solver.settings.tolerance);
    }

    fn iterate(&mut self) -> Status {
        let mut refinements = 0;
        loop {
            let outcome = self.reach_feasibility().and_then(|()| self.descend());
            self.settle();
            match outcome {
                Ok(()) if self.is_optimal() => return Status::Optimal,
                Ok(()) if refinements == REFINEMENTS => return Status::Inaccurate,
                Ok(()) => refinements += 1,
                Err(Halt::Drifted) => {}
                Err(Halt::Ended(status)) => {
                    self.publish();
                    return status;
                }
            }
        }
    }

    /// Phase 1: steepest descent on the sum of the violations, never breaking what holds.
    fn reach_feasibility(&mut self) -> Result<(), Halt> {
        while self.find_violation_gradient() {
            self.check_in()?;
            let ActiveSet {
                position,
                gradient,
                multipliers,
                ..
            } = self.solver;
            let (n, smallest) = (
                position.qp.variables,
                LARGEST_IGNORED_SLOPE * largest(gradient),
            );
            position.factors.forget_curvature();
            position
                .factors
                .steepest_descent(gradient, &mut position.rates[..n]);
            if largest(&position.rates[..n]) > smallest {
                position.aim();
                let first = position.first_block(f64::INFINITY);
                if let Some(block) = first.or_else(|| position.last_mended(f64::INFINITY)) {
                    let mended = position.last_mended(block.length);
                    position.advance_to(mended.unwrap_or(block));
                    self.count_update();
                    continue;
                }
            }
            position
                .factors
                .multipliers(&position.qp, gradient, multipliers);
            match position.most_wrong(multipliers) {
                Some((k, wrongness)) if wrongness > smallest => position.release(k),
                _ => return Err(self.judge_infeasibility()),
            }
            self.count_update();
        }
        Ok(())
    }

    /// At the least violation, the multipliers and the broken sides make a Farkas proof.
    fn judge_infeasibility(&mut self) -> Halt {
        let ActiveSet {
            position,
            multipliers,
            prover,
            answer,
            settings,
            ..
        } = self.solver;
        let qp = &position.qp;
        let tight = self.leeway.share == TIGHT.share;
        if tight && qp.admits(&position.values, settings.tolerance) {
            self.leeway = LOOSE;
            return Halt::Drifted;
        }
        for (k, multiplier) in multipliers.iter_mut().enumerate() {
            *multiplier += position.broken_side(k).sign();
        }
        Halt::Ended(
            match prover.infeasibility(qp, &multipliers[qp.variables..]) {
                Strength::None => Status::Inaccurate,
                _ => answer.prove(prover.farkas(qp)),
            },
        )
    }

    /// Phase 2: from minimiser to minimiser of the working sets, through feasible points.
    fn descend(&mut self) -> Result<(), Halt> {
        let position = &mut self.solver.position;
        position.factors.explore_curved(&position.qp);
        self.find_gradient();
        loop {
            self.check_in()?;
            let at_minimiser = self.step()?;
            let smallest = self.find_gradient();
            if at_minimiser && !self.open_direction(smallest) {
                return Ok(());
            }
        }
    }

    /// Returns whether the step reached the minimiser, rather than a constraint.
    fn step(&mut self) -> Result<bool, Halt> {
        let ActiveSet {
            position,
            gradient,
            prover,
            answer,
            ..
        } = self.solver;
        let (n, flat) = (position.qp.variables, position.factors.is_flat());
        position.factors.descent(gradient, &mut position.rates[..n]);
        position.aim();
        if let Some(block) = position.first_block(if flat { f64::INFINITY } else { 1.0 }) {
            position.advance_to(block);
            self.count_update();
            return Ok(false);
        }
        let huge = largest(&position.rates) > SUSPICIOUS_STEP * (1.0 + largest(&position.values));
        if (flat || huge)
            && prover.unboundedness(&position.qp, &position.rates[..n]) == Strength::Firm
        {
            return Err(Halt::Ended(answer.prove(prover.ray(&position.qp))));
        }
        if flat {
            return Err(Halt::Ended(Status::Inaccurate));
        }
        position.advance(1.0);
        Ok(true)
    }

    /// Opens the steepest way down, if one is steeper than `smallest`: a direction not yet
    /// explored, or one that leaves a constraint.
    fn open_direction(&mut self, smallest: f64) -> bool {
        let ActiveSet {
            position,
            gradient,
            multipliers,
            ..
        } = self.solver;
        position
            .factors
            .multipliers(&position.qp, gradient, multipliers);
        let counts = |&(_, slope): &(usize, f64)| slope > smallest;
        if let Some((vector, _)) = position
            .factors
            .steepest_unexplored(gradient)
            .filter(counts)
        {
            position.factors.explore(&position.qp, vector);
        } else if let Some((k, _)) = position.most_wrong(multipliers).filter(counts) {
            position.release(k);
            position.factors.explore_newest(&position.qp);
        } else {
            return false;
        }
        self.count_update();
        true
    }

    /// Writes the gradient of the sum of the violations. Returns whether there are any.
    fn find_violation_gradient(&mut self) -> bool {
        let ActiveSet {
            position, gradient, ..
        } = self.solver;
        gradient.fill(0.0);
        let mut any = false;
        for k in 0..position.qp.size() {
            let slope = -position.broken_side(k).sign();
            if slope != 0.0 {
                any = true;
                match k.checked_sub(position.qp.variables) {
                    Some(i) => position.qp.matrix.add_row(i, slope, gradient),
                    None => gradient[k] += slope,
                }
            }
        }
        any
    }

    /// Writes the objective's gradient. Returns the smallest slope worth following.
    fn find_gradient(&mut self) -> f64 {
        let ActiveSet {
            position,
            gradient,
            settings,
            ..
        } = self.solver;
        let (qp, x) = (&position.qp, &position.values);
        let (mut size, mut user_size, mut terms, mut largest_dual_unit) = (0.0, 0.0, 0.0, 0.0);
        for (j, c) in qp.linear.iter().enumerate() {
            let [curvature, curvature_terms] = qp.hessian.row_times_with_terms(j, x);
            gradient[j] = curvature + c;
            let (own_size, dual_unit) = (larger(curvature.abs(), c.abs()), qp.dual_unit(j).abs());
            size = larger(size, own_size);
            user_size = larger(user_size, own_size * dual_unit);
            terms = larger(terms, curvature_terms + c.abs());
            largest_dual_unit = larger(largest_dual_unit, dual_unit);
        }
        let asked = TOLERANCE_SHARE * settings.tolerance.allowed(user_size) / largest_dual_unit;
        asked
            .min(LARGEST_IGNORED_SLOPE * size)
            .max(ROUNDING * terms)
    }

    /// Hands the point and its multipliers to the answer, without what has the wrong sign.
    fn publish(&mut self) {
        self.find_gradient();
        let ActiveSet {
            position,
            gradient,
            multipliers,
            answer,
            ..
        } = self.solver;
        position
            .factors
            .multipliers(&position.qp, gradient, multipliers);
        for (k, multiplier) in multipliers.iter_mut().enumerate() {
            if position.wrongness(k, *multiplier) > 0.0 {
                *multiplier = 0.0;
            }
        }
        answer.set_point(&position.qp, &position.values, multipliers);
    }

    fn is_optimal(&mut self) -> bool {
        self.publish();
        self.solver
            .answer
            .is_optimal(self.solver.settings.tolerance)
    }

    fn count_update(&mut self) {
        self.solver.answer.solution.work.updates += 1;
    }

    /// Begins an iteration, if the limits, the observer and the leeway allow it.
    fn check_in(&mut self) -> Result<(), Halt> {
        let ActiveSet {
            position, answer, ..
        } = self.solver;
        if position.is_leeway_spent() {
            return Err(Halt::Drifted);
        }
        if !dot(&position.values, &position.values).is_finite() {
            return Err(Halt::Ended(Status::Inaccurate));
        }
        let mut progress = Progress::at(answer.solution.work.iterations);
        progress.primal_residual = Some(position.violation());
        self.monitor
            .check(&progress)
            .map_or(Ok(()), |status| Err(Halt::Ended(status)))?;
        answer.solution.work.iterations += 1;
        Ok(())
    }
}
