//! Why an analysis or a factorization was refused.

use std::ops::RangeInclusive;

use thiserror::Error;

/// Why a symmetric matrix could not be analysed or factored.
#[derive(Debug, Clone, Copy, PartialEq, Error)]
#[non_exhaustive]
pub enum LdlError {
    /// The matrix is not square.
    #[error("the matrix has {rows} rows and {columns} columns, but must be square")]
    NotSquare {
        /// Its rows.
        rows: usize,
        /// Its columns.
        columns: usize,
    },
    /// There are entries on both sides of the diagonal.
    #[error("the matrix has entries on both sides of the diagonal; give one triangle only")]
    NotTriangular,
    /// The matrix is beyond 32-bit indices.
    #[error("the matrix has more than a billion rows or entries")]
    TooLarge,
    /// The factor does not fit in memory.
    #[error("there is not enough memory for a factor with {nonzeros} nonzeros")]
    OutOfMemory {
        /// The entries of `L`.
        nonzeros: usize,
    },
    /// A slice of values or signs has the wrong length.
    #[error("{found} values were given where {expected} are needed")]
    WrongLength {
        /// The length that the pattern calls for.
        expected: usize,
        /// The length given.
        found: usize,
    },
    /// A setting is out of its range.
    #[error("{name} is {value}, but must be {requirement}")]
    BadSetting {
        /// The field.
        name: &'static str,
        /// Its value.
        value: f64,
        /// Its range, in words.
        requirement: &'static str,
    },
    /// An entry is NaN or infinite, or the elimination overflowed.
    #[error("row {row} holds a number that is not finite, or overflows")]
    NotFinite {
        /// The row, counted from 0.
        row: usize,
    },
    /// Without pivoting or regularisation, a pivot was zero or had the wrong sign.
    #[error("the pivot of row {row} is zero or has the wrong sign")]
    BadPivot {
        /// The row, counted from 0.
        row: usize,
    },
}

pub(crate) fn check_length(found: usize, expected: usize) -> Result<(), LdlError> {
    if found == expected {
        Ok(())
    } else {
        Err(LdlError::WrongLength { expected, found })
    }
}

/// Refuses a setting outside `range`, which `requirement` puts into words.
pub(crate) fn check_setting(
    name: &'static str,
    value: f64,
    range: RangeInclusive<f64>,
    requirement: &'static str,
) -> Result<(), LdlError> {
    let refusal = LdlError::BadSetting {
        name,
        value,
        requirement,
    };
    range.contains(&value).then_some(()).ok_or(refusal)
}
