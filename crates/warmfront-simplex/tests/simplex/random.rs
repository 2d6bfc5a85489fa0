//! Seeded problems, degenerate and often infeasible or unbounded. Every verdict must be proven.

use fastrand::Rng;
use ndarray::{Array1, Array2};
use warmfront_simplex::BasisStatus;
use warmfront_simplex::prelude::*;

use crate::support::{
    INF, assert_agree, assert_close, bounds_around, every_setting, proven, random_lp, restated,
    small, solved,
};

#[test]
fn every_setting_proves_the_same_verdict() {
    let mut statuses = Vec::new();
    for seed in 0..1500 {
        let problem = random_lp(&mut Rng::with_seed(seed), [4, 10, 40][seed as usize % 3]);
        let reference = solved(&problem);
        for settings in every_setting() {
            assert_agree(
                &proven(&mut Simplex::with_settings(&problem, settings).unwrap()),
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

fn change_at_random(solver: &mut Simplex, rng: &mut Rng) {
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
            solver.start_from_basis(&basis)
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
            Simplex::with_settings(&problem, settings[rng.usize(..settings.len())]).unwrap();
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
        let [mut first, mut second] = [(); 2].map(|()| Simplex::new(&problem).unwrap());
        if first.solve().unwrap().status == Status::Optimal {
            second.start_from_basis(&first.basis()).unwrap();
            assert_eq!(proven(&mut second).work.iterations, 0);
        }
    }
}

#[test]
fn neither_units_nor_huge_bounds_change_the_answer() {
    for seed in 0..1500 {
        let rng = &mut Rng::with_seed(seed);
        let problem = random_lp(rng, 15);
        let reference = solved(&problem);
        let count = reference.x.len() + reference.row_duals.len();
        let solve = |units: &[f64], huge| {
            Simplex::new(&restated(&problem, units, huge))
                .unwrap()
                .solve()
                .unwrap()
        };
        let units: Vec<_> = (0..count).map(|_| 10f64.powi(rng.i32(-6..=6))).collect();
        assert_agree(&solve(&units, INF), &reference);
        let boxed = solve(&vec![1.0; count], [1e10, 1e15, 1e30][rng.usize(..3)]);
        if reference.status == Status::Unbounded {
            assert!(
                boxed.status != Status::Optimal || boxed.objective.abs() > 1e6,
                "{boxed:?}"
            );
            assert_eq!(boxed.certificate, None);
        } else {
            assert_agree(&boxed, &reference);
        }
    }
}

#[test]
fn a_basis_that_overflows_is_given_up() {
    // With the rows held at their bounds, each variable is four times the one before.
    let n = 600;
    let entry = |(i, j): (usize, usize)| f64::from(j == i + 1) - 4.0 * f64::from(j == i);
    let chain = Constraints::new(n).equal(Array2::from_shape_fn((n - 1, n), entry), 3.0);
    let mut costs = vec![0.0; n];
    costs[n - 1] = 1.0;
    let mut solver =
        Simplex::new(&Qp::new(Objective::linear(costs), chain.bounds(-1.0, 1.0)).unwrap()).unwrap();
    let mut basis = solver.basis();
    basis.rows.fill(BasisStatus::AtLower);
    basis.variables.fill(BasisStatus::Basic);
    basis.variables[0] = BasisStatus::AtUpper;
    solver.start_from_basis(&basis).unwrap();
    assert_close(&proven(&mut solver).x.to_vec(), &vec![-1.0; n]);
}

#[test]
fn interior_point_agrees() {
    for seed in 0..900 {
        let problem = random_lp(&mut Rng::with_seed(seed), [4, 10, 30][seed as usize % 3]);
        let vertex = solved(&problem);
        let mut solver = warmfront_qp::InteriorPoint::new(&problem).unwrap();
        let interior = solver.solve().unwrap();
        assert_eq!(interior.status, vertex.status, "seed {seed}");
        match &interior.certificate {
            None => approx::assert_relative_eq!(
                interior.objective,
                vertex.objective,
                epsilon = 1e-6,
                max_relative = 1e-6
            ),
            Some(proof) => assert!(
                proof.proves_infeasible(problem.constraints(), 1e-4)
                    || proof.proves_unbounded(problem.objective(), problem.constraints(), 1e-4),
                "seed {seed}"
            ),
        }
    }
}

#[test]
fn a_long_knapsack_is_filled_as_the_greedy_rule_fills_it() {
    let rng = &mut Rng::with_seed(1);
    let mut items: Vec<_> = (0..5000).map(|_| (rng.f64(), 0.1 + rng.f64())).collect();
    let (gains, weights): (Vec<_>, Vec<_>) = items.iter().copied().unzip();
    let feasible = Constraints::new(items.len())
        .equal(weights, 700.0)
        .bounds(0.0, 1.0);
    let solution = solved(&Qp::new(Objective::linear(gains).maximise(), feasible).unwrap());

    items.sort_by(|a, b| (b.0 / b.1).total_cmp(&(a.0 / a.1)));
    let (mut room, mut total) = (700.0, 0.0);
    for (gain, weight) in items {
        let share = f64::min(1.0, room / weight);
        (room, total) = (room - share * weight, total + share * gain);
    }
    assert_close(&[solution.objective], &[total]);
    assert!(
        solution.work.iterations < 5,
        "bound flips should do the work"
    );
}

#[test]
fn a_long_production_plan_is_proven_optimal() {
    let (rng, periods) = (&mut Rng::with_seed(2), 3000);
    let mut balance = sprs::TriMat::new((periods, 2 * periods));
    for t in 0..periods {
        balance.add_triplet(t, t, 1.0);
        balance.add_triplet(t, periods + t, -1.0);
        balance.add_triplet((t + 1) % periods, periods + t, 1.0);
    }
    let [demands, prices] = [(); 2].map(|()| (0..periods).map(|_| rng.f64()).collect::<Vec<_>>());
    let feasible = Constraints::new(2 * periods)
        .equal(balance, demands)
        .bounds(0.0, 1.2);
    let problem = Qp::new(
        Objective::linear([prices, vec![0.05; periods]].concat()),
        feasible,
    )
    .unwrap();
    for settings in every_setting().into_iter().take(6) {
        let solution = proven(&mut Simplex::with_settings(&problem, settings).unwrap());
        assert_eq!(solution.status, Status::Optimal);
    }
}

#[test]
fn an_interior_solution_crosses_over_in_few_pivots() {
    let (mut cold, mut crossed) = (0, 0);
    for seed in 0..600 {
        let problem = random_lp(&mut Rng::with_seed(seed), 40);
        let interior = warmfront_qp::InteriorPoint::new(&problem)
            .unwrap()
            .solve()
            .unwrap();
        let mut settings = SimplexSettings::default();
        settings.presolve = false;
        let mut solver = Simplex::with_settings(&problem, settings).unwrap();
        let reference = proven(&mut solver.clone());
        solver.start_from(interior.as_start()).unwrap();
        let vertex = proven(&mut solver);
        assert_agree(&vertex, &reference);
        if reference.status == Status::Optimal {
            (cold, crossed) = (
                cold + reference.work.iterations,
                crossed + vertex.work.iterations,
            );
        }
    }
    assert!(
        2 * crossed < cold,
        "{crossed} pivots, and {cold} from a cold start"
    );
}

/// A conflict among tiny numbers is below any tolerance, so only better units can reveal it.
#[test]
fn wild_units_never_give_a_wrong_verdict() {
    let mut unanswered = 0;
    for seed in 0..2000 {
        let rng = &mut Rng::with_seed(seed);
        let (problem, spread) = (random_lp(rng, 15), [8, 12, 25, 120][seed as usize % 4]);
        let reference = solved(&problem);
        let count = reference.x.len() + reference.row_duals.len();
        let units: Vec<_> = (0..count)
            .map(|_| 10f64.powi(rng.i32(-spread..=spread)))
            .collect();
        let problem = restated(&problem, &units, INF);
        let solvers: [Box<dyn Solve>; 3] = [
            Box::new(Simplex::new(&problem).unwrap()),
            Box::new(warmfront_qp::InteriorPoint::new(&problem).unwrap()),
            Box::new(warmfront_qp::ActiveSet::new(&problem).unwrap()),
        ];
        for mut solver in solvers {
            let found = solver.solve().unwrap();
            if found.status == Status::Inaccurate {
                unanswered += 1;
                continue;
            }
            assert_eq!(found.status, reference.status, "seed {seed}");
            let error = (found.objective - reference.objective) / (1.0 + reference.objective.abs());
            assert!(
                found.status != Status::Optimal || error.abs() < 1e-5,
                "seed {seed}"
            );
        }
    }
    assert!(unanswered < 150, "{unanswered} of 6000");
}

/// Reduced costs then overflow. Feasibility does not depend on the costs.
#[test]
fn a_cost_near_the_largest_number_does_no_harm() {
    let mut settings = every_setting();
    settings.push(SimplexSettings::default());
    for seed in 0..4000 {
        let rng = &mut Rng::with_seed(seed);
        let mut problem = random_lp(rng, 6);
        let is_feasible = solved(&problem).status != Status::Infeasible;
        let mut costs = problem.objective().linear_term().to_vec();
        let huge = rng.usize(..costs.len());
        costs[huge] = if rng.bool() { 1e308 } else { -1e308 };
        problem.set_linear_term(&costs).unwrap();
        let mut solver = Simplex::with_settings(&problem, *rng.choice(&settings).unwrap()).unwrap();
        let found = solver.solve().unwrap();
        match found.status {
            Status::Optimal => assert!(
                found.violation < 1e-7 && found.objective.is_finite(),
                "seed {seed}"
            ),
            Status::Infeasible => assert!(!is_feasible, "seed {seed}"),
            _ => {}
        }
    }
}
