//! Sparse LDLᵀ and LU factorizations, orderings and dense kernels.

mod lu;

pub use lu::{SparseLu, WorkVector};
