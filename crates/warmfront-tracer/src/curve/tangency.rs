//! The point where a line from a given point touches the front, which has the best ratio of gain to loss.

use warmfront_model::Status;

use super::sampler::{Sample, Sampler};
use super::search::{Reached, Search};
use crate::run::{Halt, Run};
use crate::state::State;

/// A ratio that still grows after nine powers of ten in the weights only approaches its best.
const MOST_STEPS: usize = 10;
/// A slope below this fraction of its terms counts as a rise. Of a stretch on which the ratio is
/// constant, that gives the far end.
const LEVEL: f64 = 1e-13;
/// The same for the search, whose far solutions are less exact.
const LEVEL_FAR_OUT: f64 = 1e-11;
/// On a parabola, no step of the search takes a slope from this fraction down to a level one.
const STEEP: f64 = 1e-8;
/// Weights that agree to this fraction have the same solution.
const SAME_WEIGHTS: f64 = 1e-14;
/// The bracket at least halves every third try.
const MOST_TRIES: usize = 200;

/// What is gained in one objective over what is lost in the other, both counted from `origin`.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Ratio {
    /// In the user's numbers. Where the root is taken, it is a value of the root.
    pub origin: [f64; 2],
    /// The objective in the denominator.
    pub loss: usize,
    pub takes_root: bool,
}

/// How the ratio changes at a solution, on the way to more gain.
#[derive(Clone, Copy)]
struct Trend {
    has_loss: bool,
    /// The derivative, times a positive factor.
    slope: f64,
    /// The magnitudes that make up the slope.
    terms: f64,
}

impl Trend {
    /// Negative past the best ratio.
    fn value(self) -> f64 {
        self.slope + LEVEL * self.terms
    }

    fn is_past(self, level: f64) -> bool {
        self.has_loss && self.slope < -level * self.terms
    }
}

impl Ratio {
    fn trend(self, sampler: &Sampler, state: &State) -> Trend {
        let (oracle, [l, g]) = (&sampler.oracle, [self.loss, 1 - self.loss]);
        // Both count as minimised.
        let excess =
            |k: usize, value: f64| -oracle.margin(state, k, value) / oracle.factor(k).abs();
        let (value, excess) = (|k| excess(k, 0.0), |k| excess(k, self.origin[k]));
        let mut weights = oracle.user_weights(&state.weights);
        let (loss, size) = if self.takes_root {
            let root = value(l).max(0.0).sqrt();
            weights[l] *= 2.0 * root;
            (root - self.origin[l], root)
        } else {
            (excess(l), value(l).abs())
        };
        Trend {
            has_loss: loss > 0.0,
            slope: weights[l] * loss + weights[g] * excess(g),
            terms: weights[l] * (size + self.origin[l].abs())
                + weights[g] * (value(g).abs() + self.origin[g].abs()),
        }
    }
}

impl Search<'_> {
    /// The verdict is `Unbounded` if the best ratio is only approached, and `Infeasible` if no line
    /// from the origin touches the front on the side of gain.
    pub(crate) fn touch(&mut self, ratio: Ratio, run: &mut Run) -> Result<Sample, Halt> {
        /// A point of the front is known to this fraction, so the origin may lie that far behind it.
        const BEHIND: f64 = 1e-7;
        let starts_past = ratio
            .trend(self.sampler, &self.start.state)
            .is_past(LEVEL_FAR_OUT);
        let heading = if starts_past {
            ratio.loss
        } else {
            1 - ratio.loss
        };
        // A ratio that is only approached levels off by and by. One that does so at once has been reached.
        let (mut attained, mut was_steep) = (None, true);
        let mut has_crossed = |sampler: &Sampler, state: &State| {
            let trend = ratio.trend(sampler, state);
            let is_level = trend.has_loss && trend.slope.abs() <= LEVEL_FAR_OUT * trend.terms;
            if is_level && was_steep {
                attained.get_or_insert_with(|| state.clone());
            }
            was_steep = !trend.has_loss || trend.slope > STEEP * trend.terms;
            trend.is_past(LEVEL_FAR_OUT) != starts_past
        };
        has_crossed(self.sampler, &self.start.state);
        let mut pair = match self.reach(heading, MOST_STEPS, has_crossed, run) {
            Ok(Reached::Goal(pair)) => *pair,
            Ok(Reached::End(_)) => return Err(Status::Infeasible.into()),
            Err(halt) if starts_past && halt.status == Status::Unbounded => {
                return Err(Status::Infeasible.into());
            }
            Err(halt) => {
                let state = attained
                    .filter(|_| halt.status == Status::Unbounded)
                    .ok_or(halt)?;
                return Ok(Sample {
                    state,
                    ..Sample::default()
                });
            }
        };
        if starts_past {
            pair.reverse();
        }
        let [before, past] = self.close_in(pair, ratio, run)?;
        // The slope is continuous, so if it is not zero here, the loss has changed its sign instead.
        let trend = ratio.trend(self.sampler, &before.state);
        if trend.slope < -BEHIND * trend.terms {
            return Err(Status::Infeasible.into());
        }
        let is_vertical = before.state.weights[1 - ratio.loss] == 0.0 && !trend.has_loss;
        let stays = |k: usize| {
            past.state.rise(&before.state, k).abs()
                <= self.sampler.oracle.resolution(&past.state, k)
        };
        Ok(if is_vertical && stays(1 - ratio.loss) {
            before
        } else {
            past
        })
    }

    /// Narrows a bracket of the best ratio, by regula falsi in the weights (the Illinois method).
    fn close_in(
        &mut self,
        mut pair: [Sample; 2],
        ratio: Ratio,
        run: &mut Run,
    ) -> Result<[Sample; 2], Halt> {
        let mut values = pair
            .each_ref()
            .map(|end| ratio.trend(self.sampler, &end.state).value());
        let (mut last_moved, mut shrinks) = (None, [0.0; 2]);
        for _ in 0..MOST_TRIES {
            let [from, to] = pair.each_ref().map(|end| &end.state.weights);
            let turn = (from[0] * to[1] - from[1] * to[0]).abs() * self.sizes[0] * self.sizes[1];
            let [before, past] = pair
                .each_ref()
                .map(|end| ratio.trend(self.sampler, &end.state));
            if turn <= SAME_WEIGHTS
                || before.value() >= 0.0 && -past.value() <= 0.1 * LEVEL * past.terms
            {
                break;
            }
            let secant = values[0] / (values[0] - values[1]);
            let is_useful = secant > 0.0 && secant < 1.0 && shrinks[0] * shrinks[1] <= 0.5;
            let fraction = if is_useful { secant } else { 0.5 };
            let weights = [0, 1].map(|k| from[k] + fraction * (to[k] - from[k]));
            let sample = self.solve(&pair[usize::from(fraction > 0.5)].state, weights, run)?;
            let trend = ratio.trend(self.sampler, &sample.state);
            let side = usize::from(trend.is_past(LEVEL));
            (pair[side], values[side]) = (sample, trend.value());
            if last_moved.replace(side) == Some(side) {
                values[1 - side] *= 0.5;
            }
            shrinks = [shrinks[1], [1.0 - fraction, fraction][side]];
        }
        Ok(pair)
    }
}
