//! The forms in which serde stores problems and results, and the checks on reading them.

mod front;
mod matrix;
mod problem;
pub mod reals;
