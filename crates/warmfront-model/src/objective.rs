//! One quadratic objective.

use ndarray::AsArray;
use sprs::CsMat;

use crate::convexity::indefinite_at;
use crate::sparse::{copy_matrix, row_times, weighted_sum, with_slice};
use crate::{IntoMatrix, IntoValues, Item, ProblemError};

/// Mirrored entries may differ by this share of their size: products such as `FᵀDF` round so.
const SYMMETRY_TOLERANCE: f64 = 1e-10;

/// Whether less or more is better.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
pub enum Sense {
    /// Less is better.
    #[default]
    Minimise,
    /// More is better.
    Maximise,
}

impl Sense {
    /// The factor that turns the objective into one to minimise: 1 or -1.
    pub fn sign(self) -> f64 {
        match self {
            Self::Minimise => 1.0,
            Self::Maximise => -1.0,
        }
    }
}

/// The function `½xᵀQx + cᵀx + k`. It is checked when a problem is built from it.
///
/// ```
/// use warmfront_model::Objective;
///
/// let profit = Objective::linear([3.0, 5.0]).plus(-2.0).maximise().named("profit");
/// assert_eq!(profit.value(&[1.0, 1.0]), 6.0);
/// ```
#[derive(Debug, PartialEq)]
pub struct Objective {
    hessian: CsMat<f64>,
    pub(crate) linear: Vec<f64>,
    pub(crate) constant: f64,
    sense: Sense,
    name: String,
}

impl Objective {
    /// `cᵀx`, to be minimised.
    pub fn linear(c: impl IntoValues) -> Self {
        let c = c.into_values(1);
        Self::quadratic(CsMat::zero((c.len(), c.len())), c)
    }

    /// `½xᵀQx + cᵀx`, to be minimised. `hessian` holds both triangles of `Q`.
    pub fn quadratic(hessian: impl IntoMatrix, c: impl IntoValues) -> Self {
        let hessian = hessian.into_matrix();
        let linear = c.into_values(hessian.rows());
        Self {
            hessian,
            linear,
            constant: 0.0,
            sense: Sense::Minimise,
            name: String::new(),
        }
    }

    /// Adds to the constant `k`.
    #[must_use]
    pub fn plus(mut self, constant: f64) -> Self {
        self.constant += constant;
        self
    }

    /// Asks for the largest value instead. `Q` must then be negative semidefinite.
    #[must_use]
    pub fn maximise(mut self) -> Self {
        self.sense = Sense::Maximise;
        self
    }

    /// Gives the objective a name for tables and plots.
    #[must_use]
    pub fn named(mut self, name: impl Into<String>) -> Self {
        self.name = name.into();
        self
    }

    /// `Q` as given, with both triangles, compressed by rows.
    pub fn hessian(&self) -> &CsMat<f64> {
        &self.hessian
    }

    /// `c` as given.
    pub fn linear_term(&self) -> &[f64] {
        &self.linear
    }

    /// `k`.
    pub fn constant(&self) -> f64 {
        self.constant
    }

    /// Whether it is minimised or maximised.
    pub fn sense(&self) -> Sense {
        self.sense
    }

    /// The name, which is empty unless one was given.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// Whether `Q` is zero.
    pub fn is_linear(&self) -> bool {
        self.hessian.data().iter().all(|&entry| entry == 0.0)
    }

    /// The value at `x`.
    ///
    /// # Panics
    /// If `x` does not have one entry for each variable.
    pub fn value<'a>(&self, x: impl AsArray<'a, f64>) -> f64 {
        with_slice(x, |x| self.value_at(x))
    }

    fn value_at(&self, x: &[f64]) -> f64 {
        assert_eq!(
            x.len(),
            self.linear.len(),
            "x needs one entry for each variable"
        );
        let terms = self.hessian.outer_iterator().zip(&self.linear).zip(x);
        terms
            .map(|((row, c), xj)| xj * (0.5 * row_times(row, x) + c))
            .sum::<f64>()
            + self.constant
    }

    /// Checks objective number `index`, and makes its Hessian exactly symmetric.
    pub(crate) fn validate(&mut self, index: usize, variables: usize) -> Result<(), ProblemError> {
        Item::Linear(index).check_finite(&self.linear, variables)?;
        Item::Constant(index).check_finite(&[self.constant], 1)?;
        Item::Hessian(index).check_size(self.hessian.rows(), variables)?;
        Item::Hessian(index).check_size(self.hessian.cols(), variables)?;
        Item::Hessian(index).check_entries(&self.hessian)?;
        self.symmetrise(index)?;
        match indefinite_at(&self.hessian, self.sense.sign()) {
            Some(variable) => Err(ProblemError::NotConvex {
                objective: index,
                variable,
            }),
            None => Ok(()),
        }
    }

    fn symmetrise(&mut self, objective: usize) -> Result<(), ProblemError> {
        let transpose = self.hessian.transpose_view().to_csr();
        if transpose == self.hessian {
            return Ok(());
        }
        let entry = |row, column| self.hessian.get(row, column).copied().unwrap_or(0.0);
        for (&value, (row, column)) in &self.hessian {
            let mirrored = entry(column, row);
            let size = entry(row, row).abs().sqrt() * entry(column, column).abs().sqrt();
            if (value - mirrored).abs() > SYMMETRY_TOLERANCE * size.max(value.abs()) {
                return Err(ProblemError::Asymmetric {
                    objective,
                    row,
                    column,
                    value,
                    mirrored,
                });
            }
        }
        self.hessian = weighted_sum(self.linear.len(), [(0.5, &self.hessian), (0.5, &transpose)]);
        Ok(())
    }
}

impl Clone for Objective {
    fn clone(&self) -> Self {
        let (hessian, linear, name) =
            (self.hessian.clone(), self.linear.clone(), self.name.clone());
        Self {
            hessian,
            linear,
            name,
            ..*self
        }
    }

    /// Allocates nothing when the patterns agree.
    fn clone_from(&mut self, source: &Self) {
        copy_matrix(&mut self.hessian, &source.hessian);
        self.linear.clone_from(&source.linear);
        self.name.clone_from(&source.name);
        (self.constant, self.sense) = (source.constant, source.sense);
    }
}
