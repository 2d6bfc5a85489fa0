//! Values from chapter 4 of M. Gerdts, Einführung in die lineare und nichtlineare Optimierung.

use warmfront_simplex::Member::{Row, Variable};
use warmfront_simplex::prelude::*;
use warmfront_simplex::{DualLp, LpDirection};

use crate::support::{INF, assert_close, every_setting, farmer, proven};

fn assert_optimum_under_every_rule(problem: &Qp, objective: f64) {
    for settings in every_setting() {
        let solution = proven(&mut Simplex::with_settings(problem, settings).unwrap());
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
        let solution = proven(&mut Simplex::with_settings(&farmer(), settings).unwrap());
        assert_close(&solution.x.to_vec(), &[30.0, 10.0]);
        assert_close(&[solution.objective], &[-5500.0]);
        assert_close(&solution.row_duals.to_vec(), &[-25.0, -1.875, 0.0]);
    }
}

#[test]
fn the_farmers_basis_holds_for_a_change_of_money_from_minus_800_to_160() {
    let mut solver = Simplex::new(&farmer()).unwrap();
    solver.solve().unwrap();
    let ranging = solver.ranging().unwrap();
    let (money, days, beet) = (ranging.rows[1], ranging.rows[2], ranging.costs[0]);
    assert_close(
        &[money.lowest - 2400.0, money.highest - 2400.0, money.slope],
        &[-800.0, 160.0, -1.875],
    );
    assert_close(&[days.lowest, days.highest], &[300.0, INF]);
    // The profits must stay between the normals (1, 1) and (1, 3) of the two active rows.
    assert_close(&[beet.lowest, beet.highest], &[-250.0, -250.0 / 3.0]);
}

#[test]
fn the_farmers_value_function_has_its_four_published_pieces() {
    let solver = Simplex::new(&farmer()).unwrap();
    let function = solver
        .value_function(LpDirection::RowBounds(&[0.0, 1.0, 0.0]))
        .unwrap();
    let pieces: Vec<_> = function
        .pieces
        .iter()
        .map(|piece| [piece.start, piece.end, piece.intercept, piece.slope])
        .collect();
    let published = [
        [-2400.0, -800.0, -6000.0, -2.5],
        [-800.0, 160.0, -5500.0, -1.875],
        [160.0, 720.0, -5600.0, -1.25],
        [720.0, INF, -6500.0, 0.0],
    ];
    assert_close(pieces.as_flattened(), published.as_flattened());
    assert_close(&function.breakpoints(), &[-800.0, 160.0, 720.0]);
    assert_eq!(function.value(-2400.1), None);
}

#[test]
fn the_farmers_dual_has_his_prices_as_its_variables() {
    let dual = DualLp::new(&farmer()).unwrap();
    assert_eq!(dual.origins, [Row(0), Row(1), Row(2)]);
    let solution = proven(&mut Simplex::new(&dual.problem).unwrap());
    assert_close(&solution.x.to_vec(), &[-25.0, -1.875, 0.0]);
    assert_close(&solution.row_duals.to_vec(), &[30.0, 10.0]);
}

#[test]
fn dantzigs_rule_shows_the_pivots_of_a_calculation_by_hand() {
    let mut settings = SimplexSettings::default();
    (settings.method, settings.pricing, settings.scaling) =
        (SimplexMethod::Primal, Pricing::Dantzig, false);
    let mut solver = Simplex::with_settings(&example_4_2_2(), settings).unwrap();
    let mut seen = Vec::new();
    solver
        .solve_by_pivots(&mut |pivot| {
            seen.push((pivot.entering, pivot.leaving, pivot.tableau().objective));
            Flow::Continue
        })
        .unwrap();
    assert_eq!(
        seen,
        [(Variable(1), Row(0), 0.0), (Variable(0), Row(2), -30.0)]
    );
    let last = [
        "                 r0        r2     value",
        "x0            -0.33      1.33      4.00",
        "x1             0.33     -0.33      5.00",
        "r1            -0.67      3.67     17.00",
        "objective     -1.00     -1.00    -33.00",
    ];
    assert_eq!(format!("{:.2}", solver.tableau()), last.join("\n"));
}
