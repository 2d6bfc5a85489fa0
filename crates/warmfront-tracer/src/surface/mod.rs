//! Fronts of three and more objectives.
//!
//! The least weighted sum is a concave function on the simplex of weights. The points found bound
//! it from above (the inner approximation of the front), and interpolating between the weights
//! solved bounds it from below (the outer one). Each new weight goes where the two differ most.

mod game;
mod mesh;
mod refine;

pub(crate) use refine::{Goal, trace};
