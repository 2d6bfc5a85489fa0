//! Fits a polynomial to a million measurements so that the largest deviation is least.
//!
//! As an LP this has two million rows. The bundle method sees eight variables, and asks only for
//! the worst measurement of each trial polynomial.

use warmfront_nonsmooth::prelude::*;

const MEASUREMENTS: usize = 1_000_000;
const COEFFICIENTS: usize = 8;
/// No measurement is off by more.
const NOISE: f64 = 0.01;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let mut random = fastrand::Rng::with_seed(1);
    let mut measure = |time: f64| {
        (
            time,
            (2.0 * time).sin() + NOISE * (2.0 * random.f64() - 1.0),
        )
    };
    let data: Vec<_> = (0..MEASUREMENTS)
        .map(|i| measure(2.0 * i as f64 / MEASUREMENTS as f64 - 1.0))
        .collect();

    let largest_deviation = Closure::with_gradient(move |coefficients, slope| {
        let polynomial = |time: f64| coefficients.iter().rfold(0.0, |sum, c| sum * time + c);
        let deviations = data
            .iter()
            .map(|&(time, value)| (time, polynomial(time) - value));
        let (time, worst) = deviations.fold((0.0, 0.0_f64), |worst, next| {
            if next.1.abs() > worst.1.abs() {
                next
            } else {
                worst
            }
        });
        for (power, entry) in (0..).zip(slope) {
            *entry = worst.signum() * time.powi(power);
        }
        worst.abs()
    });
    let problem = Nlp::builder([0.0; COEFFICIENTS])
        .minimise(largest_deviation)
        .build()?;
    let fit = Bundle::new(&problem)?.solve()?;

    println!("coefficients      {:.4}", fit.x);
    println!(
        "largest deviation {:.6}, with noise up to {NOISE}",
        fit.objective
    );
    println!(
        "{} passes over the data in {:.2?}",
        fit.work.evaluations, fit.work.time
    );
    assert_eq!(fit.status, Status::Optimal);
    assert!(
        fit.objective < 1.01 * NOISE,
        "the sine's own series is within 1% of the noise"
    );
    Ok(())
}
