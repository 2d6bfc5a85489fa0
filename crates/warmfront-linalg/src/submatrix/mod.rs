//! LDLᵀ of a principal submatrix, in the elimination order of the whole.
//!
//! Each face keeps only some variables and rows of the KKT matrix. Leaving nodes out never adds
//! fill, so one ordering serves every face, and a new face costs at most one pass over its pattern.

mod dense;
mod masked;
mod narrow;
mod selection;
mod sparse;

use self::dense::DenseFactor;
use self::masked::MaskedFactor;
use self::narrow::NarrowFactor;
pub use self::narrow::NarrowPlan;
use self::selection::Submatrix;
use self::sparse::SparseFactor;
pub use self::sparse::operations;
use crate::rows::CompressedRows;

/// From this many nodes, and this fraction of the entries, a layout of its own does not pay for a face.
const LARGE: f64 = 1000.0;
const MOST_OF_THE_MATRIX: f64 = 0.6;

/// A sparse multiply-add costs about as much as this many in the dense kernel.
const SPARSE_PRICE: f64 = 10.0;

/// A symmetric matrix that is a sum of parts, in elimination order.
#[derive(Debug, Clone, Copy)]
pub struct Whole<'a> {
    /// The pattern of the lower triangle, each row sorted and ending on the diagonal.
    pub lower: &'a CompressedRows,
    /// The index of each node in the caller's vectors.
    pub order: &'a [usize],
    /// The indices below this have positive pivots. The others have negative ones, and no diagonal.
    pub positive: usize,
    /// Each part's value at each entry of `lower`. It is empty if there is none off the diagonal.
    pub parts: &'a [Vec<f64>],
    /// That of `lower`, loaded with `parts`.
    pub narrow: Option<&'a NarrowPlan>,
}

#[derive(Debug, Clone, Copy, Default, PartialEq)]
enum Kernel {
    #[default]
    Sparse,
    Dense,
    Masked,
    Narrow,
}

/// The factor of a quasi-definite submatrix. A pivot that vanishes is replaced by a small one.
#[derive(Debug, Clone, Default)]
pub struct SubmatrixLdl {
    /// Whether each index is in the submatrix. [`Self::select`] must follow a change.
    pub is_kept: Vec<bool>,
    /// Keeps to the kernels that tell a pivot from its rounding errors.
    pub is_careful: bool,
    matrix: Submatrix,
    is_heavy: Option<bool>,
    kernel: Kernel,
    sparse: SparseFactor,
    dense: DenseFactor,
    masked: Option<Box<MaskedFactor>>,
    narrow: NarrowFactor,
    /// One entry for each kept node.
    gathered: Vec<f64>,
}

impl SubmatrixLdl {
    /// Lays out a factor.
    pub fn select(&mut self, whole: Whole<'_>) {
        let Whole { lower, order, .. } = whole;
        if let Some(plan) = whole.narrow {
            self.kernel = Kernel::Narrow;
            return self.narrow.select(plan, &self.is_kept);
        }
        let sign = |node: usize| [-1.0, 1.0][usize::from(order[node] < whole.positive)];
        self.matrix
            .select(lower, |node| self.is_kept[order[node]], sign);
        let size = self.matrix.size() as f64;
        let kept = (self.matrix.entries.len() as f64 + size) / lower.entry_count() as f64;
        if !self.is_careful && size >= LARGE && kept >= MOST_OF_THE_MATRIX && self.is_heavy(lower) {
            self.masked = self
                .masked
                .take()
                .or_else(|| MaskedFactor::new(lower, sign).map(Box::new));
            if self.masked.is_some() {
                self.kernel = Kernel::Masked;
                return;
            }
        }
        let dense_cost = DenseFactor::cost(size) / SPARSE_PRICE;
        // Even without fill, columns of the mean length take this many multiply-adds.
        let least_cost = (self.matrix.entries.len() as f64).powi(2) / (2.0 * size);
        let is_dense = least_cost > dense_cost || self.sparse.analyse(&self.matrix) > dense_cost;
        self.kernel = if is_dense {
            Kernel::Dense
        } else {
            Kernel::Sparse
        };
    }

    /// Whether the whole matrix fills in enough for supernodes to pay.
    fn is_heavy(&mut self, lower: &CompressedRows) -> bool {
        const OPERATIONS_AN_ENTRY: f64 = 30.0;
        *self.is_heavy.get_or_insert_with(|| {
            operations(lower, OPERATIONS_AN_ENTRY * lower.entry_count() as f64).is_infinite()
        })
    }

    /// Whether the kernel in use is one that [`Self::is_careful`] rules out.
    pub fn is_masked(&self) -> bool {
        self.kernel == Kernel::Masked
    }

    /// Factors the sum of the parts times these factors, with this diagonal at the positive indices.
    pub fn factor(&mut self, whole: Whole<'_>, factors: &[f64], diagonal: &[f64]) {
        if let Some(plan) = whole.narrow {
            return self.narrow.factor(plan, &self.is_kept, factors, diagonal);
        }
        self.matrix.assemble(whole, factors, diagonal);
        match (self.kernel, &mut self.masked) {
            (Kernel::Dense, _) => self.dense.factor(&self.matrix),
            (Kernel::Masked, Some(masked)) => masked.factor(&self.matrix),
            _ => self.sparse.factor(&self.matrix),
        }
    }

    /// Solves in place. The entries of the indices that are left out must be zero, and stay so.
    pub fn solve(&mut self, whole: Whole<'_>, rhs: &mut [f64]) {
        if let Some(plan) = whole.narrow {
            return self.narrow.solve(plan, rhs);
        }
        let indices = (self.matrix.nodes.iter()).map(|&node| whole.order[node as usize]);
        self.gathered.clear();
        self.gathered.extend(indices.clone().map(|i| rhs[i]));
        match (self.kernel, &mut self.masked) {
            (Kernel::Dense, _) => self.dense.solve(&mut self.gathered),
            (Kernel::Masked, Some(masked)) => masked.solve(&self.matrix, &mut self.gathered),
            _ => self.sparse.solve(&mut self.gathered),
        }
        (indices.zip(&self.gathered)).for_each(|(i, &value)| rhs[i] = value);
    }
}

#[cfg(test)]
mod tests {
    use ndarray::{Array1, Array2};
    use sprs::CsMat;

    use super::*;

    #[test]
    fn every_kernel_solves_its_submatrices() {
        const SIZE: usize = 132;
        const POSITIVE: usize = 99;
        let (mut rng, mut kernels) = (fastrand::Rng::with_seed(2), Vec::new());
        // Every fourth node is a constraint on the nodes before it.
        let order: Vec<_> = (0..SIZE)
            .map(|node| match node % 4 {
                3 => POSITIVE + node / 4,
                _ => node - node / 4,
            })
            .collect();
        for width in [1, 2, 6, 9, 20, 30, SIZE] {
            let half = Array2::from_shape_fn((SIZE, SIZE), |(i, j)| match i.checked_sub(j) {
                Some(0) => 30.0,
                Some(1) if i % 4 == 3 => 20.0,
                Some(distance) if distance <= width && rng.f64() < 0.7 => rng.f64() - 0.5,
                _ => 0.0,
            });
            let lower = CompressedRows::new(&CsMat::csr_from_dense(half.view(), 0.0));
            let parts = [Vec::new(), lower.values().to_vec(), lower.values().to_vec()];
            let mut plan = NarrowPlan::new(&lower, &order);
            plan.iter_mut().for_each(|plan| plan.load(&lower, &parts));
            for narrow in [None, plan.as_ref()] {
                let whole = Whole {
                    lower: &lower,
                    order: &order,
                    positive: POSITIVE,
                    parts: &parts,
                    narrow,
                };
                let is_kept = |node: usize| node % 4 == 2 || node % 7 != 3;
                let mut ldl = SubmatrixLdl::default();
                ldl.is_kept.resize(SIZE, false);
                (0..SIZE).for_each(|node| ldl.is_kept[order[node]] = is_kept(node));
                ldl.select(whole);
                ldl.factor(whole, &[5.0, 0.25, 0.75], &[30.0; POSITIVE]);
                kernels.push(ldl.kernel);
                let kept = Array2::from_shape_fn((SIZE, SIZE), |(i, j)| {
                    let is_stored = is_kept(i) && is_kept(j) && (i != j || i % 4 != 3);
                    f64::from(is_stored) * half[[i.max(j), i.min(j)]]
                });
                let expected = Array1::from_shape_fn(SIZE, |i| f64::from(is_kept(i)) * rng.f64());
                let (product, mut rhs) = (kept.dot(&expected), vec![0.0; SIZE]);
                (0..SIZE).for_each(|node| rhs[order[node]] = product[node]);
                ldl.solve(whole, &mut rhs);
                assert!((0..SIZE).all(|node| (rhs[order[node]] - expected[node]).abs() < 1e-13));
            }
        }
        for kernel in [Kernel::Sparse, Kernel::Dense, Kernel::Narrow] {
            assert!(kernels.contains(&kernel));
        }
    }
}
