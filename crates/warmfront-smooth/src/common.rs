//! What all solvers of this crate share.

use warmfront_model::{Nlp, ProblemError};

/// An objective below minus this, or a variable beyond it, is taken for unbounded.
pub(crate) const UNBOUNDED: f64 = 1e20;

/// Whether a method guards its steps.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(rename_all = "snake_case"))]
#[non_exhaustive]
pub enum Stepping {
    /// Steps must make progress, so that the method works from a poor start.
    #[default]
    Globalised,
    /// The pure local method: full steps, shortened only where a function is not finite.
    Local,
}

pub(crate) fn check_dense(problem: &Nlp) -> Result<(), ProblemError> {
    /// A matrix of this order takes 72 MB, and the methods hold several.
    const MOST_VARIABLES: usize = 3000;
    if problem.variable_count() > MOST_VARIABLES {
        return Err(ProblemError::Unsupported {
            method: "a dense quasi-Newton matrix",
            feature: "more than 3000 variables",
        });
    }
    Ok(())
}
