//! The simplex solver, against published values and its own certificates.

mod random;
mod support;
mod textbook;
