//! The nodes and entries that a principal submatrix keeps.

use super::Whole;
use crate::rows::CompressedRows;

pub(super) const NONE: u32 = u32::MAX;

/// Stands in for the zero pivot of a flat direction or a dependent row. It turns the step into a
/// proximal one, which refinement repeats; rounding errors grow by its inverse.
pub(super) const LEAST_PIVOT: f64 = 1e-9;

/// The kept part of the matrix.
#[derive(Debug, Clone, Default)]
pub(super) struct Submatrix {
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
    pub(super) columns: Vec<u32>,
    starts: Vec<u32>,
    /// Each node's place among the kept ones.
    local: Vec<u32>,
}

impl Submatrix {
    pub(super) fn select(
        &mut self,
        lower: &CompressedRows,
        keep: impl Fn(usize) -> bool,
        sign: impl Fn(usize) -> f64,
    ) {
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
            let span = lower.span(node as usize);
            for (place, &other) in (span.start..span.end - 1).zip(lower.indices(node as usize)) {
                let column = self.local[other as usize];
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

    pub(super) fn size(&self) -> usize {
        self.nodes.len()
    }

    #[inline]
    pub(super) fn span(&self, row: usize) -> std::ops::Range<usize> {
        self.starts[row] as usize..self.starts[row + 1] as usize
    }

    /// Fills in the numbers: the parts times their factors, and the diagonal of the positive indices.
    pub(super) fn assemble(&mut self, whole: Whole<'_>, factors: &[f64], diagonal: &[f64]) {
        self.values.fill(0.0);
        let parts = whole.parts.iter().zip(factors);
        for (part, factor) in parts.filter(|(part, _)| !part.is_empty()) {
            for (value, &entry) in self.values.iter_mut().zip(&self.entries) {
                *value += factor * part[entry as usize];
            }
        }
        for (value, &node) in self.diagonal.iter_mut().zip(&self.nodes) {
            *value = *diagonal.get(whole.order[node as usize]).unwrap_or(&0.0);
        }
    }

    #[inline(always)]
    pub(super) fn guarded(&self, node: usize, pivot: f64, terms: f64) -> f64 {
        guarded(self.signs[node], pivot, terms)
    }
}

/// The pivot to use where it must have this sign, and terms of the total size `terms` have left `pivot`.
#[inline(always)]
pub(super) fn guarded(sign: f64, pivot: f64, terms: f64) -> f64 {
    /// A pivot this small beside the terms that cancelled in it is rounding noise.
    const NOISE: f64 = 1e-14;
    let floor = LEAST_PIVOT + NOISE * terms;
    if pivot * sign >= floor {
        pivot
    } else {
        replacement(floor, pivot, sign)
    }
}

/// Kept out of line, so that the usual pivot does not wait for it.
#[cold]
fn replacement(floor: f64, pivot: f64, sign: f64) -> f64 {
    (floor + pivot.abs()).copysign(sign)
}
