//! From the main loop's endings to a status: what to try when it ends without a solution.

use std::time::Duration;

use warmfront_model::{Certificate, Monitor, Status};

use super::path::Tactics;
use super::run::{Ending, Goal, Run};
use super::{Beginning, InteriorPoint};
use crate::proof::Strength;
use crate::vector::largest;

/// Makes the multipliers of a small violation about as large as those of a start.
const ELASTICITY: f64 = 1e-4;
/// No attempt begins after this many iterations: what failed so slowly will fail again.
const LAST_RETRY: usize = 200;
/// A scaled solution this large may be a point on a ray.
const FAR_OUT: f64 = 1e7;
/// Guesses at the active set that a polish may try.
const POLISH_ROUNDS: usize = 4;

/// Where a polish starts its multipliers. If they are not unique, the iterate's have the right
/// signs, but may have grown too large to be accurate.
enum Duals {
    Kept,
    Dropped,
}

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

    fn optimise(&mut self, start: &Beginning) -> Status {
        let warm = !matches!(start, Beginning::Cold);
        let mut retries = warm
            .then_some(Tactics::FIRST)
            .into_iter()
            .chain(Tactics::RETRIES);
        let mut ending = self.attempt(start, Tactics::FIRST);
        let mut doubts_feasibility = true;
        loop {
            ending = self.look_for_ray(ending);
            let polish = match ending {
                Ending::Reached => self.solver.settings.polish,
                Ending::Stalled(None) => self.seen_feasible,
                _ => false,
            };
            let stalled = matches!(ending, Ending::Stalled(_));
            if polish && (self.polish(Duals::Kept) || stalled && self.polish(Duals::Dropped)) {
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
            ending = self.attempt(&Beginning::Cold, tactics);
        }
    }

    fn attempt(&mut self, start: &Beginning, tactics: Tactics) -> Ending {
        let InteriorPoint { path, answer, .. } = self.solver;
        path.qp.load(&answer.problem);
        path.tactics = tactics;
        match start {
            Beginning::Guess => self.follow_from_guess(),
            Beginning::Resumed(iterate) if self.solver.check_iterate(iterate).is_ok() => {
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

    /// Far out along a ray, rounding can stall the method or pass for a solution.
    fn look_for_ray(&mut self, ending: Ending) -> Ending {
        let InteriorPoint {
            path, face, prover, ..
        } = self.solver;
        let suspicious = match ending {
            Ending::Reached => largest(&path.point.values) > FAR_OUT,
            Ending::Stalled(_) => true,
            _ => false,
        };
        for from_step in [false, true].into_iter().filter(|_| suspicious) {
            let rough = if from_step { &path.step } else { &path.point };
            let rounds = if face.guess_ray(path, &rough.values) {
                POLISH_ROUNDS
            } else {
                0
            };
            for _ in 0..rounds {
                if is_out_of_time(&self.monitor) || face.straighten_ray(path).is_err() {
                    break;
                }
                let ray = &face.point.values[..path.qp.variables];
                if prover.unboundedness(&path.qp, ray) == Strength::Firm {
                    return Ending::Proved(prover.ray(&path.qp));
                }
            }
        }
        ending
    }

    /// Returns whether the answer now holds a solution on a face.
    fn polish(&mut self, duals: Duals) -> bool {
        let InteriorPoint {
            path,
            answer,
            face,
            settings,
            ..
        } = self.solver;
        face.guess(path);
        if let Duals::Dropped = duals {
            face.point.multipliers.fill(0.0);
            path.newton.kkt.load(&path.qp);
        }
        for _ in 0..POLISH_ROUNDS {
            if is_out_of_time(&self.monitor) || face.solve(path).is_err() {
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

fn is_out_of_time(monitor: &Monitor) -> bool {
    monitor.remaining().time == Some(Duration::ZERO)
}
