//! Dominance, and measures of how good a set of points is.
//!
//! Points are vectors of objectives that are all minimised; [`minimised`] gives those of a front.
//!
//! ```
//! use warmfront_pareto::quality::{hypervolume, nondominated};
//!
//! let points = [[1.0, 3.0], [2.0, 2.0], [2.0, 3.0]];
//! assert_eq!(nondominated(&points)?, [0, 1]);
//! assert_eq!(hypervolume(&points, &[4.0, 4.0])?, 5.0);
//! # Ok::<(), warmfront_model::ProblemError>(())
//! ```

mod dominance;
mod measures;

pub use dominance::{dominates, nondominated, united_shares};
pub use measures::{hypervolume, inverted_generational_distance, spacing};
pub(crate) use warmfront_linalg::vector::distance;
use warmfront_model::{Front, Item, ProblemError};

/// The objectives of a front's points, with the maximised ones negated.
pub fn minimised(front: &Front) -> Vec<Vec<f64>> {
    let signed = |values: &[f64]| {
        values
            .iter()
            .zip(&front.axes)
            .map(|(value, axis)| axis.sense.sign() * value)
            .collect()
    };
    front
        .points
        .iter()
        .map(|point| signed(&point.objectives))
        .collect()
}

/// The points as slices, if all are finite and have `size` objectives, or else as many as the first.
fn checked(points: &[impl AsRef<[f64]>], size: Option<usize>) -> Result<Vec<&[f64]>, ProblemError> {
    let points: Vec<_> = points.iter().map(AsRef::as_ref).collect();
    let size = size
        .or(points.first().map(|first| first.len()))
        .unwrap_or(1);
    if size == 0 {
        return Err(ProblemError::ObjectiveCount {
            needed: 1,
            found: 0,
        });
    }
    points
        .iter()
        .enumerate()
        .try_for_each(|(index, point)| Item::Point(index).check_finite(point, size))?;
    Ok(points)
}
