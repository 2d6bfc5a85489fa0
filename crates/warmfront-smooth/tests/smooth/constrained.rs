use warmfront_qp::InteriorPoint;
use warmfront_smooth::prelude::*;

use crate::support::*;

/// Hock and Schittkowski's problem 71, with no derivatives supplied.
fn plain_71(product: f64) -> Nlp {
    Nlp::builder([1.0, 5.0, 5.0, 1.0])
        .minimise(Closure::new(|x| x[0] * x[3] * (x[0] + x[1] + x[2]) + x[2]))
        .at_least(Closure::new(|x| x.iter().product::<f64>()), product)
        .equal(Closure::new(|x| x.iter().map(|x| x * x).sum::<f64>()), 40.0)
        .bounds(1.0, 5.0)
        .build()
        .unwrap()
}

#[test]
fn every_method_finds_the_point_and_its_multipliers_by_differences() {
    let slope = (sqp(&plain_71(25.001)).objective - sqp(&plain_71(24.999)).objective) / 0.002;
    for answer in by_constrained_methods(&plain_71(25.0)) {
        let solution = answer.unwrap();
        assert_solves(&solution, &[1.0, 4.7429996, 3.8211500, 1.3794083], 1e-5);
        assert_near(&[solution.row_duals[0]], &[slope], 1e-4);
    }
}

#[test]
fn maximising_turns_the_multipliers_round() {
    let problem = Nlp::builder([0.5, 0.5, 0.5])
        .maximise(Formula::new(3, |x| x[0].ln() + x[1].ln() + x[2]))
        .linear(Constraints::new(3).at_most([1.0, 2.0, 0.0], 4.0))
        .bounds(0.0, [INF, INF, 1.0])
        .build()
        .unwrap();
    for answer in by_constrained_methods(&problem) {
        let solution = answer.unwrap();
        assert_solves(&solution, &[2.0, 1.0, 1.0], 1e-6);
        assert_near(
            solution.row_duals.iter().chain(&solution.bound_duals),
            &[0.5, 0.0, 0.0, 1.0],
            1e-6,
        );
    }
}

#[test]
fn a_warm_start_needs_fewer_iterations() {
    let circle = |radius: f64| {
        let row = Formula::new(2, |x| x[0].powi(2) + x[1].powi(2));
        Nlp::builder([-1.2, 1.0])
            .minimise(rosenbrock())
            .at_most(row, radius)
            .build()
            .unwrap()
    };
    let mut solver = Sqp::new(&circle(1.0)).unwrap();
    let first = solver.solve().unwrap();
    solver.update(&circle(1.01)).unwrap();
    solver
        .start_from(
            Start::at(&first.x.to_vec())
                .with_duals(&first.row_duals.to_vec(), &first.bound_duals.to_vec()),
        )
        .unwrap();
    let (warm, cold) = (solver.solve().unwrap(), solver.solve().unwrap());
    assert_solves(&warm, &cold.x.to_vec(), 1e-7);
    assert!(warm.work.iterations <= 3 && cold.work.iterations > 6);
}

/// Example 5.1.5 of Gerdts's lecture notes.
#[test]
fn lagrange_newton_follows_its_table() {
    let quartic = Formula::new(2, |x| {
        2.0 * x[0].powi(4) + x[1].powi(4) + 4.0 * x[0].powi(2) - x[0] * x[1] + 6.0 * x[1].powi(2)
    });
    let line = Constraints::new(2).equal([2.0, -1.0], -4.0);
    let problem = Nlp::builder([0.0, 0.0])
        .minimise(quartic)
        .linear(line)
        .build()
        .unwrap();
    for stepping in [Stepping::Local, Stepping::Globalised] {
        let (mut settings, mut trail) = (KktNewtonSettings::default(), Trail::default());
        settings.stepping = stepping;
        let solution = LagrangeNewton::with_settings(&problem, settings)
            .unwrap()
            .solve_observed(&mut trail)
            .unwrap();
        assert_near(
            &trail.0[1],
            &[-1.769230769230769, 0.4615384615384616],
            1e-12,
        );
        assert_near(&trail.0[2], &[-1.452391998833495, 1.095216002333011], 1e-12);
        assert_solves(&solution, &[-1.467948118, 1.064103764], 1e-9);
        assert_near(&solution.row_duals, &[-19.0568036], 1e-7);
    }
}

/// Example 5.4.2 of Gerdts's lecture notes.
#[test]
fn the_multiplier_penalty_method_follows_its_table() {
    let problem = Nlp::builder([0.0, 0.0])
        .minimise(Formula::new(2, |x| x[0].powi(2) + x[1].powi(2)))
        .equal(Formula::new(2, |x| x[0] - x[1]), 1.0)
        .build()
        .unwrap();
    let (mut settings, mut trail) = (PenaltySettings::default(), Trail::default());
    (settings.first_weight, settings.wanted_reduction) = (1.0, 0.1);
    let solution = Penalty::with_settings(&problem, settings)
        .unwrap()
        .solve_observed(&mut trail)
        .unwrap();
    assert_near(
        trail.0[..6].iter().map(|x| &x[0]),
        &[0.0, 0.25, 0.47727, 0.49793, 0.49981, 0.49998],
        5e-6,
    );
    assert_solves(&solution, &[0.5, -0.5], 1e-7);
    assert_near(&solution.row_duals, &[1.0], 1e-6);
}

#[test]
fn the_primal_dual_active_set_strategy_solves_an_obstacle_problem() {
    const N: usize = 30;
    let energy = Formula::new(N, |x| {
        let coupling = (1..N).map(|j| -x[j - 1] * x[j]);
        x[0].tape()
            .sum(x.iter().map(|&x| x * x - 0.02 * x).chain(coupling))
    });
    let problem = Nlp::builder([0.0; N])
        .minimise(energy)
        .bounds(-INF, 1.0)
        .build()
        .unwrap();
    let mut settings = KktNewtonSettings::default();
    settings.stepping = Stepping::Local;
    let solution = PrimalDualActiveSet::with_settings(&problem, settings)
        .unwrap()
        .solve()
        .unwrap();

    let stiffness: [[f64; N]; N] =
        std::array::from_fn(|i| std::array::from_fn(|j| [2.0, -1.0, 0.0][i.abs_diff(j).min(2)]));
    let qp = Qp::new(
        Objective::quadratic(stiffness, -0.02),
        problem.constraints().clone(),
    )
    .unwrap();
    let residuals = qp.residuals(&solution.x.to_vec(), &[], &solution.bound_duals.to_vec());
    assert!(residuals.largest() < 1e-12 && solution.x[N / 2] == 1.0);
    assert_near(
        &[solution.objective],
        &[InteriorPoint::new(&qp).unwrap().solve().unwrap().objective],
        1e-7,
    );
}

#[test]
fn full_steps_survive_the_maratos_effect() {
    let problem = Nlp::builder([0.3f64.cos(), 0.3f64.sin()])
        .minimise(Formula::new(2, |x| {
            2.0 * (x[0].powi(2) + x[1].powi(2) - 1.0) - x[0]
        }))
        .equal(Formula::new(2, |x| x[0].powi(2) + x[1].powi(2)), 1.0)
        .build()
        .unwrap();
    let solution = sqp(&problem);
    assert_solves(&solution, &[1.0, 0.0], 1e-8);
    assert!(solution.work.iterations <= 4);
}

/// Steering `x' = u − x³` along `x = sin t` has the known control `cos t + sin³ t`.
#[test]
fn a_sparse_control_problem_tracks_its_known_path() {
    const STEPS: usize = 400;
    let h = 3.0 / STEPS as f64;
    let path = |k: usize| (k as f64 * h).sin();
    let dynamics = Formula::vector(2 * STEPS, |v| {
        let before = |k: usize| {
            if k == 0 {
                v[0].tape().constant(0.0)
            } else {
                v[k - 1]
            }
        };
        (0..STEPS)
            .map(|k| v[k] - before(k) - h * (v[STEPS + k] - v[k].powi(3)))
            .collect()
    });
    let cost = Formula::new(2 * STEPS, |v| {
        v[0].tape()
            .sum((0..STEPS).map(|k| (v[k] - path(k + 1)).powi(2)))
    });
    let problem = Nlp::builder(vec![0.0; 2 * STEPS])
        .minimise(cost)
        .equal(dynamics, 0.0)
        .bounds(-2.0, 2.0)
        .build()
        .unwrap();
    let states = (1..=STEPS).map(path);
    let controls = (1..=STEPS).map(|k| (path(k) - path(k - 1)) / h + path(k).powi(3));
    assert_solves(
        &sqp(&problem),
        &states.chain(controls).collect::<Vec<_>>(),
        1e-5,
    );
}
