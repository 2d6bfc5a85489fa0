//! The geometry's one door to the engines: verified solutions of weighted sums, their tangents, and
//! the best of the other objectives among their ties.

mod approach;
mod chain;
mod checker;
mod questions;
mod recession;
mod ties;

pub(crate) use chain::Oracle;
pub(crate) use checker::{Checker, GAP_WEIGHT, TOLERANCE};
pub(crate) use recession::Ray;
