//! The analysis: everything that depends on the pattern alone.

use std::sync::{Arc, OnceLock};

use sprs::CsMatView;

use super::LdlError;
use super::frontal::FrontPlan;
use super::simplicial::RowPlan;
use super::triangle::Triangle;
use crate::ordering::{Elimination, FillOrdering};

/// With more work than this for each entry of the factor, dense fronts beat sparse rows.
const FRONTAL_FLOPS_PER_ENTRY: f64 = 14.0;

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
    /// There only if the factor is too sparse for dense kernels to pay.
    pub(super) rows: Option<RowPlan>,
    fronts: OnceLock<FrontPlan>,
}

impl Analysis {
    /// The assembly tree, which a very sparse factor needs only if it is to pivot.
    pub(super) fn fronts(&self) -> &FrontPlan {
        self.fronts
            .get_or_init(|| FrontPlan::new(&self.triangle, &self.elimination))
    }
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
        let nonzeros = elimination.nonzeros();
        let entries = (nonzeros + triangle.size) as f64;
        let is_sparse = elimination.flops() <= FRONTAL_FLOPS_PER_ENTRY * entries
            && u32::try_from(nonzeros).is_ok();
        let rows = is_sparse.then(|| RowPlan::new(&triangle, &elimination));
        Ok(Self(Arc::new(Analysis {
            triangle,
            elimination,
            rows,
            fronts: OnceLock::new(),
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
