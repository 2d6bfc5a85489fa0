//! One QP, solved cold and again after a small change: steering a chain of states to a reference.

use criterion::Criterion;
use warmfront::prelude::*;
use warmfront::sprs::{CsMat, TriMat};

/// States and bounded inputs in turn, with `next = 0.9 state + input`, following a sine.
fn tracking(steps: usize, phase: f64) -> Qp {
    let mut dynamics = TriMat::new((steps - 1, 2 * steps));
    for step in 0..steps - 1 {
        for (offset, entry) in [0.9, 1.0, -1.0].into_iter().enumerate() {
            dynamics.add_triplet(step, 2 * step + offset, entry);
        }
    }
    let pulls = (0..steps).flat_map(|step| [-5.0 * (0.3 * step as f64 + phase).sin(), 0.0]);
    let objective = Objective::quadratic(CsMat::eye(2 * steps), pulls.collect::<Vec<_>>());
    let feasible = Constraints::new(2 * steps)
        .equal(dynamics.to_csr(), 0.0)
        .bounds([-3.0, -1.0].repeat(steps), [3.0, 1.0].repeat(steps));
    Qp::new(objective, feasible).unwrap()
}

fn iterations(solution: Result<Solution, SolveError>) -> usize {
    let solution = solution.unwrap();
    assert_eq!(solution.status, Status::Optimal);
    solution.work.iterations
}

fn main() {
    let mut criterion = Criterion::default().sample_size(20).configure_from_args();
    for steps in [28, 5000] {
        let problem = tracking(steps, 0.0);
        let mut solver = InteriorPoint::new(&problem).unwrap();
        let mut group = criterion.benchmark_group(format!("interior point/{}", 2 * steps));
        group.bench_function("first", |bencher| {
            bencher.iter(|| iterations(InteriorPoint::new(&problem).unwrap().solve()))
        });
        group.bench_function("again", |bencher| {
            bencher.iter(|| iterations(solver.solve()))
        });
    }
    let problems = [0.0, 0.02].map(|phase| tracking(28, phase));
    let mut solver = ActiveSet::new(&problems[0]).unwrap();
    let mut turns = problems.iter().cycle();
    let mut group = criterion.benchmark_group("active set/56");
    group.bench_function("first", |bencher| {
        bencher.iter(|| iterations(ActiveSet::new(&problems[0]).unwrap().solve()))
    });
    group.bench_function("hot", |bencher| {
        bencher.iter(|| {
            solver.update(turns.next().unwrap()).unwrap();
            iterations(solver.solve())
        });
    });
    group.finish();
    criterion.final_summary();
}
