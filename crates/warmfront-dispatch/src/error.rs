//! Why a day could not be dispatched.

use warmfront_io::ReadError;
use warmfront_model::{ProblemError, SolveError};

/// Input that cannot be dispatched.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum DispatchError {
    /// A file is wrong.
    #[error(transparent)]
    File(#[from] ReadError),
    /// The units, the load, the history and the settings make no sense together.
    #[error("{0}")]
    Invalid(String),
    /// A setting of the tracer is out of range, or a window's numbers overflow.
    #[error(transparent)]
    Solve(#[from] SolveError),
}

impl From<ProblemError> for DispatchError {
    fn from(error: ProblemError) -> Self {
        Self::Solve(error.into())
    }
}
