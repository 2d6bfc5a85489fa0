//! Searching outwards along a front whose ends are not known, and may not exist.
//!
//! Towards the best of an objective, a front does one of three things. It ends. It becomes a
//! parabola, on which every positive weight has a solution. Or it becomes a ray, beyond whose
//! weights the sums are unbounded.

use warmfront_linalg::vector::dot;
use warmfront_model::{Point, Status};

use super::ends::Anchors;
use super::sampler::{Sample, Sampler};
use crate::oracle::Ray;
use crate::run::{Halt, Run};
use crate::state::{Accuracy, State};

/// The most by which one step changes the ratio of the weights, or the distance along a ray.
const GROWTH: f64 = 8.0;
/// The first step from a point that is known to be near. Each later one is the square of the last.
const SHORT_STEP: f64 = 1.05;
/// An end can be dear, and so far off that it blurs what is near. So many full steps come first.
const STEPS_BEFORE_THE_END: usize = 3;
/// Ratios of weights that agree to this fraction are the same.
const SAME_RATIO: f64 = 1e-12;

/// The straight piece without an end that a front has on one side.
struct Asymptote {
    ray: Ray,
    /// Those for which it is level.
    weights: [f64; 2],
}

/// Where a search stopped.
pub(super) enum Reached {
    /// Between the last solution before the goal and the first one past it.
    Goal(Box<[Sample; 2]>),
    /// At the front's end, short of the goal.
    End(Box<Sample>),
}

pub(crate) struct Search<'a> {
    pub(super) sampler: &'a mut Sampler,
    /// A solution with two positive weights, from which every search sets out.
    pub start: Sample,
    /// By how much each objective changes over a typical distance.
    pub(super) sizes: Vec<f64>,
    first_step: f64,
    /// On each side. They cost a linear program, so they are sought only once a solve has failed.
    asymptotes: Option<[Option<Asymptote>; 2]>,
    /// The end of each objective or the proof that it has none, once it has been asked for.
    ends: [Option<Result<Sample, Halt>>; 2],
}

impl<'a> Search<'a> {
    fn blank(sampler: &'a mut Sampler, first_step: f64) -> Self {
        Self {
            sizes: sampler.oracle.objective_sizes(),
            sampler,
            start: Sample::default(),
            first_step,
            asymptotes: None,
            ends: [None, None],
        }
    }

    /// Sets out from the middle of the front. The verdict is `Unbounded` if every point is dominated.
    pub(crate) fn new(
        sampler: &'a mut Sampler,
        anchors: &mut Anchors,
        run: &mut Run,
    ) -> Result<Self, Halt> {
        let mut search = Self::blank(sampler, GROWTH);
        search.start.state = match search.sampler.find_middle(anchors, run) {
            Ok(()) => anchors.middle.clone().ok_or(Status::Failed)?,
            Err(halt) if halt.status == Status::Unbounded => {
                let weights = search.bounded_weights(run)?.ok_or(halt)?;
                let oracle = &mut search.sampler.oracle;
                let mut state = oracle.guess(None, &weights);
                oracle.solve(&mut state, None, run)?;
                state
            }
            Err(halt) => return Err(halt),
        };
        let total = dot(&search.start.state.weights, &search.sizes);
        search.start.state.scale_weights(total.recip());
        Ok(search)
    }

    /// Sets out from a point of the front with these positive weights. It is solved again, so it
    /// may be inexact or out of date.
    pub(crate) fn near(
        sampler: &'a mut Sampler,
        anchors: &mut Anchors,
        point: &Point,
        weights: &[f64],
        run: &mut Run,
    ) -> Result<Self, Halt> {
        let mut search = Self::blank(sampler, SHORT_STEP);
        let guess = search.sampler.oracle.guess_at(point, weights);
        match search.solve(&guess, [guess.weights[0], guess.weights[1]], run) {
            Ok(start) => Ok(Self { start, ..search }),
            Err(halt) if halt.status == Status::Unbounded => {
                Self::new(search.sampler, anchors, run)
            }
            Err(halt) => Err(halt),
        }
    }

    /// Weights in the middle of those whose sums are bounded, if there are positive ones.
    fn bounded_weights(&mut self, run: &mut Run) -> Result<Option<[f64; 2]>, Halt> {
        if !self.find_asymptotes(run)? {
            return Ok(None);
        }
        let [first, last] = [0, 1].map(|k| match self.asymptote(k) {
            Some(asymptote) => asymptote.weights,
            None => self.alone(k),
        });
        Ok(Some([0, 1].map(|k| 0.5 * (first[k] + last[k]))))
    }

    /// Tilts each objective's weights until no ray falls any more (Dinkelbach's method). Tells
    /// whether a front is left, which it is not if some ray gains without any loss.
    fn find_asymptotes(&mut self, run: &mut Run) -> Result<bool, Halt> {
        let mut recession = self.sampler.oracle.recession();
        let mut asymptotes = [None, None];
        for k in 0..2 {
            let mut weights = self.alone(k);
            while let Some(ray) = recession.steepest(&weights, run)? {
                if ray.slopes[k] >= 0.0 || ray.slopes[1 - k] <= 0.0 {
                    return Ok(false);
                }
                weights = self.normalised([ray.slopes[1].abs(), ray.slopes[0].abs()]);
                asymptotes[k] = Some(Asymptote { ray, weights });
            }
        }
        self.asymptotes = Some(asymptotes);
        Ok(true)
    }

    fn asymptote(&self, k: usize) -> Option<&Asymptote> {
        self.asymptotes.as_ref()?[k].as_ref()
    }

    fn alone(&self, k: usize) -> [f64; 2] {
        [0, 1].map(|own| f64::from(own == k) / self.sizes[k])
    }

    fn normalised(&self, weights: [f64; 2]) -> [f64; 2] {
        weights.map(|weight| weight / dot(&weights, &self.sizes))
    }

    /// The solution for some weights, started from another.
    pub(super) fn solve(
        &mut self,
        near: &State,
        weights: [f64; 2],
        run: &mut Run,
    ) -> Result<Sample, Halt> {
        let mut sample = Sample {
            state: near.clone(),
            ..Sample::default()
        };
        sample.state.weights = self.normalised(weights).to_vec();
        let oracle = &mut self.sampler.oracle;
        oracle.snap(&mut sample.state);
        sample.accuracy = oracle.solve(&mut sample.state, Some(near), run)?;
        Ok(sample)
    }

    /// The lexicographic optimum of objective `k`. The verdict is `Unbounded` if there is none.
    pub(super) fn end(&mut self, k: usize, near: &State, run: &mut Run) -> Result<Sample, Halt> {
        if let Some(known) = &self.ends[k] {
            return known.clone();
        }
        let found = match self.asymptote(k) {
            Some(asymptote) => Err(self.sampler.oracle.unbounded_along(&asymptote.ray)),
            None => {
                let (alone, oracle) = (self.alone(k), &mut self.sampler.oracle);
                let mut state = oracle.guess(Some(near), &alone);
                let solved =
                    oracle.solve_lexicographically(&mut state, Some(near), &self.sizes, run);
                solved.map(|accuracy| Sample {
                    state,
                    accuracy,
                    ..Sample::default()
                })
            }
        };
        self.ends[k].insert(found).clone()
    }

    /// The end of objective `k`, or inside the result the proof that it has none.
    pub(super) fn end_if_any(
        &mut self,
        k: usize,
        run: &mut Run,
    ) -> Result<Result<Sample, Halt>, Halt> {
        match self.end(k, &self.start.state.clone(), run) {
            Err(halt) if halt.status != Status::Unbounded => Err(halt),
            found => Ok(found),
        }
    }

    /// Goes towards the best of objective `k` until `is_past` holds. Where there is no end, it gives
    /// up after `most_steps` full steps, with the verdict `Unbounded`.
    pub(super) fn reach(
        &mut self,
        k: usize,
        most_steps: usize,
        mut is_past: impl FnMut(&Sampler, &State) -> bool,
        run: &mut Run,
    ) -> Result<Reached, Halt> {
        let (mut inner, mut factor, mut steps) = (self.start.clone(), self.first_step, 0);
        loop {
            if steps >= STEPS_BEFORE_THE_END {
                match self.end(k, &inner.state, run) {
                    Ok(end) if is_past(self.sampler, &end.state) => {
                        return Ok(Reached::Goal(Box::new([inner, end])));
                    }
                    Ok(end) => return Ok(Reached::End(Box::new(end))),
                    Err(halt) if halt.status == Status::Unbounded && steps < most_steps => {}
                    Err(halt) => return Err(halt),
                }
            }
            let outer = self.step(k, &inner, factor, run)?;
            if is_past(self.sampler, &outer.state) {
                return Ok(Reached::Goal(Box::new([inner, outer])));
            }
            steps += usize::from(factor == GROWTH);
            (inner, factor) = (outer, GROWTH.min(factor * factor));
        }
    }

    /// One full step towards the best of objective `k`.
    pub(super) fn full_step(
        &mut self,
        k: usize,
        inner: &Sample,
        run: &mut Run,
    ) -> Result<Sample, Halt> {
        self.step(k, inner, GROWTH, run)
    }

    pub(super) fn is_on_the_ray(&self, k: usize, weights: &[f64]) -> bool {
        self.asymptote(k)
            .is_some_and(|Asymptote { weights: limit, .. }| {
                weights[1 - k] * limit[k] <= (1.0 + SAME_RATIO) * limit[1 - k] * weights[k]
            })
    }

    fn step(
        &mut self,
        k: usize,
        inner: &Sample,
        factor: f64,
        run: &mut Run,
    ) -> Result<Sample, Halt> {
        let mut weights = [inner.state.weights[0], inner.state.weights[1]];
        let has_arrived = self.is_on_the_ray(k, &weights);
        weights[1 - k] /= factor;
        match self.asymptote(k) {
            Some(Asymptote { ray, .. }) if has_arrived => {
                let gone = self.start.state.rise(&inner.state, k).max(self.sizes[k]);
                let mut outer = inner.clone();
                let oracle = &self.sampler.oracle;
                oracle.follow(&mut outer.state, ray, -GROWTH * gone / ray.slopes[k]);
                outer.accuracy = Accuracy::Approximate;
                return Ok(outer);
            }
            Some(asymptote) if self.is_on_the_ray(k, &weights) => weights = asymptote.weights,
            _ => {}
        }
        let outcome = self.solve(&inner.state, weights, run);
        let is_solved = outcome
            .as_ref()
            .is_ok_and(|outer| outer.state.point.is_some());
        if is_solved || run.was_stopped() || self.asymptotes.is_some() {
            return outcome;
        }
        if self.find_asymptotes(run)? && self.is_on_the_ray(k, &weights) {
            return self.step(k, inner, factor, run);
        }
        outcome
    }
}
