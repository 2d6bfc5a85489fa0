//! Problems whose fronts are known.

use std::f64::consts::{FRAC_PI_2, PI};

use warmfront_model::Var;
use warmfront_pareto::prelude::*;

fn sum<'t>(terms: impl Iterator<Item = Var<'t>>) -> Var<'t> {
    terms.reduce(|a, b| a + b).unwrap()
}

pub(crate) fn convex() -> Nlp {
    Nlp::builder([5.0, 5.0])
        .minimise(Formula::new(2, |x| (x[0] - 3.0).powi(2) + x[1]))
        .minimise(Formula::new(2, |x| (x[1] - 4.0).powi(2) - x[0] * 2.0))
        .bounds(0.0, 10.0)
        .build()
        .unwrap()
}

/// An upper bound on the distance from the front of [`convex`]: to its point of the same slope, or
/// to the nearest one on the same edge of the box.
pub(crate) fn convex_error(x: &[f64]) -> f64 {
    let values = |x1: f64, x2: f64| [(x1 - 3.0).powi(2) + x2, (x2 - 4.0).powi(2) - 2.0 * x1];
    let on_front = |ratio: f64| values((3.0 + ratio).min(10.0), (4.0 - 0.5 / ratio).max(0.0));
    let here = values(x[0], x[1]);
    // Bisects for the point of the front with the same f₁ - f₂.
    let (mut low, mut high) = (1e-12_f64, 1e12_f64);
    for _ in 0..100 {
        let [first, second] = on_front((low * high).sqrt());
        *if first - second < here[0] - here[1] {
            &mut low
        } else {
            &mut high
        } = (low * high).sqrt();
    }
    let there = on_front(low);
    (here[0] - there[0]).hypot(here[1] - there[1])
}

/// The local front has `x₁ < 0`, and the global one `x₁ ≥ 1`. The start is on the local one.
pub(crate) fn two_fronts() -> Nlp {
    Nlp::builder([-1.9, 0.5])
        .minimise(Formula::new(2, |x| {
            x[0].powi(4) / 8.0 - x[0].powi(2) + 2.0 + x[1].powi(2)
        }))
        .minimise(Formula::new(2, |x| {
            (x[0] - 1.0).powi(2) + (x[1] - 3.0).powi(2)
        }))
        .bounds([-2.0, 0.0], [2.0, 3.0])
        .build()
        .unwrap()
}

/// Fonseca and Fleming's concave front: all variables are equal, within `±1/√3`.
pub(crate) fn concave() -> Nlp {
    let well = |centre: f64| {
        Formula::new(3, move |x| {
            -(-sum(x.iter().map(|&x| (x - centre).powi(2)))).exp() + 1.0
        })
    };
    let centre = 3.0_f64.sqrt().recip();
    Nlp::builder([0.3, -0.2, 0.9])
        .minimise(well(centre))
        .minimise(well(-centre))
        .bounds(-4.0, 4.0)
        .build()
        .unwrap()
}

pub(crate) fn convex_concave() -> Nlp {
    Nlp::builder([0.5, 0.5])
        .minimise(Formula::new(2, |x| x[0]))
        .minimise(Formula::new(2, |x| {
            x[1].powi(2) + 1.0 - x[0] - (x[0] * (3.0 * PI)).sin()
        }))
        .bounds([0.0, -1.0], 1.0)
        .build()
        .unwrap()
}

pub(crate) fn convex_concave_curve(x: f64) -> f64 {
    1.0 - x - (3.0 * PI * x).sin()
}

/// Zitzler, Deb and Thiele's third problem.
pub(crate) fn zdt3(variables: usize) -> Nlp {
    let second = Formula::new(variables, move |x| {
        let g = sum(x[1..].iter().copied()) * (9.0 / (variables - 1) as f64) + 1.0;
        g - (x[0] * g).sqrt() - x[0] * (x[0] * (10.0 * PI)).sin()
    });
    Nlp::builder(vec![0.5; variables])
        .minimise(Formula::new(variables, |x| x[0]))
        .minimise(second)
        .bounds(0.0, 1.0)
        .build()
        .unwrap()
}

pub(crate) fn zdt3_curve(x: f64) -> f64 {
    1.0 - x.sqrt() - x * (10.0 * PI * x).sin()
}

/// Deb, Thiele, Laumanns and Zitzler's second problem: the front is an eighth of the unit sphere.
pub(crate) fn dtlz2() -> Nlp {
    let objective = |k: usize| {
        Formula::new(12, move |x| {
            let radius = sum(x[2..].iter().map(|&x| (x - 0.5).powi(2))) + 1.0;
            let [a, b] = [x[0] * FRAC_PI_2, x[1] * FRAC_PI_2];
            radius * [a.cos() * b.cos(), a.cos() * b.sin(), a.sin()][k]
        })
    };
    Nlp::builder(vec![0.3; 12])
        .minimise(objective(0))
        .minimise(objective(1))
        .minimise(objective(2))
        .bounds(0.0, 1.0)
        .build()
        .unwrap()
}

/// Both coordinates, maximised over the unit disc in the plane `x₃ = x₁`.
pub(crate) fn disc() -> Nlp {
    Nlp::builder([0.1, 0.2, 0.7])
        .maximise(Formula::new(3, |x| x[0]))
        .maximise(Formula::new(3, |x| x[1]))
        .at_most(Formula::new(3, |x| x[2].powi(2) + x[1].powi(2)), 1.0)
        .linear(warmfront_model::Constraints::new(3).equal([1.0, 0.0, -1.0], 0.0))
        .build()
        .unwrap()
}

/// The intervals of `x` in which a curve over `[0, 1]` is lower than anywhere before.
pub(crate) fn pieces_of(curve: fn(f64) -> f64) -> Vec<[f64; 2]> {
    const STEPS: usize = 200_000;
    let (mut pieces, mut best, mut last) = (Vec::<[f64; 2]>::new(), f64::INFINITY, None);
    for step in 0..=STEPS {
        let x = step as f64 / STEPS as f64;
        if curve(x) < best {
            match pieces.last_mut().filter(|_| last == step.checked_sub(1)) {
                Some(piece) => piece[1] = x,
                None => pieces.push([x, x]),
            }
            (best, last) = (curve(x), Some(step));
        }
    }
    pieces
}

/// The distances between neighbours, with the objectives scaled by their ranges.
pub(crate) fn gaps(front: &Front) -> Vec<f64> {
    let (first, last) = (
        &front.points[0].objectives,
        &front.points[front.points.len() - 1].objectives,
    );
    let step = |pair: &[warmfront_model::Point], k: usize| {
        (pair[1].objectives[k] - pair[0].objectives[k]) / (last[k] - first[k])
    };
    front
        .points
        .windows(2)
        .map(|pair| step(pair, 0).hypot(step(pair, 1)))
        .collect()
}
