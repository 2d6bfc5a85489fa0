//! Sparse `PAPᵀ = LDLᵀ` for symmetric matrices.

mod error;
mod fixed;
mod refine;
mod settings;
mod simplicial;
mod symbolic;
mod triangle;

pub use error::LdlError;
pub use settings::{
    Inertia, LdlReport, LdlSettings, PivotSign, Pivoting, Refinement, RefinementSettings,
    Regularisation,
};
pub use symbolic::SymbolicLdl;

use error::check_length;
use fixed::FixedRule;
use refine::RefinementSpace;
use simplicial::RowFactor;

/// The numeric factor of a sparse symmetric matrix, with all the memory it works in.
///
/// Build it once from a [`SymbolicLdl`], then [`factor`](Self::factor) and solve as often as the
/// numbers change.
///
/// ```
/// use sprs::CsMat;
/// use warmfront_linalg::{Ldl, SymbolicLdl};
///
/// let upper = CsMat::new_csc((2, 2), vec![0, 1, 3], vec![0, 0, 1], vec![2.0, 1.0, -4.0]);
/// let mut ldl = Ldl::new(&SymbolicLdl::new(upper.view())?)?;
/// let inertia = ldl.factor(upper.data())?.inertia;
/// assert_eq!((inertia.positive, inertia.negative), (1, 1));
///
/// let mut x = [3.0, -3.0];
/// ldl.solve_in_place(&mut x);
/// assert!((x[0] - 1.0).abs() < 1e-15 && (x[1] - 1.0).abs() < 1e-15);
/// # Ok::<(), warmfront_linalg::LdlError>(())
/// ```
#[derive(Debug, Clone)]
pub struct Ldl {
    symbolic: SymbolicLdl,
    rule: FixedRule,
    rows: RowFactor,
    factored: bool,
    permuted: Vec<f64>,
    refinement: RefinementSpace,
}

impl Ldl {
    /// Prepares to factor any symmetric matrix with the analysed pattern.
    ///
    /// # Errors
    /// If the factor does not fit in memory.
    pub fn new(symbolic: &SymbolicLdl) -> Result<Self, LdlError> {
        Self::with_settings(symbolic, LdlSettings::default())
    }

    /// As [`new`](Self::new), with chosen settings.
    ///
    /// # Errors
    /// If a setting is out of range, or the factor does not fit in memory.
    pub fn with_settings(symbolic: &SymbolicLdl, settings: LdlSettings) -> Result<Self, LdlError> {
        let value = settings.pivot_threshold;
        if !(value > 0.0 && value <= 0.5) {
            return Err(LdlError::BadSetting {
                name: "pivot_threshold",
                value,
            });
        }
        Ok(Self {
            symbolic: symbolic.clone(),
            rule: FixedRule::default(),
            rows: RowFactor::new(&symbolic.0.rows),
            factored: false,
            permuted: vec![0.0; symbolic.size()],
            refinement: RefinementSpace::new(symbolic.size()),
        })
    }

    /// Prepares to factor definite or quasi-definite matrices without pivoting, the fastest way.
    ///
    /// `signs` has the sign expected of each row's pivot. A pivot that breaks it is replaced as
    /// `regularisation` says, or with `None` ends the factorization with [`LdlError::BadPivot`].
    ///
    /// # Errors
    /// If there is not one sign a row, the regularisation is out of range, or the factor does not
    /// fit in memory.
    pub fn quasi_definite(
        symbolic: &SymbolicLdl,
        signs: &[PivotSign],
        regularisation: Option<Regularisation>,
    ) -> Result<Self, LdlError> {
        check_length(signs.len(), symbolic.size())?;
        let rule = FixedRule::with_signs(signs, &symbolic.0.elimination.order, regularisation)?;
        let settings = LdlSettings {
            pivoting: Pivoting::Fixed,
            ..LdlSettings::default()
        };
        Ok(Self {
            rule,
            ..Self::with_settings(symbolic, settings)?
        })
    }

    /// Sets the dynamic regularisation of later factorizations with fixed pivots.
    ///
    /// # Errors
    /// If the threshold is negative, the replacement is not positive, or either is not finite.
    pub fn set_regularisation(&mut self, regularisation: Regularisation) -> Result<(), LdlError> {
        self.rule.regularise(regularisation)
    }

    /// The analysis that this factor is built on.
    pub fn symbolic(&self) -> &SymbolicLdl {
        &self.symbolic
    }

    /// Factors the matrix with these `values`, which are in the order of the analysed matrix's
    /// `data()`. On one thread it allocates nothing, unless more pivots are delayed than before.
    ///
    /// # Errors
    /// If the number of values is wrong, one is not finite, or a fixed pivot is unusable.
    /// There is then no factor until a later call succeeds.
    pub fn factor(&mut self, values: &[f64]) -> Result<LdlReport, LdlError> {
        self.factored = false;
        let analysis = &*self.symbolic.0;
        check_length(values.len(), analysis.triangle.entries.len())?;
        let report = self
            .rows
            .factor(&analysis.rows, values, &self.rule, &mut self.permuted)
            .map_err(|breakdown| breakdown.explain(&analysis.elimination.order))?;
        self.factored = true;
        Ok(report)
    }

    /// Overwrites `b` with the solution of `Ax = b`.
    ///
    /// # Panics
    /// If the last factorization failed or there was none, or `b` has the wrong length.
    pub fn solve_in_place(&mut self, b: &mut [f64]) {
        assert!(self.factored, "a solve needs a successful factorization");
        assert_eq!(
            b.len(),
            self.permuted.len(),
            "b needs one entry for each row"
        );
        let analysis = &*self.symbolic.0;
        for (x, &row) in self.permuted.iter_mut().zip(&analysis.elimination.order) {
            *x = b[row as usize];
        }
        self.rows.solve(&analysis.rows, &mut self.permuted);
        for (b, &step) in b.iter_mut().zip(&analysis.elimination.position) {
            *b = self.permuted[step as usize];
        }
    }
}
