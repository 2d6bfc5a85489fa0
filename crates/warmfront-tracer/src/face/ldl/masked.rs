//! A large face that keeps most of the matrix: the general LDLᵀ of the whole, with the other nodes
//! cut loose. That needs one analysis for all such faces, and brings supernodes and threads.

use sprs::CsMat;
use warmfront_linalg::{FillOrdering, Ldl, PivotSign, Regularisation, SymbolicLdl};

use super::{LEAST_PIVOT, Submatrix};
use crate::matrix::Rows;

#[derive(Debug, Clone)]
pub(super) struct MaskedFactor {
    ldl: Ldl,
    /// Where each entry of the strict triangle, and each diagonal one, is in `values`.
    entry_slots: Vec<u32>,
    diagonal_slots: Vec<u32>,
    /// The values with every node cut loose.
    loose: Vec<f64>,
    values: Vec<f64>,
    work: Vec<f64>,
    is_factored: bool,
}

impl MaskedFactor {
    pub(super) fn new(lower: &Rows, sign: impl Fn(usize) -> f64) -> Option<Self> {
        /// With this much work for each entry, a better ordering than the given one may exist.
        const COSTLY: f64 = 1000.0;
        let (size, count) = (lower.len(), lower.values().len());
        let (mut starts, mut columns, mut loose) = (vec![0], Vec::new(), vec![0.0; count + size]);
        let (mut entry_slots, mut diagonal_slots, mut row) =
            (vec![0; count], Vec::new(), Vec::new());
        for node in 0..size {
            row.clear();
            row.extend(lower.entries(node));
            row.sort_unstable_by_key(|&(_, column)| column);
            for &(place, column) in &row {
                entry_slots[place] = columns.len() as u32;
                columns.push(column);
            }
            loose[columns.len()] = sign(node);
            diagonal_slots.push(columns.len() as u32);
            columns.push(node);
            starts.push(columns.len());
        }
        let triangle = CsMat::new((size, size), starts, columns, loose.clone());
        let mut symbolic =
            SymbolicLdl::with_ordering(triangle.view(), FillOrdering::Natural).ok()?;
        if symbolic.flops() > COSTLY * count as f64 {
            symbolic = SymbolicLdl::new(triangle.view()).ok()?;
        }
        let signs: Vec<_> = (0..size)
            .map(|node| {
                if sign(node) > 0.0 {
                    PivotSign::Positive
                } else {
                    PivotSign::Negative
                }
            })
            .collect();
        let guard = Regularisation {
            threshold: LEAST_PIVOT,
            replacement: LEAST_PIVOT,
        };
        let ldl = Ldl::quasi_definite(&symbolic, &signs, Some(guard)).ok()?;
        Some(Self {
            ldl,
            entry_slots,
            diagonal_slots,
            values: loose.clone(),
            loose,
            work: vec![0.0; size],
            is_factored: false,
        })
    }

    pub(super) fn factor(&mut self, matrix: &Submatrix) {
        self.values.copy_from_slice(&self.loose);
        for (&entry, &value) in matrix.entries.iter().zip(&matrix.values) {
            self.values[self.entry_slots[entry as usize] as usize] = value;
        }
        for (&node, &value) in matrix.nodes.iter().zip(&matrix.diagonal) {
            self.values[self.diagonal_slots[node as usize] as usize] = value;
        }
        self.is_factored = self.ldl.factor(&self.values).is_ok();
    }

    /// After a factorization that overflowed the result is NaN, as with the other kernels.
    pub(super) fn solve(&mut self, matrix: &Submatrix, rhs: &mut [f64]) {
        if !self.is_factored {
            return rhs.fill(f64::NAN);
        }
        self.work.fill(0.0);
        matrix
            .nodes
            .iter()
            .zip(&*rhs)
            .for_each(|(&node, &value)| self.work[node as usize] = value);
        self.ldl.solve_in_place(&mut self.work);
        matrix
            .nodes
            .iter()
            .zip(rhs)
            .for_each(|(&node, value)| *value = self.work[node as usize]);
    }
}
