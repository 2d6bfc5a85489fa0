//! MCQIPP's warm point, which follows a path beside the solutions.
//!
//! On that path each slack times its multiplier stays near a small `τ > 0`, so the Newton matrix
//! is regular even where the solution's own is not, and the interior-point method can finish from
//! there in a few iterations.

use warmfront_model::Status;
use warmfront_qp::InteriorIterate;

use crate::face::State;
use crate::fallback::{Fallback, finish};
use crate::oracle::Weighted;
use crate::run::{Halt, Run};
use crate::scaled::Scaled;
use crate::settings::{PublishedSettings, WarmStartMap};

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
    warm: Result<WarmPoint, Restart>,
}

impl TauPath {
    pub(crate) fn new(settings: PublishedSettings) -> Self {
        Self {
            settings,
            warm: Err(Restart::First),
        }
    }

    pub(crate) fn reset(&mut self) {
        self.warm = Err(Restart::First);
    }

    /// The next weight lies on the far side of a kink.
    pub(crate) fn leave_kink(&mut self) {
        self.warm = Err(Restart::Kink);
    }

    /// Solves for the weights in `state`: from the warm point if it can be moved there, else cold.
    pub(crate) fn solve(
        &mut self,
        fallback: &mut Fallback,
        problem: &impl Weighted,
        scaled: &Scaled,
        state: &mut State,
        run: &mut Run,
    ) -> Result<Status, Halt> {
        let moved = match std::mem::replace(&mut self.warm, Err(Restart::First)) {
            Ok(warm) => self.move_to(warm, &state.weights, fallback, problem, run)?,
            restart => restart,
        };
        match moved {
            Ok(warm) => {
                let sum = problem
                    .weighted(&state.weights)
                    .map_err(|_| Status::Failed)?;
                let solver = fallback.prepare(&sum)?;
                solver
                    .resume_from(&warm.iterate)
                    .map_err(|_| Status::Failed)?;
                if finish(solver, &sum, scaled, state, run)? == Status::Optimal {
                    run.statistics.warm_starts += 1;
                    self.warm = Ok(warm);
                    return Ok(Status::Optimal);
                }
                run.statistics.large_residual_restarts += 1;
            }
            Err(Restart::First) => {}
            Err(Restart::Kink) => run.statistics.kink_restarts += 1,
            Err(Restart::LargeResidual) => run.statistics.large_residual_restarts += 1,
            Err(Restart::ShortStep) => run.statistics.short_step_restarts += 1,
        }
        let status = fallback.solve_cold(problem, scaled, state, run)?;
        self.warm = fallback
            .third_last_iterate()
            .ok_or(Restart::First)
            .map(|iterate| WarmPoint {
                products: products(&iterate).collect(),
                weights: state.weights.clone(),
                iterate,
            });
        Ok(status)
    }

    /// Applies the warm-start map, for the price of one factorization.
    fn move_to(
        &self,
        mut warm: WarmPoint,
        weights: &[f64],
        fallback: &mut Fallback,
        problem: &impl Weighted,
        run: &mut Run,
    ) -> Result<Result<WarmPoint, Restart>, Halt> {
        let mut change = vec![0.0; warm.iterate.x.len()];
        let matrix_weights = match self.settings.warm_start_map {
            WarmStartMap::Newton => weights,
            WarmStartMap::Tangent => {
                for (objective, (new, old)) in problem
                    .objectives()
                    .iter()
                    .zip(weights.iter().zip(&warm.weights))
                {
                    let factor = objective.sense().sign() * (new - old);
                    for (j, row) in objective.hessian().outer_iterator().enumerate() {
                        change[j] +=
                            factor * (row.dot_dense(&warm.iterate.x) + objective.linear_term()[j]);
                    }
                }
                &warm.weights
            }
        };
        let sum = problem
            .weighted(matrix_weights)
            .map_err(|_| Status::Failed)?;
        run.statistics.warm_point_steps += 1;
        run.work.factorizations += 1;
        let Some(steps) =
            fallback
                .prepare(&sum)?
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
