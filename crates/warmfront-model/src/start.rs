//! Where a solve begins.

use ndarray::{ArrayView1, AsArray};

use crate::{Item, ProblemError, Solution};

/// A point for [`Solve::start_from`](crate::Solve::start_from), perhaps with its multipliers.
/// [`Solution::as_start`] gives that of an earlier solution.
///
/// ```
/// use warmfront_model::Start;
///
/// let start = Start::at(&[0.5, 0.5]).with_duals(&[1.0], &[0.0, 0.0]);
/// assert!(start.check(2, 1).is_ok() && start.check(3, 1).is_err());
/// ```
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Start<'a> {
    x: ArrayView1<'a, f64>,
    row_duals: Option<ArrayView1<'a, f64>>,
    bound_duals: Option<ArrayView1<'a, f64>>,
}

impl<'a> Start<'a> {
    /// A point without multipliers.
    pub fn at(x: impl AsArray<'a, f64>) -> Self {
        Self {
            x: x.into(),
            row_duals: None,
            bound_duals: None,
        }
    }

    /// Adds the multipliers, in the [signs](crate#signs) of a solution. Zeros will do for those that
    /// are not known.
    #[must_use]
    pub fn with_duals(
        self,
        row_duals: impl AsArray<'a, f64>,
        bound_duals: impl AsArray<'a, f64>,
    ) -> Self {
        Self {
            row_duals: Some(row_duals.into()),
            bound_duals: Some(bound_duals.into()),
            ..self
        }
    }

    /// The variables.
    pub fn x(&self) -> ArrayView1<'a, f64> {
        self.x
    }

    /// Whether multipliers were given.
    pub fn has_duals(&self) -> bool {
        self.row_duals.is_some()
    }

    /// The bound duals and then the row duals, if they were given.
    pub fn duals(&self) -> impl Iterator<Item = f64> {
        let given = [&self.bound_duals, &self.row_duals].into_iter().flatten();
        given.flatten().copied()
    }

    /// Refuses numbers that are not finite, and vectors that do not fit a problem of this size.
    pub fn check(&self, variables: usize, rows: usize) -> Result<(), ProblemError> {
        Item::Start.check_finite(self.x, variables)?;
        if let (Some(y), Some(z)) = (self.row_duals, self.bound_duals) {
            Item::RowDuals.check_finite(y, rows)?;
            Item::BoundDuals.check_finite(z, variables)?;
        }
        Ok(())
    }
}

impl Solution {
    /// The point and its multipliers, as the start for a similar problem or another solver.
    pub fn as_start(&self) -> Start<'_> {
        Start::at(&self.x).with_duals(&self.row_duals, &self.bound_duals)
    }
}
