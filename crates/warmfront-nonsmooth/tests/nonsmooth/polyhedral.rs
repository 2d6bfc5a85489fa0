//! Random piecewise linear problems over polyhedra, against the same problems as LPs.

use ndarray::{Array1, Array2, Axis, aview1, concatenate};
use warmfront_nonsmooth::prelude::*;
use warmfront_simplex::Simplex;

use crate::support::*;

struct Case {
    problem: Nlp,
    optimum: f64,
}

/// The largest of some affine pieces, with equalities, ranges and bounds that hold at one point.
/// Small whole numbers make ties and dependent rows common.
fn case(seed: u64) -> Case {
    let mut random = fastrand::Rng::with_seed(seed);
    let (n, pieces, rows) = (
        random.usize(1..12),
        random.usize(1..40),
        random.usize(0..12),
    );
    let whole = seed.is_multiple_of(2);
    let mut draw = || {
        if whole {
            f64::from(random.i8(-1..=1))
        } else {
            2.0 * random.f64() - 1.0
        }
    };
    let (slopes, offsets) = (
        Array2::from_shape_simple_fn((pieces, n), &mut draw),
        Array1::from_shape_simple_fn(pieces, &mut draw),
    );
    let (matrix, inside) = (
        Array2::from_shape_simple_fn((rows, n), &mut draw),
        Array1::from_shape_simple_fn(n, &mut draw),
    );
    let start = Array1::from_shape_simple_fn(n, || 5.0 * draw());
    let mut around = |middle: Array1<f64>, room: f64| {
        [-1.0, 1.0].map(|side| middle.mapv(|value| value + side * (draw() + room).max(0.0)))
    };
    let ([row_lower, row_upper], [lower, upper]) =
        (around(matrix.dot(&inside), 0.2), around(inside, 0.9));

    let with_level = |block: &Array2<f64>, entry: f64| {
        concatenate![
            Axis(1),
            *block,
            Array2::from_elem((block.nrows(), 1), entry)
        ]
    };
    let then = |vector: &Array1<f64>, last: f64| concatenate![Axis(0), *vector, [last]];
    let epigraph = Constraints::new(n + 1)
        .between(with_level(&matrix, 0.0), &row_lower, &row_upper)
        .at_most(with_level(&slopes, -1.0), -&offsets)
        .bounds(then(&lower, f64::NEG_INFINITY), then(&upper, f64::INFINITY));
    let lp = Qp::new(Objective::linear(then(&Array1::zeros(n), 1.0)), epigraph).unwrap();
    let optimum = Simplex::new(&lp).unwrap().solve().unwrap().objective;

    let feasible = Constraints::new(n)
        .between(matrix, row_lower, row_upper)
        .bounds(lower, upper);
    let allowed = feasible.clone();
    let largest = Closure::with_gradient(move |x, slope| {
        assert!(
            allowed.violation(x) <= 1e-7,
            "an evaluation outside the polyhedron"
        );
        let values = slopes.dot(&aview1(x)) + &offsets;
        let k = (0..pieces)
            .max_by(|&a, &b| values[a].total_cmp(&values[b]))
            .unwrap();
        slope.copy_from_slice(&slopes.row(k).to_vec());
        values[k]
    });
    Case {
        problem: Nlp::builder(start)
            .minimise(largest)
            .linear(feasible)
            .build()
            .unwrap(),
        optimum,
    }
}

#[test]
fn the_bundle_method_agrees_with_the_simplex_method() {
    for seed in 0..2000 {
        let Case { problem, optimum } = case(seed);
        assert_optimum(&Method::Bundle.solve(&problem), optimum, seed);
        let declared = bundle(&problem, |settings| {
            (settings.convexity, settings.capacity) =
                (Convexity::Convex, Some(problem.variable_count() + 3))
        });
        assert_optimum(&declared, optimum, seed);
    }
}

#[test]
fn cutting_planes_and_space_dilation_agree_with_it() {
    for seed in 0..200 {
        let Case { problem, optimum } = case(seed);
        assert_optimum(&SHOR.solve(&problem), optimum, seed);
        for form in FORMS {
            let (found, bound) = bracket(&problem, |settings| settings.form = form);
            assert_optimum(&found, optimum, (form, seed));
            assert!(bound.is_none_or(|bound| bound <= optimum + 1e-9));
        }
    }
}
