//! A model that was read can be evaluated, with its first and second derivatives.
#![no_main]

use warmfront::io::{Text, read_nl};
use warmfront::model::Work;

libfuzzer_sys::fuzz_target!(|file: &[u8]| {
    let Ok(model) = Text::from_reader("model.nl", file).and_then(|text| read_nl(&text)) else {
        return;
    };
    for problem in [&model.problem, &model.first_objective] {
        let (x, work) = (problem.start(), &mut Work::default());
        let mut values = vec![0.0; problem.function_count()];
        let mut slopes = vec![0.0; problem.jacobian_pattern().nnz()];
        problem
            .values_and_jacobian(x, &mut values, &mut slopes, work)
            .unwrap();
        if let Ok(pattern) = problem.hessian_pattern() {
            let (weights, mut bends) = (vec![1.0; values.len()], vec![0.0; pattern.nnz()]);
            problem.hessian(x, &weights, &mut bends, work).unwrap();
        }
    }
});
