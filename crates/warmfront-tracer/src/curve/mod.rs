//! Fronts of two objectives.

mod arcs;
mod breakpoints;
mod clip;
mod corners;
mod ends;
mod geometry;
mod kinks;
mod outline;
mod part;
mod placement;
mod sampler;
mod search;
mod single_sweep;
mod survey;
mod tangency;
mod walk;

pub(crate) use ends::{Anchors, Ends};
pub(crate) use part::Crossing;
pub(crate) use placement::EvenPlan;
pub(crate) use sampler::{Sample, Sampler};
pub(crate) use search::Search;
pub(crate) use tangency::Ratio;
