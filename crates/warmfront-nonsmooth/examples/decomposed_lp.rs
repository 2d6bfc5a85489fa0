//! Solves a two-stage LP by decomposition, and compares the result with the whole LP's.
//!
//! Capacities `x` are bought before the demand is known. For each demand a small LP then runs the
//! plants. Its optimal cost is a convex function of `x`, and its duals are a subgradient.

use std::sync::Mutex;

use ndarray::{Array1, Array2, s};
use warmfront_model::CallbackError;
use warmfront_nonsmooth::prelude::*;
use warmfront_simplex::Simplex;

const PLANTS: usize = 4;
const SCENARIOS: usize = 200;
const CAPACITY_COSTS: [f64; PLANTS] = [30.0, 18.0, 9.0, 3.0];
/// For each plant, and last for demand that goes unmet.
const RUNNING_COSTS: [f64; PLANTS + 1] = [5.0, 21.0, 42.0, 70.0, 200.0];

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let mut random = fastrand::Rng::with_seed(1);
    let demands: Vec<f64> = (0..SCENARIOS).map(|_| 20.0 + 80.0 * random.f64()).collect();
    let whole = Simplex::new(&whole_lp(&demands)?)?.solve()?;

    let operation = Constraints::new(PLANTS + 1).equal([1.0; PLANTS + 1], 0.0);
    let simplex = Mutex::new(Simplex::new(&Qp::new(
        Objective::linear(RUNNING_COSTS),
        operation,
    )?)?);
    let total_cost = Closure::with_gradient(move |capacities, slope| {
        let mut simplex = simplex
            .lock()
            .map_err(|_| "an earlier evaluation panicked")?;
        expected_cost(&mut simplex, &demands, capacities, slope)
    });
    let problem = Nlp::builder([0.0; PLANTS])
        .minimise(total_cost)
        .bounds(0.0, f64::INFINITY)
        .build()?;
    let bundle = Bundle::new(&problem)?.solve()?;
    let mut cutting_plane = CuttingPlane::new(&problem)?;
    let planes = cutting_plane.solve()?;

    println!(
        "whole LP       {:.4} at {:.2}",
        whole.objective,
        whole.x.slice(s![..PLANTS])
    );
    for (name, found) in [("bundle", &bundle), ("cutting plane", &planes)] {
        println!(
            "{name:14} {:.4} at {:.2}, {} evaluations",
            found.objective, found.x, found.work.evaluations
        );
        assert!((found.objective - whole.objective).abs() <= 1e-6 * whole.objective);
    }
    println!(
        "proven bound   {:.4}",
        cutting_plane.bound().ok_or("no bound")?
    );
    Ok(())
}

fn expected_cost(
    simplex: &mut Simplex,
    demands: &[f64],
    capacities: &[f64],
    slope: &mut [f64],
) -> Result<f64, CallbackError> {
    simplex.set_bounds(&[0.0; PLANTS + 1], &[capacities, &[f64::INFINITY]].concat())?;
    slope.copy_from_slice(&CAPACITY_COSTS);
    let mut cost: f64 = capacities
        .iter()
        .zip(CAPACITY_COSTS)
        .map(|(x, price)| x * price)
        .sum();
    for &demand in demands {
        simplex.set_row_bounds(&[demand], &[demand])?;
        let run = simplex.solve()?;
        if run.status != Status::Optimal {
            return Err(format!("the LP for the demand {demand} is {}", run.status).into());
        }
        cost += run.objective / SCENARIOS as f64;
        for (entry, dual) in slope.iter_mut().zip(&run.bound_duals) {
            // A negative dual belongs to the upper bound, which is the capacity.
            *entry += dual.min(0.0) / SCENARIOS as f64;
        }
    }
    Ok(cost)
}

/// The capacities, followed by the outputs in each scenario.
fn whole_lp(demands: &[f64]) -> Result<Qp, ProblemError> {
    let variables = PLANTS + SCENARIOS * (PLANTS + 1);
    let running = RUNNING_COSTS
        .map(|cost| cost / SCENARIOS as f64)
        .repeat(SCENARIOS);
    let costs: Array1<f64> = CAPACITY_COSTS.into_iter().chain(running).collect();
    let mut balances = Array2::zeros((SCENARIOS, variables));
    let mut limits = Array2::zeros((SCENARIOS * PLANTS, variables));
    for scenario in 0..SCENARIOS {
        let first = PLANTS + scenario * (PLANTS + 1);
        balances
            .slice_mut(s![scenario, first..=first + PLANTS])
            .fill(1.0);
        for plant in 0..PLANTS {
            limits[[scenario * PLANTS + plant, first + plant]] = 1.0;
            limits[[scenario * PLANTS + plant, plant]] = -1.0;
        }
    }
    let feasible = Constraints::new(variables)
        .equal(balances, demands)
        .at_most(limits, 0.0);
    Qp::new(
        Objective::linear(costs),
        feasible.bounds(0.0, f64::INFINITY),
    )
}
