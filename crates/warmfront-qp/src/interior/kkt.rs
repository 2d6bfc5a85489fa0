//! The augmented matrix `[Q Aᵀ; A 0]` plus a diagonal, and its regularised factors.

use sprs::CsMat;
use warmfront_linalg::{Ldl, LdlError, PivotSign, SymbolicLdl};
use warmfront_model::ProblemError;

use super::path::Breakdown;
use crate::scaled::ScaledQp;

/// A diagonal entry that pins its unknown to zero, so that fixing a variable or freeing a row
/// leaves the pattern as it is.
pub(super) const PINNED: f64 = 1e40;
/// `ρ`: the weight of the proximal term on the variables.
const PRIMAL_REGULARISATION: f64 = 1e-10;
/// `δ`: the weight of the proximal term on the row multipliers.
const DUAL_REGULARISATION: f64 = 1e-10;
/// After a pivot of the wrong sign both grow by this factor.
const ESCALATION: f64 = 30.0;
/// Each later factorization takes back this much of that.
const RELAXATION: f64 = 3.0;
/// Beyond this growth the factors no longer resemble the matrix.
const LARGEST_ESCALATION: f64 = 1e10;

#[derive(Debug, Clone)]
pub(super) struct Kkt {
    /// What is added to the diagonal, without the regularisation.
    pub diagonal: Vec<f64>,
    pub factorizations: usize,
    /// The factor on both proximal weights.
    pub regularisation: f64,
    variables: usize,
    /// The lower triangle by rows; each row ends with its diagonal entry.
    values: Vec<f64>,
    diagonal_places: Vec<usize>,
    hessian_diagonal: Vec<f64>,
    ldl: Ldl,
}

/// Row `k` of `[Q Aᵀ; A 0]`, left of the diagonal.
fn left_entries(qp: &ScaledQp, k: usize) -> impl Iterator<Item = (usize, f64)> {
    let row = match k.checked_sub(qp.variables) {
        Some(i) => qp.matrix.row(i),
        None => qp.hessian.row(k),
    };
    row.take_while(move |&(j, _)| j < k)
}

impl Kkt {
    pub(super) fn new(qp: &ScaledQp) -> Result<Self, ProblemError> {
        let size = qp.size();
        let (mut starts, mut columns) = (vec![0], Vec::new());
        for k in 0..size {
            columns.extend(left_entries(qp, k).map(|(j, _)| j).chain([k]));
            starts.push(columns.len());
        }
        let diagonal_places = starts[1..].iter().map(|end| end - 1).collect();
        let values = vec![0.0; columns.len()];
        let pattern = CsMat::new((size, size), starts, columns, values);
        let mut signs = vec![PivotSign::Negative; size];
        signs[..qp.variables].fill(PivotSign::Positive);
        let ldl = SymbolicLdl::new(pattern.view())
            .and_then(|symbolic| Ldl::quasi_definite(&symbolic, &signs, None))
            .map_err(|_: LdlError| ProblemError::Unsupported {
                method: "the interior-point method",
                feature: "a problem whose factors do not fit in memory",
            })?;
        Ok(Self {
            diagonal: vec![0.0; size],
            factorizations: 0,
            regularisation: 1.0,
            variables: qp.variables,
            values: pattern.into_raw_storage().2,
            diagonal_places,
            hessian_diagonal: vec![0.0; qp.variables],
            ldl,
        })
    }

    pub(super) fn load(&mut self, qp: &ScaledQp) {
        self.regularisation = 1.0;
        let mut start = 0;
        for (k, &end) in self.diagonal_places.iter().enumerate() {
            for (value, (_, entry)) in self.values[start..end].iter_mut().zip(left_entries(qp, k)) {
                *value = entry;
            }
            start = end + 1;
        }
        for (k, entry) in self.hessian_diagonal.iter_mut().enumerate() {
            *entry = qp.hessian.entry(k, k);
        }
    }

    pub(super) fn factor(&mut self) -> Result<(), Breakdown> {
        self.regularisation = (self.regularisation / RELAXATION).max(1.0);
        while self.regularisation <= LARGEST_ESCALATION {
            self.write_diagonal();
            self.factorizations += 1;
            if self.ldl.factor(&self.values).is_ok() {
                return Ok(());
            }
            self.regularisation *= ESCALATION;
        }
        Err(Breakdown)
    }

    fn write_diagonal(&mut self) {
        let primal = self.regularisation * PRIMAL_REGULARISATION;
        let dual = self.regularisation * DUAL_REGULARISATION;
        let mut entries = self.diagonal_places.iter().zip(&self.diagonal);
        for (own, (&place, added)) in self.hessian_diagonal.iter().zip(entries.by_ref()) {
            self.values[place] = own + added + primal;
        }
        for (&place, added) in entries {
            self.values[place] = added - dual;
        }
    }

    /// Solves with the regularised factors.
    pub(super) fn solve(&mut self, vector: &mut [f64]) {
        self.ldl.solve_in_place(vector);
    }

    /// Multiplies by the matrix without its regularisation.
    pub(super) fn times(&self, qp: &ScaledQp, vector: &[f64], product: &mut [f64]) {
        let (x, y) = vector.split_at(self.variables);
        let (top, bottom) = product.split_at_mut(self.variables);
        qp.hessian.times(x, top);
        qp.matrix.times_both(x, y, bottom, top);
        for ((product, entry), value) in product.iter_mut().zip(&self.diagonal).zip(vector) {
            *product += entry * value;
        }
    }
}
