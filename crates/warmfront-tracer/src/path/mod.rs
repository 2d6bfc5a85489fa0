//! Solution paths of QPs whose data are affine in one parameter.

mod problem;
mod tracer;

pub use problem::ParametricQp;
pub use tracer::{PathPoint, PathSettings, PathTracer, SolutionPath};
