//! The maximum flow through a network, and from the duals the cut that limits it.

use sprs::TriMat;
use warmfront_simplex::prelude::*;

const NODES: usize = 6;
const SOURCE: usize = 0;
const SINK: usize = 5;

/// From, to, and capacity.
const PIPES: [(usize, usize, f64); 8] = [
    (0, 1, 9.0),
    (0, 2, 8.0),
    (1, 2, 3.0),
    (1, 3, 5.0),
    (2, 4, 7.0),
    (3, 5, 10.0),
    (4, 3, 2.0),
    (4, 5, 6.0),
];

fn main() -> Result<(), SolveError> {
    let mut balance = TriMat::new((NODES, PIPES.len()));
    for (pipe, &(from, to, _)) in PIPES.iter().enumerate() {
        for (node, sign) in [(from, -1.0), (to, 1.0)] {
            if node != SOURCE && node != SINK {
                balance.add_triplet(node, pipe, sign);
            }
        }
    }
    let feasible = Constraints::new(PIPES.len())
        .equal(balance, 0.0)
        .bounds(0.0, PIPES.map(|(_, _, capacity)| capacity));
    let delivered = Objective::linear(PIPES.map(|(_, to, _)| f64::from(to == SINK))).maximise();
    let flow = Simplex::new(&Qp::new(delivered, feasible)?)?.solve()?;

    println!("the maximum flow is {}", flow.objective);
    for (pipe, (from, to, capacity)) in PIPES.into_iter().enumerate() {
        let remark = if flow.bound_duals[pipe] > 0.5 {
            ", in the minimum cut"
        } else {
            ""
        };
        println!("{from} to {to}: {} of {capacity}{remark}", flow.x[pipe]);
    }
    Ok(())
}
