//! The two lexicographic ends of the front.

use warmfront_model::Status;

use super::sampler::{Sample, Sampler};
use crate::face::{State, same_face};
use crate::oracle::Accuracy;
use crate::run::{Halt, Run};

/// Ties in one objective are broken by giving the other these shares of the weight, in turn.
const TILTS: [f64; 2] = [1e-5, LEVEL];
/// A stretch of front that costs less than this for what it gains is level: such slopes come from
/// the rounding of the data. It is cut off if it is longer than [`NOTICEABLE`].
const LEVEL: f64 = 1e-7;
const NOTICEABLE: f64 = 1e-3;
/// A solve that moves along a tie by less than this share of the range does no harm.
const DRIFT: f64 = 2e-5;
/// A tilt that gains less than this share of the range shows that there is no tie left.
const SETTLED: f64 = 1e-9;
/// An end may only have strayed if the other objective's terms are this many times the middle's.
const FAR: f64 = 100.0;

/// The solutions that every front begins with. They are kept as guesses for the next one.
#[derive(Debug, Clone, Default)]
pub(crate) struct Landmarks {
    pub middle: Option<State>,
    pub ends: [Option<State>; 2],
}

pub(crate) enum Ends {
    /// The objectives do not conflict: this state is best in both.
    Ideal(State),
    /// The best of the first objective, and the best of the second.
    Apart(Box<[Sample; 2]>),
}

impl Sampler {
    /// Solves for balanced weights, which is the easiest sum and the start for both ends.
    pub(crate) fn find_middle(
        &mut self,
        landmarks: &mut Landmarks,
        run: &mut Run,
    ) -> Result<(), Halt> {
        let mut middle = self.recall(landmarks.middle.as_ref(), None, self.balanced_weights());
        self.oracle.solve(&mut middle, None, run)?;
        landmarks.middle = Some(middle);
        Ok(())
    }

    fn balanced_weights(&self) -> [f64; 2] {
        [0, 1].map(|k| 1.0 / self.oracle.scaled.gradient_size(k))
    }

    /// Finds the ends from the middle, and sets the frame from them.
    pub(crate) fn find_ends(
        &mut self,
        landmarks: &mut Landmarks,
        run: &mut Run,
    ) -> Result<Ends, Halt> {
        let (weights, middle) = (self.balanced_weights(), landmarks.middle.as_ref());
        let mut ends = Box::new([self.blank(), self.blank()]);
        for (k, end) in ends.iter_mut().enumerate() {
            let mut alone = [0.0; 2];
            alone[k] = weights[k];
            end.state = self.recall(landmarks.ends[k].as_ref(), middle, alone);
            end.accuracy = self.oracle.solve(&mut end.state, middle, run)?;
            if let Some(middle) = middle {
                self.pull_in(end, k, middle, run)?;
            }
        }
        if !ranges(&ends).iter().all(|range| range.is_finite()) {
            return Err(Status::Failed.into());
        }
        self.break_ties(&mut ends, run)?;
        landmarks.ends = ends.each_ref().map(|end| Some(end.state.clone()));
        if let Some(k) = self.best_in_both(&ends) {
            return Ok(Ends::Ideal(std::mem::take(&mut ends[k].state)));
        }
        self.frame.ranges = ranges(&ends);
        run.weights_are_scaled = true;
        for k in 0..2 {
            let weights = self.frame.weights(k as f64);
            let factor = weights[k] / ends[k].state.weights[k];
            ends[k]
                .state
                .dual
                .iter_mut()
                .for_each(|dual| *dual *= factor);
            ends[k].state.weights.copy_from_slice(&weights);
            self.frame.ends[k].copy_from(&ends[k].state);
        }
        for k in 0..2 {
            self.complete(&mut ends[k], k as f64, run);
        }
        Ok(Ends::Apart(ends))
    }

    /// A solve can stop far out along a tie. The other objective's range then looks so large that a
    /// tilt by it would give up the other end. So such an end is first tilted by the middle's weights.
    fn pull_in(
        &mut self,
        end: &mut Sample,
        own: usize,
        middle: &State,
        run: &mut Run,
    ) -> Result<(), Halt> {
        let other = 1 - own;
        let size = |state: &State| self.oracle.resolution(state, other);
        if size(&end.state) <= FAR * size(middle) {
            return Ok(());
        }
        let mut tilted = middle.clone();
        tilted.weights[other] *= TILTS[0];
        self.oracle.solve(&mut tilted, Some(middle), run)?;
        let level = self.oracle.level(&tilted, &end.state.weights, run);
        if let Some(level) = level.filter(|level| level.rise(&end.state, other) < 0.0) {
            (end.state, end.accuracy) = (level, Accuracy::Exact);
        }
        Ok(())
    }

    /// A guess: the last front's solution if there is one, else a solution of this front, else none.
    fn recall(
        &self,
        remembered: Option<&State>,
        solved: Option<&State>,
        weights: [f64; 2],
    ) -> State {
        let scaled = &self.oracle.scaled;
        let mut state = remembered
            .or(solved)
            .cloned()
            .unwrap_or_else(|| State::cold(scaled));
        state.adapt(scaled);
        state.weights.copy_from_slice(&weights);
        state
    }

    /// The end that is as good as the other in that one's own objective.
    fn best_in_both(&self, ends: &[Sample; 2]) -> Option<usize> {
        let ranges = ranges(ends);
        let resolution = |k| {
            ends.iter()
                .map(|end| self.oracle.resolution(&end.state, k))
                .fold(0.0, f64::max)
        };
        (0..2).find(|&end| ranges[1 - end] <= resolution(1 - end))
    }

    /// Moves each end to the best of the other objective among its ties.
    ///
    /// A slightly tilted weight lands next to that point, and a solve without the tilt from there
    /// removes what the tilt cost. The tilt is a share of ranges that shrink as ties are broken, so
    /// it is repeated until they hold.
    fn break_ties(&mut self, ends: &mut [Sample; 2], run: &mut Run) -> Result<(), Halt> {
        const MOST_ROUNDS: usize = 6;
        for _ in 0..MOST_ROUNDS {
            let before = ranges(ends);
            for k in 0..2 {
                for tilt in TILTS {
                    if self.best_in_both(ends).is_some() {
                        return Ok(());
                    }
                    let ranges = ranges(ends);
                    if self.tilt(&mut ends[k], k, tilt, ranges, run)? {
                        break;
                    }
                }
            }
            if ranges(ends)
                .iter()
                .zip(before)
                .all(|(&now, before)| now > 0.5 * before)
            {
                break;
            }
        }
        Ok(())
    }

    /// Improves the end of objective `own` with one tilt. Tells whether it is now final.
    fn tilt(
        &mut self,
        end: &mut Sample,
        own: usize,
        tilt: f64,
        ranges: [f64; 2],
        run: &mut Run,
    ) -> Result<bool, Halt> {
        let other = 1 - own;
        let mut tilted = end.state.clone();
        tilted.weights[other] = tilt * tilted.weights[own] * ranges[own] / ranges[other];
        tilted.snap(&self.oracle.scaled);
        let accuracy = self.oracle.solve(&mut tilted, Some(&end.state), run)?;
        let gain = |state: &State| -state.rise(&end.state, other) / ranges[other];
        let loss = |state: &State| state.rise(&end.state, own) / ranges[own];
        if gain(&tilted) <= SETTLED {
            return Ok(true);
        }
        let level = self.oracle.level(&tilted, &end.state.weights, run);
        let kept = level.as_ref().map_or(0.0, |level| gain(level).max(0.0));
        // Without the tilt, rounding can carry the solve far along a tie. A true bend would have cost more.
        let given_up = gain(&tilted) - kept;
        let is_steep = given_up > NOTICEABLE;
        let drifted = given_up > DRIFT && loss(&tilted) < LEVEL * given_up;
        if drifted || (is_steep && tilt == LEVEL) || (level.is_none() && loss(&tilted) <= SETTLED) {
            tilted.weights[other] = 0.0;
            (end.state, end.accuracy) = (tilted, Accuracy::Approximate);
            return Ok(true);
        }
        let Some(level) = level else { return Ok(false) };
        let is_final =
            !is_steep && accuracy == Accuracy::Exact && same_face(&level.sides, &tilted.sides);
        if kept > 0.0 {
            (end.state, end.accuracy) = (level, Accuracy::Exact);
        }
        Ok(is_final)
    }
}

/// How much worse each objective is at the other's end.
fn ranges(ends: &[Sample; 2]) -> [f64; 2] {
    [0, 1].map(|k| ends[1 - k].state.rise(&ends[k].state, k))
}
