//! The caller's pattern, in the caller's order.

use sprs::CsMatView;

use super::LdlError;
use crate::ordering::Graph;

/// Both triangles together must be countable in 31 bits.
const MAX_ENTRIES: usize = 1 << 30;

/// One triangle of a symmetric pattern, entry by entry, in the order of the caller's values.
#[derive(Debug)]
pub(crate) struct Triangle {
    pub(crate) size: usize,
    pub(crate) entries: Vec<[u32; 2]>,
}

impl Triangle {
    pub(crate) fn new<N>(matrix: CsMatView<N>) -> Result<Self, LdlError> {
        let (rows, columns) = matrix.shape();
        if rows != columns {
            return Err(LdlError::NotSquare { rows, columns });
        }
        if rows.max(matrix.nnz()) >= MAX_ENTRIES {
            return Err(LdlError::TooLarge);
        }
        let mut entries = Vec::with_capacity(matrix.nnz());
        let (mut before, mut after) = (false, false);
        for (outer, line) in matrix.outer_iterator().enumerate() {
            let indices = line.indices();
            before |= indices.first().is_some_and(|&inner| inner < outer);
            after |= indices.last().is_some_and(|&inner| inner > outer);
            entries.extend(indices.iter().map(|&inner| [inner as u32, outer as u32]));
        }
        if before && after {
            return Err(LdlError::NotTriangular);
        }
        Ok(Self {
            size: rows,
            entries,
        })
    }

    pub(crate) fn graph(&self) -> Graph {
        Graph::from_edges(self.size, &self.entries)
    }

    /// Sets `residual = b − Ax` and `magnitude = |A||x| + |b|`.
    pub(crate) fn residual(
        &self,
        values: &[f64],
        x: &[f64],
        b: &[f64],
        residual: &mut [f64],
        magnitude: &mut [f64],
    ) {
        for ((r, m), b) in residual.iter_mut().zip(&mut *magnitude).zip(b) {
            (*r, *m) = (*b, b.abs());
        }
        for (&[i, j], value) in self.entries.iter().zip(values) {
            let (i, j) = (i as usize, j as usize);
            let (term, mirrored) = (value * x[j], if i == j { 0.0 } else { value * x[i] });
            residual[i] -= term;
            magnitude[i] += term.abs();
            residual[j] -= mirrored;
            magnitude[j] += mirrored.abs();
        }
    }
}
