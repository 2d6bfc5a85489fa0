//! The nonsmooth solvers against published optima, closed forms and the simplex method.

mod bundle;
#[path = "../../../../xtask/src/bench/nonsmooth/classic.rs"]
mod classic;
mod constrained;
mod other_methods;
mod polyhedral;
mod support;
mod trouble;
