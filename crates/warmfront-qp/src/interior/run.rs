//! The main loop: follow the path until a solution, a proof, a stall or a limit.

use std::time::Duration;

use warmfront_model::{Certificate, Monitor, Progress, Status, Tolerance};

use super::InteriorPoint;
use super::measure::Measures;
use super::record::Watchdog;
use crate::proof::Strength;

/// Multipliers are examined as a proof of infeasibility once `Aᵀy + z` is this small beside
/// their share of the dual objective.
const SUSPICIOUS_COMBINATION: f64 = 1e-2;
/// A residual above this share of the last is stuck, which is when a certificate is looked for.
const STUCK: f64 = 0.5;
/// The check on the user's problem rounds less, so it is made a little before it looks due.
const NEARLY: f64 = 10.0;
/// For a search that only a proof or a stall is to end.
const UNTIL_STALLED: Tolerance = Tolerance::absolute(1e-24);

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Goal {
    Optimum,
    FeasiblePoint,
    LeastViolation,
}

/// How the main loop ended.
pub(super) enum Ending {
    Reached,
    Proved(Certificate),
    /// With the last certificate that was plausible, if there was one.
    Stalled(Option<Certificate>),
    Stopped(Status),
}

pub(super) struct Run<'s, 'o> {
    pub solver: &'s mut InteriorPoint,
    pub monitor: Monitor<'o>,
    pub seen_feasible: bool,
}

impl<'s, 'o> Run<'s, 'o> {
    pub(super) fn new(solver: &'s mut InteriorPoint, monitor: Monitor<'o>) -> Self {
        Self {
            solver,
            monitor,
            seen_feasible: false,
        }
    }

    pub(super) fn elapsed(&self) -> Duration {
        self.monitor.elapsed()
    }

    pub(super) fn follow_from_cold(&mut self, goal: Goal) -> Ending {
        self.solver.path.reset();
        match self.solver.path.start_cold() {
            Ok(()) => self.follow(goal),
            Err(_) => Ending::Stalled(None),
        }
    }

    pub(super) fn follow_from_guess(&mut self) -> Ending {
        let InteriorPoint { path, guess, .. } = self.solver;
        path.reset();
        path.place(&guess.x, &guess.multipliers);
        let now = path.measure();
        let solved = self.is_optimal(&now);
        self.solver.path.start_warm();
        if solved && !self.solver.settings.polish {
            Ending::Reached
        } else {
            self.follow(Goal::Optimum)
        }
    }

    pub(super) fn follow(&mut self, goal: Goal) -> Ending {
        let tolerance = match goal {
            Goal::LeastViolation => UNTIL_STALLED,
            _ => self.solver.settings.tolerance,
        };
        let mut last = None;
        let (mut watchdog, mut suspicion, mut step) = (Watchdog::new(), None, None);
        loop {
            let now = self.solver.path.measure();
            if now.excess(tolerance).is_infinite() {
                return Ending::Stalled(suspicion);
            }
            if self.solver.settings.keep_iterates {
                self.solver.record_iterate();
            }
            let reached = match goal {
                Goal::Optimum => {
                    self.seen_feasible = self.seen_feasible || self.is_feasible(&now);
                    self.is_optimal(&now)
                }
                Goal::FeasiblePoint => {
                    self.seen_feasible = self.is_feasible(&now);
                    self.seen_feasible
                }
                Goal::LeastViolation => false,
            };
            let stop = self.report(&now, step);
            if reached {
                return Ending::Reached;
            }
            match last
                .replace(now)
                .and_then(|last| self.examine(&now, &last, goal))
            {
                Some((Strength::Firm, proof)) => return Ending::Proved(proof),
                Some((_, proof)) => suspicion = Some(proof),
                None => {}
            }
            if let Some(status) = stop {
                return Ending::Stopped(status);
            }
            if watchdog.barks(&now) {
                return Ending::Stalled(suspicion);
            }
            match self.solver.path.advance(&now, tolerance) {
                Ok(length) => step = Some(length),
                Err(_) => return Ending::Stalled(suspicion),
            }
            self.solver.answer.solution.work.iterations += 1;
        }
    }

    /// A point that has run far off would pass by its size, so each bound sets its own.
    fn is_feasible(&self, now: &Measures) -> bool {
        let InteriorPoint { path, settings, .. } = &*self.solver;
        now.primal.excess(settings.tolerance) <= 1.0
            && path.qp.admits(&path.point.values, settings.tolerance)
    }

    /// Keeps the best point, and confirms one that looks optimal on the user's own problem.
    fn is_optimal(&mut self, now: &Measures) -> bool {
        let InteriorPoint {
            path,
            answer,
            best,
            settings,
            ..
        } = self.solver;
        let excess = now.excess(settings.tolerance);
        let confirmed = excess <= NEARLY
            && now.complementarity <= path.allowed_gap(now.gap, settings.tolerance)
            && {
                answer.set_point(&path.qp, &path.point.values, &path.point.multipliers);
                answer.is_optimal(settings.tolerance)
            };
        best.offer(&path.point, if confirmed { 0.0 } else { excess.max(1.0) });
        confirmed
    }

    fn report(&mut self, now: &Measures, step: Option<f64>) -> Option<Status> {
        let answer = &self.solver.answer;
        let mut progress = Progress::at(answer.solution.work.iterations);
        progress.objective = Some(now.objective + answer.problem.objective().constant());
        progress.primal_residual = Some(now.primal.error);
        progress.dual_residual = Some(now.dual.error);
        progress.gap = Some(now.gap.error);
        progress.step = step;
        self.monitor.check(&progress)
    }

    /// Tries diverging multipliers as a proof of infeasibility, and a diverging point as a ray.
    fn examine(
        &mut self,
        now: &Measures,
        last: &Measures,
        goal: Goal,
    ) -> Option<(Strength, Certificate)> {
        let InteriorPoint { path, prover, .. } = self.solver;
        let (qp, n) = (&path.qp, path.qp.variables);
        let mut found = None;
        let primal_stuck = !self.seen_feasible && now.scaled_primal > STUCK * last.scaled_primal;
        let suspicious = now.combination < SUSPICIOUS_COMBINATION * now.support.abs();
        if suspicious && (primal_stuck || goal == Goal::LeastViolation) {
            path.step.gather_multipliers(&path.layout);
            for candidate in [&path.point, &path.step] {
                match prover.infeasibility(qp, &candidate.multipliers[n..]) {
                    Strength::Firm => return Some((Strength::Firm, prover.farkas(qp))),
                    Strength::Plausible => found = Some((Strength::Plausible, prover.farkas(qp))),
                    Strength::None => {}
                }
            }
        }
        let falling = (now.objective - last.objective) * qp.cost < 0.0;
        if goal == Goal::Optimum && falling && now.scaled_dual > STUCK * last.scaled_dual {
            for candidate in [&path.step, &path.point] {
                if prover.unboundedness(qp, &candidate.values[..n]) == Strength::Firm {
                    return Some((Strength::Firm, prover.ray(qp)));
                }
            }
        }
        found
    }
}
