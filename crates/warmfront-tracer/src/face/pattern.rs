//! The KKT matrix of all variables and rows, ordered once for every face.

use super::ldl::operations;
use crate::matrix::Rows;
use crate::scaled::Scaled;

/// Eliminating each row after its variables needs no regularisation, so one solve is exact. That
/// saves the refinement steps, and is worth this many times the operations.
const STABLE_ORDER_PRICE: f64 = 1.5;

/// Where an entry of the triangle comes from.
#[derive(Debug, Clone, Copy)]
struct Source {
    entry: u32,
    place: u32,
}

#[derive(Debug, Clone, Default)]
pub(crate) struct KktPattern {
    /// The constraint at each place of the elimination order.
    pub order: Vec<usize>,
    /// The strict lower triangle in that order.
    pub lower: Rows,
    /// For each objective, and last for the rows, its share of each entry of `lower`.
    pub parts: Vec<Vec<f64>>,
    sources: Vec<Vec<Source>>,
}

impl KktPattern {
    pub(crate) fn new(problem: &Scaled) -> Self {
        let natural = Self::in_order(problem, (0..problem.size()).collect());
        let n = problem.variables;
        // Every order fills a matrix that is dense already.
        if problem.rows.len() <= n && natural.lower.values().len() >= problem.size().pow(2) / 3 {
            return natural;
        }
        let sparse = Self::in_order(problem, natural.minimum_degree());
        let stable = Self::in_order(problem, rows_after_their_variables(problem, &sparse.order));
        let budget = STABLE_ORDER_PRICE * sparse.operations(f64::INFINITY);
        if stable.operations(budget) <= budget {
            stable
        } else {
            sparse
        }
    }

    /// Takes the problem's current numbers.
    pub(crate) fn load(&mut self, problem: &Scaled) {
        let hessians = problem
            .objectives
            .iter()
            .map(|objective| objective.hessian.rows());
        let matrices = hessians.chain([&problem.rows]);
        let count = self.lower.values().len();
        self.parts.resize(self.sources.len(), Vec::new());
        for ((part, sources), matrix) in self.parts.iter_mut().zip(&self.sources).zip(matrices) {
            part.resize(if sources.is_empty() { 0 } else { count }, 0.0);
            for source in sources {
                part[source.entry as usize] = matrix.values()[source.place as usize];
            }
        }
    }

    fn in_order(problem: &Scaled, order: Vec<usize>) -> Self {
        let (n, objectives) = (problem.variables, problem.objectives.len());
        let mut rank = vec![0; order.len()];
        order
            .iter()
            .enumerate()
            .for_each(|(place, &i)| rank[i] = place);
        let (mut starts, mut indices) = (vec![0], Vec::new());
        let mut sources = vec![Vec::new(); objectives + 1];
        let mut latest_entry = vec![usize::MAX; order.len()];
        for (node, &i) in order.iter().enumerate() {
            let first = indices.len();
            let mut note = |part: usize, other: usize, place: usize| {
                let other = rank[other];
                if other < node {
                    if !(first..indices.len()).contains(&latest_entry[other]) {
                        latest_entry[other] = indices.len();
                        indices.push(other as u32);
                    }
                    sources[part].push(Source {
                        entry: latest_entry[other] as u32,
                        place: place as u32,
                    });
                }
            };
            if i < n {
                for (k, objective) in problem.objectives.iter().enumerate() {
                    objective
                        .hessian
                        .rows()
                        .entries(i)
                        .for_each(|(place, j)| note(k, j, place));
                }
                for (place, row) in problem.columns.entries(i) {
                    note(objectives, n + row, problem.column_source[place]);
                }
            } else {
                problem
                    .rows
                    .entries(i - n)
                    .for_each(|(place, j)| note(objectives, j, place));
            }
            starts.push(indices.len());
        }
        Self {
            order,
            lower: Rows::from_pattern(starts, indices),
            parts: Vec::new(),
            sources,
        }
    }

    fn minimum_degree(&self) -> Vec<usize> {
        let size = self.order.len();
        let (mut starts, mut indices) = (vec![0], Vec::new());
        for node in 0..size {
            let first = indices.len();
            indices.extend(self.lower.entries(node).map(|(_, other)| other));
            indices[first..].sort_unstable();
            indices.push(node);
            starts.push(indices.len());
        }
        let ordered = amd::order(size, &starts, &indices, &amd::Control::default());
        ordered.map_or_else(|_| self.order.clone(), |(order, _, _)| order)
    }

    /// The multiply-adds of factoring the whole, or infinity once they pass `budget`.
    fn operations(&self, budget: f64) -> f64 {
        operations(&self.lower, budget)
    }
}

/// Postpones each row until its last variable is gone.
fn rows_after_their_variables(problem: &Scaled, order: &[usize]) -> Vec<usize> {
    let n = problem.variables;
    let mut rank = vec![0; order.len()];
    order
        .iter()
        .enumerate()
        .for_each(|(place, &i)| rank[i] = place);
    let turn = |i: usize| match i.checked_sub(n) {
        Some(row) => problem
            .rows
            .entries(row)
            .map(|(_, j)| rank[j])
            .fold(rank[i], usize::max),
        None => rank[i],
    };
    let mut postponed = order.to_vec();
    postponed.sort_by_cached_key(|&i| (turn(i), i >= n));
    postponed
}
