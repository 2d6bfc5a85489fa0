//! Operations on dense vectors.

/// Independent partial sums, which let the compiler use vector instructions.
const LANES: usize = 8;

/// The sum of `term(aᵢ, bᵢ)` over the shorter vector.
fn sum_pairs(a: &[f64], b: &[f64], term: impl Fn(f64, f64) -> f64) -> f64 {
    let len = a.len().min(b.len());
    let (a_blocks, a_rest) = a[..len].as_chunks::<LANES>();
    let (b_blocks, b_rest) = b[..len].as_chunks::<LANES>();
    let mut sums = [0.0; LANES];
    for (a, b) in a_blocks.iter().zip(b_blocks) {
        for lane in 0..LANES {
            sums[lane] += term(a[lane], b[lane]);
        }
    }
    let rest = a_rest.iter().zip(b_rest).map(|(&a, &b)| term(a, b));
    sums.into_iter().chain(rest).sum()
}

pub(crate) fn dot(a: &[f64], b: &[f64]) -> f64 {
    sum_pairs(a, b, |a, b| a * b)
}

pub(crate) fn norm(a: &[f64]) -> f64 {
    dot(a, a).sqrt()
}

pub(crate) fn distance(a: &[f64], b: &[f64]) -> f64 {
    sum_pairs(a, b, |a, b| (a - b) * (a - b)).sqrt()
}

/// `target += factor · source`, over the shorter vector.
pub(crate) fn add_scaled(target: &mut [f64], factor: f64, source: &[f64]) {
    for (target, source) in target.iter_mut().zip(source) {
        *target += factor * source;
    }
}

pub(crate) fn scale(target: &mut [f64], factor: f64) {
    target.iter_mut().for_each(|entry| *entry *= factor);
}

/// `slope · (a − b)`, which stays accurate when the two points are close.
pub(crate) fn dot_difference(slope: &[f64], a: &[f64], b: &[f64]) -> f64 {
    slope
        .iter()
        .zip(a)
        .zip(b)
        .map(|((slope, a), b)| slope * (a - b))
        .sum()
}

/// Moves `target` the given share of the way to `other`.
pub(crate) fn blend(target: &mut [f64], share: f64, other: &[f64]) {
    for (target, other) in target.iter_mut().zip(other) {
        *target += share * (other - *target);
    }
}
