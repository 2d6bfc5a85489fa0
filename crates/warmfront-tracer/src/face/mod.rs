//! Exact solutions of weighted sums, each from the linear system of its active constraints.

mod ldl;
mod pattern;
mod search;
mod state;
mod system;

pub(crate) use search::FaceSearch;
pub(crate) use state::{Side, State, Tangent};
pub(crate) use system::same_face;
