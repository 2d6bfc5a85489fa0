//! The augmented matrix `[Q Aᵀ; A 0]` plus a diagonal, and its regularised factors.

use sprs::CsMat;
use warmfront_linalg::{Ldl, LdlError, PivotSign, Regularisation, SymbolicLdl};
use warmfront_model::ProblemError;

use super::path::Breakdown;
use super::refine::Accuracy;
use crate::scaled::ScaledQp;
use crate::vector::{add_multiple, largest};

/// A diagonal entry that pins its unknown to zero, so that fixing a variable or freeing a row
/// leaves the pattern as it is.
pub(super) const PINNED: f64 = 1e40;
/// The proximal weights start here, and never go above unless a factorization fails.
const LARGEST_WEIGHT: f64 = 1e-9;
/// Nor do they go below this, where they would drown in rounding.
const SMALLEST_WEIGHT: f64 = 1e-15;
/// The share of a step's allowed error that a proximal term may cause.
const PROXIMAL_SHARE: f64 = 0.01;
/// After a pivot of the wrong sign both grow by this factor.
const ESCALATION: f64 = 30.0;
/// Each later factorization may take back this much of that.
const RELAXATION: f64 = 2.0;
/// Beyond this weight the factors no longer resemble the matrix.
const HOPELESS_WEIGHT: f64 = 1.0;

/// The share of its least possible size below which a pivot has broken down.
const SOUND_PIVOT: f64 = 0.1;
/// A few roundings: the share of its terms that a pivot must keep to be more than noise.
const ROUNDING_SHARE: f64 = 1e-15;
/// A solve waits for memory, so an entry of the factor costs it this many factorization flops.
const SOLVE_COST_PER_ENTRY: f64 = 12.0;
/// The vector work around a solve, in the same flops.
const SOLVE_COST_PER_ROW: f64 = 100.0;

/// The weight of a proximal term: as large as it can be without spoiling the step, since that
/// makes the factorization stable.
#[derive(Debug, Clone, Copy)]
struct Weight {
    wanted: f64,
    floor: f64,
}

impl Weight {
    fn new() -> Self {
        Self {
            wanted: LARGEST_WEIGHT,
            floor: SMALLEST_WEIGHT,
        }
    }

    fn value(self) -> f64 {
        self.wanted.max(self.floor)
    }

    /// The term puts its equations out by its weight times the step.
    fn adapt(&mut self, step: &[f64], allowed: f64) {
        self.wanted = (PROXIMAL_SHARE * allowed / largest(step)).min(LARGEST_WEIGHT);
        self.floor = (self.floor / RELAXATION).max(SMALLEST_WEIGHT);
    }

    fn escalate(&mut self) {
        self.floor = ESCALATION * self.value();
    }
}

#[derive(Debug, Clone)]
pub(super) struct Kkt {
    /// What is added to the diagonal, without the regularisation.
    pub diagonal: Vec<f64>,
    pub factorizations: usize,
    /// `ρ`, on the variables.
    primal_weight: Weight,
    /// `δ`, on the row multipliers.
    dual_weight: Weight,
    variables: usize,
    /// The lower triangle by rows; each row ends with its diagonal entry.
    values: Vec<f64>,
    diagonal_places: Vec<usize>,
    hessian_diagonal: Vec<f64>,
    ldl: Ldl,
    /// Whether a factorization has broken down since the numbers were loaded.
    fragile: bool,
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
            primal_weight: Weight::new(),
            dual_weight: Weight::new(),
            variables: qp.variables,
            values: pattern.into_raw_storage().2,
            diagonal_places,
            hessian_diagonal: vec![0.0; qp.variables],
            ldl,
            fragile: false,
        })
    }

    pub(super) fn load(&mut self, qp: &ScaledQp) {
        (self.primal_weight, self.dual_weight) = (Weight::new(), Weight::new());
        self.fragile = false;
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

    /// Chooses the next proximal weights from the last solution and the accuracy it needed.
    pub(super) fn adapt(&mut self, solution: &[f64], accuracy: Accuracy) {
        let (x, y) = solution.split_at(self.variables);
        self.primal_weight.adapt(x, accuracy.dual);
        self.dual_weight.adapt(y, accuracy.primal);
    }

    pub(super) fn factor(&mut self, qp: &ScaledQp) -> Result<(), Breakdown> {
        while self.primal_weight.value().min(self.dual_weight.value()) < HOPELESS_WEIGHT {
            self.write_diagonal(qp);
            if self.fragile {
                self.outweigh_rounding(qp);
            }
            self.factorizations += 1;
            if self.has_sound_pivots() {
                return Ok(());
            }
            if std::mem::replace(&mut self.fragile, true) {
                self.primal_weight.escalate();
                self.dual_weight.escalate();
            }
        }
        Err(Breakdown)
    }

    /// No true pivot is smaller than the smaller weight, so one that is must be rounding.
    fn has_sound_pivots(&mut self) -> bool {
        let smallest = self.primal_weight.value().min(self.dual_weight.value());
        let guard = Regularisation {
            threshold: SOUND_PIVOT * smallest,
            replacement: PINNED,
        };
        let report = self
            .ldl
            .set_regularisation(guard)
            .and_then(|()| self.ldl.factor(&self.values));
        report.is_ok_and(|report| report.regularised == 0)
    }

    /// The pivot of a dependent row is what rounding leaves of its diagonal entry in `AD⁻¹Aᵀ`.
    /// A share of that entry keeps its sign, and spares the rows whose entries are small.
    fn outweigh_rounding(&mut self, qp: &ScaledQp) {
        let (variables, rows) = self.diagonal_places.split_at(self.variables);
        for (i, &place) in rows.iter().enumerate() {
            let terms = qp
                .matrix
                .row(i)
                .map(|(j, entry)| entry * entry / self.values[variables[j]]);
            self.values[place] -= ROUNDING_SHARE * terms.sum::<f64>();
        }
    }

    /// How many solves cost as much as one factorization, roughly.
    pub(super) fn solves_per_factorization(&self) -> f64 {
        let symbolic = self.ldl.symbolic();
        let solve = SOLVE_COST_PER_ENTRY * symbolic.factor_nonzeros() as f64
            + SOLVE_COST_PER_ROW * symbolic.size() as f64;
        symbolic.flops() / solve
    }

    fn write_diagonal(&mut self, qp: &ScaledQp) {
        let (primal, dual) = (self.primal_weight.value(), self.dual_weight.value());
        let mut entries = self.diagonal_places.iter().zip(&self.diagonal);
        for (own, (&place, added)) in self.hessian_diagonal.iter().zip(entries.by_ref()) {
            self.values[place] = own * (1.0 + ROUNDING_SHARE) + added + primal;
        }
        for (&place, added) in entries {
            self.values[place] = added - dual - qp.elasticity;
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
        if qp.elasticity > 0.0 {
            add_multiple(bottom, -qp.elasticity, y);
        }
        for ((product, entry), value) in product.iter_mut().zip(&self.diagonal).zip(vector) {
            *product += entry * value;
        }
    }
}
