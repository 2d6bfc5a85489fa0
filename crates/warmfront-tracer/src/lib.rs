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
pub use settings::{
    MOST_POINTS, PublishedSettings, StepRule, Strategy, TracerSettings, WarmStartMap,
};
pub use tracer::Tracer;
pub use warmfront_model as model;
