//! A matrix whose entries are mostly in dense columns, as the data of a regression are.

use std::collections::HashMap;

use crate::aligned::Lines;
use crate::rows::RunBatch;
use crate::vector::{LANES, dot_with_magnitude, dots, vectorised};

/// A column of the matrix that is a stored one times a sign.
#[derive(Debug, Clone, Copy)]
struct Use {
    stored: usize,
    column: usize,
    sign: f64,
}

/// A second copy of a matrix, laid out for products. Columns that are equal but for their sign, as
/// when a variable is split into its two signs, are stored and multiplied once.
#[derive(Debug, Clone)]
pub struct DenseColumns {
    /// The rows, padded to whole cache lines.
    height: usize,
    values: Lines,
    /// In the order of the stored columns.
    uses: Vec<Use>,
    /// The row, the column and the value of each entry of the sparse columns.
    others: Vec<(u32, u32, f64)>,
}

impl DenseColumns {
    /// In shorter columns, adding up the lanes would cost as much as the product.
    pub const FEWEST_ROWS: usize = 8 * LANES;

    /// From each row's columns and values. `None` unless most entries are in long, dense columns.
    pub fn new<Row: Iterator<Item = (usize, f64)>>(
        rows: usize,
        columns: usize,
        row: impl Fn(usize) -> Row,
    ) -> Option<Self> {
        if rows < Self::FEWEST_ROWS {
            return None;
        }
        let (mut sums, mut rng) = (vec![(0, 0.0); columns], fastrand::Rng::with_seed(0));
        for i in 0..rows {
            let weight = rng.f64();
            row(i).for_each(|(j, value)| sums[j] = (sums[j].0 + 1, sums[j].1 + weight * value));
        }
        let is_dense = |j: &usize| 4 * sums[*j].0 >= 3 * rows;
        let dense: usize = (0..columns).filter(is_dense).map(|j| sums[j].0).sum();
        if 2 * dense <= sums.iter().map(|sum| sum.0).sum() {
            return None;
        }
        let (mut seen, mut uses) = (HashMap::new(), Vec::new());
        for column in (0..columns).filter(is_dense) {
            let ((count, sum), next) = (sums[column], seen.len());
            let stored = *seen.entry((count, sum.abs().to_bits())).or_insert(next);
            uses.push(Use {
                stored,
                column,
                sign: sum.signum(),
            });
        }
        // Different columns can have the same sum, where they differ by less than its rounding.
        Self::with_uses(rows, columns, &row, uses.clone()).or_else(|| {
            (uses.iter_mut().enumerate()).for_each(|(at, own)| own.stored = at);
            Self::with_uses(rows, columns, &row, uses)
        })
    }

    /// `None` if columns that share their storage differ.
    fn with_uses<Row: Iterator<Item = (usize, f64)>>(
        rows: usize,
        columns: usize,
        row: impl Fn(usize) -> Row,
        mut uses: Vec<Use>,
    ) -> Option<Self> {
        uses.sort_by_key(|own| own.stored);
        let (height, count) = (rows.next_multiple_of(LANES), uses.last()?.stored + 1);
        let (mut values, mut others) = (Lines::default(), Vec::new());
        values.grow(count * height);
        let mut homes = vec![None; columns];
        for same in uses.chunk_by(|a, b| a.stored == b.stored) {
            for (at, own) in same.iter().enumerate() {
                homes[own.column] = Some((own.stored * height, own.sign, at == 0));
            }
        }
        for i in 0..rows {
            for (j, value) in row(i) {
                match homes[j] {
                    None => others.push((i as u32, j as u32, value)),
                    Some((start, sign, true)) => values[start + i] = sign * value,
                    Some((start, sign, false)) if values[start + i] == sign * value => {}
                    Some(_) => return None,
                }
            }
        }
        Some(Self {
            height,
            values,
            uses,
            others,
        })
    }

    /// Whether a third of the dense columns or more are copies of others.
    pub fn has_copies(&self) -> bool {
        let stored = self.uses.last().map_or(0, |last| last.stored + 1);
        3 * stored <= 2 * self.uses.len()
    }

    /// `out += diag(units) Aᵀy`.
    pub fn add_transposed(&self, units: &[f64], y: &[f64], out: &mut [f64]) {
        let y = self.padded(y);
        for group in self.uses.chunk_by(|a, b| a.stored / 4 == b.stored / 4) {
            let (first, last) = (group[0].stored, group[group.len() - 1].stored);
            let column = |k: usize| self.stored(last.min(first + k));
            let sums = dots([column(0), column(1), column(2), column(3)], &y);
            for own in group {
                out[own.column] += units[own.column] * own.sign * sums[own.stored % 4];
            }
        }
        for &(i, j, value) in &self.others {
            out[j as usize] += units[j as usize] * value * y[i as usize];
        }
    }

    /// `out += factor · Aᵀy`, and adds the magnitudes of the terms to `terms`.
    pub fn add_transposed_and_terms(
        &self,
        factor: f64,
        y: &[f64],
        out: &mut [f64],
        terms: &mut [f64],
    ) {
        let y = self.padded(y);
        let mut add = |j: usize, [sum, size]: [f64; 2]| {
            (out[j], terms[j]) = (out[j] + factor * sum, terms[j] + factor.abs() * size);
        };
        for same in self.uses.chunk_by(|a, b| a.stored == b.stored) {
            let [sum, size] = dot_with_magnitude(self.stored(same[0].stored), &y);
            same.iter()
                .for_each(|own| add(own.column, [own.sign * sum, size]));
        }
        for &(i, j, value) in &self.others {
            let term = value * y[i as usize];
            add(j as usize, [term, term.abs()]);
        }
    }

    /// `out += Ax`, and adds the magnitudes of the terms to `terms`.
    pub fn add_product_and_terms(&self, x: &[f64], out: &mut [f64], terms: &mut [f64]) {
        vectorised(
            #[inline(always)]
            || {
                for own in self.uses.iter().filter(|own| x[own.column] != 0.0) {
                    let column = self.stored(own.stored);
                    let factor = own.sign * x[own.column];
                    for ((sum, size), value) in out.iter_mut().zip(&mut *terms).zip(column) {
                        (*sum, *size) = (*sum + factor * value, *size + (factor * value).abs());
                    }
                }
            },
        );
        for &(i, j, value) in &self.others {
            let term = value * x[j as usize];
            out[i as usize] += term;
            terms[i as usize] += term.abs();
        }
    }

    /// `out += A diag(units) x`.
    pub fn add_product(&self, units: &[f64], x: &[f64], mut out: &mut [f64]) {
        vectorised(
            #[inline(always)]
            || {
                let mut batch = RunBatch::default();
                for own in self.uses.iter().filter(|own| x[own.column] != 0.0) {
                    let column = &self.stored(own.stored)[..out.len()];
                    batch.push(
                        0,
                        column,
                        own.sign * units[own.column] * x[own.column],
                        &mut out,
                    );
                }
                batch.flush(&mut out);
            },
        );
        for &(i, j, value) in &self.others {
            out[i as usize] += value * units[j as usize] * x[j as usize];
        }
    }

    fn padded(&self, y: &[f64]) -> Lines {
        let mut padded = Lines::default();
        padded.grow(self.height);
        padded[..y.len()].copy_from_slice(y);
        padded
    }

    #[inline(always)]
    fn stored(&self, index: usize) -> &[f64] {
        &self.values[index * self.height..][..self.height]
    }
}

#[cfg(test)]
mod tests {
    use ndarray::{Array1, Array2};

    use super::*;

    #[test]
    fn products_agree_with_dense_ones_with_and_without_copies() {
        let mut rng = fastrand::Rng::with_seed(1);
        let data = Array2::from_shape_simple_fn((75, 14), || f64::from(rng.i8(-9..9)));
        for distinct in [14, 7] {
            let dense = Array2::from_shape_fn((75, 20), |(i, j)| match j {
                ..14 if j >= distinct => [1.0, -1.0][j % 2] * data[[i, j - distinct]],
                ..14 => data[[i, j]],
                _ => f64::from(i % 20 == j),
            });
            let row = |i| {
                let entries = dense.row(i).into_iter().copied().enumerate();
                entries.filter(|entry| entry.1 != 0.0)
            };
            let matrix = DenseColumns::new(75, 20, row).unwrap();
            assert_eq!(matrix.has_copies(), distinct == 7);
            let [x, y] = [20, 75].map(|len| Array1::from_shape_fn(len, |i| (i % 5) as f64));
            let [mut product, mut terms] = [vec![0.0; 75], vec![0.0; 75]];
            matrix.add_product_and_terms(&x.to_vec(), &mut product, &mut terms);
            matrix.add_product(&[3.0; 20], &x.to_vec(), &mut product);
            assert_eq!(product, (dense.dot(&x) * 4.0).to_vec());
            assert_eq!(terms, dense.abs().dot(&x).to_vec());
            let [mut product, mut terms] = [vec![0.0; 20], vec![0.0; 20]];
            matrix.add_transposed_and_terms(-3.0, &y.to_vec(), &mut product, &mut terms);
            matrix.add_transposed(&[1.0; 20], &y.to_vec(), &mut product);
            assert_eq!(product, (y.dot(&dense) * -2.0).to_vec());
            assert_eq!(terms, (y.dot(&dense.abs()) * 3.0).to_vec());
        }
    }

    #[test]
    fn columns_that_differ_below_the_rounding_of_their_sums_stay_apart() {
        let row = |i: usize| {
            [(0, 1.0), (1, 1.0)]
                .map(|(j, one)| (j, if i == 9 { 1e-30 * (j + 1) as f64 } else { one }))
                .into_iter()
        };
        let matrix = DenseColumns::new(70, 2, row).unwrap();
        let (y, mut product) = (Array1::from_shape_fn(70, |i| f64::from(i == 9)), [0.0; 2]);
        matrix.add_transposed(&[1.0; 20], &y.to_vec(), &mut product);
        assert_eq!(product, [1e-30, 2e-30]);
    }
}
