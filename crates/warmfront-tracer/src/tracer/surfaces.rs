//! The way into fronts of three and more objectives.

use warmfront_model::{Front, MultiQp, Observer, ProblemError, Sense, Solver, Status};

use super::{Tracer, lifting};
use crate::curve::{Crossing, Search};
use crate::oracle::Oracle;
use crate::run::{Halt, Run};
use crate::surface::{self, Goal, Part};
use crate::window::{Keeps, Limit};

impl Tracer {
    pub(super) fn trace_surface(
        &mut self,
        goal: Goal,
        observer: &mut dyn Observer,
    ) -> Result<Front, ProblemError> {
        /// The work grows exponentially long before this, and the memory as the cube.
        const MOST_OBJECTIVES: usize = 100;
        if self.objective_count() > MOST_OBJECTIVES {
            return Err(ProblemError::Unsupported {
                method: "a traced front",
                feature: "more than 100 objectives; ask for points by their weights",
            });
        }
        Ok(self.run(observer, |tracer, front, run| {
            let outcome = tracer.trace_part(&tracer.ranges.clone(), goal, front, run);
            if !outcome
                .as_ref()
                .is_err_and(|halt| halt.status == Status::Unbounded)
            {
                return outcome;
            }
            let ranges = tracer.implied_ranges(run)?;
            if ranges == tracer.ranges {
                return outcome;
            }
            (front.points, run.points) = (Vec::new(), 0);
            tracer.trace_part(&ranges, goal, front, run)
        }))
    }

    fn trace_part(
        &mut self,
        ranges: &[[f64; 2]],
        goal: Goal,
        front: &mut Front,
        run: &mut Run,
    ) -> Result<(), Halt> {
        let (mut part, restricted) =
            Part::new(&self.problem, ranges).map_err(|_| Status::Failed)?;
        let Some(restricted) = restricted else {
            return surface::trace(&mut self.sampler.oracle, &mut part, goal, front, run);
        };
        let mut oracle = Oracle::new(
            lifting::lift(&restricted),
            self.settings.strategy,
            self.settings.published,
        );
        match surface::trace(&mut oracle, &mut part, goal, front, run) {
            // That certificate counts on the new rows, so only the problem itself can give one.
            Err(halt) if halt.status == Status::Infeasible => {
                let oracle = &mut self.sampler.oracle;
                match oracle.solve(&mut oracle.guess(None, &oracle.first_weights()), None, run) {
                    Err(halt) if halt.status != Status::Unbounded => Err(halt),
                    _ => Err(Status::Infeasible.into()),
                }
            }
            outcome => outcome,
        }
    }

    /// The ranges, with the limits added that a cap on a quadratic objective puts on the linear
    /// ones. Those become rows, which can bound the problem as the cap itself cannot.
    fn implied_ranges(&self, run: &mut Run) -> Result<Vec<[f64; 2]>, Halt> {
        /// Keeps the new row clear of the part, which it would otherwise touch.
        const LEEWAY: f64 = 0.1;
        let (objectives, mut ranges) = (self.problem.objectives(), self.ranges.clone());
        let window = self.window();
        let is_curved_cap = |limit: &Limit| {
            limit.keeps == Keeps::Better && !objectives[limit.objective].is_linear()
        };
        for cap in window.limits().filter(is_curved_cap) {
            for (k, objective) in objectives.iter().enumerate() {
                let better = usize::from(objective.sense() == Sense::Maximise);
                if !objective.is_linear() || ranges[k][better].is_finite() {
                    continue;
                }
                let pair = [objectives[cap.objective].clone(), objective.clone()];
                let pair = MultiQp::new(pair, self.problem.constraints().clone());
                let mut tracer = pair
                    .and_then(|pair| Self::new(&pair))
                    .map_err(|_| Status::Failed)?;
                let crossing = Search::new(&mut tracer.sampler, &mut tracer.anchors, run)
                    .and_then(|mut search| search.cross(Limit::cap(0, cap.value), run));
                match crossing {
                    Ok(Crossing::At(mut best)) => {
                        let value = tracer.sampler.point(&mut best, run).objectives[1];
                        let size = (value - objective.constant()).abs();
                        ranges[k][better] = value - objective.sense().sign() * LEEWAY * size;
                    }
                    Ok(Crossing::Outside) => return Err(Status::Infeasible.into()),
                    Err(halt) if run.was_stopped() => return Err(halt),
                    _ => {}
                }
            }
        }
        Ok(ranges)
    }
}
