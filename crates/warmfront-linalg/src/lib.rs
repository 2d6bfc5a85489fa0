//! Sparse LDLᵀ and LU factorizations, orderings and dense kernels.

mod lu;

pub use lu::{SparseLu, WorkVector};
mod ldl;
mod lists;
mod ordering;

pub use ldl::{
    Inertia, Ldl, LdlError, LdlReport, LdlSettings, PivotSign, Pivoting, Refinement,
    RefinementSettings, Regularisation, SymbolicLdl,
};
pub use ordering::FillOrdering;
