//! The main loop: follow the path until a solution, a proof, a stall or a limit.

use std::time::{Duration, Instant};

use warmfront_core::is_scale_free;
use warmfront_model::{Certificate, Monitor, ProblemError, Progress, Qp, Status, Tolerance};

use super::kkt::Kkt;
use super::measure::Measures;
use super::path::Path;
use super::polish::Face;
use super::record::{Best, StallTest};
use super::resume::InteriorIterate;
use super::settings::InteriorPointSettings;
use crate::answer::{Answer, Verdict, scaled_pattern};
use crate::proof::{Certifier, Strength};
use crate::tolerance::is_nearly_feasible;
use crate::vector::largest;

/// Multipliers are examined as a proof of infeasibility once `Aᵀy + z` is this small beside
/// their part of the dual objective.
const SUSPICIOUS_COMBINATION: f64 = 1e-2;
/// A residual above this fraction of the last is stuck, which is when a certificate is looked for.
const STUCK: f64 = 0.5;
/// The verification rounds less, so it is made a little before it looks due.
const NEARLY: f64 = 10.0;
/// For a search that only a proof or a stall is to end.
const UNTIL_STALLED: Tolerance = Tolerance::absolute(1e-24);
/// Each time a point within the tolerance fails the verification, the steps aim this much lower.
const TIGHTENING: f64 = 0.1;
/// After each run of so many such points, the polish is tried.
const REJECTIONS_PER_POLISH: usize = 4;
/// After so many, more digits will not help.
const MOST_REJECTIONS: usize = 20;
/// Guesses at the active set that a polish may try.
pub(super) const POLISH_ROUNDS: usize = 4;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Goal {
    Optimum,
    FeasiblePoint,
    LeastViolation,
}

/// How the main loop ended.
pub(super) enum Ending {
    /// For the goal of an optimum, the best point is a verified one.
    Reached,
    Proved(Certificate),
    /// With the last certificate that was plausible, if there was one.
    Stalled(Option<Certificate>),
    /// The solution lies out among the bounds that were dropped as far.
    FarOut,
    Stopped(Status),
}

/// Where a polish starts its multipliers. If they are not unique, the iterate's have the right
/// signs, but may have grown too large to be accurate.
#[derive(Debug, Clone, Copy)]
pub(super) enum Duals {
    Kept,
    Dropped,
}

/// What a solver keeps between runs.
#[derive(Debug, Clone)]
pub(super) struct Workspace {
    pub answer: Answer,
    pub path: Path,
    pub face: Face,
    pub certifier: Certifier,
    pub best: Best,
    /// A start in the user's units: `x`, the bound duals and the row duals.
    pub guess: Vec<f64>,
    pub history: Vec<InteriorIterate>,
}

impl Workspace {
    pub(super) fn new(problem: &Qp, started: Instant) -> Result<Self, ProblemError> {
        let qp = scaled_pattern(problem);
        let (variables, size) = (qp.variables, qp.size());
        let kkt = Kkt::new(&qp)?;
        Ok(Self {
            path: Path::new(qp, kkt),
            face: Face::new(variables, size),
            certifier: Certifier::new(size),
            best: Best::new(size),
            history: Vec::new(),
            guess: vec![0.0; variables + size],
            answer: Answer::new(problem, started),
        })
    }
}

pub(super) struct Run<'s, 'o> {
    pub answer: &'s mut Answer,
    pub path: &'s mut Path,
    pub face: &'s mut Face,
    pub certifier: &'s mut Certifier,
    pub best: &'s mut Best,
    pub guess: &'s [f64],
    pub history: &'s mut Vec<InteriorIterate>,
    pub settings: InteriorPointSettings,
    pub monitor: Monitor<'o>,
    /// Whether a point has passed the verification's test of feasibility.
    pub seen_feasible: bool,
}

impl<'s, 'o> Run<'s, 'o> {
    pub(super) fn new(
        workspace: &'s mut Workspace,
        settings: InteriorPointSettings,
        monitor: Monitor<'o>,
    ) -> Self {
        Self {
            answer: &mut workspace.answer,
            path: &mut workspace.path,
            face: &mut workspace.face,
            certifier: &mut workspace.certifier,
            best: &mut workspace.best,
            guess: &workspace.guess,
            history: &mut workspace.history,
            settings,
            monitor,
            seen_feasible: false,
        }
    }

    pub(super) fn is_out_of_time(&self) -> bool {
        self.monitor.remaining().time == Some(Duration::ZERO)
    }

    pub(super) fn follow_from_cold(&mut self, goal: Goal) -> Ending {
        // The start takes a factorization, and the set-up may have used up the time.
        if self.is_out_of_time() {
            return Ending::Stopped(Status::TimeLimit);
        }
        self.path.reset();
        match self.path.start_cold() {
            Ok(()) => self.follow(goal),
            Err(_) => Ending::Stalled(None),
        }
    }

    pub(super) fn follow_from_guess(&mut self) -> Ending {
        self.path.reset();
        self.path.place(self.guess);
        let now = self.path.measure();
        if self.verify(&now) == Some(Verdict::OptimalInUserUnits) && !self.settings.polish {
            return Ending::Reached;
        }
        self.path.start_warm();
        self.follow(Goal::Optimum)
    }

    pub(super) fn follow(&mut self, goal: Goal) -> Ending {
        let mut target = match goal {
            Goal::LeastViolation => UNTIL_STALLED,
            _ => self.settings.tolerance,
        };
        let (mut last, mut rejections) = (None, 0);
        let (mut stall_test, mut suspicion, mut step) = (StallTest::new(), None, None);
        loop {
            let now = self.path.measure();
            if now.has_overflowed() {
                return Ending::Stalled(suspicion);
            }
            if self.settings.keep_iterates {
                self.record_iterate();
            }
            let stop = self.report(&now, step);
            match goal {
                Goal::Optimum => match self.verify(&now) {
                    Some(Verdict::OptimalInUserUnits) => return Ending::Reached,
                    Some(_) if self.is_far_out() => return Ending::FarOut,
                    Some(_) if is_scale_free(target) => {
                        rejections += 1;
                        target =
                            Tolerance::relative((TIGHTENING * target.relative).max(f64::EPSILON));
                        if rejections % REJECTIONS_PER_POLISH == 0 {
                            self.polish(Duals::Kept);
                            if self.best.verdict > Verdict::Rejected {
                                return Ending::Reached;
                            }
                        }
                        if rejections == MOST_REJECTIONS {
                            return Ending::Stalled(suspicion);
                        }
                    }
                    _ => self.seen_feasible = self.seen_feasible || self.is_feasible(&now),
                },
                Goal::FeasiblePoint if self.is_feasible(&now) => {
                    self.seen_feasible = true;
                    if now.primal.excess(target) <= 1.0 {
                        return Ending::Reached;
                    }
                }
                _ => {}
            }
            let previous = last.replace(now);
            match previous.and_then(|last| self.examine(&now, &last, goal)) {
                Some((Strength::Firm, proof)) => return Ending::Proved(proof),
                Some((_, proof)) => suspicion = Some(proof),
                None => {}
            }
            if let Some(status) = stop {
                return Ending::Stopped(status);
            }
            if stall_test.is_stalled(&now) {
                return Ending::Stalled(suspicion);
            }
            match self.path.advance(&now, target) {
                Ok(length) => step = Some(length),
                Err(_) => return Ending::Stalled(suspicion),
            }
            self.answer.solution.work.iterations += 1;
        }
    }

    pub(super) fn is_far_out(&self) -> bool {
        let Path { qp, point, .. } = &*self.path;
        qp.far.any_dropped() && qp.far.is_far(largest(&point.values))
    }

    /// Leaves a point that looks feasible in the answer.
    fn is_feasible(&mut self, now: &Measures) -> bool {
        let tolerance = self.settings.tolerance;
        let small = if is_scale_free(tolerance) {
            now.scaled_primal <= tolerance.relative * now.primal_size
        } else {
            now.primal.excess(tolerance) <= 1.0
        };
        small && self.publish_if_nearly_feasible() && self.answer.is_feasible()
    }

    pub(super) fn publish_if_nearly_feasible(&mut self) -> bool {
        let Path { qp, point, .. } = &*self.path;
        let is_near = is_nearly_feasible(qp, &point.values, self.settings.tolerance);
        if is_near {
            self.answer.set_point(qp, &point.values, &point.multipliers);
        }
        is_near
    }

    /// Verifies the point if it looks optimal, and keeps the best one.
    fn verify(&mut self, now: &Measures) -> Option<Verdict> {
        let tolerance = self.settings.tolerance;
        let Path { qp, point, .. } = &*self.path;
        let excess = now.scaled_excess(qp, tolerance);
        let is_complementary = is_scale_free(tolerance)
            || now.complementarity <= self.path.allowed_gap(now.gap, tolerance);
        let is_due = excess <= NEARLY && is_complementary;
        let verdict = is_due.then(|| self.answer.verify(qp, &point.values, &point.multipliers));
        self.best
            .offer(point, verdict.unwrap_or(Verdict::Rejected), excess);
        verdict
    }

    /// Verifies the face's point, and offers it as the best one.
    pub(super) fn verify_face(&mut self) -> Verdict {
        let (qp, point) = (&self.path.qp, &mut self.face.point);
        let (x, multipliers) = (&mut point.values, &mut point.multipliers);
        let verdict = self.answer.verify_without_noise(qp, x, multipliers);
        self.best.offer_polished(point, verdict);
        verdict
    }

    /// Solves on the face that the iterate points to, and offers the result as the best point.
    pub(super) fn polish(&mut self, duals: Duals) {
        self.face.identify(self.path);
        if let Duals::Dropped = duals {
            self.face.point.multipliers.fill(0.0);
            self.path.newton.kkt.load(&self.path.qp);
        }
        for _ in 0..POLISH_ROUNDS {
            if self.is_out_of_time() || self.face.solve(self.path).is_err() {
                break;
            }
            let changes = self.face.repair(self.path);
            if self.verify_face() > Verdict::Rejected || changes == 0 {
                break;
            }
        }
    }

    fn record_iterate(&mut self) {
        if self.history.len() >= self.settings.kept_iterates.max(3) {
            self.history.remove(0);
        }
        self.history
            .push(self.path.export_point(self.answer.problem.constraints()));
    }

    fn report(&mut self, now: &Measures, step: Option<f64>) -> Option<Status> {
        let mut progress = Progress::at(self.answer.solution.work.iterations);
        progress.objective = Some(now.objective + self.answer.problem.objective().constant());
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
        let (qp, n) = (&self.path.qp, self.path.qp.variables);
        let mut found = None;
        let primal_stuck = !self.seen_feasible && now.scaled_primal > STUCK * last.scaled_primal;
        let suspicious = now.combination < SUSPICIOUS_COMBINATION * now.support.abs();
        if suspicious && (primal_stuck || goal == Goal::LeastViolation) {
            self.path.step.gather_multipliers(&self.path.layout);
            for candidate in [&self.path.point, &self.path.step] {
                let y = &candidate.multipliers[n..];
                match self.certifier.infeasibility(qp, y) {
                    Strength::None => {}
                    Strength::Firm => return Some((Strength::Firm, self.certifier.farkas(qp))),
                    strength => found = Some((strength, self.certifier.farkas(qp))),
                }
            }
        }
        let falling = (now.objective - last.objective) * qp.objective().factor < 0.0;
        if goal == Goal::Optimum && falling && now.scaled_dual > STUCK * last.scaled_dual {
            for candidate in [&self.path.step, &self.path.point] {
                match self.certifier.unboundedness(qp, &candidate.values[..n]) {
                    Strength::None => {}
                    Strength::Firm => return Some((Strength::Firm, self.certifier.ray(qp))),
                    strength => found = found.or_else(|| Some((strength, self.certifier.ray(qp)))),
                }
            }
        }
        found
    }
}
