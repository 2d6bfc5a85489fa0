//! The analysis: everything that depends on the pattern alone.

use std::sync::Arc;

use sprs::CsMatView;

use super::LdlError;
use super::simplicial::RowPlan;
use super::triangle::Triangle;
use crate::ordering::{Elimination, FillOrdering};

/// The ordering and structure of an LDLᵀ factorization. Clones share one copy.
///
/// ```
/// use sprs::CsMat;
/// use warmfront_linalg::SymbolicLdl;
///
/// let upper = CsMat::new_csc((2, 2), vec![0, 1, 3], vec![0, 0, 1], vec![2.0, 1.0, -3.0]);
/// let symbolic = SymbolicLdl::new(upper.view())?;
/// assert_eq!(symbolic.factor_nonzeros(), 1);
/// # Ok::<(), warmfront_linalg::LdlError>(())
/// ```
#[derive(Debug, Clone)]
pub struct SymbolicLdl(pub(super) Arc<Analysis>);

#[derive(Debug)]
pub(super) struct Analysis {
    pub(super) triangle: Triangle,
    pub(super) elimination: Elimination,
    pub(super) rows: RowPlan,
}

impl SymbolicLdl {
    /// Analyses the pattern of one triangle, upper or lower, stored by rows or by columns.
    /// Stored zeros count as entries, and diagonal entries may be missing.
    ///
    /// # Errors
    /// If the matrix is not square, has entries in both triangles, or is too large to index.
    pub fn new(triangle: CsMatView<f64>) -> Result<Self, LdlError> {
        Self::with_ordering(triangle, FillOrdering::Automatic)
    }

    /// As [`new`](Self::new), with a chosen ordering.
    ///
    /// # Errors
    /// As for [`new`](Self::new).
    pub fn with_ordering(
        triangle: CsMatView<f64>,
        ordering: FillOrdering,
    ) -> Result<Self, LdlError> {
        let triangle = Triangle::new(triangle)?;
        let elimination = ordering.eliminate(&triangle.graph());
        let rows = RowPlan::new(&triangle, &elimination);
        Ok(Self(Arc::new(Analysis {
            triangle,
            elimination,
            rows,
        })))
    }

    /// The number of rows.
    pub fn size(&self) -> usize {
        self.0.triangle.size
    }

    /// The entries of `L` below the diagonal, if no pivot is delayed.
    pub fn factor_nonzeros(&self) -> usize {
        self.0.elimination.nonzeros()
    }

    /// The additions and multiplications of one factorization, if no pivot is delayed.
    pub fn flops(&self) -> f64 {
        self.0.elimination.flops()
    }
}
