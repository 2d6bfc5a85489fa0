use warmfront_dispatch::prelude::*;

use crate::{assert_near, run, two_units, with_horizon};

#[test]
fn a_window_is_the_documented_problem() {
    let day = Day::new(two_units(), vec![0.0, 104.0, 110.0]).unwrap();
    let problem = day.problem(1, 2, &[50.0, 50.0]).unwrap();
    let x = [51.0, 53.0, 55.0, 55.0];
    let cost =
        4.0 * 30.0 + 20.0 * 106.0 + 24.0 * 108.0 + 0.5 * x.iter().map(|p| p * p).sum::<f64>();
    assert_near(
        &problem.values(&x),
        &[cost / 60.0, 3.0 * (1.0 + 16.0) + (9.0 + 4.0)],
    );
    let violations = [
        x,
        [51.0, 53.0, 57.0, 53.0],
        [48.0, 56.0, 53.0, 57.0],
        [51.0, 53.0, 55.0, 57.0],
    ];
    assert_near(
        &violations.map(|x| problem.constraints().violation(&x)),
        &[0.0, 1.0, 1.0, 2.0],
    );
}

#[test]
fn the_ends_have_equal_marginal_cost_and_equal_marginal_wear() {
    let day = Day::new(two_units(), vec![100.0, 104.0]).unwrap();
    let day = day
        .with_history(Schedule::new(0, vec![vec![50.0, 50.0]]))
        .unwrap();
    let points = run(&day, with_horizon(1)).0.remove(0).front.points;
    // 20 + coal = 24 + gas, and 3 (coal - 50) = gas - 50.
    assert_near(&points[0].x, &[54.0, 50.0]);
    assert_near(&points[19].x, &[51.0, 53.0]);
}

#[test]
fn the_built_in_day_has_a_front_or_a_reason_for_every_minute() {
    let day = Day::built_in();
    let (windows, history) = run(&day, with_horizon(4));
    assert!(windows.iter().map(|window| window.minute).eq(1..=1435));
    for window in &windows {
        let (minute, front) = (window.minute, &window.front);
        let previous = history.outputs_at(minute - 1).unwrap();
        // What the fleet can give at most and at least, were the steps independent.
        let is_beyond_reach = (1..=4).any(|step| {
            let reach = |sign: f64| {
                let units = day.units().iter().zip(previous);
                let far = units.map(|(u, p)| {
                    (p + sign * step as f64 * u.ramp_mw_per_min).clamp(u.min_mw, u.max_mw)
                });
                far.sum::<f64>()
            };
            !(reach(-1.0) - 1e-6..=reach(1.0) + 1e-6).contains(&day.load_mw()[minute + step - 1])
        });
        if front.status == Status::Optimal {
            let problem = day.problem(minute, 4, previous).unwrap();
            let violations = front
                .points
                .iter()
                .map(|point| problem.constraints().violation(&point.x.to_vec()));
            assert!(
                violations.fold(0.0, f64::max) < 1e-6 && !is_beyond_reach,
                "minute {minute}"
            );
            assert!(matches!(front.points.len(), 1 | 20), "minute {minute}");
        } else {
            assert_eq!(front.status, Status::Infeasible, "minute {minute}");
            assert!(
                front.certificate.is_some() && !window.shortfalls.is_empty(),
                "minute {minute}"
            );
        }
    }
    let infeasible = windows
        .iter()
        .filter(|window| window.front.status == Status::Infeasible);
    assert!((10..150).contains(&infeasible.count()));
}

#[test]
fn any_number_of_threads_gives_the_same_windows() {
    let (day, mut settings) = (Day::synthetic(2), with_horizon(4));
    settings.minutes = Some(1..=150);
    let on = |threads| {
        let pool = rayon::ThreadPoolBuilder::new()
            .num_threads(threads)
            .build()
            .unwrap();
        pool.install(|| run(&day, settings.clone()).0)
    };
    let alone = on(1);
    assert!(on(2) == alone && on(5) == alone);
}

#[test]
fn the_consumer_can_stop_the_day() {
    let (day, mut seen) = (Day::built_in(), Vec::new());
    let consume = |minute| {
        seen.push(minute);
        if minute < 3 {
            Flow::Continue
        } else {
            Flow::Stop
        }
    };
    Dispatcher::new(&day)
        .unwrap()
        .run(|window| window.minute, consume)
        .unwrap();
    assert_eq!(seen, [1, 2, 3]);
}

#[test]
fn settings_that_do_not_fit_the_day_are_refused() {
    let refusal = |day: &Day, settings: DispatchSettings| {
        Dispatcher::with_settings(day, settings)
            .unwrap_err()
            .to_string()
    };
    let day = Day::new(two_units(), vec![100.0; 600_000]).unwrap();
    assert!(refusal(&day, with_horizon(0)).contains("horizon"));
    assert!(refusal(&day, with_horizon(600_000)).contains("horizon"));
    assert!(refusal(&day, with_horizon(500_001)).contains("at most 1,000,000"));
    let short = day
        .with_history(Schedule::new(0, vec![vec![50.0; 2]]))
        .unwrap();
    assert!(refusal(&short, with_horizon(4)).contains("the history has no minute"));
}
