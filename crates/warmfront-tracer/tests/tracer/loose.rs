//! Ties that run to infinity, or to bounds that only stand for it.

use fastrand::Rng;
use ndarray::{Array1, Array2};
use warmfront_tracer::prelude::*;

use crate::support::*;

/// Bounded below on `x ≥ 0`, and often level along a ray.
fn objective(rng: &mut Rng, variables: usize) -> Objective {
    let rank = [0, 2, variables][rng.usize(..3)];
    let factor = Array2::from_shape_simple_fn((rank, variables), || f64::from(rng.i8(-3..=3)));
    let linear = Array1::from_shape_simple_fn(variables, || f64::from(rng.u8(..4)));
    Objective::quadratic(factor.t().dot(&factor), linear)
}

fn open_problem(seed: u64, infinity: f64) -> MultiQp {
    let rng = &mut Rng::with_seed(seed);
    let variables = rng.usize(2..16);
    let inside = Array1::from_shape_simple_fn(variables, || f64::from(rng.u8(..3)));
    let mut feasible = Constraints::new(variables).bounds(0.0, infinity);
    for _ in 0..rng.usize(..=variables) {
        let row = inside.map(|_| f64::from(rng.i8(-3..=3) * i8::from(rng.f64() < 0.4)));
        let value = row.dot(&inside);
        let (lower, upper) =
            [(value, value), (value - 1.0, infinity), (-infinity, value)][rng.usize(..3)];
        feasible = feasible.between(row.to_vec(), lower, upper);
    }
    MultiQp::new([(); 2].map(|()| objective(rng, variables)), feasible).unwrap()
}

#[test]
fn large_numbers_for_infinity_do_not_move_the_ends() {
    for seed in 0..2000 {
        let problem = open_problem(seed, INF);
        let least = [[1.0, 0.0], [0.0, 1.0]].map(|weights| least_sum(&problem, &weights));
        let expected = ranges(&trace(&problem, 5));
        for infinity in [INF, 1e6, 1e9, 1e30] {
            let front = trace(&open_problem(seed, infinity), 5);
            assert_eq!(front.status, Status::Optimal, "seed {seed}, {infinity:e}");
            for (k, end) in [0, front.points.len() - 1].into_iter().enumerate() {
                let error = front.points[end].objectives[k] - least[k];
                assert!(
                    error.abs() <= 1e-6 * (1.0 + least[k].abs()),
                    "seed {seed}, {infinity:e}"
                );
                let error = ranges(&front)[k] - expected[k];
                assert!(
                    error.abs() <= 1e-6 + 1e-3 * expected[k],
                    "seed {seed}, {infinity:e}"
                );
            }
        }
    }
}

#[test]
fn a_huge_bound_that_matters_is_kept() {
    const CAP: f64 = 1e12;
    let capped = |cap: f64| Constraints::new(1).bounds(1.0, cap);
    // Without the cap, the first has no best value and the second has its best beyond it.
    for gain in [
        Objective::linear([-1.0]),
        Objective::quadratic([[0.25 / CAP]], -1.0),
    ] {
        let problem = |cap| {
            MultiQp::new(
                [Objective::quadratic([[2.0]], 0.0), gain.clone()],
                capped(cap),
            )
            .unwrap()
        };
        let mut tracer = Tracer::new(&problem(CAP)).unwrap();
        for cap in [CAP, 2.0 * CAP] {
            tracer.update(&problem(cap)).unwrap();
            assert_eq!(tracer.problem().constraints().upper(), [cap]);
            // Between two parabolas, the slopes match those of the chords halfway.
            let knee = tracer.knee().unwrap();
            assert_eq!(knee.status, Status::Optimal);
            approx::assert_relative_eq!(knee.points[0].x[0], 0.5 * cap, max_relative = 1e-6);
            tracer.start_cold();
            let front = tracer.trace(5).unwrap();
            assert_eq!(front.status, Status::Optimal);
            assert_eq!([front.points[0].x[0], front.points[4].x[0]], [1.0, cap]);
        }
    }
}
