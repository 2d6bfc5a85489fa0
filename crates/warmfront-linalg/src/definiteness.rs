//! How far a symmetric matrix is from definite, by the factorization that suits its density.

use sprs::CsMat;

use crate::ldl::{Ldl, LdlError, PivotSign, SymbolicLdl};

/// Bisection ends when its bounds are within this ratio, which gives two digits.
const BRACKET_RATIO: f64 = 1.01;

/// The columns and values of a row.
pub type Entries = Vec<(usize, f64)>;

/// Cholesky factorizations of one symmetric matrix with various shifts of its diagonal.
#[derive(Debug)]
pub struct ShiftedCholesky<F> {
    size: usize,
    #[cfg_attr(not(feature = "dense"), expect(dead_code))]
    lower_row: F,
    storage: Storage,
}

#[derive(Debug)]
enum Storage {
    /// The factor overwrites the matrix, so each shift reads the rows again.
    #[cfg(feature = "dense")]
    Dense(Vec<f64>),
    Sparse {
        lower: CsMat<f64>,
        diagonal: Vec<f64>,
        factor: Option<Box<Ldl>>,
    },
}

impl<F: Fn(usize, &mut Entries)> ShiftedCholesky<F> {
    /// `entries` counts both triangles. `lower_row(i, list)` appends row `i`, sorted, and ends with
    /// its diagonal entry.
    pub fn new(size: usize, entries: usize, lower_row: F) -> Self {
        Self {
            size,
            storage: Storage::new(size, entries, &lower_row),
            lower_row,
        }
    }

    /// A row at which the factorization breaks down when `shift(i)` is added to diagonal entry `i`.
    ///
    /// A matrix too large to factor gets the benefit of the doubt: no solver will factor it either.
    pub fn nonpositive_pivot(&mut self, shift: impl Fn(usize) -> f64) -> Option<usize> {
        let size = self.size;
        match &mut self.storage {
            #[cfg(feature = "dense")]
            Storage::Dense(lower) => {
                let mut row = Vec::new();
                lower.fill(0.0);
                for i in 0..size {
                    (self.lower_row)(i, &mut row);
                    (row.drain(..)).for_each(|(j, entry)| lower[j * size + i] = entry);
                    lower[i * size + i] += shift(i);
                }
                crate::dense::nonpositive_pivot(lower, size)
            }
            Storage::Sparse {
                lower,
                diagonal,
                factor,
            } => {
                for i in 0..size {
                    let end = lower.indptr().outer_inds_sz(i).end;
                    lower.data_mut()[end - 1] = diagonal[i] + shift(i);
                }
                match factor.as_mut()?.factor(lower.data()) {
                    Err(LdlError::BadPivot { row } | LdlError::NotFinite { row }) => Some(row),
                    _ => None,
                }
            }
        }
    }

    /// The negative of the least eigenvalue, rounded up by at most 1%. It must lie between the
    /// positive shifts `too_small` and `enough`. Bisecting their ratio takes about twelve factorizations.
    pub fn least_shift(&mut self, mut too_small: f64, mut enough: f64) -> f64 {
        while enough > BRACKET_RATIO * too_small {
            let middle = too_small.sqrt() * enough.sqrt();
            match self.nonpositive_pivot(|_| middle) {
                Some(_) => too_small = middle,
                None => enough = middle,
            }
        }
        enough
    }
}

impl Storage {
    fn new(size: usize, entries: usize, lower_row: impl Fn(usize, &mut Entries)) -> Self {
        #[cfg(feature = "dense")]
        if is_dense(size, entries) {
            return Self::Dense(vec![0.0; size * size]);
        }
        let (mut row, mut starts) = (Vec::new(), vec![0]);
        let mut columns = Vec::with_capacity(entries / 2 + size);
        let mut values = Vec::with_capacity(entries / 2 + size);
        for i in 0..size {
            lower_row(i, &mut row);
            columns.extend(row.iter().map(|&(j, _)| j));
            values.extend(row.drain(..).map(|(_, entry)| entry));
            starts.push(columns.len());
        }
        let diagonal = starts[1..].iter().map(|&end| values[end - 1]).collect();
        let lower = CsMat::new((size, size), starts, columns, values);
        let signs = vec![PivotSign::Positive; size];
        let factor = SymbolicLdl::new(lower.view())
            .and_then(|symbolic| Ldl::quasi_definite(&symbolic, &signs, None));
        Self::Sparse {
            lower,
            diagonal,
            factor: factor.ok().map(Box::new),
        }
    }
}

/// From a quarter full, the dense array is at most twice the compressed matrix.
#[cfg(feature = "dense")]
fn is_dense(size: usize, entries: usize) -> bool {
    size > 0 && entries >= size.saturating_mul(size) / 4
}

#[cfg(test)]
mod tests {
    use super::*;

    /// `min(i, j) + 1` is `LLᵀ` for the triangle of ones, so every pivot is 1.
    #[test]
    fn a_spoiled_pivot_of_a_dense_matrix_is_found() {
        const SIZE: usize = 200;
        let mut matrix = ShiftedCholesky::new(SIZE, SIZE * SIZE, |i, row| {
            row.extend((0..=i).map(|j| (j, j as f64 + 1.0)));
        });
        let mut with_last_pivot = |pivot: f64| {
            matrix.nonpositive_pivot(|i| if i == SIZE - 1 { pivot - 1.0 } else { 0.0 })
        };
        assert_eq!(with_last_pivot(1e-3), None);
        for pivot in [-1e-3, f64::NAN] {
            let found = with_last_pivot(pivot);
            // The sparse factorization may take the rows in another order.
            assert!(found == Some(SIZE - 1) || (found.is_some() && !cfg!(feature = "dense")));
        }
    }

    /// Ones beside a zero diagonal have the eigenvalues `2 cos(kπ / (n + 1))`.
    #[test]
    fn bisection_finds_the_least_eigenvalue_of_a_path() {
        for size in [2, 5, 300] {
            let mut matrix = ShiftedCholesky::new(size, 3 * size, |i, row| {
                row.extend(i.checked_sub(1).map(|j| (j, 1.0)));
                row.push((i, 0.0));
            });
            let exact = 2.0 * (std::f64::consts::PI / (size + 1) as f64).cos();
            let ratio = matrix.least_shift(1e-12, 50.0) / exact;
            assert!((1.0..=BRACKET_RATIO).contains(&ratio), "{size}: {ratio}");
        }
    }
}
