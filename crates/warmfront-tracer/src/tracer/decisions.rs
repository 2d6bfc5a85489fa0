//! Single points of a front, for a decision.

use warmfront_core::{require_objectives, require_within};
use warmfront_linalg::vector::dot;
use warmfront_model::{Front, Item, Observer, Silent, SolveError, Status};

use super::Tracer;
use crate::curve::{Crossing, Search};
use crate::window::Limit;

impl Tracer {
    /// The one point that minimises a weighted sum, in which maximised objectives count negatively.
    /// An objective without weight still breaks ties.
    ///
    /// ```
    /// # use warmfront_tracer::prelude::*;
    /// let [near, far] = [0.0, 2.0].map(|at| Objective::quadratic([[2.0]], -2.0 * at).plus(at * at));
    /// let mut tracer = Tracer::new(&MultiQp::new([near, far], Constraints::new(1))?)?;
    /// assert!((tracer.point_for_weights(&[1.0, 3.0])?.points[0].x[0] - 1.5).abs() < 1e-9);
    /// # Ok::<(), SolveError>(())
    /// ```
    pub fn point_for_weights(&mut self, weights: &[f64]) -> Result<Front, SolveError> {
        self.point_for_weights_observed(weights, &mut Silent)
    }

    /// As [`Self::point_for_weights`], reporting to an observer.
    pub fn point_for_weights_observed(
        &mut self,
        weights: &[f64],
        observer: &mut dyn Observer,
    ) -> Result<Front, SolveError> {
        Item::Weights.check_finite(weights, self.objective_count())?;
        for &weight in weights {
            require_within("a weight", weight, 0.0..=f64::MAX, "zero or more")?;
        }
        let most = weights.iter().copied().fold(0.0, f64::max);
        require_within(
            "the largest weight",
            most,
            f64::MIN_POSITIVE..=f64::MAX,
            "positive",
        )?;
        Ok(self.run(observer, |tracer, front, run| {
            let oracle = &mut tracer.sampler.oracle;
            let relative: Vec<_> = weights.iter().map(|weight| weight / most).collect();
            let (mut state, sizes) = (
                oracle.guess(None, &oracle.scaled_weights(&relative)),
                oracle.objective_sizes(),
            );
            state.scale_weights(dot(&state.weights, &sizes).recip());
            oracle.solve_lexicographically(&mut state, None, &sizes, run)?;
            front.points.push(oracle.point(&mut state, run));
            Ok(())
        }))
    }

    /// With two objectives: the best point of the other one, among those where `objective` is at
    /// most `cap` (at least, if it is maximised).
    ///
    /// A cap that no point meets gives [`Status::Infeasible`] without a certificate. The front
    /// need not have ends.
    ///
    /// ```
    /// # use warmfront_tracer::prelude::*;
    /// let [near, far] = [0.0, 2.0].map(|at| Objective::quadratic([[2.0]], -2.0 * at).plus(at * at));
    /// let mut tracer = Tracer::new(&MultiQp::new([near, far], Constraints::new(1))?)?;
    /// assert!((tracer.point_with_cap(0, 0.25)?.points[0].x[0] - 0.5).abs() < 1e-9);
    /// # Ok::<(), SolveError>(())
    /// ```
    pub fn point_with_cap(&mut self, objective: usize, cap: f64) -> Result<Front, SolveError> {
        self.point_with_cap_observed(objective, cap, &mut Silent)
    }

    /// As [`Self::point_with_cap`], reporting to an observer.
    pub fn point_with_cap_observed(
        &mut self,
        objective: usize,
        cap: f64,
        observer: &mut dyn Observer,
    ) -> Result<Front, SolveError> {
        require_objectives(2, self.objective_count())?;
        self.require_objective("the capped objective", objective)?;
        require_within(
            "the cap",
            cap,
            f64::NEG_INFINITY..=f64::INFINITY,
            "a number",
        )?;
        Ok(self.run(observer, |tracer, front, run| {
            let mut search = Search::new(&mut tracer.sampler, &mut tracer.anchors, run)?;
            let (Crossing::At(mut best) | Crossing::Within(mut best)) =
                search.cross(Limit::cap(objective, cap), run)?
            else {
                return Err(Status::Infeasible.into());
            };
            front.points.push(tracer.sampler.point(&mut best, run));
            Ok(())
        }))
    }

    /// With two objectives: the exact knee, of which [`Front::knee`] is the nearest traced point.
    ///
    /// ```
    /// # use warmfront_tracer::prelude::*;
    /// let [near, far] = [0.0, 2.0].map(|at| Objective::quadratic([[2.0]], -2.0 * at).plus(at * at));
    /// let mut tracer = Tracer::new(&MultiQp::new([near, far], Constraints::new(1))?)?;
    /// assert!((tracer.knee()?.points[0].x[0] - 1.0).abs() < 1e-9);
    /// # Ok::<(), SolveError>(())
    /// ```
    pub fn knee(&mut self) -> Result<Front, SolveError> {
        self.knee_observed(&mut Silent)
    }

    /// As [`Self::knee`], reporting to an observer.
    pub fn knee_observed(&mut self, observer: &mut dyn Observer) -> Result<Front, SolveError> {
        require_objectives(2, self.objective_count())?;
        Ok(self.run(observer, |tracer, front, run| {
            tracer.between_ends(None, front, run, |sampler, ends, front, run| {
                let mut knee = sampler.sample_between(&ends[0], &ends[1], 0.5, run)?;
                front.points.push(sampler.point(&mut knee, run));
                Ok(())
            })
        }))
    }
}
