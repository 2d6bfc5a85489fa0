//! The trait behind every nonlinear objective and row.

/// Whatever a user's function fails with. It ends the run, whereas a NaN only shortens the step.
pub type CallbackError = Box<dyn std::error::Error + Send + Sync>;

/// Why a nonlinear problem could not be evaluated.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum EvaluationError {
    /// A function returned its own error.
    #[error("a function of the problem failed: {0}")]
    Callback(#[from] CallbackError),
    /// A function is NaN or infinite at the start.
    #[error("function {function} (objectives first, then rows) is {value} at the starting point")]
    BadStart {
        /// Its index among the objectives and nonlinear rows.
        function: usize,
        /// Its value.
        value: f64,
    },
    /// A derivative is NaN or infinite at the start.
    #[error(
        "the derivative of function {function} (objectives first, then rows) by variable \
         {variable} is {value} at the starting point"
    )]
    BadDerivative {
        /// The function's index among the objectives and nonlinear rows.
        function: usize,
        /// The variable's index.
        variable: usize,
        /// The derivative.
        value: f64,
    },
}

/// A function of the variables with one output or several, which may be called from any thread.
///
/// Only [`values`](Self::values) is required: missing derivatives come from finite differences,
/// which use the patterns if they are given. [`Closure`](crate::Closure) and
/// [`Formula`](crate::Formula) cover most needs. Every output buffer arrives filled with zeros.
///
/// ```
/// use warmfront_model::{CallbackError, Function, Nlp};
///
/// struct Distance(f64);
/// impl Function for Distance {
///     fn values(&self, x: &[f64], values: &mut [f64]) -> Result<(), CallbackError> {
///         values[0] = (x[0] - self.0).hypot(x[1]);
///         Ok(())
///     }
/// }
/// let problem = Nlp::builder([0.0, 1.0]).minimise(Distance(3.0)).build()?;
/// assert!(!problem.has_jacobian());
/// # Ok::<(), warmfront_model::ProblemError>(())
/// ```
pub trait Function: Send + Sync {
    /// The number of outputs.
    fn output_count(&self) -> usize {
        1
    }

    /// The number of variables, if the function insists on one.
    fn variable_count(&self) -> Option<usize> {
        None
    }

    /// Writes the outputs at `x`.
    fn values(&self, x: &[f64], values: &mut [f64]) -> Result<(), CallbackError>;

    /// Whether the function is free of kinks and jumps.
    fn is_smooth(&self) -> bool {
        true
    }

    /// Whether [`jacobian`](Self::jacobian) is implemented.
    fn has_jacobian(&self) -> bool {
        false
    }

    /// For each output, the variables that it depends on, ascending. `None` means all.
    fn jacobian_pattern(&self) -> Option<Vec<Vec<usize>>> {
        None
    }

    /// Writes the gradients, output after output, in the pattern's order. At a kink, any
    /// subgradient will do.
    fn jacobian(&self, _x: &[f64], _entries: &mut [f64]) -> Result<(), CallbackError> {
        Err("`has_jacobian` is true, but `jacobian` is not implemented".into())
    }

    /// Both at once, for functions where that is cheaper.
    fn values_and_jacobian(
        &self,
        x: &[f64],
        values: &mut [f64],
        entries: &mut [f64],
    ) -> Result<(), CallbackError> {
        self.values(x, values)?;
        self.jacobian(x, entries)
    }

    /// Whether [`hessian`](Self::hessian) is implemented.
    fn has_hessian(&self) -> bool {
        false
    }

    /// The `(row, column)` of each entry in one triangle of the outputs' Hessians. Entries in the
    /// same or the mirrored place add up. `None` means the whole square, row after row.
    fn hessian_pattern(&self) -> Option<Vec<(usize, usize)>> {
        None
    }

    /// Writes `Σ weights[i] ∇²output[i]` in the pattern's order.
    fn hessian(
        &self,
        _x: &[f64],
        _weights: &[f64],
        _entries: &mut [f64],
    ) -> Result<(), CallbackError> {
        Err("`has_hessian` is true, but `hessian` is not implemented".into())
    }
}
