//! Small operations on slices.

use sprs::CsMat;

/// Sums in this many lanes, so that the compiler can use vector instructions.
const LANES: usize = 8;

pub(crate) fn dot(a: &[f64], b: &[f64]) -> f64 {
    let ((a, a_rest), (b, b_rest)) = (a.as_chunks::<LANES>(), b[..a.len()].as_chunks::<LANES>());
    let mut sums = [0.0; LANES];
    for (a, b) in a.iter().zip(b) {
        (0..LANES).for_each(|k| sums[k] += a[k] * b[k]);
    }
    sums.iter().sum::<f64>() + a_rest.iter().zip(b_rest).map(|(a, b)| a * b).sum::<f64>()
}

pub(crate) fn norm(a: &[f64]) -> f64 {
    dot(a, a).sqrt()
}

/// The largest size of an entry; NaN is passed over.
pub(crate) fn largest<'a>(a: impl IntoIterator<Item = &'a f64>) -> f64 {
    a.into_iter().fold(0.0, |most, entry| {
        if entry.abs() > most {
            entry.abs()
        } else {
            most
        }
    })
}

pub(crate) fn all_finite(a: &[f64]) -> bool {
    a.iter().fold(true, |all, entry| all & entry.is_finite())
}

/// `y += factor · x`.
pub(crate) fn add_scaled(y: &mut [f64], factor: f64, x: &[f64]) {
    y.iter_mut().zip(x).for_each(|(y, x)| *y += factor * x);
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
pub(crate) fn add_scaled_and_dot(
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
