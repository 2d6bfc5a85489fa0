//! Operations on dense vectors.

pub(crate) use warmfront_linalg::vector::{add_multiple, dot, larger, largest, scale};

/// A sum, and the sum of the magnitudes of its terms, which bounds its rounding error.
pub(crate) fn sum_with_terms(terms: impl Iterator<Item = f64>) -> [f64; 2] {
    terms.fold([0.0; 2], |[sum, size], term| {
        [sum + term, size + term.abs()]
    })
}
