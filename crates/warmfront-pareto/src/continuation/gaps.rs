//! Where a front breaks off.

use super::Tracker;
use super::archive::Reception;
use super::survey::progress;
use crate::search::{Found, Halt};
use crate::subproblem::Subproblem;

/// The piece after a gap begins this share of the range below the end of the piece before it. Its
/// limit itself is dominated.
const MARGIN: f64 = 1e-5;
/// The dominated boundary is followed in steps of this share of the range.
const STEP: f64 = 0.02;

impl Tracker<'_, '_> {
    /// Offers a local minimum of one objective, after breaking its ties by the other.
    pub(super) fn offer_end(&mut self, point: &Found, own: usize) -> Result<Reception, Halt> {
        let end = self
            .search
            .break_tie(point.clone(), own, &self.archive.frame())?;
        Ok(if end.is_accurate {
            self.archive.offer(end)
        } else {
            Reception::Dominated
        })
    }

    /// Called when no point was found between two neighbours. Stretches the pieces on both sides as
    /// far as they go and looks for others between them. If nothing changes, it is a gap.
    pub(super) fn settle_gap(&mut self, start: &Found, end: &Found) -> Result<(), Halt> {
        if self.neighbours(start, end).is_none()
            || self.stretch(start, end, 1)?
            || self.stretch(end, start, 0)?
        {
            return Ok(());
        }
        let frame = self.archive.frame();
        if self.cross(start, 0, frame.scaled(end)[0], STEP)?
            || self.cross(end, 1, frame.scaled(start)[1], STEP)?
        {
            return Ok(());
        }
        if let Some(index) = self.neighbours(start, end) {
            self.archive.entries[index].gap_follows = true;
        }
        Ok(())
    }

    /// The place of `start`, if `end` still follows it.
    fn neighbours(&self, start: &Found, end: &Found) -> Option<usize> {
        self.archive.entries.windows(2).position(|pair| {
            pair[0].point.objectives == start.objectives
                && pair[1].point.objectives == end.objectives
        })
    }

    /// Lowers objective `own` from `from`, as long as the other stays better than at `across`.
    /// Tells whether that gave a new point.
    fn stretch(&mut self, from: &Found, across: &Found, own: usize) -> Result<bool, Halt> {
        let frame = self.archive.frame();
        let cap = frame.single(1 - own, frame.scaled(across)[1 - own] - MARGIN);
        let capped = Subproblem {
            caps: vec![cap],
            ..frame.weighted_sum(&frame.leaning(own, 0.0))
        };
        let Some(point) = self
            .search
            .solve(&capped, &from.x, None)?
            .filter(|point| point.is_accurate)
        else {
            return Ok(false);
        };
        // Without a real gain, the two sides would creep towards each other by the margin for ever.
        let gains = frame.scaled(&point)[own] < frame.scaled(from)[own] - 10.0 * MARGIN;
        Ok(gains
            && matches!(
                self.archive.offer(point),
                Reception::Fits | Reception::Changes
            ))
    }

    /// Follows the dominated boundary past both ends of the front, in case an end is only a local
    /// minimum. Tells whether that gave a new point.
    pub(super) fn look_beyond(&mut self) -> Result<bool, Halt> {
        /// How far to look, in the rising objective scaled by its range.
        const HORIZON: f64 = 1.5;
        let entries = &self.archive.entries;
        let [first, last] = [0, entries.len() - 1].map(|index| entries[index].point.clone());
        Ok(self.cross(&last, 0, HORIZON, 2.0 * STEP)?
            || self.cross(&first, 1, HORIZON, 2.0 * STEP)?)
    }

    /// Follows the dominated boundary from `from`, by raising objective `rising` in steps up to a
    /// scaled value. Tells whether it came down to another piece of the front on the way.
    fn cross(
        &mut self,
        from: &Found,
        rising: usize,
        until: f64,
        stride: f64,
    ) -> Result<bool, Halt> {
        let frame = self.archive.frame();
        let (origin, mut x) = (frame.scaled(from), from.x.clone());
        for step in 1..=((until - origin[rising]) / stride) as usize {
            let level = frame.single(rising, origin[rising] + stride * (step as f64 - 0.5));
            let held = Subproblem {
                levels: vec![level],
                ..frame.weighted_sum(&frame.leaning(1 - rising, 0.0))
            };
            let Some(point) = self.search.solve(&held, &x, None)? else {
                break;
            };
            if frame.scaled(&point)[1 - rising] < origin[1 - rising] - 10.0 * MARGIN {
                let known = self.archive.changes;
                self.reach(progress(&frame, &point), &point.x, None)?;
                if self.archive.changes != known {
                    return Ok(true);
                }
            }
            x = point.x;
        }
        Ok(false)
    }
}
