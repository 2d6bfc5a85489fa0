//! Automatic and finite-difference derivatives against formulas and against each other.

use warmfront_model::{Closure, Formula, Function, Nlp, ProblemError, Work};

#[test]
fn every_operation_agrees_with_differences() {
    let all = Formula::vector(3, |x| {
        let (a, b) = (x[0] * x[1] + 0.1 * x[2], x[2] / x[1] + x[0]);
        vec![
            a.sqrt(),
            a.exp(),
            a.ln(),
            a.log10(),
            a.sin(),
            a.cos(),
            a.tan(),
            a.asin(),
            a.acos(),
            a.atan(),
            a.sinh(),
            a.cosh(),
            a.tanh(),
            a.asinh(),
            (b + 1.0).acosh(),
            a.atanh(),
            (-a).powi(3),
            a.powf(2.5),
            a.pow(b),
            a.tape().constant(2.0).pow(b),
            a.atan2(b),
            a * a,
            a * b,
            a / b,
            a - b,
            (a - b).abs(),
            a.min(b),
            a.max(b),
            a.less(b).select(a * b, (-a).ln()),
            a.floor() + b.ceil(),
            x[1],
        ]
    });
    let problem = Nlp::builder([0.3, 0.7, 1.1]).minimise(all).build().unwrap();
    assert!(problem.has_hessian() && !problem.is_smooth());
    assert_eq!(problem.check_derivatives(problem.start()).unwrap(), []);
}

#[test]
fn patterns_are_exact() {
    let arrow = Formula::new(4, |x| x[0] * (x[1] + x[2]) + 5.0 * x[3]);
    assert_eq!(arrow.hessian_pattern().unwrap(), [(1, 0), (2, 0)]);
    let rows = Formula::vector(3, |x| {
        vec![x[2].exp(), x[2] + x[0], x[0].tape().constant(1.0)]
    });
    assert_eq!(
        rows.jacobian_pattern().unwrap(),
        [vec![2], vec![0, 2], vec![]]
    );
}

#[test]
fn sparse_differences_need_few_evaluations() {
    const N: usize = 100;
    let chain = Closure::vector(N - 1, |x, rows| {
        (1..N).for_each(|j| rows[j - 1] = x[j - 1] * x[j].powi(2))
    })
    .sparse_gradient((1..N).map(|j| vec![j - 1, j]).collect())
    .sparse_hessian((1..N).map(|j| (j, j - 1)).collect());
    let problem = Nlp::builder([3.0; N])
        .minimise(chain)
        .bounds(0.0, 3.0)
        .build()
        .unwrap();
    let (mut entries, mut work) = (vec![0.0; 2 * (N - 1)], Work::default());
    problem
        .jacobian(problem.start(), &mut entries, &mut work)
        .unwrap();
    assert!(
        entries
            .chunks(2)
            .all(|pair| (pair[0] - 9.0).abs() + (pair[1] - 18.0).abs() < 1e-7)
    );
    assert_eq!(work.evaluations, 5);

    let mut hessian = problem.hessian_pattern().unwrap().clone();
    problem
        .hessian(
            problem.start(),
            &[1.0; N - 1],
            hessian.data_mut(),
            &mut work,
        )
        .unwrap();
    assert!(
        hessian
            .iter()
            .all(|(entry, place)| (entry - if place == (0, 0) { 0.0 } else { 6.0 }).abs() < 1e-3)
    );
}

#[test]
fn the_checker_finds_a_wrong_hessian_and_a_gap_in_a_pattern() {
    let product = || Closure::new(|x| x[0] * x[1]);
    let check = |function: Closure| {
        Nlp::builder([2.0, 3.0])
            .minimise(function)
            .build()
            .unwrap()
            .check_derivatives(&[2.0, 3.0])
            .unwrap()
    };
    let found = check(
        product()
            .gradient(|x, g| g[0] = x[1])
            .sparse_gradient(vec![vec![0]]),
    );
    assert_eq!(
        (found.len(), found[0].variable, found[0].supplied),
        (1, 1, 0.0)
    );

    let with_hessian = |diagonal: f64| {
        product()
            .gradient(|x, g| g.copy_from_slice(&[x[1], x[0]]))
            .weighted_hessian(move |_, w, h| h.copy_from_slice(&[0.0, w[0], w[0], diagonal]))
    };
    assert_eq!(check(with_hessian(0.0)), []);
    assert_eq!(check(with_hessian(1.0))[0].second_variable, Some(1));
}

#[test]
fn parts_that_do_not_fit_are_refused() {
    let start = || Nlp::builder([0.0, 0.0]);
    let unsorted = Closure::new(|x| x[0]).sparse_gradient(vec![vec![1, 0]]);
    assert!(matches!(
        start().minimise(unsorted).build(),
        Err(ProblemError::BadPattern { function: 0 })
    ));
    assert!(matches!(
        start().minimise(Formula::new(3, |x| x[2])).build(),
        Err(ProblemError::WrongSize { .. })
    ));
    assert!(matches!(
        start().build(),
        Err(ProblemError::ObjectiveCount { found: 0, .. })
    ));
}
