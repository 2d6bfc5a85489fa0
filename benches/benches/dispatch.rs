//! One QP and one front, from a window of the built-in day.

use criterion::Criterion;
use warmfront::prelude::*;

/// A feasible window on the morning's rise.
const MINUTE: usize = 400;
const HORIZONS: [usize; 2] = [4, 30];

fn window(horizon: usize) -> MultiQp {
    let day = Day::built_in();
    let previous = day
        .history()
        .and_then(|history| history.outputs_at(MINUTE - 1));
    day.problem(MINUTE, horizon, previous.unwrap()).unwrap()
}

fn qp(criterion: &mut Criterion) {
    for horizon in HORIZONS {
        let problem = window(horizon).weighted(&[0.99, 0.01]).unwrap();
        let solve = || {
            InteriorPoint::new(&problem)
                .unwrap()
                .solve()
                .unwrap()
                .status
        };
        assert_eq!(solve(), Status::Optimal);
        criterion.bench_function(&format!("qp/{horizon} minutes"), |bencher| {
            bencher.iter(solve)
        });
    }
}

fn front(criterion: &mut Criterion) {
    for horizon in HORIZONS {
        let problem = window(horizon);
        let trace = || Tracer::new(&problem).unwrap().trace(100).unwrap();
        assert_eq!(trace().points.len(), 100);
        criterion.bench_function(&format!("front/{horizon} minutes"), |bencher| {
            bencher.iter(trace)
        });
    }
}

fn main() {
    let mut criterion = Criterion::default().configure_from_args();
    qp(&mut criterion);
    front(&mut criterion);
    criterion.final_summary();
}
