//! The points of a front at given values of an objective, and the part that lies between them.

use warmfront_model::Status;

use super::ends::Ends;
use super::geometry::Place;
use super::sampler::{Sample, Sampler};
use super::search::{Reached, Search};
use super::walk::{Measure, Walk};
use crate::run::{Halt, Run};
use crate::state::{Accuracy, State};
use crate::window::{Limit, Window};

/// So many steps of a search pass every value whose square is finite.
const MOST_STEPS: usize = 170;

/// Where a front meets a limit.
pub(crate) enum Crossing {
    At(Sample),
    /// Nowhere, since all of it is within the limit. This end is the nearest.
    Within(Sample),
    /// Nowhere, since none of it is within the limit.
    Outside,
}

/// The end of a part, or the proof that it has none.
pub(super) type PartEnd = Result<Sample, Halt>;

impl Search<'_> {
    /// The point at which the front leaves a limit. It is inside by a trace, so that it keeps the limit.
    pub(crate) fn cross(&mut self, limit: Limit, run: &mut Run) -> Result<Crossing, Halt> {
        let room = |sampler: &Sampler, state: &State| limit.room(&sampler.oracle, state);
        let at_start = room(self.sampler, &self.start.state);
        let is_inside = at_start >= 0.0;
        let heading = if is_inside {
            limit.end()
        } else {
            1 - limit.end()
        };
        let reached = if at_start.is_finite() {
            let is_past =
                |sampler: &Sampler, state: &State| (room(sampler, state) >= 0.0) != is_inside;
            // Every value is reached on a front without an end, unless the numbers overflow first.
            let reached = self.reach(heading, MOST_STEPS, is_past, run);
            reached.map_err(|halt| match halt.status {
                Status::Unbounded => Status::Failed.into(),
                _ => halt,
            })?
        } else if is_inside {
            Reached::End(Box::new(self.end_if_any(heading, run)??))
        } else {
            return Ok(Crossing::Outside);
        };
        match reached {
            Reached::Goal(mut pair) => {
                if heading == 0 {
                    pair.reverse();
                }
                self.sampler.narrow(&mut pair, limit, run)?;
                self.sampler.settle(*pair, limit, run).map(Crossing::At)
            }
            Reached::End(end) => {
                let rounding = self.sampler.oracle.resolution(&end.state, limit.objective);
                Ok(match room(self.sampler, &end.state) {
                    room if room > rounding => Crossing::Within(*end),
                    room if room < -rounding => Crossing::Outside,
                    _ => Crossing::At(*end),
                })
            }
        }
    }

    /// Where a window cuts the front on each side. The verdict is `Infeasible` if nothing is left.
    pub(super) fn cuts(
        &mut self,
        window: &Window,
        run: &mut Run,
    ) -> Result<[Option<Sample>; 2], Halt> {
        let mut cuts: [Option<Sample>; 2] = [None, None];
        for limit in window.limits() {
            let k = limit.end();
            let is_outside = |cut: &Sample| limit.room(&self.sampler.oracle, &cut.state) < 0.0;
            if cuts[k].as_ref().is_none_or(is_outside) {
                cuts[k] = match self.cross(limit, run)? {
                    Crossing::At(cut) | Crossing::Within(cut) => Some(cut),
                    Crossing::Outside => return Err(Status::Infeasible.into()),
                };
            }
        }
        let mut found = cuts.iter().flatten();
        if found.any(|cut| !window.admits(&self.sampler.oracle, &cut.state)) {
            return Err(Status::Infeasible.into());
        }
        Ok(cuts)
    }

    /// Both ends of the part within a window.
    pub(super) fn ends_within(
        &mut self,
        window: &Window,
        run: &mut Run,
    ) -> Result<[PartEnd; 2], Halt> {
        let [first, last] = self.cuts(window, run)?;
        let mut close = |k: usize, cut: Option<Sample>| match cut {
            Some(cut) => Ok(Ok(cut)),
            None => self.end_if_any(k, run),
        };
        Ok([close(0, first)?, close(1, last)?])
    }

    /// How much nearer the end of objective `k` one point is than another, in typical changes.
    pub(super) fn advance(&self, from: &State, to: &State, k: usize) -> f64 {
        to.rise(from, 1 - k) / self.sizes[1 - k] - to.rise(from, k) / self.sizes[k]
    }

    /// The ends of the part within a window, with the normalisation set from them.
    pub(crate) fn find_part(&mut self, window: &Window, run: &mut Run) -> Result<Ends, Halt> {
        let [first, last] = self.ends_within(window, run)?;
        self.sampler.span(Box::new([first?, last?]), run)
    }
}

impl Sampler {
    /// A point is only found to a fraction of its bracket. So where one end of that lies far
    /// beyond the limit, as on a ray, this replaces it by a nearer one.
    fn narrow(&mut self, pair: &mut [Sample; 2], limit: Limit, run: &mut Run) -> Result<(), Halt> {
        const FAR: f64 = 1e3;
        let rooms = pair
            .each_ref()
            .map(|end| limit.room(&self.oracle, &end.state));
        let far = usize::from(rooms[1].abs() > rooms[0].abs());
        let value = self
            .oracle
            .margin(&pair[1 - far].state, limit.objective, 0.0);
        let size = value.abs() + rooms[1 - far].abs();
        if rooms[far].abs() > FAR * size {
            let eased = limit.eased_by(&self.oracle, -size.copysign(rooms[far]));
            let nearer = self.settle(pair.clone(), eased, run)?;
            if limit.room(&self.oracle, &nearer.state) * rooms[far] > 0.0 {
                pair[far] = nearer;
            }
        }
        Ok(())
    }

    /// The point between two, in the front's order, at which a limit is reached.
    fn settle(
        &mut self,
        mut pair: [Sample; 2],
        limit: Limit,
        run: &mut Run,
    ) -> Result<Sample, Halt> {
        /// The walk aims this far inside the limit, and may miss by as much.
        const MARGIN: f64 = 1e-12;
        let (k, inside) = (limit.objective, 1 - limit.end());
        if (0..2).any(|own| pair[1 - own].state.rise(&pair[own].state, own) <= 0.0) {
            return Ok(std::mem::take(&mut pair[inside]));
        }
        self.normalise_part(&mut pair, [false; 2], run);
        let range = self.normalisation.ranges[k];
        let distance = limit.room(&self.oracle, &pair[0].state).abs() / range;
        // The value itself may be far smaller than the distance between the two.
        let size = self.oracle.margin(&pair[0].state, k, 0.0).abs() / range + distance;
        let margin = MARGIN * size.clamp(1e-2, 1.0);
        let aim = if inside == 0 {
            distance - margin
        } else {
            distance + margin
        };
        // One point must pass by itself, without the ranges of these two.
        self.oracle.set_ranges(&[]);
        let start = pair[0].place;
        let mut walk = Walk::new(self, Vec::from(pair), None);
        let measure = [Measure::RiseOfFirst, Measure::FallOfSecond][k];
        walk.go(measure, aim, margin, run)?;
        let mut found = walk.here;
        if found.accuracy == Accuracy::Approximate && self.oracle.quadratic_count() > 0 {
            let miss =
                |place: Place| aim - [place.first - start.first, start.second - place.second][k];
            found = self.polish(&found, k, miss, margin, run)?.unwrap_or(found);
        }
        self.oracle.verify(&mut found.state);
        Ok(found)
    }

    /// A walk takes a very short piece for straight, and blends its ends. If the front curves there,
    /// Newton's method in the weight finds the solution itself. `miss` is in objective `k`.
    fn polish(
        &mut self,
        blend: &Sample,
        k: usize,
        miss: impl Fn(Place) -> f64,
        tolerance: f64,
        run: &mut Run,
    ) -> Result<Option<Sample>, Halt> {
        const NEWTON_STEPS: usize = 4;
        let weights = 0.0..=1.0;
        let (mut near, mut weight) = (blend.clone(), blend.place.weight);
        for _ in 0..NEWTON_STEPS {
            let Some(sample) = self.probe(&near, weight, run)? else {
                break;
            };
            if miss(sample.place).abs() <= tolerance {
                return Ok(Some(sample));
            }
            let next = sample.weight_after(miss(sample.place) / [weight, 1.0 - weight][k]);
            let Some(next) = next.filter(|next| weights.contains(next)) else {
                break;
            };
            (near, weight) = (sample, next);
        }
        Ok(None)
    }
}
