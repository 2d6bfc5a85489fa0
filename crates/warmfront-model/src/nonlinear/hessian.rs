//! Second derivatives of a nonlinear problem.

use std::sync::OnceLock;

use sprs::{CsMat, TriMat};

use super::differences::ColumnGroups;
use super::problem::Parts;
use super::{EvaluationError, Nlp};
use crate::{ProblemError, Work};

/// A dense Hessian of this order takes about a gigabyte to lay out.
const MOST_DENSE_VARIABLES: usize = 3000;

/// The union of the functions' Hessian patterns.
pub(super) struct HessianLayout {
    pattern: CsMat<f64>,
    /// For each entry, the place of its mirror image.
    mirrors: Vec<usize>,
    /// For each block, the place of each entry that it writes, and whether it writes both triangles.
    blocks: Vec<(Vec<usize>, Triangles)>,
    groups: OnceLock<ColumnGroups>,
}

#[derive(Clone, Copy, PartialEq)]
enum Triangles {
    One,
    Both,
}

impl HessianLayout {
    fn new(parts: &Parts) -> Result<Self, ProblemError> {
        let n = parts.jacobian.cols();
        let mut listed = Vec::new();
        for block in &parts.blocks {
            listed.push(match block.function.hessian_pattern() {
                Some(pairs) if pairs.iter().all(|&(i, j)| i.max(j) < n) => (pairs, Triangles::One),
                Some(_) => {
                    return Err(ProblemError::BadPattern {
                        function: block.outputs.start,
                    });
                }
                None if n <= MOST_DENSE_VARIABLES => (
                    (0..n * n).map(|k| (k / n, k % n)).collect(),
                    Triangles::Both,
                ),
                None => {
                    return Err(ProblemError::Unsupported {
                        method: "a second-order method",
                        feature: "a dense Hessian of more than 3000 variables",
                    });
                }
            });
        }
        let mut union = TriMat::new((n, n));
        (0..n).for_each(|j| union.add_triplet(j, j, 0.0));
        for &(i, j) in listed.iter().flat_map(|(pairs, _)| pairs) {
            union.add_triplet(i, j, 0.0);
            union.add_triplet(j, i, 0.0);
        }
        let pattern: CsMat<f64> = union.to_csr();
        let place = |(i, j)| pattern.nnz_index(i, j).map_or(0, |index| index.0);
        let mirrors = pattern.iter().map(|(_, (i, j))| place((j, i))).collect();
        let blocks = listed
            .into_iter()
            .map(|(pairs, triangles)| (pairs.into_iter().map(place).collect(), triangles))
            .collect();
        Ok(Self {
            pattern,
            mirrors,
            blocks,
            groups: OnceLock::new(),
        })
    }

    fn symmetrise(&self, entries: &mut [f64]) {
        for (place, &mirror) in self.mirrors.iter().enumerate().filter(|(p, m)| p < *m) {
            let mean = 0.5 * (entries[place] + entries[mirror]);
            (entries[place], entries[mirror]) = (mean, mean);
        }
    }
}

impl Nlp {
    /// Whether all second derivatives are supplied.
    pub fn has_hessian(&self) -> bool {
        self.parts
            .blocks
            .iter()
            .all(|block| block.function.has_hessian())
    }

    /// Zeros in the pattern of the Hessians, with both triangles and the whole diagonal, compressed
    /// by rows. Entries are written in the order of its `data()`. Fails if a pattern names a
    /// variable that does not exist, or a dense one is too large.
    pub fn hessian_pattern(&self) -> Result<&CsMat<f64>, ProblemError> {
        self.hessian_layout().map(|layout| &layout.pattern)
    }

    /// Writes `Σ weights[i] ∇²function[i]`, from differences unless all functions supply theirs.
    pub fn hessian(
        &self,
        x: &[f64],
        weights: &[f64],
        entries: &mut [f64],
        work: &mut Work,
    ) -> Result<(), EvaluationError> {
        if !self.has_hessian() {
            return self.hessian_by_differences(x, weights, entries, work);
        }
        let layout = self
            .hessian_layout()
            .map_err(|error| EvaluationError::Callback(error.into()))?;
        entries.fill(0.0);
        for (block, (places, triangles)) in self.parts.blocks.iter().zip(&layout.blocks) {
            let mut own = vec![0.0; places.len()];
            block
                .function
                .hessian(x, &weights[block.outputs.clone()], &mut own)?;
            for (&place, value) in places.iter().zip(own) {
                let alone = *triangles == Triangles::One && layout.mirrors[place] != place;
                entries[place] += if alone { 2.0 * value } else { value };
            }
        }
        layout.symmetrise(entries);
        Ok(())
    }

    /// As [`hessian`](Self::hessian), but always from differences of the gradients.
    pub fn hessian_by_differences(
        &self,
        x: &[f64],
        weights: &[f64],
        entries: &mut [f64],
        work: &mut Work,
    ) -> Result<(), EvaluationError> {
        let layout = self
            .hessian_layout()
            .map_err(|error| EvaluationError::Callback(error.into()))?;
        let mut jacobian = self.jacobian_pattern().clone();
        let mut gradient = |x: &[f64], sum: &mut [f64]| {
            self.jacobian(x, jacobian.data_mut(), work)?;
            for (value, (i, j)) in jacobian.iter().filter(|(_, (i, _))| weights[*i] != 0.0) {
                sum[j] += weights[i] * value;
            }
            Ok(())
        };
        let mut centre = vec![0.0; x.len()];
        gradient(x, &mut centre)?;
        let groups = layout
            .groups
            .get_or_init(|| ColumnGroups::new(layout.pattern.view()));
        groups.differentiate(gradient, (x, &centre), self.constraints(), entries)?;
        layout.symmetrise(entries);
        Ok(())
    }

    fn hessian_layout(&self) -> Result<&HessianLayout, ProblemError> {
        let layout = self
            .parts
            .hessian
            .get_or_init(|| HessianLayout::new(&self.parts));
        layout.as_ref().map_err(Clone::clone)
    }
}
