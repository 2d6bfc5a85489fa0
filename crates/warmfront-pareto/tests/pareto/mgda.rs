use warmfront_model::Work;
use warmfront_pareto::prelude::*;
use warmfront_pareto::{CommonDirection, GradientScaling, MgdaRun};

use crate::problems::*;

struct Descents {
    front: Front,
    runs: Vec<MgdaRun>,
}

impl Descents {
    fn new(problem: &Nlp, settings: MgdaSettings) -> Self {
        let mut solver = Mgda::with_settings(problem, settings).unwrap();
        let front = solver.trace(128).unwrap();
        Self {
            front,
            runs: solver.runs().to_vec(),
        }
    }

    fn failures(&self) -> usize {
        self.runs
            .iter()
            .filter(|run| run.status != Status::Optimal)
            .count()
    }
}

fn from(problem: &Nlp, starts: Starts) -> Descents {
    let mut settings = MgdaSettings::default();
    settings.starts = Some(starts);
    Descents::new(problem, settings)
}

fn ends(result: &Descents) -> impl Iterator<Item = &warmfront_model::Point> {
    assert_eq!(
        result.failures(),
        0,
        "{:?}",
        result.runs.iter().find(|run| run.status != Status::Optimal)
    );
    result.runs.iter().map(|run| run.point.as_ref().unwrap())
}

#[test]
fn every_variant_beats_the_published_run_on_the_convex_problem() {
    for direction in [
        CommonDirection::LeastNorm,
        CommonDirection::GramSchmidt { cut_off: 0.5 },
    ] {
        for scaling in [GradientScaling::Norm, GradientScaling::Newton] {
            let mut settings = MgdaSettings::default();
            (settings.starts, settings.direction, settings.scaling) =
                (Some(Starts::Grid(128)), direction, scaling);
            let result = Descents::new(&convex(), settings);
            let mean = ends(&result)
                .map(|point| convex_error(point.x.as_slice().unwrap()))
                .sum::<f64>()
                / 128.0;
            let work = result.front.work;
            assert!(
                mean <= 3e-7 && work.evaluations + work.gradient_evaluations <= 6719,
                "{direction:?} {scaling:?}: {mean:e}, {work:?}"
            );
        }
    }
}

#[test]
fn three_objectives_land_on_the_sphere_the_same_on_any_threads() {
    let on = |threads| {
        let pool = rayon::ThreadPoolBuilder::new()
            .num_threads(threads)
            .build()
            .unwrap();
        pool.install(|| {
            from(
                &dtlz2(),
                Starts::Seeded {
                    count: 128,
                    seed: 3,
                },
            )
        })
    };
    let result = on(1);
    for point in ends(&result) {
        let radius = point.objectives.iter().map(|f| f * f).sum::<f64>().sqrt();
        assert!((radius - 1.0).abs() < 1e-6, "{point:?}");
    }
    assert_eq!(result.front.points, on(3).front.points);
}

#[test]
fn a_polish_worsens_no_objective() {
    let (problem, mut rng) = (concave(), fastrand::Rng::with_seed(5));
    let population: Vec<Vec<f64>> = (0..40)
        .map(|_| (0..3).map(|_| 2.0 * rng.f64() - 1.0).collect())
        .collect();
    let result = from(&problem, Starts::Given(population.clone()));
    for (start, end) in population.iter().zip(ends(&result)) {
        let mut before = [0.0; 2];
        problem
            .values(start, &mut before, &mut Work::default())
            .unwrap();
        assert!(end.objectives[0] <= before[0] && end.objectives[1] <= before[1]);
        assert!(end.x.iter().all(|x| (x - end.x[0]).abs() < 1e-4), "{end:?}");
    }
}

#[test]
fn runs_onto_a_local_front_are_filtered_out() {
    let result = from(&two_fronts(), Starts::Grid(128));
    assert!(ends(&result).any(|point| point.x[0] < 0.0));
    assert!(
        result
            .front
            .points
            .iter()
            .all(|point| point.x[0] > 1.0 - 1e-4)
    );
}

#[test]
fn ties_on_a_bound_are_broken() {
    let result = from(&convex_concave(), Starts::Grid(128));
    assert!(ends(&result).all(|point| point.x[1].abs() < 1e-3));
}

#[test]
fn curved_inequalities_and_equalities_are_kept() {
    let result = from(&disc(), Starts::Seeded { count: 32, seed: 1 });
    for point in ends(&result) {
        assert!(
            (point.x[0].hypot(point.x[1]) - 1.0).abs() < 1e-9
                && (point.x[0] - point.x[2]).abs() < 1e-9
        );
        assert!(point.x.iter().all(|&x| x > -1e-4), "{point:?}");
    }
    let coordinate = |j| Formula::new(3, move |x| x[j]);
    let sphere = Formula::new(3, |x| x[0].powi(2) + x[1].powi(2) + x[2].powi(2));
    let problem = Nlp::builder([-0.4, -0.4, 0.3])
        .minimise(coordinate(0))
        .minimise(coordinate(1))
        .equal(sphere, 1.0)
        .bounds(-2.0, [0.0, 0.0, 2.0]);
    let result = from(&problem.build().unwrap(), Starts::Grid(20));
    assert!(ends(&result).all(|point| (point.x[0].hypot(point.x[1]) - 1.0).abs() < 1e-8));
}

#[test]
fn a_start_that_fails_is_reported_and_the_others_go_on() {
    let picky = Closure::new(|x: &[f64]| {
        if x[0] > 5.0 {
            Err(std::io::Error::other("too far"))
        } else {
            Ok(x[0].powi(2))
        }
    });
    let problem = Nlp::builder([1.0])
        .minimise(picky)
        .minimise(Formula::new(1, |x| x[0] - x[0].ln()))
        .build()
        .unwrap();
    let result = from(
        &problem,
        Starts::Given(vec![vec![9.0], vec![2.0], vec![-1.0]]),
    );
    assert_eq!(
        (
            result.failures(),
            result.front.status,
            result.front.points.len()
        ),
        (2, Status::Optimal, 1)
    );
    assert!(
        result.runs[0]
            .error
            .as_ref()
            .unwrap()
            .to_string()
            .contains("too far")
    );
    assert!(
        result.runs[2]
            .error
            .as_ref()
            .unwrap()
            .to_string()
            .contains("NaN")
    );
}

/// Every point between 0 and 1 is already stationary, and the front is a straight line.
#[test]
fn more_ends_than_points_are_thinned_evenly() {
    let line = Formula::vector(1, |x| vec![x[0], 1000.0 - 1000.0 * x[0]]);
    let problem = Nlp::builder([0.5])
        .minimise(line)
        .bounds(0.0, 1.0)
        .build()
        .unwrap();
    let mut settings = MgdaSettings::default();
    settings.starts = Some(Starts::Given(
        (0..=64).map(|k| vec![f64::from(k) / 64.0]).collect(),
    ));
    let front = Mgda::with_settings(&problem, settings)
        .unwrap()
        .trace(5)
        .unwrap();
    let places: Vec<_> = front.points.iter().map(|point| point.x[0]).collect();
    assert_eq!(places, [0.0, 0.25, 0.5, 0.75, 1.0]);
}
