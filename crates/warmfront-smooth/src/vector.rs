//! Small operations on slices.

use sprs::CsMat;

pub(crate) use warmfront_linalg::vector::{add_multiple, dot, largest, norm};

pub(crate) fn all_finite(a: &[f64]) -> bool {
    a.iter().fold(true, |all, entry| all & entry.is_finite())
}

pub(crate) fn difference(a: &[f64], b: &[f64]) -> Vec<f64> {
    a.iter().zip(b).map(|(a, b)| a - b).collect()
}

/// `Ax`, for a matrix that is compressed by rows.
pub(crate) fn product(matrix: &CsMat<f64>, x: &[f64]) -> Vec<f64> {
    matrix
        .outer_iterator()
        .map(|row| row.iter().map(|(j, entry)| entry * x[j]).sum())
        .collect()
}

/// `sum += factor · Aᵀy`.
pub(crate) fn add_transposed(sum: &mut [f64], factor: f64, matrix: &CsMat<f64>, y: &[f64]) {
    for (row, &y) in matrix.outer_iterator().zip(y).filter(|(_, y)| **y != 0.0) {
        row.iter()
            .for_each(|(j, entry)| sum[j] += factor * y * entry);
    }
}

/// `y ← scale · y + factor · x`, and returns the product of the new `y` with `other`.
pub(crate) fn add_multiple_and_dot(
    y: &mut [f64],
    scale: f64,
    (factor, x): (f64, &[f64]),
    other: &[f64],
) -> f64 {
    /// Short enough that a block of `y` is still in the first cache when it is read again.
    const BLOCK: usize = 64;
    let blocks = y
        .chunks_mut(BLOCK)
        .zip(x.chunks(BLOCK))
        .zip(other.chunks(BLOCK));
    let update = |((y, x), other): ((&mut [f64], &[f64]), &[f64])| {
        y.iter_mut()
            .zip(x)
            .for_each(|(y, x)| *y = scale * *y + factor * x);
        dot(y, other)
    };
    blocks.map(update).sum()
}
