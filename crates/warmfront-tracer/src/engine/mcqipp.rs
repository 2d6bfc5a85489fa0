//! MCQIPP's warm point, which follows a path beside the solutions.
//!
//! On that path each slack times its multiplier stays near a small `τ > 0`, so the Newton matrix
//! is regular even where the solution's own is not, and the interior-point method can finish from
//! there in a few iterations.

use warmfront_model::Status;
use warmfront_qp::InteriorIterate;

use super::interface::{Engine, Failure};
use super::interior::{Interior, Role, finish};
use crate::problem::Problem;
use crate::run::{Halt, Run};
use crate::settings::{PublishedSettings, WarmStartMap};
use crate::state::{Accuracy, State};

#[derive(Debug, Clone)]
struct WarmPoint {
    iterate: InteriorIterate,
    /// `τ`: the products at the last cold start.
    products: Vec<f64>,
    weights: Vec<f64>,
}

/// Why the warm point was given up.
#[derive(Debug, Clone, Copy)]
enum Restart {
    First,
    Kink,
    LargeResidual,
    ShortStep,
}

#[derive(Debug, Clone)]
pub(crate) struct TauPath {
    settings: PublishedSettings,
    interior: Interior,
    warm: Result<WarmPoint, Restart>,
}

impl Engine for TauPath {
    /// From the warm point if it can be moved to these weights, else cold.
    fn solve(
        &mut self,
        problem: &Problem,
        state: &mut State,
        _: Option<&State>,
        run: &mut Run,
    ) -> Result<Accuracy, Failure> {
        let moved = match std::mem::replace(&mut self.warm, Err(Restart::First)) {
            Ok(warm) => self.move_to(warm, &state.weights, problem, run)?,
            restart => restart,
        };
        match moved {
            Ok(warm) => {
                let solver = self.interior.prepare(problem, &state.weights)?;
                solver
                    .resume_from(&warm.iterate)
                    .map_err(|_| Halt::from(Status::Failed))?;
                if finish(solver, problem, state, run)? {
                    run.statistics.warm_starts += 1;
                    self.warm = Ok(warm);
                    return Ok(Accuracy::Approximate);
                }
                run.statistics.large_residual_restarts += 1;
            }
            Err(Restart::First) => {}
            Err(Restart::Kink) => run.statistics.kink_restarts += 1,
            Err(Restart::LargeResidual) => run.statistics.large_residual_restarts += 1,
            Err(Restart::ShortStep) => run.statistics.short_step_restarts += 1,
        }
        let accuracy = self.interior.solve(problem, state, None, run)?;
        let iterate = self.interior.warm_iterate().ok_or(Restart::First);
        self.warm = iterate.map(|iterate| WarmPoint {
            products: products(&iterate).collect(),
            weights: state.weights.clone(),
            iterate,
        });
        Ok(accuracy)
    }

    fn leave_kink(&mut self) {
        self.warm = Err(Restart::Kink);
    }

    fn load(&mut self, _: &Problem) {
        self.reset();
    }

    fn reset(&mut self) {
        self.warm = Err(Restart::First);
    }

    fn boxed(&self) -> Box<dyn Engine> {
        Box::new(self.clone())
    }
}

impl TauPath {
    pub(crate) fn new(settings: PublishedSettings) -> Self {
        Self {
            settings,
            interior: Interior::new(Role::Restart {
                warm_iterate: settings.warm_iterate,
            }),
            warm: Err(Restart::First),
        }
    }

    /// Applies the warm-start map, for the price of one factorization.
    fn move_to(
        &mut self,
        mut warm: WarmPoint,
        weights: &[f64],
        problem: &Problem,
        run: &mut Run,
    ) -> Result<Result<WarmPoint, Restart>, Halt> {
        let mut change = vec![0.0; warm.iterate.x.len()];
        let matrix_weights = match self.settings.warm_start_map {
            WarmStartMap::Newton => weights,
            WarmStartMap::Tangent => {
                for (objective, (new, old)) in problem.given.objectives().iter().zip(
                    problem
                        .user_weights(weights)
                        .iter()
                        .zip(problem.user_weights(&warm.weights)),
                ) {
                    let factor = objective.sense().sign() * (new - old);
                    for (j, row) in objective.hessian().outer_iterator().enumerate() {
                        change[j] +=
                            factor * (row.dot_dense(&warm.iterate.x) + objective.linear_term()[j]);
                    }
                }
                &warm.weights
            }
        };
        run.statistics.warm_point_steps += 1;
        run.work.factorizations += 1;
        let Some(steps) = self
            .interior
            .prepare(problem, matrix_weights)?
            .newton_steps(&warm.iterate, &warm.products, &change)
        else {
            return Ok(Err(Restart::LargeResidual));
        };
        let before = warm.iterate.clone();
        warm.iterate.advance(&steps.corrector, 1.0);
        if self.settings.warm_start_map == WarmStartMap::Tangent
            && !self.stays_inside(&before, &warm.iterate)
        {
            return Ok(Err(Restart::LargeResidual));
        }
        warm.iterate.advance(&steps.predictor, 1.0);
        let is_near = |(product, tau): (f64, &f64)| {
            (product - tau).abs() <= self.settings.neighbourhood * tau
        };
        if !self.stays_inside(&before, &warm.iterate)
            || !products(&warm.iterate).zip(&warm.products).all(is_near)
        {
            return Ok(Err(Restart::ShortStep));
        }
        warm.weights = weights.to_vec();
        Ok(Ok(warm))
    }

    fn stays_inside(&self, before: &InteriorIterate, after: &InteriorIterate) -> bool {
        let pairs = before
            .slacks
            .iter()
            .zip(&after.slacks)
            .chain(before.duals.iter().zip(&after.duals));
        pairs
            .into_iter()
            .all(|(before, after)| *after >= self.settings.least_share * before)
    }
}

fn products(iterate: &InteriorIterate) -> impl Iterator<Item = f64> {
    iterate
        .slacks
        .iter()
        .zip(&iterate.duals)
        .map(|(slack, dual)| slack * dual)
}
