//! The frontier with short selling, against Merton's closed forms.

use fastrand::Rng;
use ndarray::{Array1, Array2};
use warmfront_tracer::prelude::*;

use crate::support::*;

/// With a covariance `V` and returns `μ`: `a = 1ᵀV⁻¹μ`, `b = μᵀV⁻¹μ` and `c = 1ᵀV⁻¹1`.
struct Market {
    problem: MultiQp,
    for_ones: Array1<f64>,
    for_returns: Array1<f64>,
    a: f64,
    b: f64,
    c: f64,
}

impl Market {
    fn new(seed: u64, assets: usize, volatility: f64) -> Self {
        let mut rng = Rng::with_seed(seed);
        let history = random_matrix(&mut rng, 2 * assets, assets) * volatility;
        let covariance = history.t().dot(&history) / assets as f64;
        let returns = (&random_matrix(&mut rng, 1, assets).row(0) + 2.0) * volatility / 10.0;
        let objectives = [
            Objective::quadratic(2.0 * &covariance, 0.0),
            Objective::linear(&returns).maximise(),
        ];
        let budget = Constraints::new(assets).equal(Array2::ones((1, assets)), 1.0);
        let for_ones = solve_linear(&covariance, &Array1::ones(assets)).unwrap();
        let for_returns = solve_linear(&covariance, &returns).unwrap();
        Self {
            problem: MultiQp::new(objectives, budget).unwrap(),
            a: for_returns.sum(),
            b: for_returns.dot(&returns),
            c: for_ones.sum(),
            for_ones,
            for_returns,
        }
    }

    fn safest_return(&self) -> f64 {
        self.a / self.c
    }

    fn variance(&self, gain: f64) -> f64 {
        let Self { a, b, c, .. } = self;
        (c * gain * gain - 2.0 * a * gain + b) / (b * c - a * a)
    }

    /// The front is optimal and on the parabola, from one return to another.
    fn assert_spans(&self, front: &Front, returns: [f64; 2]) {
        assert_eq!(front.status, Status::Optimal);
        assert_eq!(warmfront_tracer::verify_front(&self.problem, front), Ok(()));
        for point in &front.points {
            assert_close(
                [point.objectives[0] / self.variance(point.objectives[1])],
                &[1.0],
                1e-9,
            );
        }
        let ends = [0, front.points.len() - 1].map(|at| front.points[at].objectives[1]);
        assert_close(ends, &returns, 1e-9 * returns[1].abs());
    }

    fn tracer(&self) -> Tracer {
        Tracer::new(&self.problem).unwrap()
    }
}

fn markets() -> impl Iterator<Item = Market> {
    let shapes = [(2, 0.2), (5, 1e-2), (12, 1e-5), (40, 30.0)];
    (0..)
        .zip(shapes)
        .map(|(seed, (assets, volatility))| Market::new(seed, assets, volatility))
}

#[test]
fn a_plain_trace_gives_the_safest_portfolio_and_a_ray() {
    for market in markets() {
        let (objectives, feasible) = (market.problem.objectives(), market.problem.constraints());
        for front in [
            market.tracer().trace(30),
            market.tracer().trace_within(1e-3),
            market.tracer().breakpoints(),
        ] {
            let front = front.unwrap();
            assert_eq!(
                (front.status, front.points.len(), front.error_bound),
                (Status::Unbounded, 1, None)
            );
            assert_close(
                &front.points[0].x,
                &(&market.for_ones / market.c).to_vec(),
                1e-9,
            );
            assert!(
                front
                    .certificate
                    .unwrap()
                    .proves_unbounded(&objectives[1], feasible, 1e-6)
            );
        }
    }
}

#[test]
fn caps_and_values_are_on_the_parabola_however_far_out() {
    for market in markets() {
        let mut tracer = market.tracer();
        for factor in [0.01, 1.0, 50.0, 1e6] {
            let gain = market.safest_return() + factor * market.safest_return().abs();
            for (objective, value) in [(0, market.variance(gain)), (1, gain)] {
                market.assert_spans(&tracer.point_with_cap(objective, value).unwrap(), [gain; 2]);
                market.assert_spans(&tracer.point_at(objective, value, &[]).unwrap(), [gain; 2]);
            }
        }
        let below = market.safest_return() - market.safest_return().abs();
        market.assert_spans(
            &tracer.point_with_cap(1, below).unwrap(),
            [market.safest_return(); 2],
        );
        assert_eq!(
            tracer.point_at(1, below, &[]).unwrap().status,
            Status::Infeasible
        );
        assert_eq!(
            tracer.point_with_cap(0, 0.99 / market.c).unwrap().status,
            Status::Infeasible
        );
        assert_eq!(
            tracer.point_with_cap(0, INF).unwrap().status,
            Status::Unbounded
        );
    }
}

#[test]
fn a_range_is_traced_evenly_by_every_strategy() {
    for (market, strategy) in markets().zip([
        Strategy::Mcqipp,
        Strategy::Cold,
        Strategy::Auto,
        Strategy::Auto,
    ]) {
        let mut settings = TracerSettings::default();
        settings.strategy = strategy;
        let mut tracer = Tracer::with_settings(&market.problem, settings).unwrap();
        let [safest, low, high] = [0.0, 1.0, 4.0]
            .map(|step| market.safest_return() + step * market.safest_return().abs());
        tracer.set_range(1, ..=high).unwrap();
        let front = tracer.trace(25).unwrap();
        market.assert_spans(&front, [safest, high]);
        assert_even(&front, 25);

        tracer.set_range(0, market.variance(low)..).unwrap();
        let front = tracer.trace(25).unwrap();
        market.assert_spans(&front, [low, high]);
        assert_even(&front, 25);
        market.assert_spans(&tracer.breakpoints().unwrap(), [low, high]);
        // A parabola is parallel to a chord halfway along it.
        market.assert_spans(&tracer.knee().unwrap(), [0.5 * (low + high); 2]);

        tracer.set_range(1, ..).unwrap();
        let open = tracer.trace(25).unwrap();
        assert_eq!((open.status, open.points.len()), (Status::Unbounded, 1));
        assert_close([open.points[0].objectives[1] / low], &[1.0], 1e-9);
    }
}

#[test]
fn the_tangency_portfolio_exists_below_the_safest_return() {
    for market in markets() {
        let (mut tracer, safest) = (market.tracer(), market.safest_return());
        for rate in [1e-3, 0.5, 20.0].map(|fraction| safest - fraction * safest.abs()) {
            let best = tracer
                .tangency([0.0, rate], Denominator::SquareRoot(0))
                .unwrap();
            let expected =
                (&market.for_returns - rate * &market.for_ones) / (market.a - rate * market.c);
            assert_eq!(best.status, Status::Optimal);
            assert_close(
                &best.points[0].x,
                &expected.to_vec(),
                1e-7 * expected.abs().sum(),
            );
        }
        for rate in [safest, safest + safest.abs()] {
            let approached = tracer
                .tangency([0.0, rate], Denominator::SquareRoot(0))
                .unwrap();
            assert_eq!(
                (approached.status, approached.points.len()),
                (Status::Unbounded, 0)
            );
            assert!(approached.certificate.is_some());
        }
        // Return over variance, from the origin, is best where c·r² = b.
        let best = tracer
            .tangency([0.0; 2], Denominator::Objective(0))
            .unwrap();
        market.assert_spans(&best, [(market.b / market.c).sqrt(); 2]);
    }
}
