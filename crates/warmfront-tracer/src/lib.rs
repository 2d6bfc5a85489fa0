//! Pareto fronts and solution paths of convex quadratic programs.
//!
//! [`Tracer`] returns the whole front of several convex quadratic objectives over a polyhedron.
//! Neighbouring points nearly share their active constraints, so most cost one small factorization.

mod curve;
mod face;
mod fallback;
mod matrix;
mod mcqipp;
mod oracle;
mod path;
mod run;
mod scaled;
mod settings;
mod surface;
mod tracer;

pub use path::{ParametricQp, PathPoint, PathSettings, PathTracer, SolutionPath};
pub use run::TraceStatistics;
pub use settings::{PublishedSettings, StepRule, Strategy, TracerSettings, WarmStartMap};
pub use tracer::Tracer;
pub use warmfront_model as model;

/// This crate's solvers and settings, with the problems, results and traits that they use.
pub mod prelude {
    pub use warmfront_model::prelude::*;

    pub use crate::{ParametricQp, PathSettings, PathTracer, Strategy, Tracer, TracerSettings};
}
