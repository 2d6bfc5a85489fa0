//! The operations on slices that every solver needs. Those on two slices end with the shorter.

mod compensated;
mod reduction;

use pulp::{Arch, Simd, WithSimd};

pub use compensated::CompensatedSum;
use reduction::{DifferenceDotSum, Dot, DotWithMagnitude, Dots, Largest, LargestRatio, reduce};

/// Independent partial results let the compiler use vector registers.
pub const LANES: usize = 8;
/// A shorter sum is done before the kernel for the processor could be chosen.
const SHORT: usize = 2 * LANES;

/// The sum of `term(aᵢ, bᵢ)`.
#[inline(always)]
fn sum_pairs<const N: usize>(a: &[f64], b: &[f64], term: impl Fn(f64, f64) -> f64) -> f64 {
    let len = a.len().min(b.len());
    let ((a, a_rest), (b, b_rest)) = (a[..len].as_chunks::<N>(), b[..len].as_chunks::<N>());
    let mut sums = [0.0; N];
    for (a, b) in a.iter().zip(b) {
        (0..N).for_each(|lane| sums[lane] += term(a[lane], b[lane]));
    }
    let rest = a_rest.iter().zip(b_rest).map(|(&a, &b)| term(a, b));
    rest.sum::<f64>() + fold_lanes(sums, |a, b| a + b)
}

/// Joins the lanes pairwise, which for eight takes three steps instead of seven.
#[inline(always)]
fn fold_lanes<const N: usize>(mut lanes: [f64; N], join: impl Fn(f64, f64) -> f64) -> f64 {
    let mut half = N / 2;
    while half > 0 {
        for k in 0..half {
            lanes[k] = join(lanes[k], lanes[k + half]);
        }
        half /= 2;
    }
    lanes[0]
}

/// `aᵀb`.
#[inline(always)]
pub fn dot(a: &[f64], b: &[f64]) -> f64 {
    if a.len().min(b.len()) < SHORT {
        return dot_in_lanes::<LANES>(a, b);
    }
    long_dot(a, b)
}

#[inline(never)]
fn long_dot(a: &[f64], b: &[f64]) -> f64 {
    reduce(Dot, [a, b])[0]
}

/// The products of four vectors with one, which is loaded once for all.
#[inline(never)]
pub fn dots([a, b, c, d]: [&[f64]; 4], with: &[f64]) -> [f64; 4] {
    reduce(Dots, [a, b, c, d, with])
}

/// `(a - b)ᵀ(c + d)`.
#[inline(never)]
pub fn difference_dot_sum([a, b]: [&[f64]; 2], [c, d]: [&[f64]; 2]) -> f64 {
    reduce(DifferenceDotSum, [a, b, c, d])[0]
}

/// `aᵀb` from `N` partial sums, a power of two.
#[inline(always)]
pub fn dot_in_lanes<const N: usize>(a: &[f64], b: &[f64]) -> f64 {
    sum_pairs::<N>(a, b, |a, b| a * b)
}

/// `‖a‖₂`.
#[inline]
pub fn norm(a: &[f64]) -> f64 {
    dot(a, a).sqrt()
}

/// `‖a − b‖₂`.
#[inline]
pub fn distance(a: &[f64], b: &[f64]) -> f64 {
    sum_pairs::<LANES>(a, b, |a, b| (a - b) * (a - b)).sqrt()
}

/// The largest magnitude. NaN is passed over.
#[inline(never)]
pub fn largest(values: &[f64]) -> f64 {
    reduce(Largest, [values])[0]
}

/// The value or zero, without a branch.
#[inline(always)]
pub fn only_if(condition: bool, value: f64) -> f64 {
    f64::from_bits(value.to_bits() & u64::from(condition).wrapping_neg())
}

/// `a` or else `b`. From an `if`, the compiler would make a choice of address and a gather.
#[inline(always)]
pub fn either(condition: bool, a: f64, b: f64) -> f64 {
    f64::from_bits(only_if(condition, a).to_bits() | only_if(!condition, b).to_bits())
}

/// `target = factor · source` at the chosen entries, and zero elsewhere.
#[inline(always)]
pub fn copy_where(target: &mut [f64], factor: f64, source: &[f64], is_chosen: &[bool]) {
    for ((target, source), &is_chosen) in target.iter_mut().zip(source).zip(is_chosen) {
        *target = only_if(is_chosen, factor * source);
    }
}

/// The largest `|aᵢ / bᵢ|`. The NaN of 0 / 0 is passed over.
#[inline(never)]
pub fn largest_ratio(a: &[f64], b: &[f64]) -> f64 {
    reduce(LargestRatio, [a, b])[0]
}

/// `max` in one instruction: it keeps `most` when `value` is NaN.
#[inline(always)]
pub fn larger(most: f64, value: f64) -> f64 {
    if value > most { value } else { most }
}

/// `target += factor · source`.
#[inline(always)]
pub fn add_multiple(target: &mut [f64], factor: f64, source: &[f64]) {
    for (target, source) in target.iter_mut().zip(source) {
        *target += factor * source;
    }
}

/// `target = Σ factor · source`, in one pass for the first two terms.
#[inline(always)]
pub fn combine<'a>(target: &mut [f64], mut terms: impl Iterator<Item = (f64, &'a [f64])>) {
    let Some((first, a)) = terms.next() else {
        return target.fill(0.0);
    };
    let (second, b) = terms.next().unwrap_or((0.0, a));
    for ((target, a), b) in target.iter_mut().zip(a).zip(b) {
        *target = first * a + second * b;
    }
    for (factor, source) in terms {
        add_multiple(target, factor, source);
    }
}

/// `values *= factor`.
#[inline]
pub fn scale(values: &mut [f64], factor: f64) {
    values.iter_mut().for_each(|value| *value *= factor);
}

/// `aᵀb`, and `|a|ᵀ|b|`, which bounds its rounding error.
#[inline(never)]
pub fn dot_with_magnitude(a: &[f64], b: &[f64]) -> [f64; 2] {
    reduce(DotWithMagnitude, [a, b])
}

/// `min` in one instruction: it keeps `least` when `value` is NaN.
#[inline(always)]
pub fn smaller(least: f64, value: f64) -> f64 {
    if value < least { value } else { least }
}

/// Runs a kernel compiled for the processor's widest vector registers. The closure, and all that it
/// calls, must be `#[inline(always)]`. No operations are fused, so the result is the same anywhere.
#[inline(always)]
pub fn vectorised<T>(kernel: impl FnOnce() -> T) -> T {
    // Passing the closure itself would call it through a shim that is not inlined.
    struct Kernel<F>(F);
    impl<T, F: FnOnce() -> T> WithSimd for Kernel<F> {
        type Output = T;

        #[inline(always)]
        fn with_simd<S: Simd>(self, _: S) -> T {
            (self.0)()
        }
    }
    Arch::new().dispatch(Kernel(kernel))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn sums_match_their_formulas_on_both_sides_of_a_lane() {
        for n in 0..30 {
            let counting: Vec<_> = (1..=n).map(f64::from).collect();
            let (n, ones) = (f64::from(n), [1.0; 40]);
            assert_eq!(dot(&counting, &ones), n * (n + 1.0) / 2.0);
            assert_eq!(
                dot_with_magnitude(&counting, &[-1.0; 40]),
                [-1.0, 1.0].map(|sign| sign * n * (n + 1.0) / 2.0)
            );
            assert_eq!(
                difference_dot_sum([&counting, &ones], [&ones, &ones]),
                n * (n - 1.0)
            );
            assert_eq!(largest_ratio(&counting, &[-0.5; 40]), 2.0 * n);
            let squares = (n - 1.0) * n * (2.0 * n - 1.0) / 6.0;
            assert_eq!(distance(&ones, &counting), squares.sqrt());
            assert_eq!(
                largest(&[&counting[..], &[f64::NAN, -0.5]].concat()),
                n.max(0.5)
            );
        }
    }
}
