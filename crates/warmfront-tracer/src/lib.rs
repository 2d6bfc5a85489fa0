//! Pareto fronts and solution paths of convex quadratic programs.
//!
//! [`Tracer`] returns the whole front of several convex quadratic objectives over a polyhedron.
//! Neighbouring points nearly share their active constraints, so most cost one small factorization.

mod curve;
mod face;
mod fallback;
mod matrix;
mod oracle;
mod path;
mod run;
mod scaled;
mod settings;
mod surface;
mod tracer;

pub use path::{ParametricQp, PathPoint, PathSettings, PathTracer, SolutionPath};
pub use run::TraceStatistics;
pub use settings::{MOST_POINTS, Strategy, TracerSettings};
pub use tracer::Tracer;
pub use warmfront_model as model;
