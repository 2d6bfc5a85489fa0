//! Sparse LDLᵀ and LU factorizations, orderings and dense kernels.
