//! Operations on dense vectors.

pub(crate) use warmfront_linalg::vector::{add_multiple, larger, largest, scale};

/// In four lanes, as many of the vectors here are short.
pub(crate) fn dot(a: &[f64], b: &[f64]) -> f64 {
    warmfront_linalg::vector::dot_in_lanes::<4>(a, b)
}

/// A sum, and the sum of the magnitudes of its terms, which bounds its rounding error.
pub(crate) fn sum_with_terms(terms: impl Iterator<Item = f64>) -> [f64; 2] {
    terms.fold([0.0; 2], |[sum, size], term| {
        [sum + term, size + term.abs()]
    })
}
