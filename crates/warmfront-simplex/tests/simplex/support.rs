use fastrand::Rng;
use ndarray::{Array1, Array2};
use warmfront_simplex::BasisStatus;
use warmfront_simplex::prelude::*;

pub(crate) const INF: f64 = f64::INFINITY;

/// Example 2.2.1 of M. Gerdts, Einführung in die lineare und nichtlineare Optimierung (2016).
pub(crate) fn farmer() -> Qp {
    let needs = [[1.0, 1.0], [40.0, 120.0], [6.0, 12.0]];
    let farm = Constraints::new(2)
        .at_most(needs, [40.0, 2400.0, 312.0])
        .bounds(0.0, INF);
    Qp::new(Objective::linear([-100.0, -250.0]), farm).unwrap()
}

pub(crate) fn every_setting() -> Vec<SimplexSettings> {
    let mut all = Vec::new();
    for method in [SimplexMethod::Dual, SimplexMethod::Primal] {
        for pricing in [
            Pricing::SteepestEdge,
            Pricing::Devex,
            Pricing::Dantzig,
            Pricing::Bland,
        ] {
            for prepared in [true, false] {
                let mut settings = SimplexSettings::default();
                (settings.method, settings.pricing) = (method, pricing);
                (settings.scaling, settings.presolve) = (prepared, prepared);
                all.push(settings);
            }
        }
    }
    all
}

/// Small integers make it degenerate. Most are feasible by construction; many are unbounded.
pub(crate) fn random_lp(rng: &mut Rng, size: usize) -> Qp {
    let (n, m) = (rng.usize(1..=size), rng.usize(0..=size));
    let density = [1.5, 2.5, 6.0][rng.usize(..3)] / n.min(m + 1) as f64;
    let mut a =
        Array2::from_shape_simple_fn(
            (m, n),
            || if rng.f64() < density { small(rng) } else { 0.0 },
        );
    for _ in 0..rng.usize(..3).min(m) {
        let row = &a.row(rng.usize(..m)) * small(rng);
        a.row_mut(rng.usize(..m)).assign(&row);
        let column = &a.column(rng.usize(..n)) * small(rng);
        a.column_mut(rng.usize(..n)).assign(&column);
    }
    let x = Array1::from_shape_simple_fn(n, || small(rng));
    let mut activities = a.dot(&x);
    if rng.usize(..4) == 0 {
        activities.mapv_inplace(|activity| activity + small(rng));
    }
    let (row_lower, row_upper) = bounds_around(rng, &activities);
    let (lower, upper) = bounds_around(rng, &x);
    let objective =
        Objective::linear((0..n).map(|_| small(rng)).collect::<Vec<_>>()).plus(small(rng));
    let feasible = Constraints::new(n)
        .between(a, row_lower, row_upper)
        .bounds(lower, upper);
    Qp::new(
        if rng.bool() {
            objective
        } else {
            objective.maximise()
        },
        feasible,
    )
    .unwrap()
}

/// The same problem with other units for its variables and rows, and `huge` for infinity.
pub(crate) fn restated(problem: &Qp, units: &[f64], huge: f64) -> Qp {
    let (feasible, objective) = (problem.constraints(), problem.objective());
    let (by_variable, by_row) = units.split_at(feasible.variable_count());
    let mut matrix = feasible.matrix().to_dense();
    matrix
        .indexed_iter_mut()
        .for_each(|((i, j), a)| *a *= by_row[i] / by_variable[j]);
    let scaled = |bounds: &[f64], units: &[f64]| -> Vec<f64> {
        bounds
            .iter()
            .zip(units)
            .map(|(bound, unit)| (bound * unit).clamp(-huge, huge))
            .collect()
    };
    let restated = Constraints::new(by_variable.len())
        .between(
            matrix,
            scaled(feasible.row_lower(), by_row),
            scaled(feasible.row_upper(), by_row),
        )
        .bounds(
            scaled(feasible.lower(), by_variable),
            scaled(feasible.upper(), by_variable),
        );
    let costs = objective
        .linear_term()
        .iter()
        .zip(by_variable)
        .map(|(c, unit)| c / unit);
    let cost = Objective::linear(costs.collect::<Vec<_>>()).plus(objective.constant());
    Qp::new(
        if objective.sense() == Sense::Minimise {
            cost
        } else {
            cost.maximise()
        },
        restated,
    )
    .unwrap()
}

pub(crate) fn small(rng: &mut Rng) -> f64 {
    f64::from(rng.i32(-3..=3))
}

pub(crate) fn bounds_around(rng: &mut Rng, values: &Array1<f64>) -> (Vec<f64>, Vec<f64>) {
    let mut room = || [0.0, 0.0, 1.0, 4.0, INF, INF][rng.usize(..6)];
    values
        .iter()
        .map(|value| (value - room(), value + room()))
        .unzip()
}

/// Solves, and checks the verdict by its proof: the optimality conditions, or the certificate.
#[track_caller]
pub(crate) fn proven(solver: &mut Simplex) -> Solution {
    let solution = solver.solve().unwrap();
    let (problem, x) = (solver.problem(), solution.x.to_vec());
    let (feasible, certificate) = (problem.constraints(), solution.certificate.as_ref());
    let holds = match solution.status {
        Status::Optimal => {
            let (y, z) = (solution.row_duals.to_vec(), solution.bound_duals.to_vec());
            let basis = solver.basis();
            let basic = basis
                .variables
                .iter()
                .chain(&basis.rows)
                .filter(|&&status| status == BasisStatus::Basic);
            let allowed = 1e-8 * (1.0 + solution.objective.abs());
            problem.residuals(&x, &y, &z).largest() < allowed && basic.count() == y.len()
        }
        Status::Infeasible => certificate.unwrap().proves_infeasible(feasible, 1e-8),
        Status::Unbounded => {
            feasible.violation(&x) < 1e-7
                && certificate
                    .unwrap()
                    .proves_unbounded(problem.objective(), feasible, 1e-8)
        }
        _ => false,
    };
    assert!(holds, "{solution:?} for {problem:?}");
    solution
}

#[track_caller]
pub(crate) fn solved(problem: &Qp) -> Solution {
    proven(&mut Simplex::new(problem).unwrap())
}

#[track_caller]
pub(crate) fn assert_agree(a: &Solution, b: &Solution) {
    assert_eq!(a.status, b.status);
    if a.status == Status::Optimal {
        assert_close(&[a.objective], &[b.objective]);
    }
}

#[track_caller]
pub(crate) fn assert_close(found: &[f64], expected: &[f64]) {
    approx::assert_relative_eq!(found, expected, epsilon = 1e-7, max_relative = 1e-8);
}
