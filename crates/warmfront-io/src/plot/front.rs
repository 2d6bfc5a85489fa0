//! The charts of a front.

use warmfront_model::{Front, Point, Sense};

use super::{Chart, Series, Stroke};
use crate::outline::outline;

/// The title of one of a front's axes: the objective's name, or its number.
#[doc(hidden)]
pub fn axis_title(front: &Front, objective: usize) -> String {
    let axis = &front.axes[objective];
    let name = if axis.name.is_empty() {
        format!("objective {}", objective + 1)
    } else {
        axis.name.clone()
    };
    if axis.sense == Sense::Maximise {
        format!("{name} (maximised)")
    } else {
        name
    }
}

/// A chart for each pair among a front's first five objectives, with its knee and kinks marked.
/// With two objectives, a line joins the points through the kinks, except across a gap.
///
/// ```
/// use warmfront_io::model::{Axis, Front, Point, Sense, Status};
///
/// let axes = ["cost", "wear"].map(|name| Axis::new(name, Sense::Minimise));
/// let mut front = Front::empty(Status::Optimal, axes.to_vec());
/// front.points.push(Point::new(vec![3.0, 4.0], vec![1.5].into(), None));
/// let svg = warmfront_io::render_svg(&warmfront_io::front_charts("Monday", &front))?;
/// assert!(svg.starts_with("<svg") && svg.contains("wear"));
/// # Ok::<(), std::io::Error>(())
/// ```
pub fn front_charts(title: &str, front: &Front) -> Vec<Chart> {
    const MOST_OBJECTIVES: usize = 5;
    let count = front.axes.len().min(MOST_OBJECTIVES);
    let pairs = (0..count).flat_map(|first| (first + 1..count).map(move |second| (first, second)));
    let stops = outline(front);
    let chart = |(first, second): (usize, usize)| {
        let at = |point: &Point| [point.objectives[first], point.objectives[second]];
        let pieces = stops.chunk_by(|_, next| next.is_joined);
        let line = pieces.map(|piece| piece.iter().map(|stop| at(stop.point)));
        let dots = Series::new("", Stroke::Dots, front.points.iter().map(at));
        Chart::new(title, axis_title(front, first), axis_title(front, second))
            .with(dots.on_line(line))
            .with(Series::new("knee", Stroke::Rings, front.knee().map(at)))
            .with(Series::new(
                "kinks",
                Stroke::Diamonds,
                front.kinks.iter().map(|kink| at(&kink.point)),
            ))
    };
    pairs.map(chart).collect()
}
