//! The part of an objective that is a sum of squares, and is kept as its factor.

use std::sync::{Arc, OnceLock};

use sprs::CsMat;

use crate::error::{Item, ProblemError};
use crate::shared_matrix::SharedMatrix;
use crate::sparse::{RowAccumulator, row_times};

/// How the user gave the factor, which errors have to follow.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(rename_all = "snake_case"))]
pub(crate) enum Form {
    /// `G = Fᵀ`.
    FactorModel,
    /// `G = A`.
    LeastSquares,
}

/// `½ Σ wᵢ (gᵢᵀx − hᵢ)² + pᵀx + q`: all of a structured objective but its sparse Hessian.
///
/// The objective also holds the expanded `c = p − GᵀWh` and `k = q + ½hᵀWh`. Values come from
/// here, because those terms cancel where the fit is good.
#[derive(Debug, Clone)]
pub(crate) struct Squares {
    pub form: Form,
    /// `G`.
    pub matrix: SharedMatrix,
    /// `w`.
    pub weights: Vec<f64>,
    /// `h`.
    pub targets: Vec<f64>,
    /// `p`.
    pub linear: Vec<f64>,
    /// `q`.
    pub constant: f64,
    /// The whole Hessian, once somebody has asked for it.
    product: Arc<OnceLock<CsMat<f64>>>,
}

impl Squares {
    pub(crate) fn new(form: Form, matrix: SharedMatrix, weight: f64, targets: Vec<f64>) -> Self {
        Self {
            form,
            weights: vec![weight; matrix.rows()],
            targets,
            linear: vec![0.0; matrix.cols()],
            constant: 0.0,
            matrix,
            product: Arc::default(),
        }
    }

    /// Adds `factor` times other squares.
    pub(crate) fn plus(mut self, factor: f64, other: &Self) -> Self {
        self.matrix = self.matrix.stacked_on(&other.matrix);
        self.weights
            .extend(other.weights.iter().map(|w| factor * w));
        self.targets.extend(&other.targets);
        self.product = Arc::default();
        self
    }

    /// `pᵀx + q` and the squares.
    pub(crate) fn value(&self, x: &[f64]) -> f64 {
        let rows = self.matrix.outer_iterator().zip(&self.targets);
        let residuals = rows.map(|(row, target)| row_times(row, x) - target);
        let squares: f64 = residuals.zip(&self.weights).map(|(r, w)| w * r * r).sum();
        let linear: f64 = self.linear.iter().zip(x).map(|(p, x)| p * x).sum();
        0.5 * squares + linear + self.constant
    }

    /// `GᵀWGx`.
    pub(crate) fn hessian_times(&self, x: &[f64]) -> Vec<f64> {
        let mut product = vec![0.0; x.len()];
        let activities = self.matrix.outer_iterator().map(|row| row_times(row, x));
        weighted_transposed_times(&self.matrix, &self.weights, activities, &mut product);
        product
    }

    /// `c`.
    pub(crate) fn expanded_linear(&self) -> Vec<f64> {
        let (mut c, targets) = (self.linear.clone(), self.targets.iter().copied());
        weighted_transposed_times(&self.matrix, &self.weights, targets, &mut c);
        (c.iter_mut().zip(&self.linear)).for_each(|(c, p)| *c = p - *c);
        c
    }

    /// Sets `p` so that the expanded linear term is `c`.
    pub(crate) fn set_expanded_linear(&mut self, c: &[f64]) {
        let targets = self.targets.iter().copied();
        weighted_transposed_times(&self.matrix, &self.weights, targets, &mut self.linear);
        self.linear.iter_mut().zip(c).for_each(|(p, c)| *p += c);
    }

    /// `½hᵀWh`.
    pub(crate) fn squares_at_zero(&self) -> f64 {
        let terms = self.targets.iter().zip(&self.weights);
        terms.fold(0.0, |sum, (h, w)| sum + 0.5 * w * h * h)
    }

    /// A variable that the squares depend on.
    pub(crate) fn curved_variable(&self) -> Option<usize> {
        let mut entries = self.matrix.iter();
        let found = entries.find(|&(&entry, (i, _))| entry != 0.0 && self.weights[i] != 0.0);
        found.map(|(_, (_, variable))| variable)
    }

    /// `sparse + GᵀWG`, exactly symmetric, with a pattern that depends on the patterns alone.
    pub(crate) fn multiplied_out(&self, sparse: &CsMat<f64>) -> &CsMat<f64> {
        self.product.get_or_init(|| {
            let mut sum = RowAccumulator::new(self.matrix.cols(), sparse.nnz());
            for (i, column) in self.matrix.to_csc().outer_iterator().enumerate() {
                sum.add_row(1.0, sparse, i);
                for (k, left) in column.iter() {
                    let span = self.matrix.indptr().outer_inds_sz(k);
                    let columns = &self.matrix.indices()[span.clone()];
                    for (&j, right) in columns.iter().zip(&self.matrix.data()[span]) {
                        sum.add(j, self.weights[k] * (left * right));
                    }
                }
                sum.close_row();
            }
            sum.finish()
        })
    }

    /// Checks the squares of objective number `index`.
    pub(crate) fn validate(&self, index: usize, variables: usize) -> Result<(), ProblemError> {
        let (item, as_given) = match self.form {
            Form::FactorModel => (Item::Loadings(index), self.matrix.transpose_view()),
            Form::LeastSquares => (Item::DesignMatrix(index), self.matrix.view()),
        };
        item.check_size(self.matrix.cols(), variables)?;
        item.check_entries(as_given)?;
        Item::Observations(index).check_finite(&self.targets, self.matrix.rows())?;
        // No entry of a semidefinite matrix overflows unless one on its diagonal does.
        let mut diagonal = vec![0.0; variables];
        for (entry, (i, j)) in self.matrix.iter() {
            diagonal[j] += self.weights[i] * (entry * entry);
        }
        match diagonal.iter().position(|entry| !entry.is_finite()) {
            Some(j) => Err(ProblemError::BadEntry {
                item: Item::Hessian(index),
                row: j,
                column: j,
                value: diagonal[j],
            }),
            None => Ok(()),
        }
    }

    /// Takes the numbers of squares whose pattern is contained in this one. `is_sparse_part_alike`
    /// says whether the rest of the two Hessians has one pattern.
    pub(crate) fn copy_numbers_from(&mut self, source: &Self, is_sparse_part_alike: bool) {
        self.matrix.copy_numbers_from(&source.matrix);
        self.weights.clone_from(&source.weights);
        self.targets.clone_from(&source.targets);
        self.linear.clone_from(&source.linear);
        (self.form, self.constant) = (source.form, source.constant);
        if is_sparse_part_alike && self.matrix.nnz() == source.matrix.nnz() {
            self.product = Arc::clone(&source.product);
        } else if let Some(product) = Arc::get_mut(&mut self.product) {
            product.take();
        } else {
            self.product = Arc::default();
        }
    }
}

/// Whether the product has been formed makes no difference.
impl PartialEq for Squares {
    fn eq(&self, other: &Self) -> bool {
        (&self.matrix, &self.weights, &self.targets)
            == (&other.matrix, &other.weights, &other.targets)
            && (&self.linear, self.constant) == (&other.linear, other.constant)
    }
}

/// `out = GᵀWy`.
fn weighted_transposed_times(
    matrix: &CsMat<f64>,
    weights: &[f64],
    y: impl Iterator<Item = f64>,
    out: &mut [f64],
) {
    out.fill(0.0);
    for ((row, weight), y) in matrix.outer_iterator().zip(weights).zip(y) {
        row.iter()
            .for_each(|(j, entry)| out[j] += weight * y * entry);
    }
}

#[cfg(test)]
mod tests {
    use crate::{Constraints, MultiQp, Objective};

    #[test]
    fn only_asking_for_the_hessian_multiplies_it_out() {
        let problem = |entry| {
            let fit = Objective::least_squares([[1.0, entry], [3.0, 4.0]], [1.0, 2.0]);
            let risk = Objective::factor_model(1.0, [[1.0], [entry]], 0.0);
            MultiQp::new([fit, risk], Constraints::new(2)).unwrap()
        };
        let is_formed = |f: &Objective| f.squares.as_ref().unwrap().product.get().is_some();
        let mut own = problem(2.0).clone();
        own.copy_numbers_from(&problem(0.0)).unwrap();
        let sum = own.weighted(&[1.0, 2.0]).unwrap();
        sum.residuals(&[1.0, 1.0], &[], &[0.0, 0.0]);
        assert!(own.lifted().is_some() && own == own.clone() && !sum.objective().is_linear());
        assert_eq!(own.values(&[1.0, 1.0]), [25.0, 1.5]);
        assert!(
            !own.objectives()
                .iter()
                .chain([sum.objective()])
                .any(is_formed)
        );
        sum.objective().hessian();
        assert!(is_formed(sum.objective()));
    }
}
