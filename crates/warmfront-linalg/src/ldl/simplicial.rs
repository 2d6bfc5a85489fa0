//! The row-by-row factorization, for factors too small or too sparse for dense kernels.

use super::LdlReport;
use super::fixed::{Breakdown, FixedRule};
use super::frontal::{ThresholdRule, largest};
use super::triangle::Triangle;
use crate::lists::Lists;
use crate::ordering::{Elimination, NONE};

/// An entry of the permuted matrix: its column, and its place among the caller's values.
#[derive(Debug, Clone, Copy, Default)]
struct Source {
    column: u32,
    value: u32,
}

/// An entry of `L`, seen from its row: its column, and its place among the columns' entries.
#[derive(Debug, Clone, Copy, Default)]
struct RowEntry {
    column: u32,
    place: u32,
}

/// The pattern of `L` by rows and by columns, so that factoring never walks the tree.
#[derive(Debug)]
pub(crate) struct RowPlan {
    sources: Lists<Source>,
    /// Each entry follows those that it depends on.
    rows: Lists<RowEntry>,
    columns: Lists<u32>,
    order: Vec<u32>,
}

impl RowPlan {
    pub(crate) fn new(triangle: &Triangle, elimination: &Elimination) -> Self {
        let n = triangle.size;
        let permuted = triangle.entries.iter().zip(0..).map(|(entry, value)| {
            let [i, j] = entry.map(|index| elimination.position[index as usize]);
            (
                i.max(j),
                Source {
                    column: i.min(j),
                    value,
                },
            )
        });
        let sources = Lists::grouped(n, permuted);

        let mut columns = Lists::with_capacity(n, elimination.nonzeros());
        for &count in &elimination.below {
            columns
                .items
                .resize(columns.items.len() + count as usize, 0);
            columns.close();
        }
        let mut rows = Lists::with_capacity(n, columns.items.len());
        let (mut next, mut visited) = (columns.starts.clone(), vec![NONE; n]);
        for k in 0..n {
            let row_start = rows.items.len();
            visited[k] = k as u32;
            for source in &sources[k] {
                let path_start = rows.items.len();
                let mut j = source.column as usize;
                while std::mem::replace(&mut visited[j], k as u32) != k as u32 {
                    rows.items.push(RowEntry {
                        column: j as u32,
                        place: next[j],
                    });
                    columns.items[next[j] as usize] = k as u32;
                    next[j] += 1;
                    j = elimination.parent[j] as usize;
                }
                rows.items[path_start..].reverse();
            }
            // Later paths hang below earlier ones, and so must come first.
            rows.items[row_start..].reverse();
            rows.close();
        }
        Self {
            sources,
            rows,
            columns,
            order: elimination.order.clone(),
        }
    }
}

/// The numbers of `L` and `D`.
#[derive(Debug, Clone)]
pub(crate) struct RowFactor {
    lower: Vec<f64>,
    inverse_pivots: Vec<f64>,
}

impl RowFactor {
    pub(crate) fn new(plan: &RowPlan) -> Self {
        Self {
            lower: vec![0.0; plan.columns.items.len()],
            inverse_pivots: vec![0.0; plan.columns.len()],
        }
    }

    /// Finds each row of `L` by a sparse triangular solve in `row`.
    pub(crate) fn factor(
        &mut self,
        plan: &RowPlan,
        values: &[f64],
        rule: &FixedRule,
        row: &mut [f64],
    ) -> Result<LdlReport, Breakdown> {
        let mut report = LdlReport::default();
        row.fill(0.0);
        for k in 0..plan.rows.len() {
            for source in &plan.sources[k] {
                row[source.column as usize] = values[source.value as usize];
            }
            let mut pivot = std::mem::take(&mut row[k]);
            for entry in &plan.rows[k] {
                let (j, place) = (entry.column as usize, entry.place as usize);
                let value = std::mem::take(&mut row[j]);
                let above = plan.columns.starts[j] as usize..place;
                for (&i, l) in plan.columns.items[above.clone()]
                    .iter()
                    .zip(&self.lower[above])
                {
                    row[i as usize] -= l * value;
                }
                let multiplier = value * self.inverse_pivots[j];
                self.lower[place] = multiplier;
                pivot -= multiplier * value;
            }
            self.inverse_pivots[k] = 1.0 / rule.accept(plan.order[k], pivot, &mut report)?;
        }
        Ok(report)
    }

    /// Whether every pivot is one that threshold pivoting would have accepted.
    pub(crate) fn passes(&self, rule: ThresholdRule) -> bool {
        largest(&self.lower) * rule.threshold <= 1.0
            && largest(&self.inverse_pivots) * rule.zero < 1.0
    }

    /// Solves in place, with `x` as scratch space.
    pub(crate) fn solve(&self, plan: &RowPlan, b: &mut [f64], x: &mut [f64]) {
        for (x, &row) in x.iter_mut().zip(&plan.order) {
            *x = b[row as usize];
        }
        let column = |j| {
            plan.columns[j]
                .iter()
                .zip(&self.lower[plan.columns.range(j)])
        };
        for j in 0..x.len() {
            let value = x[j];
            column(j).for_each(|(&i, l)| x[i as usize] -= l * value);
        }
        for j in (0..x.len()).rev() {
            let start = x[j] * self.inverse_pivots[j];
            x[j] = column(j)
                .rev()
                .fold(start, |sum, (&i, l)| sum - l * x[i as usize]);
            b[plan.order[j] as usize] = x[j];
        }
    }
}
