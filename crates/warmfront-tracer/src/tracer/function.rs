//! A front of two objectives as a function: its breakpoints, its point at a value, and its tangents.

use warmfront_core::{MOST_POINTS, require, require_objectives};
use warmfront_model::{
    Front, Item, Observer, Point, ProblemError, Sense, Silent, SolveError, Status,
};

use super::Tracer;
use super::curves::fill_between;
use crate::curve::{Crossing, Ratio, Search};
use crate::surface::Goal;
use crate::window::Limit;

/// What a [tangency](Tracer::tangency) divides by. Each names an objective by its index.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Denominator {
    /// The objective itself.
    Objective(usize),
    /// Its square root, such as the standard deviation for a variance. The objective must be
    /// minimised, quadratic and nowhere negative.
    SquareRoot(usize),
}

impl Tracer {
    /// With two objectives, of which at most one is quadratic: the ends of the front and all its
    /// breakpoints. Every blend of two neighbours' `x` is on the front, so these points are the
    /// whole of it. They are a portfolio's turning points, and a linear problem's vertices.
    ///
    /// With more objectives, all linear: all vertices, and the [facets](Front::facets).
    ///
    /// A front without an end is [`Status::Unbounded`], and still has all its breakpoints.
    ///
    /// ```
    /// # use warmfront_tracer::prelude::*;
    /// let risk = Objective::quadratic([[2.0, 0.0, 0.0], [0.0, 2.0, 0.0], [0.0, 0.0, 2.0]], 0.0);
    /// let gain = Objective::linear([1.0, 2.0, 3.0]).maximise();
    /// let budget = Constraints::new(3).equal([1.0; 3], 1.0).bounds(0.0, 1.0);
    /// let front = Tracer::new(&MultiQp::new([risk, gain], budget)?)?.breakpoints()?;
    /// assert_eq!(front.points.len(), 3);
    /// assert!((front.points[1].x[2] - 2.0 / 3.0).abs() < 1e-12, "the first asset has just left");
    /// # Ok::<(), SolveError>(())
    /// ```
    pub fn breakpoints(&mut self) -> Result<Front, SolveError> {
        self.breakpoints_observed(&mut Silent)
    }

    /// As [`Self::breakpoints`], reporting to an observer.
    pub fn breakpoints_observed(
        &mut self,
        observer: &mut dyn Observer,
    ) -> Result<Front, SolveError> {
        let feature = match (
            self.objective_count(),
            self.sampler.oracle.quadratic_count(),
        ) {
            (2, ..2) => None,
            (_, 0) => {
                let goal = Goal {
                    points: MOST_POINTS,
                    error_bound: 0.0,
                };
                return Ok(self.trace_surface(goal, observer)?);
            }
            (2, _) => Some("two quadratic objectives, for which x is not piecewise linear"),
            _ => Some("three or more objectives, unless all are linear"),
        };
        if let Some(feature) = feature {
            let method = "a list of breakpoints";
            return Err(ProblemError::Unsupported { method, feature }.into());
        }
        let (window, kink_width) = (self.window(), self.settings.kink_width);
        Ok(self.run(observer, |tracer, front, run| {
            let mut search = Search::new(&mut tracer.sampler, &mut tracer.anchors, run)?;
            let outcome = search.place_breakpoints(&window, kink_width, front, run);
            let status = run.status(&outcome);
            if front.points.len() > 1 || !matches!(status, Status::Optimal | Status::Failed) {
                return outcome;
            }
            // A sweep can neither begin with a constant objective, nor prove that there is no conflict.
            front.points.clear();
            let ends = search.find_part(&window, run)?;
            fill_between(&mut tracer.sampler, ends, front, run, |_, _, _, _| {
                Err(Status::Failed.into())
            })
        }))
    }

    /// With two objectives: the point of the front at which `objective` has this value. If there is
    /// none, the status is [`Status::Infeasible`], without a certificate.
    ///
    /// The search starts from the nearest of the `known` points, which may be none. They only save
    /// work, so they may also come from before an [update](warmfront_model::Solver::update).
    ///
    /// ```
    /// # use warmfront_tracer::prelude::*;
    /// let [near, far] = [0.0, 2.0].map(|at| Objective::quadratic([[2.0]], -2.0 * at).plus(at * at));
    /// let mut tracer = Tracer::new(&MultiQp::new([near, far], Constraints::new(1))?)?;
    /// let front = tracer.trace(10)?;
    /// assert!((tracer.point_at(0, 0.25, &front.points)?.points[0].x[0] - 0.5).abs() < 1e-9);
    /// # Ok::<(), SolveError>(())
    /// ```
    pub fn point_at(
        &mut self,
        objective: usize,
        value: f64,
        known: &[Point],
    ) -> Result<Front, SolveError> {
        self.point_at_observed(objective, value, known, &mut Silent)
    }

    /// As [`Self::point_at`], reporting to an observer.
    pub fn point_at_observed(
        &mut self,
        objective: usize,
        value: f64,
        known: &[Point],
        observer: &mut dyn Observer,
    ) -> Result<Front, SolveError> {
        require_objectives(2, self.objective_count())?;
        self.require_objective("the objective of a value", objective)?;
        require("the value", value, value.is_finite(), "finite")?;
        // An end has only one weight, which says nothing about the size of the other.
        let starts = known.iter().enumerate().filter_map(|(index, point)| {
            let weights = point.weights.as_deref()?;
            let are_positive = weights.len() == 2
                && weights
                    .iter()
                    .all(|&weight| weight > 0.0 && weight.is_finite());
            let distance = (point.objectives.get(objective)? - value).abs();
            are_positive.then_some((distance, index, weights))
        });
        let nearest = starts.min_by(|a, b| a.0.total_cmp(&b.0));
        if let Some((_, index, _)) = nearest {
            Item::Point(index)
                .check_finite(&known[index].x, self.problem.constraints().variable_count())?;
        }
        Ok(self.run(observer, |tracer, front, run| {
            let (sampler, anchors) = (&mut tracer.sampler, &mut tracer.anchors);
            let mut search = match nearest {
                Some((_, index, weights)) => {
                    Search::near(sampler, anchors, &known[index], weights, run)?
                }
                None => Search::new(sampler, anchors, run)?,
            };
            let Crossing::At(mut found) = search.cross(Limit::cap(objective, value), run)? else {
                return Err(Status::Infeasible.into());
            };
            front.points.push(tracer.sampler.point(&mut found, run));
            Ok(())
        }))
    }

    /// With two objectives: the point where a line from `origin` touches the front. Counted from
    /// there, it gains most in one objective for each unit that it loses in the `denominator`.
    ///
    /// With the root of a variance, and the risk-free return at no risk as the origin, it is the
    /// portfolio with the best Sharpe ratio. Where a root is taken, `origin` holds a value of the root.
    ///
    /// The status is [`Status::Unbounded`] if the best ratio is only approached, far out on a front
    /// without an end. It is [`Status::Infeasible`], without a certificate, if no point gains
    /// anything, or if the origin lies behind the front.
    ///
    /// ```
    /// # use warmfront_tracer::prelude::*;
    /// let risk = Objective::quadratic([[0.02, 0.0], [0.0, 0.08]], 0.0);
    /// let gain = Objective::linear([0.05, 0.10]).maximise();
    /// let budget = Constraints::new(2).equal([1.0, 1.0], 1.0);
    /// let mut tracer = Tracer::new(&MultiQp::new([risk, gain], budget)?)?;
    /// let best = tracer.tangency([0.0, 0.02], Denominator::SquareRoot(0))?;
    /// assert!((best.points[0].x[0] - 0.6).abs() < 1e-9);
    /// # Ok::<(), SolveError>(())
    /// ```
    pub fn tangency(
        &mut self,
        origin: [f64; 2],
        denominator: Denominator,
    ) -> Result<Front, SolveError> {
        self.tangency_observed(origin, denominator, &mut Silent)
    }

    /// As [`Self::tangency`], reporting to an observer.
    pub fn tangency_observed(
        &mut self,
        origin: [f64; 2],
        denominator: Denominator,
        observer: &mut dyn Observer,
    ) -> Result<Front, SolveError> {
        require_objectives(2, self.objective_count())?;
        let (Denominator::Objective(loss) | Denominator::SquareRoot(loss)) = denominator;
        self.require_objective("the objective in the denominator", loss)?;
        for value in origin {
            require(
                "a coordinate of the origin",
                value,
                value.is_finite(),
                "finite",
            )?;
        }
        let ratio = Ratio {
            origin,
            loss,
            takes_root: denominator == Denominator::SquareRoot(loss),
        };
        let objective = &self.problem.objectives()[loss];
        if ratio.takes_root && (objective.is_linear() || objective.sense() == Sense::Maximise) {
            return Err(ProblemError::Unsupported {
                method: "a tangency",
                feature: "the square root of a linear or a maximised objective, which is not convex",
            }
            .into());
        }
        Ok(self.run(observer, |tracer, front, run| {
            let mut best =
                Search::new(&mut tracer.sampler, &mut tracer.anchors, run)?.touch(ratio, run)?;
            front.points.push(tracer.sampler.point(&mut best, run));
            Ok(())
        }))
    }
}
