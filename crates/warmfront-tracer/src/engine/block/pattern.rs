//! The KKT matrix of all variables and rows, ordered once for every face.

use warmfront_core::KktLayout;
use warmfront_linalg::submatrix::{NarrowPlan, Whole, operations};

use crate::problem::Problem;

/// Eliminating each row after its variables needs no regularisation, so one solve is exact. That
/// saves the refinement steps, and is worth this many times the operations.
const STABLE_ORDER_PRICE: f64 = 1.5;
/// With no more operations a column than this, a factorization costs about as much as two solves.
const SHORT_COLUMN: f64 = 64.0;
/// A chain has no more entries, and no more operations, than this for each node.
const CHAIN_ENTRIES: usize = 4;
/// A shorter one is not worth trying a second order for.
const LONG_CHAIN: usize = 1000;

#[derive(Debug, Clone, Default)]
pub(crate) struct KktPattern {
    layout: KktLayout,
    variables: usize,
    narrow: Option<NarrowPlan>,
    /// For each objective, and last for the rows, its part of each entry of the triangle. It is
    /// empty if there is none off the diagonal.
    parts: Vec<Vec<f64>>,
}

impl KktPattern {
    pub(crate) fn new(problem: &Problem) -> Self {
        let layout = choose_layout(problem);
        Self {
            narrow: NarrowPlan::new(layout.triangle(), layout.order()),
            layout,
            variables: problem.variables,
            parts: vec![Vec::new(); problem.objectives.len() + 1],
        }
    }

    pub(crate) fn whole(&self) -> Whole<'_> {
        Whole {
            lower: self.layout.triangle(),
            order: self.layout.order(),
            positive: self.variables,
            parts: &self.parts,
            narrow: self.narrow.as_ref(),
        }
    }

    /// Takes the problem's current numbers.
    pub(crate) fn load(&mut self, problem: &Problem) {
        let count = self.layout.triangle().entry_count();
        for (k, part) in self.parts.iter_mut().enumerate() {
            let hessian = problem
                .objectives
                .get(k)
                .map(|objective| &objective.hessian);
            if hessian.is_some_and(|hessian| hessian.is_diagonal()) {
                continue;
            }
            part.clear();
            part.resize(count, 0.0);
            match hessian {
                Some(hessian) => self
                    .layout
                    .add_hessian(k, hessian.rows().values(), 1.0, part),
                None => self.layout.add_matrix(problem.rows.values(), part),
            }
        }
        if let Some(plan) = &mut self.narrow {
            plan.load(self.layout.triangle(), &self.parts);
        }
    }
}

fn choose_layout(problem: &Problem) -> KktLayout {
    let hessians: Vec<_> = problem
        .objectives
        .iter()
        .map(|f| f.hessian.rows())
        .collect();
    let in_order = |order| KktLayout::in_order(order, &hessians, &problem.rows);
    let natural = KktLayout::new(problem.variables, &hessians, &problem.rows);
    let (size, triangle) = (problem.size(), natural.triangle());
    // Every order fills a matrix that is dense already.
    if problem.rows.len() <= problem.variables && triangle.entry_count() - size >= size.pow(2) / 3 {
        return natural;
    }
    let starts: Vec<_> = [0]
        .into_iter()
        .chain((0..size).map(|node| triangle.span(node).end))
        .collect();
    let indices: Vec<_> = triangle
        .all_indices()
        .iter()
        .map(|&node| node as usize)
        .collect();
    let Ok((order, ..)) = amd::order(size, &starts, &indices, &amd::Control::default()) else {
        return natural;
    };
    // Along a chain of rows each pivot waits for the last. From both ends at once, two are always under way.
    if size >= LONG_CHAIN && triangle.entry_count() <= CHAIN_ENTRIES * size {
        let mut twisted = order.clone();
        twisted.sort_by_key(|&i| i >= problem.variables);
        twisted[size - problem.rows.len() / 2..].reverse();
        let twisted = in_order(stable_order(problem, &twisted));
        if operations(twisted.triangle(), (CHAIN_ENTRIES * size) as f64).is_finite() {
            return twisted;
        }
    }
    let stable = in_order(stable_order(problem, &order));
    if operations(stable.triangle(), SHORT_COLUMN * size as f64).is_finite() {
        return stable;
    }
    let sparse = in_order(order);
    let budget = STABLE_ORDER_PRICE * operations(sparse.triangle(), f64::INFINITY);
    if operations(stable.triangle(), budget) <= budget {
        stable
    } else {
        sparse
    }
}

/// Postpones each row until its last variable is gone. A slack has no pivot of its own, so it
/// follows its row instead.
fn stable_order(problem: &Problem, order: &[usize]) -> Vec<usize> {
    let n = problem.variables;
    let mut turns = vec![0; order.len()];
    (0..order.len()).for_each(|place| turns[order[place]] = 3 * place);
    for row in 0..problem.rows.len() {
        let variables = || problem.rows.row(row).map(|(j, _)| j);
        let others = variables().filter(|&j| !problem.is_slack(j));
        let turn = others.fold(turns[n + row], |turn, j| turn.max(turns[j])) + 1;
        turns[n + row] = turn;
        variables()
            .filter(|&j| problem.is_slack(j))
            .for_each(|j| turns[j] = turn + 1);
    }
    let mut postponed = order.to_vec();
    postponed.sort_by_key(|&i| turns[i]);
    postponed
}
