//! Fronts of two objectives.

mod ends;
mod geometry;
mod kinks;
mod placement;
mod sampler;
mod survey;
mod walk;

pub(crate) use ends::{Ends, Landmarks};
pub(crate) use placement::EvenPlan;
pub(crate) use sampler::{Sample, Sampler};
