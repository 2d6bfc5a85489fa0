//! Numbers that rate a set of points.

use warmfront_model::{Item, ProblemError};

use super::{checked, distance, nondominated};

/// The volume that the points dominate, up to `reference` (Zitzler and Thiele). More is better.
///
/// It is exact. The time is `n log n` for two objectives, and grows by a factor of up to `n` with
/// each further one.
///
/// ```
/// # use warmfront_pareto::quality::hypervolume;
/// assert_eq!(hypervolume(&[[1.0, 3.0], [2.0, 2.0]], &[4.0, 4.0])?, 5.0);
/// # Ok::<(), warmfront_model::ProblemError>(())
/// ```
pub fn hypervolume(points: &[impl AsRef<[f64]>], reference: &[f64]) -> Result<f64, ProblemError> {
    Item::Reference.check_finite(reference, reference.len())?;
    let mut points = checked(points, Some(reference.len()))?;
    points.retain(|point| {
        point
            .iter()
            .zip(reference)
            .all(|(value, limit)| value < limit)
    });
    volume(&points, reference)
}

/// Cuts the volume into slabs along the first objective.
fn volume(points: &[&[f64]], reference: &[f64]) -> Result<f64, ProblemError> {
    let mut points: Vec<_> = nondominated(points)?
        .into_iter()
        .map(|index| points[index])
        .collect();
    points.sort_by(|a, b| a[0].total_cmp(&b[0]));
    let mut total = 0.0;
    for (index, point) in points.iter().enumerate() {
        let thickness = points.get(index + 1).map_or(reference[0], |next| next[0]) - point[0];
        let section = match reference.len() {
            _ if thickness == 0.0 => 0.0,
            1 => 1.0,
            2 => reference[1] - point[1],
            _ => volume(
                &points[..=index]
                    .iter()
                    .map(|point| &point[1..])
                    .collect::<Vec<_>>(),
                &reference[1..],
            )?,
        };
        total += thickness * section;
    }
    Ok(total)
}

/// The mean distance from each point of the true front to the nearest of `points`. Less is better,
/// and it is infinite if there are no points.
///
/// ```
/// # use warmfront_pareto::quality::inverted_generational_distance;
/// let true_front = [[0.0, 4.0], [3.0, 0.0]];
/// assert_eq!(inverted_generational_distance(&[[0.0, 4.0]], &true_front)?, 2.5);
/// # Ok::<(), warmfront_model::ProblemError>(())
/// ```
pub fn inverted_generational_distance(
    points: &[impl AsRef<[f64]>],
    true_front: &[impl AsRef<[f64]>],
) -> Result<f64, ProblemError> {
    let Some(size) = true_front.first().map(|first| first.as_ref().len()) else {
        return Err(ProblemError::WrongSize {
            item: Item::Reference,
            expected: 1,
            found: 0,
        });
    };
    let (points, targets) = (checked(points, Some(size))?, checked(true_front, None)?);
    let nearest = |target: &&[f64]| {
        points
            .iter()
            .map(|point| distance(point, target))
            .fold(f64::INFINITY, f64::min)
    };
    Ok(targets.iter().map(nearest).sum::<f64>() / targets.len() as f64)
}

/// How unevenly the points lie: the standard deviation of the distances to their nearest
/// neighbours, over their mean (after Schott). It is 0 for even spacing.
///
/// ```
/// # use warmfront_pareto::quality::spacing;
/// assert_eq!(spacing(&[[0.0, 2.0], [1.0, 1.0], [2.0, 0.0]])?, 0.0);
/// # Ok::<(), warmfront_model::ProblemError>(())
/// ```
pub fn spacing(points: &[impl AsRef<[f64]>]) -> Result<f64, ProblemError> {
    let points = checked(points, None)?;
    let nearest = |own: usize| {
        let others = (0..points.len()).filter(|&other| other != own);
        others
            .map(|other| distance(points[own], points[other]))
            .reduce(f64::min)
    };
    let gaps: Vec<_> = (0..points.len()).filter_map(nearest).collect();
    let mean = gaps.iter().sum::<f64>() / gaps.len() as f64;
    let variance = gaps.iter().map(|gap| (gap - mean).powi(2)).sum::<f64>() / gaps.len() as f64;
    Ok(if mean > 0.0 {
        variance.sqrt() / mean
    } else {
        0.0
    })
}
