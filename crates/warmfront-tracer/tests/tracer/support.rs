//! Problems and checks that several tests share.

use fastrand::Rng;
use ndarray::{Array1, Array2, aview1};
use warmfront_qp::{InteriorPoint, InteriorPointSettings};
use warmfront_tracer::prelude::*;

pub(crate) const INF: f64 = f64::INFINITY;

pub(crate) fn trace(problem: &MultiQp, points: usize) -> Front {
    Tracer::new(problem).unwrap().trace(points).unwrap()
}

/// `|x - centre|²`.
pub(crate) fn distance_from(centre: &[f64]) -> Objective {
    let centre = Array1::from(centre.to_vec());
    Objective::quadratic(2.0 * Array2::eye(centre.len()), -2.0 * &centre).plus(centre.dot(&centre))
}

/// `x²` against `(x - 1)²`: the front is `√f₁ + √f₂ = 1`, and `x` is the second weight.
pub(crate) fn parabolas() -> MultiQp {
    MultiQp::new(
        [distance_from(&[0.0]), distance_from(&[1.0])],
        Constraints::new(1),
    )
    .unwrap()
}

/// The two coordinates over a polygon whose lower left boundary is (0, 4), (1, 2), (2, 1), (4, 0).
pub(crate) fn polygon() -> MultiQp {
    let feasible = Constraints::new(2)
        .at_least([[2.0, 1.0], [1.0, 1.0], [1.0, 2.0]], [4.0, 3.0, 4.0])
        .bounds(0.0, 9.0);
    MultiQp::new(
        [Objective::linear([1.0, 0.0]), Objective::linear([0.0, 1.0])],
        feasible,
    )
    .unwrap()
}

pub(crate) fn random_matrix(rng: &mut Rng, rows: usize, columns: usize) -> Array2<f64> {
    Array2::from_shape_simple_fn((rows, columns), || 2.0 * rng.f64() - 1.0)
}

pub(crate) fn random_objective(rng: &mut Rng, variables: usize, rank: usize) -> Objective {
    let factor = random_matrix(rng, rank, variables);
    Objective::quadratic(
        factor.t().dot(&factor),
        random_matrix(rng, 1, variables).row(0),
    )
}

/// A box cut by rows with small whole entries, many of them through one vertex.
pub(crate) fn degenerate_polytope(rng: &mut Rng, variables: usize, rows: usize) -> Constraints {
    let matrix = Array2::from_shape_simple_fn((rows, variables), || {
        f64::from(rng.i8(-1..=1) * rng.i8(0..=1))
    });
    let inside = matrix.dot(&Array1::from_shape_simple_fn(variables, || {
        f64::from(rng.i8(-1..=1))
    }));
    let mut room = || Array1::from_shape_simple_fn(rows, || [0.0, 1.0, 2.0, INF][rng.usize(..4)]);
    Constraints::new(variables)
        .between(matrix, &inside - &room(), &inside + &room())
        .bounds(-1.0, 1.0)
}

/// The objectives of a point, all turned to minimisation.
fn minimised(front: &Front, point: &Point) -> Vec<f64> {
    point
        .objectives
        .iter()
        .zip(&front.axes)
        .map(|(value, axis)| axis.sense.sign() * value)
        .collect()
}

pub(crate) fn ranges(front: &Front) -> Vec<f64> {
    let range = |k: usize| {
        let values = || front.points.iter().map(|point| point.objectives[k]);
        values().fold(-INF, f64::max) - values().fold(INF, f64::min)
    };
    (0..front.axes.len()).map(range).collect()
}

/// The least weighted sum, by the interior-point method.
pub(crate) fn least_sum(problem: &MultiQp, weights: &[f64]) -> f64 {
    let mut settings = InteriorPointSettings::default();
    settings.tolerance = Tolerance::relative(1e-10);
    let mut solver =
        InteriorPoint::with_settings(&problem.weighted(weights).unwrap(), settings).unwrap();
    let solution = solver.solve().unwrap();
    assert!(
        matches!(solution.status, Status::Optimal | Status::Inaccurate),
        "{}",
        solution.status
    );
    solution.objective
}

/// Every point is feasible, has the objectives of its `x`, and is optimal for its weights.
pub(crate) fn assert_optimal(problem: &MultiQp, front: &Front) {
    assert_eq!(front.status, Status::Optimal);
    assert_eq!(warmfront_tracer::verify_front(problem, front), Ok(()));
    let ranges: Vec<_> = ranges(front)
        .into_iter()
        .map(|range| if range > 0.0 { range } else { 1.0 })
        .collect();
    for (index, point) in front.points.iter().enumerate() {
        let x = point.x.as_slice().unwrap();
        assert!(
            problem.constraints().violation(x) < 1e-8,
            "point {index} is infeasible"
        );
        for ((given, value), range) in point.objectives.iter().zip(problem.values(x)).zip(&ranges) {
            assert!((given - value).abs() <= 1e-8 * range + 1e-13 * value.abs());
        }
        let weights = point.weights.as_ref().unwrap();
        assert!(
            weights.iter().all(|&w| w >= 0.0) && (weights.iter().sum::<f64>() - 1.0).abs() < 1e-12
        );
        let span: f64 = weights
            .iter()
            .zip(&ranges)
            .map(|(w, range)| w * range)
            .sum();
        let weights: Vec<_> = weights.iter().map(|w| w / span).collect();
        let sum: f64 = weights
            .iter()
            .zip(minimised(front, point))
            .map(|(w, value)| w * value)
            .sum();
        let excess = sum - least_sum(problem, &weights);
        assert!(
            excess < 1e-7 + 1e-9 * sum.abs(),
            "point {index} misses its optimum by {excess:e}"
        );
    }
}

/// The points are in order, and no gap is much wider than the mean.
pub(crate) fn assert_even(front: &Front, count: usize) {
    assert_eq!(front.points.len(), count);
    let ranges = ranges(front);
    let gap = |pair: &[Point]| {
        let (from, to) = (minimised(front, &pair[0]), minimised(front, &pair[1]));
        let (rise, fall) = ((to[0] - from[0]) / ranges[0], (from[1] - to[1]) / ranges[1]);
        assert!(rise > -1e-9 && fall > -1e-9, "out of order");
        rise.hypot(fall)
    };
    let gaps: Vec<_> = front.points.windows(2).map(gap).collect();
    let mean = gaps.iter().sum::<f64>() / gaps.len() as f64;
    // A chord across a right angle is 0.71 of the way along the front.
    assert!(
        gaps.iter().all(|gap| (0.65..1.12).contains(&(gap / mean))),
        "uneven: {gaps:?}"
    );
}

pub(crate) fn assert_close(
    found: impl IntoIterator<Item = impl std::borrow::Borrow<f64>>,
    expected: &[f64],
    tolerance: f64,
) {
    let found: Vec<f64> = found.into_iter().map(|value| *value.borrow()).collect();
    let agree = found.len() == expected.len()
        && found
            .iter()
            .zip(expected)
            .all(|(a, b)| (a - b).abs() <= tolerance);
    assert!(agree, "{found:?} is not {expected:?}");
}

/// The same problem, with each variable, row and objective multiplied by a random power of ten.
/// Also returns the objectives' factors.
pub(crate) fn in_other_units(
    problem: &MultiQp,
    rng: &mut Rng,
    spread: i32,
) -> (MultiQp, Array1<f64>) {
    let feasible = problem.constraints();
    let [columns, rows, goals] = [feasible.variable_count(), feasible.row_count(), 2]
        .map(|count| Array1::from_shape_simple_fn(count, || 10f64.powi(rng.i32(-spread..=spread))));
    let diagonal = Array2::from_diag;
    let objectives = problem.objectives().iter().zip(&goals).map(|(f, &goal)| {
        let hessian = diagonal(&columns.recip()).dot(&(f.hessian().to_dense() / &columns));
        Objective::quadratic(hessian * goal, &aview1(f.linear_term()) / &columns * goal)
    });
    let matrix = diagonal(&rows).dot(&(feasible.matrix().to_dense() / &columns));
    let restated = Constraints::new(columns.len())
        .between(
            matrix,
            &rows * &aview1(feasible.row_lower()),
            &rows * &aview1(feasible.row_upper()),
        )
        .bounds(
            &columns * &aview1(feasible.lower()),
            &columns * &aview1(feasible.upper()),
        );
    (MultiQp::new(objectives, restated).unwrap(), goals)
}

/// Gaussian elimination with partial pivoting. `None` if the matrix is singular.
pub(crate) fn solve_linear(matrix: &Array2<f64>, rhs: &Array1<f64>) -> Option<Array1<f64>> {
    let (n, least) = (
        rhs.len(),
        1e-12 * matrix.fold(0.0, |most, entry| entry.abs().max(most)),
    );
    let rows = matrix.rows().into_iter().zip(rhs);
    let mut rows: Vec<Array1<f64>> = rows
        .map(|(row, &b)| row.iter().copied().chain([b]).collect())
        .collect();
    for j in 0..n {
        let best = (j..n).max_by(|&a, &b| rows[a][j].abs().total_cmp(&rows[b][j].abs()))?;
        rows.swap(j, best);
        let pivot = (rows[j][j].abs() > least).then(|| &rows[j] / rows[j][j])?;
        rows.iter_mut()
            .for_each(|row| *row = &*row - row[j] * &pivot);
        rows[j] = pivot;
    }
    Some(rows.iter().map(|row| row[n]).collect())
}
