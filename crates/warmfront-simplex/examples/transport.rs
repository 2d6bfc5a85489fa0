//! Ships goods from three depots to four shops at the least cost, and again after a road closes.

use sprs::TriMat;
use warmfront_simplex::prelude::*;

const STOCKS: [f64; 3] = [35.0, 50.0, 30.0];
const DEMANDS: [f64; 4] = [25.0, 20.0, 40.0, 20.0];
const COSTS: [[f64; 4]; 3] = [
    [4.0, 7.0, 9.0, 6.0],
    [8.0, 5.0, 3.0, 7.0],
    [6.0, 9.0, 8.0, 2.0],
];
const ROADS: usize = STOCKS.len() * DEMANDS.len();

fn main() -> Result<(), SolveError> {
    let mut sent = TriMat::new((STOCKS.len(), ROADS));
    let mut received = TriMat::new((DEMANDS.len(), ROADS));
    for road in 0..ROADS {
        sent.add_triplet(road / DEMANDS.len(), road, 1.0);
        received.add_triplet(road % DEMANDS.len(), road, 1.0);
    }
    let feasible = Constraints::new(ROADS)
        .at_most(sent, STOCKS)
        .equal(received, DEMANDS)
        .bounds(0.0, f64::INFINITY);
    let mut solver = Simplex::new(&Qp::new(Objective::linear(COSTS.as_flattened()), feasible)?)?;
    show("all roads open", &solver.solve()?);

    let mut capacities = [f64::INFINITY; ROADS];
    capacities[0] = 0.0;
    solver.set_bounds(&[0.0; ROADS], &capacities)?;
    show(
        "no road from the first depot to the first shop",
        &solver.solve()?,
    );
    Ok(())
}

fn show(title: &str, plan: &Solution) {
    println!(
        "{title}: cost {} after {} pivots",
        plan.objective, plan.work.iterations
    );
    for loads in plan.x.to_vec().chunks(DEMANDS.len()) {
        println!("  {loads:4.0?}");
    }
}
