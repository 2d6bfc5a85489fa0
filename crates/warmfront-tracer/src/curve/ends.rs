//! The two lexicographic ends of the front.

use warmfront_model::{Duals, Status};

use super::geometry::{LEVEL, NOTICEABLE};
use super::sampler::{Sample, Sampler};
use crate::oracle::Oracle;
use crate::run::{Halt, Run};
use crate::state::{Accuracy, State};

/// The solutions that every front begins with. They are kept as guesses for the next one.
#[derive(Debug, Clone, Default)]
pub(crate) struct Anchors {
    pub middle: Option<State>,
    pub ends: [Option<State>; 2],
}

pub(crate) enum Ends {
    /// The objectives do not conflict: this state is best in both, as these multipliers prove.
    Ideal(Box<State>, Vec<Duals>),
    /// The part that was asked for is one point.
    Single(Box<State>),
    /// The best of the first objective, and the best of the second.
    Apart(Box<[Sample; 2]>),
}

impl Sampler {
    /// Solves an easy sum of both objectives, which is the start for both ends.
    pub(crate) fn find_middle(&mut self, anchors: &mut Anchors, run: &mut Run) -> Result<(), Halt> {
        let remembered = anchors.middle.take();
        let mut middle = self
            .oracle
            .guess(remembered.as_ref(), &self.oracle.first_weights());
        let near = remembered.map(|_| middle.clone());
        self.oracle.solve(&mut middle, near.as_ref(), run)?;
        anchors.middle = Some(middle);
        Ok(())
    }

    /// Finds the ends from the middle, and sets the normalisation from them.
    pub(crate) fn find_ends(&mut self, anchors: &mut Anchors, run: &mut Run) -> Result<Ends, Halt> {
        let (mut first, mut second) = (self.blank(), self.blank());
        if self.oracle.is_worth_threads() {
            let mut twin = self.oracle.clone();
            let (one, other) = run.join(
                true,
                |run| {
                    let outcome = find_end(&mut self.oracle, 0, anchors, &mut first, run);
                    self.oracle.drop_factors();
                    outcome
                },
                |run| find_end(&mut twin, 1, anchors, &mut second, run),
            );
            one.and(other)?;
            while self.oracle.restore_bounds_near(&second.state) {}
        } else {
            find_end(&mut self.oracle, 0, anchors, &mut first, run)?;
            find_end(&mut self.oracle, 1, anchors, &mut second, run)?;
        }
        let mut ends = Box::new([first, second]);
        anchors.ends = ends.each_ref().map(|end| Some(end.state.clone()));
        if !ranges(&ends).iter().all(|range| range.is_finite()) {
            return Err(Status::Failed.into());
        }
        if let Some(ideal) = self.ideal(&ends) {
            return Ok(ideal);
        }
        if ranges(&ends).iter().any(|&range| range <= 0.0) {
            run.inaccurate = true;
            let best = usize::from(ranges(&ends)[0] <= 0.0);
            return Ok(Ends::Ideal(
                Box::new(std::mem::take(&mut ends[best].state)),
                Vec::new(),
            ));
        }
        self.normalise(&mut ends, run);
        Ok(self
            .cut_level_stretches(&mut ends, [true; 2], run)?
            .unwrap_or(Ends::Apart(ends)))
    }

    /// The same for the ends of a part, which may have both weights.
    pub(super) fn span(&mut self, mut ends: Box<[Sample; 2]>, run: &mut Run) -> Result<Ends, Halt> {
        if let Some(ideal) = self.ideal(&ends) {
            return Ok(ideal);
        }
        if let Some(end) = (0..2).find(|&end| self.is_best_in_both(&ends, end)) {
            return Ok(Ends::Single(Box::new(std::mem::take(&mut ends[end].state))));
        }
        let is_own = [0, 1].map(|k| ends[k].state.weights[1 - k] == 0.0);
        self.normalise_part(&mut ends, is_own, run);
        Ok(self
            .cut_level_stretches(&mut ends, is_own, run)?
            .unwrap_or(Ends::Apart(ends)))
    }

    pub(super) fn normalise(&mut self, ends: &mut [Sample; 2], run: &mut Run) {
        self.normalise_part(ends, [true; 2], run);
    }

    /// An end that is not an objective's own has the `ξ` of its weights.
    pub(super) fn normalise_part(
        &mut self,
        ends: &mut [Sample; 2],
        is_own: [bool; 2],
        run: &mut Run,
    ) {
        self.normalisation.ranges = ranges(ends);
        let weights = [0, 1].map(|k| match is_own[k] {
            true => k as f64,
            false => self.normalisation.weight_of(&ends[k].state),
        });
        self.oracle.set_ranges(&self.normalisation.ranges);
        for (k, end) in ends.iter_mut().enumerate() {
            let heavier = usize::from(weights[k] > 0.5);
            let wanted = self.normalisation.weights(weights[k])[heavier];
            end.state.scale_weights(wanted / end.state.weights[heavier]);
            // Its gap has not been judged by these ranges. A cut has passed without any.
            end.state.point.take_if(|_| is_own[k]);
            self.normalisation.ends[k].copy_from(&end.state);
        }
        for (k, end) in ends.iter_mut().enumerate() {
            self.complete(end, weights[k], run);
        }
    }

    /// Whether the other objective is no worse at this end than at its own, but for rounding.
    pub(super) fn is_best_in_both(&self, ends: &[Sample; 2], end: usize) -> bool {
        let resolutions = ends
            .iter()
            .map(|own| self.oracle.resolution(&own.state, 1 - end));
        ranges(ends)[1 - end] <= resolutions.fold(0.0, f64::max)
    }

    fn ideal(&mut self, ends: &[Sample; 2]) -> Option<Ends> {
        (0..2).find_map(|end| {
            let (state, anchors) = (&ends[end].state, ends.iter().map(|end| &end.state));
            let duals = self
                .is_best_in_both(ends, end)
                .then(|| self.oracle.prove_ideal(state, anchors))??;
            Some(Ends::Ideal(Box::new(state.clone()), duals))
        })
    }

    /// Moves each end past a stretch that is level but for the rounding of the data. What is level
    /// depends on the ranges, which each cut shrinks. Returns the ideal point if nothing else is left.
    fn cut_level_stretches(
        &mut self,
        ends: &mut [Sample; 2],
        is_own: [bool; 2],
        run: &mut Run,
    ) -> Result<Option<Ends>, Halt> {
        /// Each further round needs a range to shrink by orders of magnitude.
        const MOST_ROUNDS: usize = 4;
        for _ in 0..MOST_ROUNDS {
            let before = self.normalisation.ranges;
            for (k, weight) in [LEVEL, 1.0 - LEVEL].into_iter().enumerate() {
                if !is_own[k] {
                    continue;
                }
                let mut inner = match self.probe(&ends[k], weight, run)? {
                    Some(inner) => inner,
                    None => self.sample_near(&ends[k], weight, run)?,
                };
                let gain = (inner.place.progress() - ends[k].place.progress()).abs();
                if gain <= NOTICEABLE || inner.state.point.is_none() {
                    self.recycle(inner);
                    continue;
                }
                // Unless the end's multipliers prove it too, it keeps the weights that it solves.
                self.oracle.prove_by(&mut inner.state, &ends[k].state);
                inner.accuracy = Accuracy::Approximate;
                let outer = std::mem::replace(&mut ends[k], inner);
                if let Some(ideal) = self.ideal(ends) {
                    return Ok(Some(ideal));
                }
                if (0..2).any(|end| self.is_best_in_both(ends, end)) {
                    ends[k] = outer;
                }
                self.normalise_part(ends, is_own, run);
            }
            if (0..2).all(|k| self.normalisation.ranges[k] > 0.5 * before[k]) {
                break;
            }
        }
        Ok(None)
    }
}

/// Solves for objective `k` alone, from the last front's end or else from this one's middle.
fn find_end(
    oracle: &mut Oracle,
    k: usize,
    anchors: &Anchors,
    end: &mut Sample,
    run: &mut Run,
) -> Result<(), Halt> {
    let (sizes, remembered) = (oracle.objective_sizes(), anchors.ends[k].as_ref());
    let alone = [0, 1].map(|other| f64::from(other == k) / sizes[k]);
    end.state = oracle.guess(remembered.or(anchors.middle.as_ref()), &alone);
    let guess = remembered.map(|_| end.state.clone());
    let near = guess.as_ref().or(anchors.middle.as_ref());
    end.accuracy = oracle.solve_lexicographically(&mut end.state, near, &sizes, run)?;
    Ok(())
}

/// How much worse each objective is at the other's end.
fn ranges(ends: &[Sample; 2]) -> [f64; 2] {
    [0, 1].map(|k| ends[1 - k].state.rise(&ends[k].state, k))
}
