//! Solutions placed on the scaled front, and new ones between them.

use warmfront_model::{MultiQp, Point};

use super::geometry::{Bracket, Place, stretch};
use crate::face::{State, Tangent, same_face};
use crate::oracle::{Accuracy, Oracle};
use crate::run::{Halt, Run};
use crate::settings::StepRule;
use warmfront_linalg::vector::add_multiple;

/// At a speed below this, a solution stands still while the weight changes.
const STANDSTILL: f64 = 1e-9;

#[derive(Debug, Clone, Default)]
pub(crate) struct Sample {
    pub state: State,
    pub accuracy: Accuracy,
    /// By `ξ`. It is only valid for an exact solution.
    pub tangent: Tangent,
    pub place: Place,
    /// The estimated length of the front from here to its end.
    pub tail: f64,
}

impl Sample {
    pub(crate) fn is_moving(&self) -> bool {
        self.accuracy == Accuracy::Exact && self.tangent.speed > STANDSTILL
    }

    /// Whether this is a kink or an end that stays optimal for a range of weights.
    pub(crate) fn is_standing(&self) -> bool {
        self.accuracy == Accuracy::Exact && self.tangent.speed <= STANDSTILL
    }

    pub(crate) fn shares_face_with(&self, other: &Self) -> bool {
        self.is_moving() && other.is_moving() && same_face(&self.state.sides, &other.state.sides)
    }

    /// The weight at which the progress has changed by so much, if the face stayed the same.
    pub(crate) fn weight_after(&self, progress: f64) -> Option<f64> {
        let Tangent { speed, bend, .. } = self.tangent;
        // Inverts progress = σ/(2κ) · (1 - (1 + κδ)⁻²) in a form that also holds for κ = 0.
        let root = (1.0 - 2.0 * bend * progress / speed).sqrt();
        let step = 2.0 * progress / (speed * root * (1.0 + root));
        (self.is_moving() && step.is_finite()).then_some(self.place.weight + step)
    }

    /// The weight at a signed length along the front, by a published rule.
    pub(crate) fn weight_by_rule(&self, rule: StepRule, length: f64) -> Option<f64> {
        /// The published cap on a tangential step.
        const LONGEST_STEP: f64 = 1.0 / 30.0;
        let (weight, speed) = (self.place.weight, self.tangent.speed);
        let next = match rule {
            StepRule::Tangential => {
                weight + (length / (speed * stretch(weight))).clamp(-LONGEST_STEP, LONGEST_STEP)
            }
            StepRule::Circular => {
                let radius = speed * stretch(weight).powi(3);
                let angle = weight.atan2(1.0 - weight) + 2.0 * (length / (2.0 * radius)).asin();
                angle.sin() / (angle.sin() + angle.cos())
            }
        };
        (self.is_moving() && next.is_finite()).then_some(next)
    }

    /// Sets `state` to the prediction for a change `step` of the weight.
    fn predict(&self, step: f64, state: &mut State) {
        state.copy_from(&self.state);
        let damping = 1.0 + self.tangent.bend * step;
        if self.accuracy == Accuracy::Exact && damping > 0.0 {
            add_multiple(&mut state.primal, step / damping, &self.tangent.primal);
            add_multiple(
                &mut state.gradients,
                step / damping,
                &self.tangent.gradients,
            );
            add_multiple(&mut state.dual, step, &self.tangent.dual);
        }
    }
}

/// Maps objectives to the unit square, and `ξ` to weights.
#[derive(Debug, Clone, Default)]
pub(crate) struct Frame {
    /// The end where each objective is best.
    pub ends: [State; 2],
    pub ranges: [f64; 2],
}

impl Frame {
    pub(crate) fn weights(&self, weight: f64) -> [f64; 2] {
        [(1.0 - weight) / self.ranges[0], weight / self.ranges[1]]
    }

    /// The derivative of [`Self::weights`].
    pub(crate) fn direction(&self) -> [f64; 2] {
        [-1.0 / self.ranges[0], 1.0 / self.ranges[1]]
    }

    pub(crate) fn place(&self, state: &State, weight: f64) -> Place {
        let [first, second] = [0, 1].map(|k| state.rise(&self.ends[k], k) / self.ranges[k]);
        Place {
            weight,
            first,
            second,
        }
    }
}

#[derive(Debug, Clone)]
pub(crate) struct Sampler {
    pub oracle: Oracle<MultiQp>,
    /// The published rule to aim by, in place of the second-order model.
    pub step_rule: Option<StepRule>,
    pub frame: Frame,
    /// Buffers of samples that are no longer needed.
    spares: Vec<Sample>,
}

impl Sampler {
    pub(crate) fn new(oracle: Oracle<MultiQp>, step_rule: Option<StepRule>) -> Self {
        Self {
            oracle,
            step_rule,
            frame: Frame::default(),
            spares: Vec::new(),
        }
    }

    pub(crate) fn blank(&mut self) -> Sample {
        self.spares.pop().unwrap_or_default()
    }

    pub(crate) fn recycle(&mut self, sample: Sample) {
        /// Enough for a survey and a march; a finer division would only hoard memory.
        const MOST_SPARES: usize = 64;
        if self.spares.len() < MOST_SPARES {
            self.spares.push(sample);
        }
    }

    /// The solution for a weight, started from a nearby one.
    pub(crate) fn sample_near(
        &mut self,
        near: &Sample,
        weight: f64,
        run: &mut Run,
    ) -> Result<Sample, Halt> {
        let mut sample = self.guess_near(near, weight);
        sample.accuracy = self
            .oracle
            .solve(&mut sample.state, Some(&near.state), run)?;
        self.complete(&mut sample, weight, run);
        Ok(sample)
    }

    /// As [`Self::sample_near`] for a step too small for the interior-point method to resolve.
    pub(crate) fn probe(
        &mut self,
        near: &Sample,
        weight: f64,
        run: &mut Run,
    ) -> Result<Option<Sample>, Halt> {
        run.check(0)?;
        let mut sample = self.guess_near(near, weight);
        if !self
            .oracle
            .solve_on_faces(&mut sample.state, Some(&near.state), run)
        {
            return Ok(None);
        }
        sample.accuracy = Accuracy::Exact;
        self.complete(&mut sample, weight, run);
        Ok(Some(sample))
    }

    fn guess_near(&mut self, near: &Sample, weight: f64) -> Sample {
        let mut sample = self.blank();
        near.predict(weight - near.place.weight, &mut sample.state);
        sample
            .state
            .weights
            .copy_from_slice(&self.frame.weights(weight));
        if near.accuracy == Accuracy::Exact {
            self.oracle
                .search
                .follow_prediction(&self.oracle.scaled, &mut sample.state);
        } else {
            sample.state.snap(&self.oracle.scaled);
        }
        sample
    }

    /// Gives a solved sample its place and its tangent.
    pub(crate) fn complete(&mut self, sample: &mut Sample, weight: f64, run: &mut Run) {
        sample.place = self.frame.place(&sample.state, weight);
        let direction = self.frame.direction();
        if sample.accuracy == Accuracy::Exact
            && !self
                .oracle
                .differentiate(&sample.state, &direction, &mut sample.tangent, run)
        {
            sample.accuracy = Accuracy::Approximate;
        }
    }

    /// The solution for a weight between those of two samples. It also lies between them.
    pub(crate) fn sample_between(
        &mut self,
        start: &Sample,
        end: &Sample,
        weight: f64,
        run: &mut Run,
    ) -> Result<Sample, Halt> {
        /// Rounding in the objectives that does not yet put two points out of order.
        const DISORDER: f64 = 1e-11;
        let start_is_nearer = weight - start.place.weight <= end.place.weight - weight;
        let mut sample =
            self.sample_near(if start_is_nearer { start } else { end }, weight, run)?;
        // On a straight piece the solver may stop anywhere, and then the neighbour is as good.
        let progress = sample.place.progress();
        let overtaken = if progress < start.place.progress() - DISORDER {
            Some(start)
        } else {
            (progress > end.place.progress() + DISORDER).then_some(end)
        };
        if let Some(neighbour) = overtaken {
            sample.state.copy_point_from(&neighbour.state);
            sample.accuracy = Accuracy::Approximate;
            sample.place = Place {
                weight,
                ..neighbour.place
            };
        }
        Ok(sample)
    }

    /// The point of a straight piece at which `factors · (f₁, f₂)` has made a share of its change.
    pub(crate) fn blend(
        &mut self,
        start: &Sample,
        end: &Sample,
        factors: [f64; 2],
        share: f64,
    ) -> Sample {
        // Where the piece is nearly level in one objective, the other can still curve along it.
        let part = |k: usize| factors[k] / self.frame.ranges[k];
        let change: f64 = (0..2)
            .map(|k| part(k) * end.state.rise(&start.state, k))
            .sum();
        let slope: f64 = (0..2)
            .map(|k| part(k) * start.state.slope_towards(&end.state, k))
            .sum();
        let (slope, curve) = (slope / change, 1.0 - slope / change);
        let root = 2.0 * share / (slope + (slope * slope + 4.0 * curve * share).sqrt());
        let share = if (0.0..=1.0).contains(&root) {
            root
        } else {
            share
        };
        let weight = Bracket::new(start.place, end.place).chord_weight;
        let mut sample = self.blank();
        sample.state.copy_from(&start.state);
        sample.state.blend(&end.state, share);
        sample.accuracy = Accuracy::Approximate;
        sample.place = self.frame.place(&sample.state, weight);
        sample
    }

    pub(crate) fn point(&self, sample: &Sample, run: &mut Run) -> Point {
        self.oracle
            .point(&sample.state, &self.frame.weights(sample.place.weight), run)
    }
}
