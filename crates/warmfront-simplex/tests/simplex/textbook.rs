//! Values from chapter 4 of M. Gerdts, Einführung in die lineare und nichtlineare Optimierung.

use warmfront_model::{Constraints, Objective, Qp};
use warmfront_simplex::SimplexSolver;

use crate::support::{INF, assert_close, every_setting, farmer, proven};

fn assert_optimum_under_every_rule(problem: &Qp, objective: f64) {
    for settings in every_setting() {
        let solution = proven(&mut SimplexSolver::with_settings(problem, settings).unwrap());
        assert_close(&[solution.objective], &[objective]);
    }
}

fn example_4_2_2() -> Qp {
    let rows = [[1.0, 4.0], [3.0, 1.0], [1.0, 1.0]];
    let feasible = Constraints::new(2)
        .at_most(rows, [24.0, 21.0, 9.0])
        .bounds(0.0, INF);
    Qp::new(Objective::linear([-2.0, -5.0]), feasible).unwrap()
}

#[test]
fn example_4_2_2_gives_minus_33() {
    assert_optimum_under_every_rule(&example_4_2_2(), -33.0);
}

#[test]
fn the_cycling_example_of_marshall_and_suurballe_ends_under_every_rule() {
    let rows = [
        [0.5, -5.5, -2.5, 9.0],
        [0.5, -1.5, -0.5, 1.0],
        [1.0, 0.0, 0.0, 0.0],
    ];
    let feasible = Constraints::new(4)
        .at_most(rows, [0.0, 0.0, 1.0])
        .bounds(0.0, INF);
    let problem = Qp::new(Objective::linear([-10.0, 57.0, 9.0, 24.0]), feasible).unwrap();
    assert_optimum_under_every_rule(&problem, -1.0);
}

#[test]
fn the_farmer_has_his_published_plan_and_prices() {
    for settings in every_setting() {
        let solution = proven(&mut SimplexSolver::with_settings(&farmer(), settings).unwrap());
        assert_close(&solution.x.to_vec(), &[30.0, 10.0]);
        assert_close(&[solution.objective], &[-5500.0]);
        assert_close(&solution.row_duals.to_vec(), &[-25.0, -1.875, 0.0]);
    }
}
