//! Seeded problems of small integers, so that their degeneracy is exact.

use fastrand::Rng;
use ndarray::{Array1, Array2};
use warmfront_qp::prelude::*;

use crate::INF;

/// A problem before it is checked. Bounds list the variables, then the rows.
#[derive(Clone)]
pub(crate) struct Draft {
    pub hessian: Array2<f64>,
    pub linear: Array1<f64>,
    pub matrix: Array2<f64>,
    pub lower: Vec<f64>,
    pub upper: Vec<f64>,
    pub maximise: bool,
}

fn integer(rng: &mut Rng, most: i32) -> f64 {
    f64::from(rng.i32(-most..=most))
}

fn sparse(rng: &mut Rng, shape: (usize, usize)) -> Array2<f64> {
    let density = 0.2 + 0.8 * rng.f64();
    Array2::from_shape_simple_fn(shape, || {
        if rng.f64() < density {
            integer(rng, 4)
        } else {
            0.0
        }
    })
}

/// An interval around `value` and a multiplier that suits it, often a degenerate one.
fn interval(rng: &mut Rng, value: f64) -> [f64; 3] {
    let (room, pull) = (f64::from(rng.u8(1..6)), f64::from(rng.u8(0..4)));
    let far = if rng.bool() { INF } else { room };
    match rng.u8(0..10) {
        0 => [value, value, integer(rng, 3)],
        1 | 2 => [value, value + far, pull],
        3 | 4 => [value - far, value, -pull],
        5 | 6 => [value - room, value + far, 0.0],
        7 => [value - far, value + room, 0.0],
        _ => [-INF, INF, 0.0],
    }
}

impl Draft {
    /// A problem and one of its solutions. The Hessian has any rank, and rows may repeat.
    pub(crate) fn around_a_solution(rng: &mut Rng, largest: usize) -> (Self, Array1<f64>) {
        let (n, m) = (rng.usize(1..=largest), rng.usize(0..=largest));
        let rank = [0, rng.usize(0..=n), 2 * n][rng.usize(0..3)];
        let root = sparse(rng, (rank, n));
        let mut matrix = sparse(rng, (m, n));
        for i in 2..m {
            if rng.u8(0..6) == 0 {
                let sum = &matrix.row(rng.usize(0..i)) + &matrix.row(rng.usize(0..i));
                matrix.row_mut(i).assign(&sum);
            }
        }
        let x = Array1::from_shape_simple_fn(n, || integer(rng, 5));
        let values = x.iter().copied().chain(matrix.dot(&x));
        let intervals: Vec<_> = values.map(|value| interval(rng, value)).collect();
        let [lower, upper, duals] =
            [0, 1, 2].map(|part| intervals.iter().map(|i| i[part]).collect::<Vec<_>>());
        let (z, y) = (
            Array1::from(duals[..n].to_vec()),
            Array1::from(duals[n..].to_vec()),
        );
        let hessian = root.t().dot(&root);
        let linear = matrix.t().dot(&y) + z - hessian.dot(&x);
        (
            Self {
                hessian,
                linear,
                matrix,
                lower,
                upper,
                maximise: rng.bool(),
            },
            x,
        )
    }

    /// Moves costs and bounds, which may leave the problem infeasible or unbounded.
    pub(crate) fn shake(&mut self, rng: &mut Rng) {
        self.linear.mapv_inplace(|c| c + integer(rng, 2));
        for (lower, upper) in self.lower.iter_mut().zip(&mut self.upper) {
            match rng.u8(0..12) {
                0 => (*lower, *upper) = (*lower + 2.0, *upper + 2.0),
                1 => *upper = INF,
                2 if lower.is_finite() => *upper = *lower,
                _ => {}
            }
        }
    }

    /// Gives each variable, each row and the objective a unit up to `decades` from 1.
    pub(crate) fn change_units(&mut self, rng: &mut Rng, decades: f64, x: &mut Array1<f64>) {
        let n = x.len();
        let mut unit = || {
            (decades * (2.0 * rng.f64() - 1.0) * 10_f64.log2())
                .round()
                .exp2()
        };
        let (cost, units) = (
            unit(),
            self.lower.iter().map(|_| unit()).collect::<Vec<_>>(),
        );
        for (k, unit) in units.iter().enumerate() {
            (self.lower[k], self.upper[k]) = (self.lower[k] * unit, self.upper[k] * unit);
        }
        for j in 0..n {
            (x[j], self.linear[j]) = (x[j] * units[j], self.linear[j] * cost / units[j]);
        }
        self.hessian
            .indexed_iter_mut()
            .for_each(|((i, j), q)| *q *= cost / (units[i] * units[j]));
        self.matrix
            .indexed_iter_mut()
            .for_each(|((i, j), a)| *a *= units[n + i] / units[j]);
    }

    pub(crate) fn build(&self) -> Qp {
        let (n, sign) = (self.linear.len(), if self.maximise { -1.0 } else { 1.0 });
        let objective = Objective::quadratic(&self.hessian * sign, &self.linear * sign);
        let feasible = Constraints::new(n)
            .between(&self.matrix, &self.lower[n..], &self.upper[n..])
            .bounds(&self.lower[..n], &self.upper[..n]);
        Qp::new(
            if self.maximise {
                objective.maximise()
            } else {
                objective
            },
            feasible,
        )
        .unwrap()
    }
}
