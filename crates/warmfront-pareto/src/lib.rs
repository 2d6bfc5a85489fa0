//! Pareto fronts of nonlinear objectives, convex or not.
//!
//! | solver | for |
//! | --- | --- |
//! | [`Continuation`] | two smooth objectives: evenly spaced, through concave parts and across gaps |
//! | [`Mgda`] | any number of objectives from many starts, or to polish points found elsewhere |
//! | [`Scalariser`] | weighted sums, the ε-constraint method and normal-boundary intersection |
//!
//! All are local methods: they find the parts of the front that their starts lead to. The functions
//! in [`quality`] filter and compare sets of points.

mod anchors;
mod continuation;
mod design;
mod mgda;
mod quadratic;
pub mod quality;
mod scalariser;
mod search;
mod subproblem;

pub use continuation::{Continuation, ContinuationSettings};
pub use design::Starts;
pub use mgda::{CommonDirection, GradientScaling, Mgda, MgdaRun, MgdaSettings};
pub use scalariser::{Scalarisation, Scalariser, ScalariserSettings};
pub use warmfront_model as model;

/// This crate's solvers and settings, with the problems, results and traits that they use.
pub mod prelude {
    pub use warmfront_model::prelude::*;

    pub use crate::{
        Continuation, ContinuationSettings, Mgda, MgdaSettings, Scalarisation, Scalariser,
        ScalariserSettings, Starts,
    };
}
