//! The analysis: everything that is done once for a pattern.

use std::sync::{Arc, OnceLock};

use sprs::CsMatView;

use super::LdlError;
use super::frontal::FrontPlan;
use super::pairing::paired_elimination;
use super::thin::{Remainder, ThinPlan};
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
    pub(super) thin: ThinPlan,
    /// The fronts of what the thin columns leave.
    pub(super) remainder: FrontPlan,
    whole: OnceLock<FrontPlan>,
    /// What `whole` is planned from.
    ordering: FillOrdering,
    typical_values: Vec<f64>,
}

impl Analysis {
    /// The fronts of the whole matrix, which only pivoting needs.
    pub(super) fn whole(&self) -> &FrontPlan {
        self.whole.get_or_init(|| {
            let Self {
                triangle,
                typical_values,
                ordering,
                elimination,
                ..
            } = self;
            let paired = paired_elimination(triangle, typical_values, *ordering, elimination);
            FrontPlan::new(triangle, paired.as_ref().unwrap_or(elimination))
        })
    }
}

impl SymbolicLdl {
    /// Analyses the pattern of one triangle, upper or lower, stored by rows or by columns.
    /// Stored zeros count as entries, and diagonal entries may be missing.
    ///
    /// Any values will do. Typical ones make pivoting faster, since they show which rows have a
    /// tiny diagonal and should be ordered beside a partner.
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
        let typical_values = triangle.data().to_vec();
        let triangle = Triangle::new(triangle)?;
        let graph = triangle.graph();
        let elimination = ordering.eliminate(&graph);
        let (
            thin,
            Remainder {
                triangle: rest,
                elimination: rest_steps,
            },
        ) = ThinPlan::new(&triangle, &graph, &elimination);
        let remainder = FrontPlan::new(&rest, &rest_steps);
        Ok(Self(Arc::new(Analysis {
            triangle,
            elimination,
            thin,
            remainder,
            whole: OnceLock::new(),
            ordering,
            typical_values,
        })))
    }

    /// The number of rows.
    pub fn size(&self) -> usize {
        self.0.triangle.size
    }

    /// The entries of `L` below the diagonal, with fixed pivots.
    pub fn factor_nonzeros(&self) -> usize {
        self.0.elimination.nonzeros()
    }

    /// The additions and multiplications of one factorization, with fixed pivots.
    pub fn flops(&self) -> f64 {
        self.0.elimination.flops()
    }
}
