//! Solutions placed on the scaled front, and new ones between them.

use warmfront_model::{Kink, Point};

use super::geometry::{Bracket, Place, stretch};
use crate::oracle::Oracle;
use crate::run::{Halt, Run};
use crate::settings::{PublishedSettings, StepRule};
use crate::state::{Accuracy, State, Tangent, same_face};

/// At a speed below this, a solution stands still while the weight changes.
const STANDSTILL: f64 = 1e-9;
/// Weights this close have the same solutions, as far as the verification can tell.
pub(super) const SAME_WEIGHT: f64 = 1e-11;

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
    pub(crate) fn weight_by_rule(&self, published: &PublishedSettings, length: f64) -> Option<f64> {
        let longest = published.longest_step;
        let (weight, speed) = (self.place.weight, self.tangent.speed);
        let next = match published.step_rule {
            StepRule::Tangential => {
                weight + (length / (speed * stretch(weight))).clamp(-longest, longest)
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
        let damping = 1.0 + self.tangent.bend * step;
        if self.accuracy == Accuracy::Exact && damping > 0.0 {
            state.extrapolate(&self.state, &self.tangent, [step / damping, step]);
        } else {
            state.copy_from(&self.state);
        }
    }
}

/// The outcome of [`Sampler::prove_straight`].
pub(crate) struct Straightness {
    pub proof: State,
    pub is_proved: bool,
}

/// Maps objectives to the unit square, and `ξ` to weights.
#[derive(Debug, Clone, Default)]
pub(crate) struct Normalisation {
    /// The end where each objective is best.
    pub ends: [State; 2],
    pub ranges: [f64; 2],
}

impl Normalisation {
    pub(crate) fn weights(&self, weight: f64) -> [f64; 2] {
        [(1.0 - weight) / self.ranges[0], weight / self.ranges[1]]
    }

    /// The `ξ` of a state's weights.
    pub(super) fn weight_of(&self, state: &State) -> f64 {
        let [first, second] = [0, 1].map(|k| state.weights[k] * self.ranges[k]);
        second / (first + second)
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

    /// The place of the end where objective `k` is best.
    pub(super) fn corner(&self, k: usize) -> Place {
        self.place(&self.ends[k], k as f64)
    }

    pub(super) fn is_at(&self, state: &State, place: Place, tolerance: f64) -> bool {
        let found = self.place(state, place.weight);
        (found.first - place.first).hypot(found.second - place.second) <= tolerance
    }
}

#[derive(Debug, Clone)]
pub(crate) struct Sampler {
    pub oracle: Oracle,
    /// Under a published strategy, whose step rule takes the place of the second-order model.
    pub published: Option<PublishedSettings>,
    pub normalisation: Normalisation,
    /// Buffers of samples that are no longer needed.
    spares: Vec<Sample>,
}

impl Sampler {
    pub(crate) fn new(oracle: Oracle, published: Option<PublishedSettings>) -> Self {
        Self {
            oracle,
            published,
            normalisation: Normalisation::default(),
            spares: Vec::new(),
        }
    }

    pub(crate) fn blank(&mut self) -> Sample {
        self.spares.pop().unwrap_or_default()
    }

    pub(crate) fn recycle(&mut self, sample: Sample) {
        /// Enough for a survey and a march; a finer division would only hoard memory.
        const MOST_SPARES: usize = 64;
        /// Large samples take so long to solve that allocating them does not show.
        const MOST_QUANTITIES: usize = 20_000;
        if self.spares.len()
            < MOST_SPARES.min(1 + MOST_QUANTITIES / sample.state.primal.len().max(1))
        {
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
        let mut sample = self.guess_near(near, weight);
        if !self
            .oracle
            .solve_on_faces(&mut sample.state, &near.state, run)?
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
            .copy_from_slice(&self.normalisation.weights(weight));
        if near.accuracy != Accuracy::Exact {
            self.oracle.snap(&mut sample.state);
        }
        sample
    }

    /// Gives a solved sample its place and its tangent.
    pub(crate) fn complete(&mut self, sample: &mut Sample, weight: f64, run: &mut Run) {
        sample.place = self.normalisation.place(&sample.state, weight);
        let direction = self.normalisation.direction();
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
            let mut state = neighbour.state.clone();
            if self.oracle.prove_by(&mut state, &sample.state) || sample.state.point.is_none() {
                (sample.state, sample.accuracy) = (state, Accuracy::Approximate);
                sample.place = Place {
                    weight,
                    ..neighbour.place
                };
            }
        }
        Ok(sample)
    }

    /// The point of a straight piece at which `factors · (f₁, f₂)` has made a fraction of its change.
    pub(crate) fn blend(
        &mut self,
        start: &Sample,
        end: &Sample,
        factors: [f64; 2],
        fraction: f64,
        proof: &State,
    ) -> Sample {
        // Where the piece is nearly level in one objective, the other can still curve along it.
        let part = |k: usize| factors[k] / self.normalisation.ranges[k];
        let change: f64 = (0..2)
            .map(|k| part(k) * end.state.rise(&start.state, k))
            .sum();
        let slope: f64 = (0..2)
            .map(|k| part(k) * start.state.slope_towards(&end.state, k))
            .sum();
        let (slope, curve) = (slope / change, 1.0 - slope / change);
        let root = 2.0 * fraction / (slope + (slope * slope + 4.0 * curve * fraction).sqrt());
        let fraction = if (0.0..=1.0).contains(&root) {
            root
        } else {
            fraction
        };
        let mut sample = self.blank();
        sample.state.copy_from(&start.state);
        sample.state.blend(&end.state, fraction);
        sample.state.take_proof(proof);
        sample.accuracy = Accuracy::Approximate;
        let weight = Bracket::new(start.place, end.place).chord_weight;
        sample.place = self.normalisation.place(&sample.state, weight);
        sample
    }

    /// Multipliers for the chord's weight, and whether they prove both ends, and so the whole piece.
    pub(crate) fn prove_straight(
        &mut self,
        start: &Sample,
        end: &Sample,
        run: &mut Run,
    ) -> Result<Straightness, Halt> {
        let weight = Bracket::new(start.place, end.place).chord_weight;
        let miss = |sample: &Sample| (self.normalisation.weight_of(&sample.state) - weight).abs();
        let (nearer, farther) = if miss(start) <= miss(end) {
            (start, end)
        } else {
            (end, start)
        };
        if miss(farther) <= SAME_WEIGHT
            || self
                .oracle
                .prove_by(&mut farther.state.clone(), &nearer.state)
        {
            return Ok(Straightness {
                proof: nearer.state.clone(),
                is_proved: true,
            });
        }
        let proof = self.sample_near(nearer, weight, run)?.state;
        let is_proved = [farther, nearer]
            .iter()
            .all(|end| self.oracle.prove_by(&mut end.state.clone(), &proof));
        Ok(Straightness { proof, is_proved })
    }

    pub(crate) fn point(&mut self, sample: &mut Sample, run: &mut Run) -> Point {
        self.oracle.point(&mut sample.state, run)
    }

    /// A kink that is optimal between these two `ξ`.
    pub(super) fn kink(&self, point: Point, weights: [f64; 2]) -> Kink {
        let [first, last] = weights.map(|weight| {
            let weights = self
                .oracle
                .user_weights(&self.normalisation.weights(weight));
            weights[1] / (weights[0] + weights[1])
        });
        Kink::new(point, first..=last)
    }

    /// The error bound that some points from end to end give by themselves.
    pub(super) fn error_bound_of(&self, points: &[Point]) -> f64 {
        let [first, last] = [0, points.len() - 1].map(|at| &points[at].objectives);
        let place = |point: &Point| {
            let weights = point.weights.as_deref().unwrap_or(&[1.0; 2]);
            let [own, other] = [0, 1].map(|k| weights[k] * (last[k] - first[k]).abs());
            let [rise, fall] =
                [0, 1].map(|k| (point.objectives[k] - first[k]) / (last[k] - first[k]));
            Place {
                weight: other / (own + other),
                first: rise,
                second: 1.0 - fall,
            }
        };
        let gaps = points
            .windows(2)
            .map(|pair| Bracket::new(place(&pair[0]), place(&pair[1])).gap());
        gaps.fold(0.0, f64::max)
    }
}
