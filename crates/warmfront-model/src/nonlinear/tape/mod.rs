//! Automatic differentiation of recorded expressions.

mod curvature;
mod formula;
mod node;
mod record;
mod sweep;

pub use formula::Formula;
pub use record::{Tape, Var};
