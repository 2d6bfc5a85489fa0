//! Problems, settings and results through serde: in JSON, and in a format without field names.

use std::fmt::Debug;
use std::time::Duration;

use serde::Serialize;
use serde::de::DeserializeOwned;
use serde_json::{Value, json};
use warmfront::prelude::*;
use warmfront::{dispatch, linalg, nonsmooth, pareto, qp, simplex, smooth, tracer};

const INF: f64 = f64::INFINITY;

fn copies<T: Serialize + DeserializeOwned>(value: &T) -> [T; 2] {
    [
        serde_json::from_str(&serde_json::to_string(value).unwrap()).unwrap(),
        postcard::from_bytes(&postcard::to_stdvec(value).unwrap()).unwrap(),
    ]
}

#[track_caller]
fn assert_survives<T: Serialize + DeserializeOwned + PartialEq + Debug>(value: &T) {
    copies(value)
        .iter()
        .for_each(|copy| assert_eq!(copy, value));
}

/// The error of reading `value` with the item at `pointer` replaced.
fn refusal<T: Serialize + DeserializeOwned + Debug>(
    value: &T,
    pointer: &str,
    new: Value,
) -> String {
    let mut stored = serde_json::to_value(value).unwrap();
    *stored.pointer_mut(pointer).expect(pointer) = new;
    serde_json::from_value::<T>(stored)
        .expect_err(pointer)
        .to_string()
}

fn budget() -> Constraints {
    let rows = Constraints::new(2)
        .equal([1.0, 1.0], 1.0)
        .at_most([0.0, 3.0], 2.5);
    rows.bounds([0.0, -INF], [INF, 0.9])
}

/// It has each form of objective.
fn problem() -> MultiQp {
    let objectives = [
        Objective::quadratic([[2.0, 0.1], [0.1, 1.0 / 3.0]], [0.3, 0.0]).named("risk"),
        Objective::linear([0.03, 0.07]).plus(-2.0).maximise(),
        Objective::factor_model([0.1, 0.0], [[0.7], [0.2]], [1.0, -0.1]),
        Objective::least_squares([[1.0, 0.3], [0.0, 2.0]], [0.1, 0.7])
            .plus_linear(0.2)
            .plus(0.3),
    ];
    MultiQp::new(objectives, budget()).unwrap()
}

fn linear(costs: &[[f64; 3]], feasible: Constraints) -> Front {
    let problem = MultiQp::new(costs.iter().map(Objective::linear), feasible).unwrap();
    Tracer::new(&problem).unwrap().trace(8).unwrap()
}

fn simplex_of(sum: f64) -> Constraints {
    Constraints::new(3).equal([1.0; 3], sum).bounds(0.0, INF)
}

fn surface() -> Front {
    linear(
        &[[1.0, 0.0, 0.0], [0.0, 1.0, 0.0], [0.0, 0.0, 1.0]],
        simplex_of(1.0),
    )
}

#[test]
fn problems_survive_with_their_infinite_bounds() {
    let problem = problem();
    assert_survives(&problem);
    let stored = serde_json::to_value(&problem).unwrap();
    assert_eq!(stored["constraints"]["lower"], json!([0.0, "-inf"]));

    let sum = problem.weighted(&[0.5, 1.0, 2.0, 3.0]).unwrap();
    for copy in copies(&sum) {
        let [read, own] = [&copy, &sum].map(Qp::objective);
        assert_eq!(read.value(&[0.3, 0.4]), own.value(&[0.3, 0.4]));
        assert_eq!(read.hessian(), own.hessian());
        assert!((read.linear_term()[1] - own.linear_term()[1]).abs() < 1e-14);
    }
}

#[test]
fn a_zero_of_dense_input_may_still_be_filled() {
    let with = |entry| {
        let objective = Objective::quadratic([[2.0, entry], [entry, 2.0]], 1.0);
        Qp::new(objective, budget()).unwrap()
    };
    for copy in copies(&with(0.0)) {
        InteriorPoint::new(&copy)
            .unwrap()
            .update(&with(0.5))
            .unwrap();
    }
}

#[test]
fn reading_a_problem_checks_it() {
    let cases = [
        (
            "/objectives/0/hessian/values/1",
            json!(0.2),
            "not symmetric",
        ),
        (
            "/objectives/0/sense",
            json!("maximise"),
            "objective 0 is not convex",
        ),
        ("/objectives/0/hessian/columns/1", json!(2), "malformed"),
        ("/objectives/0/hessian/row_starts", json!([]), "row_starts"),
        (
            "/objectives/1/linear/1",
            json!("nan"),
            "entry 1 of the linear term of objective 1",
        ),
        (
            "/objectives/1/linear",
            json!([1]),
            "is 1, where 2 is needed",
        ),
        (
            "/objectives/2/hessian/values/0",
            json!(-1),
            "diagonal of objective 2",
        ),
        ("/objectives/3/squares/weights/0", json!(-2), "zero or more"),
        ("/objectives", json!([]), "number of objectives"),
        ("/constraints/lower/0", json!("inf"), "lower bounds is inf"),
        ("/constraints/upper/0", Value::Null, "a number"),
        ("/constraints/row_upper", json!([1]), "rows' upper bounds"),
    ];
    for (pointer, new, cause) in cases {
        let error = refusal(&problem(), pointer, new);
        assert!(error.contains(cause), "{pointer}: {error}");
    }
    assert!(serde_json::to_string(&budget().equal([1.0; 3], 0.0)).is_err());
}

fn pointers(value: &Value, prefix: &str) -> Vec<String> {
    let keys: Vec<String> = match value {
        Value::Array(items) => (0..items.len()).map(|i| i.to_string()).collect(),
        Value::Object(fields) => fields.keys().cloned().collect(),
        _ => Vec::new(),
    };
    let below = |key| {
        pointers(
            value.pointer(&format!("/{key}")).unwrap(),
            &format!("{prefix}/{key}"),
        )
    };
    keys.iter().flat_map(below).chain([prefix.into()]).collect()
}

#[test]
fn a_damaged_problem_is_refused_or_usable() {
    let stored = serde_json::to_value(problem()).unwrap();
    let damages = json!([
        0,
        1,
        7,
        -1,
        u64::MAX,
        1_u64 << 40,
        "inf",
        "nan",
        null,
        [],
        [0],
        [0, 0, 0]
    ]);
    for pointer in pointers(&stored, "") {
        for damage in damages.as_array().unwrap() {
            let mut damaged = stored.clone();
            *damaged.pointer_mut(&pointer).unwrap() = damage.clone();
            if let Ok(read) = serde_json::from_value::<MultiQp>(damaged) {
                let values = read.values(&[0.5, 0.5]);
                assert!(
                    values.iter().all(|value| value.is_finite()),
                    "{pointer}: {damage}"
                );
                assert!(read.weighted(&[1.0; 4]).is_ok(), "{pointer}: {damage}");
            }
        }
    }
}

#[test]
fn fronts_survive_with_all_their_parts() {
    let costs = [[0.0, 1.0, 4.0], [4.0, 1.0, 0.0]];
    let (kinked, surface) = (linear(&costs, simplex_of(1.0)), surface());
    let (infeasible, unbounded) = (
        linear(&costs, simplex_of(-1.0)),
        linear(&costs, Constraints::new(3)),
    );
    assert!(!kinked.kinks.is_empty() && !surface.facets.is_empty());
    assert!(infeasible.certificate.is_some() && unbounded.certificate.is_some());
    let mut rough = Tracer::new(&problem()).unwrap().trace(10).unwrap();
    rough.error_bound = Some(INF);
    [kinked, surface, infeasible, unbounded, rough]
        .iter()
        .for_each(assert_survives);
}

#[test]
fn reading_a_front_checks_that_its_parts_fit() {
    for (pointer, new, cause) in [
        ("/points/1/objectives", json!([1]), "point 1"),
        ("/points/2/x", json!([]), "point 2"),
        ("/facets/0/points/0", json!(3), "facet 0"),
    ] {
        assert!(
            refusal(&surface(), pointer, new).contains(cause),
            "{pointer}"
        );
    }
}

#[test]
fn solutions_and_paths_survive() {
    let qp = |slope| {
        Qp::new(
            Objective::quadratic([[1.0, 0.0], [0.0, 1.0]], [slope, 0.0]),
            budget(),
        )
    };
    let family = tracer::ParametricQp::new(0.0..=1.0, qp(-1.0).unwrap(), qp(2.0).unwrap()).unwrap();
    assert_survives(&family);
    assert!(refusal(&family, "/interval/1", json!(0)).contains("length"));
    assert_survives(&tracer::PathTracer::new(&family).unwrap().trace(5).unwrap());
    assert!(
        copies(&Solution::blank(2, 1))
            .iter()
            .all(|copy| copy.objective.is_nan())
    );
}

#[test]
fn all_settings_survive_default_what_is_missing_and_refuse_a_typo() {
    fn check<S: Serialize + DeserializeOwned + PartialEq + Debug + Default>() {
        assert_survives(&S::default());
        assert_eq!(serde_json::from_str::<S>("{}").unwrap(), S::default());
        assert!(serde_json::from_str::<S>(r#"{"limit": {}}"#).is_err());
    }
    check::<dispatch::DispatchSettings>();
    check::<linalg::LdlSettings>();
    check::<linalg::RefinementSettings>();
    check::<nonsmooth::BundleSettings>();
    check::<nonsmooth::CuttingPlaneSettings>();
    check::<nonsmooth::ExactPenaltySettings<nonsmooth::NelderMeadSettings>>();
    check::<nonsmooth::SubgradientSettings>();
    check::<pareto::ContinuationSettings>();
    check::<pareto::MgdaSettings>();
    check::<pareto::ScalariserSettings>();
    check::<qp::ActiveSetSettings>();
    check::<qp::InteriorPointSettings>();
    check::<simplex::SimplexSettings>();
    check::<smooth::DescentSettings>();
    check::<smooth::EquationSettings>();
    check::<smooth::KktNewtonSettings>();
    check::<smooth::PenaltySettings>();
    check::<smooth::SqpSettings>();
    check::<tracer::PathSettings>();
    check::<tracer::TracerSettings>();

    let mut settings = DispatchSettings::default();
    (settings.pick, settings.minutes) = (Pick::Weight(0.25), Some(3..=usize::MAX));
    settings.tracer.kink_width = INF;
    settings.tracer.limits.time = Some(Duration::from_millis(1500));
    assert_survives(&settings);
}
