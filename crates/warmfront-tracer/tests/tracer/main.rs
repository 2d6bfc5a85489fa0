//! Fronts and paths against closed forms and against the interior-point solver.

mod decisions;
mod limits;
mod loose;
mod paths;
mod published;
mod random;
mod shapes;
mod support;
mod surfaces;
