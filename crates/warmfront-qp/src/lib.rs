//! Convex quadratic programming.
//!
//! [`InteriorPoint`] suits problems of any size, LPs included.

mod answer;
mod interior;
mod proof;
mod rows;
mod scaled;
mod vector;

pub use interior::{InteriorPoint, InteriorPointSettings};
