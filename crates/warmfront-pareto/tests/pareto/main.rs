//! Nonlinear fronts against their closed forms.

mod continuation;
mod mgda;
mod problems;
mod quality;
mod scalarisations;
