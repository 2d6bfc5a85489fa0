//! A coarse picture of the whole front.

use super::Tracker;
use super::archive::Reception;
use crate::quality::distance;
use crate::search::{Found, Frame, Halt, inside_bounds};

/// No chord of the survey is longer than this. A piece or a gap that is narrower can be missed
/// until the march meets it.
const LONGEST_CHORD: f64 = 0.1;

/// `f₁ - f₂` in the scaled objectives, which rises all along a front, concave or not.
pub(super) fn progress(frame: &Frame, point: &Found) -> f64 {
    let scaled = frame.scaled(point);
    scaled[0] - scaled[1]
}

pub(super) fn between(from: &[f64], to: &[f64], share: f64) -> Vec<f64> {
    from.iter()
        .zip(to)
        .map(|(from, to)| from + share * (to - from))
        .collect()
}

impl Tracker<'_, '_> {
    /// Lowers both objectives from each start, which finds the local front below it.
    pub(super) fn descend_from(&mut self, starts: &[Vec<f64>]) -> Result<(), Halt> {
        for start in starts {
            let (frame, start) = (
                self.archive.frame(),
                inside_bounds(self.search.problem(), start, 0.0),
            );
            let values = self.search.evaluator.values(&start)?;
            let [first, second] = [0, 1].map(|k| (values[k] - frame.best[k]) / frame.ranges[k]);
            if (first - second).is_finite() {
                self.reach((first - second).clamp(-0.9, 0.9), &start, None)?;
            }
        }
        Ok(())
    }

    /// The corrector: seeks the point of the front at a progress, and offers what it finds.
    /// Returns that point and its reception if it has this progress and is not dominated.
    pub(super) fn reach(
        &mut self,
        target: f64,
        x: &[f64],
        neighbour: Option<&Found>,
    ) -> Result<Option<(Found, Reception)>, Halt> {
        /// Where the front is nearly level, a cap that is slack by this much makes no difference.
        const ON_TARGET: f64 = 1e-5;
        let frame = self.archive.frame();
        let ray = frame.along_ray(&[0.5 * target, -0.5 * target], &[1.0; 2]);
        let Some(point) = self
            .search
            .solve(&ray, x, neighbour)?
            .filter(|point| point.is_accurate)
        else {
            return Ok(None);
        };
        if (progress(&frame, &point) - target).abs() > ON_TARGET {
            // One objective alone stopped it, and may leave ties for the other to break.
            let own = usize::from(progress(&frame, &point) < target);
            self.offer_end(&point, own)?;
            return Ok(None);
        }
        let reception = self.archive.offer(point.clone());
        Ok((reception != Reception::Dominated).then_some((point, reception)))
    }

    /// Seeks the point at a share of the way between two neighbours: from the predicted
    /// `x`, and then from either end, since those may lie on different branches.
    pub(super) fn reach_between(
        &mut self,
        start: &Found,
        end: &Found,
        share: f64,
    ) -> Result<Option<(Found, Reception)>, Halt> {
        let frame = self.archive.frame();
        let target = (1.0 - share) * progress(&frame, start) + share * progress(&frame, end);
        let near = if share <= 0.5 { start } else { end };
        for (x, neighbour) in [
            (&between(&start.x, &end.x, share), near),
            (&start.x, start),
            (&end.x, end),
        ] {
            if let Some(reached) = self.reach(target, x, Some(neighbour))? {
                return Ok(Some(reached));
            }
        }
        Ok(None)
    }

    /// Halves every chord that is long or at a bend, and settles where there is no middle.
    pub(super) fn survey(&mut self, count: usize) -> Result<(), Halt> {
        /// Far more than the pieces of any front that this resolution can tell apart.
        const MOST_SPLITS: usize = 2000;
        for _ in 0..MOST_SPLITS {
            let Some(index) = self.coarsest(count) else {
                return Ok(());
            };
            let [start, end] =
                [index, index + 1].map(|index| self.archive.entries[index].point.clone());
            if self
                .reach_between(&start, &end, 0.5)?
                .is_none_or(|(_, reception)| reception == Reception::Known)
            {
                self.settle_gap(&start, &end)?;
            }
            self.search.points = self.archive.entries.len().min(count);
        }
        Err(Halt::Status(warmfront_model::Status::Inaccurate))
    }

    /// The entry that begins the longest chord in need of halving.
    fn coarsest(&self, count: usize) -> Option<usize> {
        /// Past this detour through a point, as a share of the chord that skips it, it is a bend.
        const BEND: f64 = 1.01;
        let (entries, frame) = (&self.archive.entries, self.archive.frame());
        let places: Vec<_> = entries
            .iter()
            .map(|entry| frame.scaled(&entry.point))
            .collect();
        let chord = |from: usize, to: usize| distance(&places[from], &places[to]);
        let bends = |at: usize| {
            let is_inner = at > 0
                && at + 1 < entries.len()
                && !entries[at - 1].gap_follows
                && !entries[at].gap_follows;
            is_inner && chord(at - 1, at) + chord(at, at + 1) > BEND * chord(at - 1, at + 1)
        };
        let finest = (0.5 / count as f64).clamp(1e-3, 0.02);
        let is_coarse = |&index: &usize| {
            let length = chord(index, index + 1);
            !entries[index].gap_follows
                && (length > LONGEST_CHORD
                    || (length > finest && (bends(index) || bends(index + 1))))
        };
        (0..entries.len() - 1)
            .filter(is_coarse)
            .max_by(|&a, &b| chord(a, a + 1).total_cmp(&chord(b, b + 1)))
    }
}
