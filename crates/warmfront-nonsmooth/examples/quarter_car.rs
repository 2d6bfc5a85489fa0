//! Chooses a car's spring and damper so that its slowest oscillation dies away fastest.
//!
//! The model is one wheel with its share of the body. The objective, the largest real part of an
//! eigenvalue, is not convex, and has a kink wherever two eigenvalues swap places. The masses and
//! the tyre are from M. Gerdts's lecture notes on nonsmooth optimisation (2003).

use num_complex::Complex64;
use warmfront_nonsmooth::prelude::*;

/// In tonnes, to go with springs in kN/m and dampers in kNs/m.
const BODY: f64 = 0.3;
const WHEEL: f64 = 0.06;
const TYRE: f64 = 30.0;
/// The softest spring lets the body sink 20 cm under its own weight.
const LOWER: [f64; 2] = [15.0, 0.1];
const UPPER: [f64; 2] = [300.0, 30.0];

/// The characteristic polynomial of the equations of motion.
fn characteristic(s: Complex64, spring: f64, damper: f64) -> Complex64 {
    BODY * s * s * (WHEEL * s * s + TYRE) + (damper * s + spring) * coupling(s)
}

/// The polynomial's derivative by the spring.
fn coupling(s: Complex64) -> Complex64 {
    (BODY + WHEEL) * s * s + TYRE
}

/// The largest real part of a root, and its gradient.
fn abscissa(design: &[f64], slope: &mut [f64]) -> f64 {
    // At a root this is the polynomial's derivative.
    let others = |roots: &[Complex64; 4], k: usize| -> Complex64 {
        BODY * WHEEL
            * (0..4)
                .filter(|&other| other != k)
                .map(|other| roots[k] - roots[other])
                .product::<Complex64>()
    };
    // The iteration of Weierstrass, Durand and Kerner.
    let mut roots = [0, 1, 2, 3].map(|power| Complex64::new(4.0, 9.0).powi(power));
    for k in (0..4).cycle().take(400) {
        let correction = characteristic(roots[k], design[0], design[1]) / others(&roots, k);
        roots[k] -= correction;
    }
    let slowest = (0..4).fold(0, |best, k| {
        if roots[k].re > roots[best].re {
            k
        } else {
            best
        }
    });
    let by_spring = -coupling(roots[slowest]) / others(&roots, slowest);
    slope.copy_from_slice(&[by_spring.re, (by_spring * roots[slowest]).re]);
    roots[slowest].re
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let problem = Nlp::builder(UPPER)
        .minimise(Closure::with_gradient(abscissa))
        .bounds(LOWER, UPPER)
        .build()?;
    let best = Bundle::new(&problem)?.solve()?;

    let value = |design: [f64; 2]| abscissa(&design, &mut [0.0; 2]);
    let level = |j: usize, step: usize| LOWER[j] * (UPPER[j] / LOWER[j]).powf(step as f64 / 99.0);
    let on_grid = (0..10_000)
        .map(|k| value([level(0, k / 100), level(1, k % 100)]))
        .fold(f64::INFINITY, f64::min);
    println!(
        "spring {:.2} kN/m, damper {:.3} kNs/m",
        best.x[0], best.x[1]
    );
    println!(
        "largest real part {:.4}/s after {} evaluations",
        best.objective, best.work.evaluations
    );
    println!(
        "at the start {:.4}/s, and at best on a 100 × 100 grid {on_grid:.4}/s",
        value(UPPER)
    );
    assert_eq!(best.status, Status::Optimal);
    assert!(best.objective <= on_grid);
    Ok(())
}
