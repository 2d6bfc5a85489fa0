//! Second-order finite differences that stay within the bounds.

use sprs::CsMat;

use super::EvaluationError;
use crate::Constraints;

/// About the cube root of the machine's precision, which balances truncation and rounding.
const RELATIVE_STEP: f64 = 6e-6;

/// Two offsets of one variable from which a derivative follows.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Stencil {
    pub points: [f64; 2],
    offsets: [f64; 2],
}

impl Stencil {
    /// Central where there is room, and otherwise towards the farther bound.
    pub(super) fn at(x: &[f64], j: usize, bounds: &Constraints) -> Self {
        let (x, lower, upper) = (x[j], bounds.lower()[j], bounds.upper()[j]);
        let (below, above) = (x - lower, upper - x);
        let step = RELATIVE_STEP * x.abs().max(1.0);
        let wanted = if below.min(above) >= step {
            [step, -step]
        } else {
            let step = step.min(0.5 * below.max(above)).copysign(above - below);
            [step, 2.0 * step]
        };
        let points = wanted.map(|offset| (x + offset).max(lower).min(upper));
        Self {
            points,
            offsets: points.map(|point| point - x),
        }
    }

    /// The slope of the parabola through the three values; zero for a fixed variable.
    pub(super) fn slope(&self, centre: f64, values: [f64; 2]) -> f64 {
        let [a, b] = self.offsets;
        if a == 0.0 || a == b {
            return 0.0;
        }
        ((values[0] - centre) * (b / a) - (values[1] - centre) * (a / b)) / (b - a)
    }
}

/// Columns that share no row, and so can be moved together (Curtis, Powell and Reid).
#[derive(Debug)]
pub(super) struct ColumnGroups {
    groups: Vec<Vec<usize>>,
    /// For each entry, its place in the matrix that is compressed by rows.
    by_columns: CsMat<usize>,
}

impl ColumnGroups {
    pub(super) fn new(pattern: sprs::CsMatView<'_, f64>) -> Self {
        let (starts, columns) = (pattern.proper_indptr().to_vec(), pattern.indices().to_vec());
        let places = (0..columns.len()).collect();
        let by_columns = CsMat::new(pattern.shape(), starts, columns, places).to_csc();
        let mut groups: Vec<Vec<usize>> = Vec::new();
        let mut groups_in_row = vec![Vec::new(); pattern.rows()];
        let mut blocked_for = Vec::new();
        for (j, column) in by_columns
            .outer_iterator()
            .enumerate()
            .filter(|(_, c)| c.nnz() > 0)
        {
            let rows = column.indices();
            let full = rows.iter().any(|&i| groups_in_row[i].len() == groups.len());
            let free = if full {
                None
            } else {
                for &group in rows.iter().flat_map(|&i| &groups_in_row[i]) {
                    blocked_for[group] = j;
                }
                blocked_for.iter().position(|&column| column != j)
            };
            let group = free.unwrap_or_else(|| {
                groups.push(Vec::new());
                blocked_for.push(j);
                groups.len() - 1
            });
            groups[group].push(j);
            rows.iter().for_each(|&i| groups_in_row[i].push(group));
        }
        Self { groups, by_columns }
    }

    /// Writes the derivatives of `function`, whose values at `x` are `centre`.
    pub(super) fn differentiate(
        &self,
        mut function: impl FnMut(&[f64], &mut [f64]) -> Result<(), EvaluationError>,
        (x, centre): (&[f64], &[f64]),
        bounds: &Constraints,
        entries: &mut [f64],
    ) -> Result<(), EvaluationError> {
        let mut moved = x.to_vec();
        let mut values = [centre.to_vec(), centre.to_vec()];
        for group in &self.groups {
            for (side, values) in values.iter_mut().enumerate() {
                for &j in group {
                    moved[j] = Stencil::at(x, j, bounds).points[side];
                }
                values.fill(0.0);
                function(&moved, values)?;
            }
            for &j in group {
                moved[j] = x[j];
                let stencil = Stencil::at(x, j, bounds);
                if let Some(column) = self.by_columns.outer_view(j) {
                    for (i, &place) in column.iter() {
                        entries[place] = stencil.slope(centre[i], [values[0][i], values[1][i]]);
                    }
                }
            }
        }
        Ok(())
    }
}
