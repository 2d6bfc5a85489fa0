//! Sparse LDLᵀ and LU factorizations, orderings and dense kernels.
//!
//! - [`SymbolicLdl`] analyses a symmetric pattern once, and [`Ldl`] factors and solves.
//! - [`SparseLu`] factors and updates a simplex basis.
//! - The feature `dense` (on by default) adds dense Cholesky, QR and symmetric eigenvalues, and
//!   faer's matrix product for large fronts. `lapack` moves the dense three to OpenBLAS, and with
//!   them the convexity test of a dense Hessian.

mod aligned;
#[doc(hidden)]
pub mod banded;
#[doc(hidden)]
pub mod columns;
#[doc(hidden)]
pub mod definiteness;
#[cfg(feature = "dense")]
mod dense;
#[doc(hidden)]
pub mod equilibration;
mod ldl;
mod lists;
mod lu;
mod ordering;
#[doc(hidden)]
pub mod rotation;
#[doc(hidden)]
pub mod rows;
#[doc(hidden)]
pub mod submatrix;
#[doc(hidden)]
pub mod updated;
#[doc(hidden)]
pub mod vector;

#[cfg(feature = "dense")]
pub use dense::{DenseCholesky, DenseError, DenseQr, SymmetricEigen};
pub use ldl::{
    Inertia, Ldl, LdlError, LdlReport, LdlSettings, PivotSign, Pivoting, Refinement,
    RefinementSettings, Regularisation, SymbolicLdl,
};
pub use lu::{SparseLu, WorkVector};
pub use ordering::FillOrdering;
pub use {ndarray, sprs};
