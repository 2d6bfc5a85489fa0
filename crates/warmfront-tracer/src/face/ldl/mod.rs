//! LDLᵀ of a principal submatrix, in the elimination order of the whole.
//!
//! Each face keeps only some variables and rows of the KKT matrix. Leaving nodes out never adds
//! fill, so one ordering serves every face, and a new face costs one pass over its own pattern.

mod dense;
mod masked;
mod sparse;

use self::dense::DenseFactor;
use self::masked::MaskedFactor;
use self::sparse::SparseFactor;
pub(crate) use self::sparse::operations;
use crate::matrix::Rows;

const NONE: u32 = u32::MAX;

/// Stands in for the zero pivot of a flat direction or a dependent row. It turns the step into a
/// proximal one, which refinement repeats; rounding errors grow by its inverse.
const LEAST_PIVOT: f64 = 1e-9;

/// From this many nodes, and this share of the entries, a layout of its own does not pay for a face.
const LARGE: f64 = 1000.0;
const MOST_OF_THE_MATRIX: f64 = 0.6;

/// A sparse multiply-add costs about as much as this many in the dense kernel.
const SPARSE_PRICE: f64 = 10.0;

/// The kept part of the matrix. The caller fills in its numbers before each factorization.
#[derive(Debug, Clone, Default)]
pub(crate) struct Submatrix {
    /// The kept nodes, in elimination order.
    pub nodes: Vec<u32>,
    /// The kept entries left of the diagonal, row by row, as places in the whole matrix.
    pub entries: Vec<u32>,
    /// The value of each kept entry.
    pub values: Vec<f64>,
    /// The diagonal at each kept node.
    pub diagonal: Vec<f64>,
    /// The sign that each kept node's pivot must have.
    signs: Vec<f64>,
    columns: Vec<u32>,
    starts: Vec<u32>,
    /// Each node's place among the kept ones.
    local: Vec<u32>,
}

impl Submatrix {
    fn select(&mut self, lower: &Rows, keep: impl Fn(usize) -> bool, sign: impl Fn(usize) -> f64) {
        // Writing every candidate and advancing only past the kept ones avoids mispredictions.
        self.nodes.resize(lower.len(), 0);
        self.local.resize(lower.len(), NONE);
        let mut size = 0;
        for (node, local) in self.local.iter_mut().enumerate() {
            let kept = keep(node);
            self.nodes[size] = node as u32;
            *local = if kept { size as u32 } else { NONE };
            size += usize::from(kept);
        }
        self.nodes.truncate(size);
        let most = self
            .nodes
            .iter()
            .map(|&node| lower.span(node as usize).len())
            .sum();
        self.entries.resize(most, 0);
        self.columns.resize(most, 0);
        self.starts.clear();
        self.starts.push(0);
        let (entries, columns) = (&mut self.entries[..most], &mut self.columns[..most]);
        let mut count = 0;
        for &node in &self.nodes {
            for (place, other) in lower.entries(node as usize) {
                let column = self.local[other];
                (entries[count], columns[count]) = (place as u32, column);
                count += usize::from(column != NONE);
            }
            self.starts.push(count as u32);
        }
        self.entries.truncate(count);
        self.values.resize(count, 0.0);
        self.diagonal.resize(size, 0.0);
        self.signs.clear();
        self.signs
            .extend(self.nodes.iter().map(|&node| sign(node as usize)));
    }

    fn size(&self) -> usize {
        self.nodes.len()
    }

    #[inline]
    fn span(&self, row: usize) -> std::ops::Range<usize> {
        self.starts[row] as usize..self.starts[row + 1] as usize
    }

    /// The pivot to use at a node, where terms of the total size `terms` have left `pivot`.
    #[inline(always)]
    fn guarded(&self, node: usize, pivot: f64, terms: f64) -> f64 {
        /// A pivot this small beside the terms that cancelled in it is rounding noise.
        const NOISE: f64 = 1e-14;
        let sign = self.signs[node];
        let floor = LEAST_PIVOT + NOISE * terms;
        if pivot * sign >= floor {
            pivot
        } else {
            replacement(floor, pivot, sign)
        }
    }
}

/// Kept out of line, so that the usual pivot does not wait for it.
#[cold]
fn replacement(floor: f64, pivot: f64, sign: f64) -> f64 {
    (floor + pivot.abs()).copysign(sign)
}

#[derive(Debug, Clone, Copy, Default)]
enum Kernel {
    #[default]
    Sparse,
    Dense,
    Masked,
}

#[derive(Debug, Clone, Default)]
pub(crate) struct SubmatrixLdl {
    pub matrix: Submatrix,
    /// Keeps to the kernels that tell a pivot from its rounding errors.
    pub is_careful: bool,
    is_heavy: Option<bool>,
    kernel: Kernel,
    sparse: SparseFactor,
    dense: DenseFactor,
    masked: Option<Box<MaskedFactor>>,
}

impl SubmatrixLdl {
    /// Lays out a factor. `lower` is the strict lower triangle of the whole matrix, and `sign`
    /// that of each node's pivot.
    pub(crate) fn select(
        &mut self,
        lower: &Rows,
        keep: impl Fn(usize) -> bool,
        sign: impl Fn(usize) -> f64,
    ) {
        self.matrix.select(lower, keep, &sign);
        let size = self.matrix.size() as f64;
        let share = self.matrix.entries.len() as f64 / lower.values().len() as f64;
        if !self.is_careful && size >= LARGE && share >= MOST_OF_THE_MATRIX && self.is_heavy(lower)
        {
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
    fn is_heavy(&mut self, lower: &Rows) -> bool {
        const OPERATIONS_AN_ENTRY: f64 = 30.0;
        *self.is_heavy.get_or_insert_with(|| {
            operations(lower, OPERATIONS_AN_ENTRY * lower.values().len() as f64).is_infinite()
        })
    }

    pub(crate) fn is_masked(&self) -> bool {
        matches!(self.kernel, Kernel::Masked)
    }

    pub(crate) fn factor(&mut self) {
        match self.kernel {
            Kernel::Sparse => self.sparse.factor(&self.matrix),
            Kernel::Dense => self.dense.factor(&self.matrix),
            Kernel::Masked => self
                .masked
                .iter_mut()
                .for_each(|masked| masked.factor(&self.matrix)),
        }
    }

    /// Solves in place, with one entry for each kept node.
    pub(crate) fn solve(&mut self, rhs: &mut [f64]) {
        match self.kernel {
            Kernel::Sparse => self.sparse.solve(rhs),
            Kernel::Dense => self.dense.solve(rhs),
            Kernel::Masked => self
                .masked
                .iter_mut()
                .for_each(|masked| masked.solve(&self.matrix, rhs)),
        }
    }
}
