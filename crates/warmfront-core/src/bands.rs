//! Copies of a problem's matrices by diagonals or by dense columns, where they have that structure.

use sprs::CsMat;
use warmfront_linalg::banded::Banded;
use warmfront_linalg::columns::DenseColumns;
use warmfront_linalg::rows::CompressedRows;
use warmfront_model::{Constraints, Objective};

use crate::scaled::Scaled;

/// Matrices with longer rows than this have dense kernels, or gain little.
const LONGEST_ROWS: usize = 12;

/// They pay for a caller that multiplies many times with the same numbers.
#[derive(Debug, Clone, Default)]
pub struct Bands {
    /// One for each objective.
    pub hessians: Vec<Option<Banded>>,
    /// `A`.
    pub rows: Option<Banded>,
    /// The user's `A`, if it has dense columns instead. It serves the scaled problem too.
    pub columns: Option<DenseColumns>,
}

impl Bands {
    /// Those of the user's problem.
    pub fn of_given(objectives: &[Objective], feasible: &Constraints) -> Self {
        let layout = |matrix: &CsMat<f64>| {
            let places = matrix.iter().map(|(_, (row, column))| [row, column]);
            lay_out(matrix.rows(), matrix.cols(), matrix.nnz(), places)
        };
        let hessians = objectives
            .iter()
            .map(|objective| layout(objective.hessian()));
        let mut bands = Self {
            hessians: hessians.collect(),
            rows: (!has_dense_columns(
                feasible.row_count(),
                feasible.variable_count(),
                feasible.matrix().nnz(),
            ))
            .then(|| layout(feasible.matrix()))
            .flatten(),
            columns: None,
        };
        bands.load_given(objectives, feasible);
        bands
    }

    /// Those of a scaled problem.
    pub fn of_scaled(scaled: &Scaled) -> Self {
        let layout = |matrix: &CompressedRows| {
            let places = (0..matrix.len())
                .flat_map(|row| matrix.row(row).map(move |(column, _)| [row, column]));
            lay_out(matrix.len(), scaled.variables, matrix.entry_count(), places)
        };
        let hessians = scaled
            .objectives
            .iter()
            .map(|f| (!f.hessian.is_diagonal()).then(|| layout(f.hessian.rows()))?);
        let mut bands = Self {
            hessians: hessians.collect(),
            rows: (!has_dense_columns(
                scaled.rows.len(),
                scaled.variables,
                scaled.rows.entry_count(),
            ))
            .then(|| layout(&scaled.rows))
            .flatten(),
            columns: None,
        };
        bands.load_scaled(scaled);
        bands
    }

    /// Takes new numbers in the same patterns.
    pub fn load_given(&mut self, objectives: &[Objective], feasible: &Constraints) {
        self.load(
            objectives.iter().map(|f| f.hessian().data()),
            feasible.matrix().data(),
        );
        let matrix = feasible.matrix();
        let row = |i: usize| {
            let span = matrix.indptr().outer_inds_sz(i);
            let columns = matrix.indices()[span.clone()].iter().copied();
            columns.zip(matrix.data()[span].iter().copied())
        };
        self.columns = (self.rows.is_none())
            .then(|| DenseColumns::new(matrix.rows(), matrix.cols(), row))
            .flatten();
    }

    /// The same for a scaled problem.
    pub fn load_scaled(&mut self, scaled: &Scaled) {
        self.load(
            scaled.objectives.iter().map(|f| f.hessian.rows().values()),
            scaled.rows.values(),
        );
    }

    fn load<'a>(&mut self, hessians: impl Iterator<Item = &'a [f64]>, rows: &'a [f64]) {
        let bands = self.hessians.iter_mut().chain([&mut self.rows]);
        for (banded, entries) in bands.zip(hessians.chain([rows])) {
            banded.iter_mut().for_each(|banded| banded.load(entries));
        }
    }
}

/// Whether a matrix is so full that its diagonals would only be short stand-ins for its columns.
fn has_dense_columns(rows: usize, columns: usize, entries: usize) -> bool {
    rows >= DenseColumns::FEWEST_ROWS && 2 * entries > rows * columns
}

fn lay_out(
    rows: usize,
    columns: usize,
    entries: usize,
    places: impl Iterator<Item = [usize; 2]>,
) -> Option<Banded> {
    (entries <= LONGEST_ROWS * rows.max(columns)).then(|| Banded::new(rows, columns, places))?
}
