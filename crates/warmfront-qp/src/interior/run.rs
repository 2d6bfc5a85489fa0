//! One solve: the main loop, and what to try when it ends without a solution.

use std::time::Duration;

use warmfront_model::{Certificate, Monitor, Progress, Status};

use super::iterate::Iterate;
use super::measure::Measures;
use super::{InteriorPoint, Start};
use crate::proof::Strength;
use crate::vector::largest;

/// An iteration makes progress if it brings an error below this share of its record.
const PROGRESS: f64 = 0.9;
/// Iterations without progress that count as a stall.
const PATIENCE: usize = 15;
/// Multipliers are examined as a proof of infeasibility once `Aᵀy + z` is this small beside
/// their share of the dual objective.
const SUSPICIOUS_COMBINATION: f64 = 1e-2;
/// A step is examined as a ray once the point has grown by this factor since the start.
const SUSPICIOUS_GROWTH: f64 = 1e2;
/// The check on the user's problem rounds less, so it is made a little before it looks due.
const NEARLY: f64 = 10.0;
/// The size at which a first attempt holds back duals that would otherwise run off.
const LARGE_DUAL: f64 = 1e6;
/// That size in each further attempt. Too large loses digits, and too small slows down problems
/// whose true duals are larger.
const OTHER_LARGE_DUALS: [f64; 3] = [1e3, 1e1, f64::INFINITY];
/// Guesses at the active set that a polish may try.
const POLISH_ROUNDS: usize = 3;

/// The point with the least error so far, scaled.
#[derive(Debug, Clone)]
pub(super) struct Best {
    excess: f64,
    x: Vec<f64>,
    multipliers: Vec<f64>,
}

impl Best {
    pub(super) fn new(variables: usize, size: usize) -> Self {
        Self {
            excess: f64::INFINITY,
            x: vec![0.0; variables],
            multipliers: vec![0.0; size],
        }
    }

    fn forget(&mut self) {
        self.excess = f64::INFINITY;
        self.x.fill(0.0);
        self.multipliers.fill(0.0);
    }

    fn offer(&mut self, point: &Iterate, excess: f64) {
        if excess < self.excess {
            self.excess = excess;
            let variables = self.x.len();
            self.x.copy_from_slice(&point.values[..variables]);
            self.multipliers.copy_from_slice(&point.multipliers);
        }
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Goal {
    Optimum,
    FeasiblePoint,
}

/// How the main loop ended.
enum Ending {
    Reached,
    Proved(Certificate),
    /// With the last certificate that was plausible, if there was one.
    Stalled(Option<Certificate>),
    Stopped(Status),
}

/// Notices when no error falls any more.
struct Watchdog {
    records: [f64; 3],
    idle: usize,
}

impl Watchdog {
    fn new() -> Self {
        Self {
            records: [f64::INFINITY; 3],
            idle: 0,
        }
    }

    fn barks(&mut self, excesses: [f64; 3]) -> bool {
        self.idle += 1;
        for (record, excess) in self.records.iter_mut().zip(excesses) {
            if excess > 1.0 && excess < PROGRESS * *record {
                (*record, self.idle) = (excess, 0);
            }
        }
        self.idle > PATIENCE
    }
}

pub(super) struct Run<'s, 'o> {
    solver: &'s mut InteriorPoint,
    monitor: Monitor<'o>,
    seen_feasible: bool,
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

    pub(super) fn decide(&mut self) -> Status {
        let start = std::mem::take(&mut self.solver.start);
        self.solver.history.clear();
        self.solver.path.newton.kkt.factorizations = 0;
        self.solver.best.forget();
        let status = self
            .solver
            .answer
            .begin()
            .unwrap_or_else(|| self.optimise(&start));
        self.solver.answer.solution.work.factorizations =
            self.solver.path.newton.kkt.factorizations;
        status
    }

    fn optimise(&mut self, start: &Start) -> Status {
        let warm = !matches!(start, Start::Cold);
        let mut retries = warm
            .then_some(LARGE_DUAL)
            .into_iter()
            .chain(OTHER_LARGE_DUALS);
        let mut ending = self.attempt(start, LARGE_DUAL);
        let mut doubts_feasibility = true;
        loop {
            let polish = match ending {
                Ending::Reached => self.solver.settings.polish,
                Ending::Stalled(None) => self.seen_feasible,
                _ => false,
            };
            if polish && self.polish() {
                return Status::Optimal;
            }
            let InteriorPoint {
                path, answer, best, ..
            } = self.solver;
            answer.set_point(&path.qp, &best.x, &best.multipliers);
            let verdict = match ending {
                Ending::Reached => Some(Status::Optimal),
                Ending::Stopped(status) => Some(status),
                Ending::Proved(proof @ Certificate::Farkas { .. }) => Some(answer.prove(proof)),
                Ending::Proved(ray) => self.settle_feasibility(Some(ray)),
                Ending::Stalled(suspicion)
                    if !self.seen_feasible && std::mem::take(&mut doubts_feasibility) =>
                {
                    self.settle_feasibility(suspicion)
                }
                Ending::Stalled(_) => None,
            };
            let (None, Some(large_dual)) = (verdict, retries.next()) else {
                return verdict.unwrap_or(Status::Inaccurate);
            };
            self.solver.answer.solution.work.restarts += 1;
            ending = self.attempt(&Start::Cold, large_dual);
        }
    }

    fn attempt(&mut self, start: &Start, large_dual: f64) -> Ending {
        let InteriorPoint { path, answer, .. } = self.solver;
        path.qp.load(&answer.problem);
        path.large_dual = large_dual;
        match start {
            Start::Guess => self.follow_from_guess(),
            Start::Resumed(iterate) if self.solver.check_iterate(iterate).is_ok() => {
                self.solver.path.reset();
                self.solver.path.import(iterate);
                self.follow(Goal::Optimum)
            }
            _ => self.follow_from_cold(Goal::Optimum),
        }
    }

    /// Looks for any feasible point. That confirms a ray, and without an objective in the way
    /// the multipliers of an infeasible problem make a cleaner proof.
    fn settle_feasibility(&mut self, suspicion: Option<Certificate>) -> Option<Status> {
        let InteriorPoint { path, answer, .. } = self.solver;
        path.qp.load_without_objective(&answer.problem);
        path.large_dual = f64::INFINITY;
        answer.solution.work.restarts += 1;
        let ending = self.follow_from_cold(Goal::FeasiblePoint);
        let InteriorPoint { path, answer, .. } = self.solver;
        match (ending, suspicion) {
            (Ending::Stopped(status), _) => Some(status),
            (Ending::Reached, Some(ray @ Certificate::Ray(_))) => {
                path.point.multipliers.fill(0.0);
                answer.set_point(&path.qp, &path.point.values, &path.point.multipliers);
                Some(answer.prove(ray))
            }
            (Ending::Proved(proof) | Ending::Stalled(Some(proof)), _)
            | (Ending::Stalled(None), Some(proof @ Certificate::Farkas { .. })) => {
                Some(answer.prove(proof))
            }
            _ => None,
        }
    }

    fn follow_from_cold(&mut self, goal: Goal) -> Ending {
        self.solver.path.reset();
        match self.solver.path.start_cold() {
            Ok(()) => self.follow(goal),
            Err(_) => Ending::Stopped(Status::Failed),
        }
    }

    fn follow_from_guess(&mut self) -> Ending {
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

    fn follow(&mut self, goal: Goal) -> Ending {
        let tolerance = self.solver.settings.tolerance;
        let first_size = largest(&self.solver.path.point.values);
        let (mut watchdog, mut suspicion, mut step) = (Watchdog::new(), None, None);
        loop {
            let now = self.solver.path.measure();
            if now.excess(tolerance).is_infinite() {
                return Ending::Stalled(suspicion);
            }
            if self.solver.settings.keep_iterates {
                self.solver.record_iterate();
            }
            let feasible =
                (goal == Goal::FeasiblePoint || !self.seen_feasible) && self.is_feasible(&now);
            self.seen_feasible |= feasible;
            let reached = match goal {
                Goal::Optimum => self.is_optimal(&now),
                Goal::FeasiblePoint => feasible,
            };
            let stop = self.report(&now, step);
            if reached {
                return Ending::Reached;
            }
            match self.examine(&now, goal, first_size) {
                Some((Strength::Firm, proof)) => return Ending::Proved(proof),
                Some((_, proof)) => suspicion = Some(proof),
                None => {}
            }
            if let Some(status) = stop {
                return Ending::Stopped(status);
            }
            let gap = now.gap.error / tolerance.allowed(0.0).max(f64::MIN_POSITIVE);
            if watchdog.barks([
                now.primal.excess(tolerance),
                now.dual.excess(tolerance),
                gap,
            ]) {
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
            && now.complementarity <= path.allowed_gap(now, settings.tolerance)
            && {
                answer.set_point(&path.qp, &path.point.values, &path.point.multipliers);
                answer.residuals().meet(settings.tolerance)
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
        goal: Goal,
        first_size: f64,
    ) -> Option<(Strength, Certificate)> {
        let InteriorPoint { path, prover, .. } = self.solver;
        let (qp, n) = (&path.qp, path.qp.variables);
        let mut found = None;
        if !self.seen_feasible && now.combination < SUSPICIOUS_COMBINATION * now.support {
            path.step.gather_multipliers(&path.layout);
            for candidate in [&path.point, &path.step] {
                match prover.infeasibility(qp, &candidate.multipliers[n..]) {
                    Strength::Firm => return Some((Strength::Firm, prover.farkas(qp))),
                    Strength::Plausible => found = Some((Strength::Plausible, prover.farkas(qp))),
                    Strength::None => {}
                }
            }
        }
        let grown = largest(&path.point.values) > SUSPICIOUS_GROWTH * first_size;
        let dual_lags = now.scaled_dual * (1.0 + first_size) > now.complementarity;
        let worth_a_look = goal == Goal::Optimum && (grown || dual_lags);
        if worth_a_look && prover.unboundedness(qp, &path.step.values[..n]) == Strength::Firm {
            return Some((Strength::Firm, prover.ray(qp)));
        }
        found
    }

    /// Returns whether the answer now holds a solution on a face.
    fn polish(&mut self) -> bool {
        let InteriorPoint {
            path,
            answer,
            face,
            settings,
            ..
        } = self.solver;
        face.guess(path);
        for _ in 0..POLISH_ROUNDS {
            if self.monitor.remaining().time == Some(Duration::ZERO) || face.solve(path).is_err() {
                break;
            }
            let changes = face.repair(path);
            answer.set_point(&path.qp, &face.point.values, &face.point.multipliers);
            if answer.residuals().meet(settings.tolerance) {
                return true;
            }
            if changes == 0 {
                break;
            }
        }
        false
    }
}
