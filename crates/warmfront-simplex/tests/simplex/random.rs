//! Seeded problems, degenerate and often infeasible or unbounded. Every verdict must be proven.

use fastrand::Rng;
use ndarray::{Array1, Array2};
use warmfront_model::Status;
use warmfront_simplex::{BasisStatus, SimplexSolver};

use crate::support::{
    assert_agree, bounds_around, every_setting, proven, random_lp, small, solved,
};

#[test]
fn every_setting_proves_the_same_verdict() {
    let mut statuses = Vec::new();
    for seed in 0..1500 {
        let problem = random_lp(&mut Rng::with_seed(seed), [4, 10, 40][seed as usize % 3]);
        let reference = solved(&problem);
        for settings in every_setting() {
            assert_agree(
                &proven(&mut SimplexSolver::with_settings(&problem, settings).unwrap()),
                &reference,
            );
        }
        statuses.push(reference.status);
    }
    for status in [Status::Optimal, Status::Infeasible, Status::Unbounded] {
        assert!(
            statuses.iter().filter(|&&found| found == status).count() > 100,
            "few are {status}"
        );
    }
}

fn change_at_random(solver: &mut SimplexSolver, rng: &mut Rng) {
    let feasible = solver.problem().constraints().clone();
    let (n, m) = (feasible.variable_count(), feasible.row_count());
    let x = Array1::from_shape_simple_fn(n, || small(rng));
    match rng.usize(..6) {
        0 => solver.set_linear_term(&x.to_vec()),
        1 => {
            let (lower, upper) = bounds_around(rng, &x);
            solver.set_bounds(&lower, &upper)
        }
        2 => {
            let (lower, upper) = bounds_around(rng, &(feasible.matrix() * &x));
            solver.set_row_bounds(&lower, &upper)
        }
        3 => {
            let rows = Array2::from_shape_simple_fn((2, n), || small(rng));
            let (lower, upper) = bounds_around(rng, &rows.dot(&x));
            solver.add_rows(rows, lower, upper)
        }
        4 => solver.remove_rows(&(0..m).filter(|_| rng.usize(..3) == 0).collect::<Vec<_>>()),
        _ => {
            use BasisStatus::{AtLower, AtUpper, Basic, Free};
            let mut basis = solver.basis();
            for status in basis.variables.iter_mut().chain(&mut basis.rows) {
                *status = [Basic, Basic, AtLower, AtUpper, Free][rng.usize(..5)];
            }
            solver.start_from(&basis)
        }
    }
    .unwrap();
}

#[test]
fn a_changed_problem_or_any_basis_gives_what_a_new_solver_gives() {
    let settings = every_setting();
    for seed in 0..1000 {
        let rng = &mut Rng::with_seed(seed);
        let problem = random_lp(rng, 14);
        let mut solver =
            SimplexSolver::with_settings(&problem, settings[rng.usize(..settings.len())]).unwrap();
        for _ in 0..12 {
            change_at_random(&mut solver, rng);
            if rng.usize(..4) > 0 {
                assert_agree(&proven(&mut solver), &solved(solver.problem()));
            }
        }
    }
}

#[test]
fn an_optimal_basis_needs_no_pivot() {
    for seed in 0..300 {
        let problem = random_lp(&mut Rng::with_seed(seed), 20);
        let [mut first, mut second] = [(); 2].map(|()| SimplexSolver::new(&problem).unwrap());
        if first.solve().status == Status::Optimal {
            second.start_from(&first.basis()).unwrap();
            assert_eq!(proven(&mut second).work.iterations, 0);
        }
    }
}
