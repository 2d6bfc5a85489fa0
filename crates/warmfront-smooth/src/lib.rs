//! Smooth nonlinear optimisation.
//!
//! | problem | solver |
//! | --- | --- |
//! | any [`Nlp`](warmfront_model::Nlp) with one objective | [`Sqp`]; also [`Penalty`] and [`SemismoothNewton`] |
//! | no rows | [`Descent`]: L-BFGS, BFGS, SR1, Newton, steepest descent; also [`PrimalDualActiveSet`] |
//! | only equalities | also [`LagrangeNewton`] |
//! | [`Equations`] | [`NewtonSystem`] for a root, [`LevenbergMarquardt`] for a fit |
//!
//! Every method finds a local solution, and evaluates functions only within the bounds. A NaN at a
//! trial point shortens the step.

mod descent;
mod equations;
mod evaluator;
mod frame;
mod kkt;
mod optimality;
mod penalty;
mod semismooth;
mod sqp;
mod vector;

pub use descent::{
    Descent, DescentMethod, DescentSettings, DescentSolution, LineSearch, NewtonHessian,
    StoppingTest,
};
pub use equations::{EquationSettings, Equations, LevenbergMarquardt, NewtonSystem};
pub use frame::Stepping;
pub use penalty::{Penalty, PenaltyMethod, PenaltySettings};
pub use semismooth::{KktNewtonSettings, LagrangeNewton, PrimalDualActiveSet, SemismoothNewton};
pub use sqp::{Sqp, SqpHessian, SqpSettings};
