//! A running maximum that does not hide NaN.

/// A running largest magnitude that does not overlook NaN.
pub(crate) fn widen(largest: f64, value: f64) -> f64 {
    if value.is_nan() {
        f64::INFINITY
    } else {
        largest.max(value.abs())
    }
}
