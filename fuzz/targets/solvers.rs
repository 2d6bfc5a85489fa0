//! Whatever numbers a model holds, each solver ends in time, and an optimal result is finite.
#![no_main]

use std::time::Duration;

use warmfront::io::{Text, read_mps, read_nl};
use warmfront::prelude::*;

fn hurried<S: Solver>(problem: &S::Problem) -> Option<S> {
    let mut settings = S::Settings::default();
    settings.limits_mut().time = Some(Duration::from_millis(20));
    S::with_settings(problem, settings).ok()
}

fn solve<S: Solver + Solve>(problem: &S::Problem) {
    if let Some(Ok(found)) = hurried::<S>(problem).map(|mut solver| solver.solve()) {
        let mut numbers = found.x.iter().chain([&found.objective]);
        let name = std::any::type_name::<S>();
        assert!(
            found.status != Status::Optimal || numbers.all(|number| number.is_finite()),
            "{name}: {found:?}"
        );
    }
}

fn trace<S: Solver + Trace>(problem: &S::Problem) {
    if let Some(Ok(front)) = hurried::<S>(problem).map(|mut tracer| tracer.trace(6)) {
        let mut numbers = front
            .points
            .iter()
            .flat_map(|point| point.x.iter().chain(&point.objectives));
        let name = std::any::type_name::<S>();
        assert!(
            front.status != Status::Optimal || numbers.all(|number| number.is_finite()),
            "{name}: {front:?}"
        );
    }
}

libfuzzer_sys::fuzz_target!(|file: &[u8]| {
    let Ok(text) = Text::from_reader("model", file) else {
        return;
    };
    if let Ok(model) = read_mps(&text) {
        if let Ok(problem) = model.to_qp() {
            solve::<Simplex>(&problem);
            solve::<InteriorPoint>(&problem);
            solve::<ActiveSet>(&problem);
        }
        model.to_multi_qp().iter().for_each(trace::<Tracer>);
    } else if let Ok(model) = read_nl(&text) {
        solve::<Sqp>(&model.first_objective);
        solve::<Descent>(&model.first_objective);
        solve::<Bundle>(&model.first_objective);
        trace::<Continuation>(&model.problem);
    }
});
