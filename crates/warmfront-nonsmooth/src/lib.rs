//! Optimisation of functions with kinks, from a value and one subgradient at each point.
//!
//! | solver | for |
//! | --- | --- |
//! | [`Bundle`] | the first choice: fewest evaluations, any constraints, convex or not |
//! | [`CuttingPlane`] | a proven bound on the optimum of a convex problem |
//! | [`Subgradient`] | cheap steps on a convex problem, and Shor's space dilation |
//! | [`NelderMead`] | a few variables, and nothing but values |
//! | [`ExactPenalty`] | nonlinear rows, for a method that takes none |
//!
//! All take an [`Nlp`](warmfront_model::Nlp) with one objective, and evaluate it only within its
//! bounds. Subgradients that it does not supply come from differences.
//!
//! ```
//! use warmfront_nonsmooth::prelude::*;
//!
//! let cost = Closure::with_gradient(|x, slope| {
//!     slope.copy_from_slice(&[(x[0] - 1.0).signum() + x[0], 3.0 * x[1].signum() + 1.0]);
//!     (x[0] - 1.0).abs() + 0.5 * x[0] * x[0] + 3.0 * x[1].abs() + x[1]
//! });
//! let problem = Nlp::builder([5.0, 5.0]).minimise(cost).build()?;
//! let found = Bundle::new(&problem)?.solve()?;
//! assert_eq!(found.status, Status::Optimal);
//! assert!((found.objective - 0.5).abs() < 2e-6);
//! # Ok::<(), SolveError>(())
//! ```

mod bundle;
mod cutting_plane;
mod differences;
mod nelder_mead;
mod oracle;
mod outcome;
mod penalty;
mod projection;
mod sample;
mod setup;
mod subgradient;
mod subproblem;
mod vector;

pub use bundle::{Bundle, BundleSettings, ConstraintHandling, Convexity, DirectionProblem};
pub use cutting_plane::{CuttingPlane, CuttingPlaneForm, CuttingPlaneSettings};
pub use nelder_mead::{NelderMead, NelderMeadCoefficients, NelderMeadSettings, NelderMeadTest};
pub use outcome::AggregateSubgradient;
use outcome::{Ending, Outcome};
pub use penalty::{ExactPenalty, ExactPenaltySettings, ViolationNorm};
pub use subgradient::{Subgradient, SubgradientSettings, SubgradientStep};
pub use warmfront_model as model;

/// This crate's solvers and settings, with the problems, results and traits that they use.
pub mod prelude {
    pub use warmfront_model::prelude::*;

    pub use crate::{
        Bundle, BundleSettings, Convexity, CuttingPlane, CuttingPlaneSettings, ExactPenalty,
        ExactPenaltySettings, NelderMead, NelderMeadSettings, Subgradient, SubgradientSettings,
        SubgradientStep, ViolationNorm,
    };
}
