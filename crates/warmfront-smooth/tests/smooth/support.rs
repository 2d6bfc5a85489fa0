use warmfront_smooth::prelude::*;

pub(crate) const INF: f64 = f64::INFINITY;

#[track_caller]
pub(crate) fn assert_near<'a>(
    found: impl IntoIterator<Item = &'a f64>,
    expected: &[f64],
    tolerance: f64,
) {
    let found: Vec<f64> = found.into_iter().copied().collect();
    let near = found.len() == expected.len()
        && found
            .iter()
            .zip(expected)
            .all(|(a, b)| (a - b).abs() <= tolerance);
    assert!(near, "{found:?} is not {expected:?}");
}

#[track_caller]
pub(crate) fn assert_solves(solution: &Solution, x: &[f64], tolerance: f64) {
    assert_eq!(solution.status, Status::Optimal, "{solution:?}");
    assert_near(&solution.x, x, tolerance);
}

/// Records every iterate.
#[derive(Default)]
pub(crate) struct Trail(pub Vec<Vec<f64>>);

impl Observer for Trail {
    fn observe(&mut self, progress: &Progress<'_>) -> Flow {
        self.0.push(progress.x.unwrap().to_vec());
        Flow::Continue
    }
}

pub(crate) fn rosenbrock() -> Formula {
    Formula::new(2, |x| {
        100.0 * (x[1] - x[0].powi(2)).powi(2) + (1.0 - x[0]).powi(2)
    })
}

pub(crate) fn sqp(problem: &Nlp) -> Solution {
    Sqp::new(problem).unwrap().solve().unwrap()
}

pub(crate) fn descent(method: DescentMethod) -> DescentSettings {
    let mut settings = DescentSettings::default();
    settings.method = method;
    settings
}

/// The answer of each method that takes rows.
pub(crate) fn by_constrained_methods(problem: &Nlp) -> Vec<Result<Solution, SolveError>> {
    let mut answers = vec![SemismoothNewton::new(problem).unwrap().solve()];
    for hessian in [SqpHessian::Exact, SqpHessian::Bfgs] {
        let mut settings = SqpSettings::default();
        settings.hessian = hessian;
        answers.push(Sqp::with_settings(problem, settings).unwrap().solve());
    }
    for method in [
        PenaltyMethod::Quadratic,
        PenaltyMethod::Exact,
        PenaltyMethod::AugmentedLagrangian,
    ] {
        let mut settings = PenaltySettings::default();
        settings.method = method;
        answers.push(Penalty::with_settings(problem, settings).unwrap().solve());
    }
    answers
}

pub(crate) const GLOBAL_DESCENT_METHODS: [DescentMethod; 8] = [
    DescentMethod::SteepestDescent,
    DescentMethod::Newton,
    DescentMethod::DampedNewton,
    DescentMethod::GlobalisedNewton,
    DescentMethod::Bfgs,
    DescentMethod::CholeskyBfgs,
    DescentMethod::Sr1,
    DescentMethod::Lbfgs,
];

/// The answer of each method that takes a problem without rows.
pub(crate) fn by_all_methods(problem: &Nlp) -> Vec<Result<Solution, SolveError>> {
    let descend = |method| {
        Descent::with_settings(problem, descent(method))
            .unwrap()
            .solve()
    };
    by_constrained_methods(problem)
        .into_iter()
        .chain(GLOBAL_DESCENT_METHODS.map(descend))
        .collect()
}
