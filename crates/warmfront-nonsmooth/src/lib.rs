//! Optimisation of functions with kinks, from a value and one subgradient at each point.
//!
//! | solver | for |
//! | --- | --- |
//! | [`BundleSolver`] | the first choice: fewest evaluations, any constraints, convex or not |
//! | [`CuttingPlaneSolver`] | a proven bound on the optimum of a convex problem |
//! | [`SubgradientSolver`] | cheap steps on a convex problem, and Shor's space dilation |
//! | [`NelderMead`] | a few variables, and nothing but values |
//!
//! All take an [`Nlp`](warmfront_model::Nlp) with one objective, and evaluate it only within its
//! bounds. Subgradients that it does not supply come from differences.
//!
//! ```
//! use warmfront_model::{Closure, Nlp, Status};
//! use warmfront_nonsmooth::BundleSolver;
//!
//! let cost = Closure::with_gradient(|x, slope| {
//!     slope.copy_from_slice(&[(x[0] - 1.0).signum() + x[0], 3.0 * x[1].signum() + 1.0]);
//!     (x[0] - 1.0).abs() + 0.5 * x[0] * x[0] + 3.0 * x[1].abs() + x[1]
//! });
//! let problem = Nlp::builder([5.0, 5.0]).minimise(cost).build()?;
//! let found = BundleSolver::new(&problem)?.solve()?.solution;
//! assert_eq!(found.status, Status::Optimal);
//! assert!((found.objective - 0.5).abs() < 2e-6);
//! # Ok::<(), Box<dyn std::error::Error>>(())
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

pub use bundle::{BundleSettings, BundleSolver, ConstraintHandling, Convexity, DirectionProblem};
pub use cutting_plane::{CuttingPlaneForm, CuttingPlaneSettings, CuttingPlaneSolver};
pub use nelder_mead::{NelderMead, NelderMeadSettings, SimplexCoefficients, SimplexTest};
pub use outcome::{AggregateSubgradient, NonsmoothSolution, StopReason};
pub use penalty::{ExactPenalty, ViolationNorm};
pub use subgradient::{SubgradientSettings, SubgradientSolver, SubgradientStep};
