//! The order in which a front's points and kinks are drawn, and which of them a line joins.

use warmfront_model::{Front, Point};

/// A kink this near a point, in objectives scaled by their ranges, is that point.
const SAME_POINT: f64 = 1e-9;
/// On a front that may be in pieces, a chord this many times the median is taken for a gap.
const GAP_RATIO: f64 = 3.0;

/// A point of a front, a kink, or both.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Stop<'a> {
    pub point: &'a Point,
    /// Its place in `Front::points`.
    pub index: Option<usize>,
    /// Its place in `Front::kinks`.
    pub kink: Option<usize>,
    /// Whether the front runs on from the stop before to this one.
    pub is_joined: bool,
}

/// The points, with the kinks in their places. Only a front of two objectives has any joined.
pub(crate) fn outline(front: &Front) -> Vec<Stop<'_>> {
    let stop = |point, index, kink| Stop {
        point,
        index,
        kink,
        is_joined: false,
    };
    let mut stops: Vec<_> = (front.points.iter().enumerate())
        .map(|(index, point)| stop(point, Some(index), None))
        .collect();
    if front.axes.len() != 2 {
        return stops;
    }
    let scales = [0, 1].map(|k| {
        let values = || front.points.iter().map(|point| point.objectives[k]);
        let range = values().fold(f64::MIN, f64::max) - values().fold(f64::MAX, f64::min);
        front.axes[k].sense.sign() * if range > 0.0 { range } else { 1.0 }
    });
    let step = |a: &Stop, b: &Stop| {
        [0, 1].map(|k| (b.point.objectives[k] - a.point.objectives[k]) / scales[k])
    };
    let chord = |a: &Stop, b: &Stop| f64::hypot(step(a, b)[0], step(a, b)[1]);

    // Along the front the first objective worsens and the second improves. Near an end only one may.
    let progress =
        |stop: &Stop| stop.point.objectives[0] / scales[0] - stop.point.objectives[1] / scales[1];
    let kinks = front.kinks.iter().enumerate();
    stops.extend(kinks.map(|(number, kink)| stop(&kink.point, None, Some(number))));
    stops.sort_by(|a, b| progress(a).total_cmp(&progress(b)));
    stops.dedup_by(|next, kept| {
        let is_same = next.kink.is_some() != kept.kink.is_some() && chord(kept, next) <= SAME_POINT;
        if is_same {
            let (point, kink) = if next.kink.is_some() {
                (*kept, next.kink)
            } else {
                (*next, kept.kink)
            };
            *kept = Stop { kink, ..point };
        }
        is_same
    });

    let chords: Vec<f64> = (stops.windows(2).map(|pair| chord(&pair[0], &pair[1]))).collect();
    // Only a convex problem gives either, and its front is connected.
    let is_connected =
        front.error_bound.is_some() || front.points.iter().any(|point| point.duals.is_some());
    let mut sorted = chords.clone();
    sorted.sort_by(f64::total_cmp);
    for (stop, &chord) in stops.iter_mut().skip(1).zip(&chords) {
        stop.is_joined = is_connected || chord <= GAP_RATIO * sorted[sorted.len() / 2];
    }
    stops
}

#[cfg(test)]
mod tests {
    use warmfront_model::{Axis, Kink, Sense, Status};

    use super::*;

    /// The second objective is maximised, and rises with the first.
    fn point(first: f64) -> Point {
        Point::new(vec![first, first.sqrt()], vec![].into(), None)
    }

    fn front(firsts: &[f64]) -> Front {
        let axes = [Sense::Minimise, Sense::Maximise].map(|sense| Axis::new("", sense));
        let mut front = Front::empty(Status::Optimal, axes.into());
        front.points = firsts.iter().copied().map(point).collect();
        front
    }

    #[test]
    fn kinks_take_their_places_and_stand_once() {
        let mut front = front(&[1.0, 2.0, 3.0, 4.0]);
        let kinks = [1.5, 2.0 - 1e-12, 3.0].map(|first| Kink::new(point(first), 0.2..=0.3));
        front.kinks = kinks.into();
        let stops = outline(&front);
        let indices: Vec<_> = stops.iter().map(|stop| stop.index).collect();
        let kinks: Vec<_> = stops.iter().map(|stop| stop.kink).collect();
        assert_eq!(indices, [Some(0), None, Some(1), Some(2), Some(3)]);
        assert_eq!(kinks, [None, Some(0), Some(1), Some(2), None]);
    }

    #[test]
    fn only_a_front_that_may_be_in_pieces_has_gaps() {
        let mut front = front(&[1.0, 2.0, 3.0, 20.0, 21.0]);
        let joined = |front: &Front| Vec::from_iter(outline(front).iter().map(|s| s.is_joined));
        assert_eq!(joined(&front), [false, true, true, false, true]);
        front.error_bound = Some(0.1);
        assert_eq!(joined(&front), [false, true, true, true, true]);
    }
}
