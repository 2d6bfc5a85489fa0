//! The smooth solvers against published results and formulas.

mod collection;
mod constrained;
mod support;
mod trouble;
mod unconstrained;
