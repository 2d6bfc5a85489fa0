//! From the main loop's endings to a status: what to try when it ends without a solution.

use std::time::Duration;

use warmfront_model::{Certificate, Status};

use super::path::Tactics;
use super::run::{Ending, Goal, Run};
use super::{InteriorPoint, Start};

/// Makes the multipliers of a small violation about as large as those of a start.
const ELASTICITY: f64 = 1e-4;
/// No attempt begins after this many iterations: what failed so slowly will fail again.
const LAST_RETRY: usize = 200;
/// Guesses at the active set that a polish may try.
const POLISH_ROUNDS: usize = 3;

impl Run<'_, '_> {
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
            .then_some(Tactics::FIRST)
            .into_iter()
            .chain(Tactics::RETRIES);
        let mut ending = self.attempt(start, Tactics::FIRST);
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
            let fresh = self.solver.answer.solution.work.iterations < LAST_RETRY;
            let (None, Some(tactics), true) = (verdict, retries.next(), fresh) else {
                return verdict.unwrap_or(self.solver.best.status());
            };
            self.solver.answer.solution.work.restarts += 1;
            ending = self.attempt(&Start::Cold, tactics);
        }
    }

    fn attempt(&mut self, start: &Start, tactics: Tactics) -> Ending {
        let InteriorPoint { path, answer, .. } = self.solver;
        path.qp.load(&answer.problem);
        path.tactics = tactics;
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
        path.tactics = Tactics::EXACT;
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
            (Ending::Proved(proof), _) => Some(answer.prove(proof)),
            (Ending::Stalled(found), earlier) => self.minimise_violation(found.or(earlier)),
            (Ending::Reached, _) => None,
        }
    }

    /// Minimises the squared violation of the rows. That always has a solution, and its multipliers
    /// are a Farkas proof, so nothing needs to diverge.
    fn minimise_violation(&mut self, suspicion: Option<Certificate>) -> Option<Status> {
        self.solver.path.qp.elasticity = ELASTICITY;
        self.solver.path.tactics = Tactics::CAUTIOUS;
        self.solver.answer.solution.work.restarts += 1;
        let proof = match self.follow_from_cold(Goal::LeastViolation) {
            Ending::Stopped(status) => return Some(status),
            Ending::Proved(proof) => proof,
            Ending::Stalled(found) => found.or(suspicion)?,
            Ending::Reached => return None,
        };
        matches!(proof, Certificate::Farkas { .. }).then(|| self.solver.answer.prove(proof))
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
            if answer.is_optimal(settings.tolerance) {
                return true;
            }
            if changes == 0 {
                break;
            }
        }
        false
    }
}
