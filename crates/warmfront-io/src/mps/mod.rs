//! MPS and QPS, fixed and free, with any number of objectives.

mod build;
mod fault;
mod fields;
mod model;
mod read;
mod write;

pub use model::MpsModel;
pub use read::read_mps;
pub use write::write_mps;

/// From this size on, a bound means that there is none.
const INFINITE: f64 = 1e20;

/// Opens a comment that gives a ranged row's upper bound, where no range adds up to it exactly.
const EXACT_UPPER: &str = "*EXACT-UPPER";
