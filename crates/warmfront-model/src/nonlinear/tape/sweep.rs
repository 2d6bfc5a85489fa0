//! Sparse gradients of chosen nodes, each by a reverse sweep over only what it depends on.

use std::ops::Range;

use super::node::{Id, Node};

/// The value of each node, and its derivatives by its arguments.
pub(super) struct Linearisation {
    pub values: Vec<f64>,
    slopes: Vec<[f64; 2]>,
}

pub(super) fn node_values(nodes: &[Node], x: &[f64]) -> Vec<f64> {
    let mut values = Vec::with_capacity(nodes.len());
    for node in nodes {
        values.push(node.value(x, |id| values[id as usize]));
    }
    values
}

impl Linearisation {
    pub(super) fn at(nodes: &[Node], x: &[f64]) -> Self {
        let values = node_values(nodes, x);
        let own = nodes.iter().zip(&values);
        let slopes = own
            .map(|(node, &own)| node.slopes(own, |id| values[id as usize]))
            .collect();
        Self { values, slopes }
    }

    /// Hands a node's adjoint on to its arguments. Zeros are skipped, so that a NaN in a branch
    /// that is not taken stays there.
    pub(super) fn propagate(&self, nodes: &[Node], id: usize, adjoint: f64, adjoints: &mut [f64]) {
        if adjoint != 0.0 {
            for (argument, slope) in nodes[id].arguments().zip(self.slopes[id]) {
                if slope != 0.0 {
                    adjoints[argument as usize] += adjoint * slope;
                }
            }
        }
    }
}

/// For each root, the nodes below it, from the last to the first.
#[derive(Debug, Clone)]
pub(super) struct Sweeps {
    order: Vec<Id>,
    order_starts: Vec<usize>,
    variables: Vec<u32>,
    variable_starts: Vec<usize>,
}

impl Sweeps {
    /// `None` if the sweeps together would have more than `most_steps`.
    pub(super) fn new(nodes: &[Node], roots: &[Id], most_steps: usize) -> Option<Self> {
        let (mut order, mut variables) = (Vec::new(), Vec::new());
        let (mut order_starts, mut variable_starts) = (vec![0], vec![0]);
        let mut seen_by = vec![u32::MAX; nodes.len()];
        for (sweep, &root) in (0..).zip(roots) {
            let first = order.len();
            order.push(root);
            let mut next = first;
            while let Some(&id) = order.get(next) {
                for argument in nodes[id as usize].arguments() {
                    let seen = std::mem::replace(&mut seen_by[argument as usize], sweep) == sweep;
                    if !seen && !nodes[argument as usize].is_constant() {
                        order.push(argument);
                    }
                }
                next += 1;
            }
            if order.len() > most_steps {
                return None;
            }
            order[first..].sort_unstable_by(|a, b| b.cmp(a));
            // Variables come first on a tape, so they end each sweep, descending.
            variables.extend(order[first..].iter().rev().map_while(|&id| {
                match nodes[id as usize] {
                    Node::Variable(j) => Some(j),
                    _ => None,
                }
            }));
            order_starts.push(order.len());
            variable_starts.push(variables.len());
        }
        Some(Self {
            order,
            order_starts,
            variables,
            variable_starts,
        })
    }

    /// Where a root's gradient lies among all entries.
    pub(super) fn entries(&self, root: usize) -> Range<usize> {
        self.variable_starts[root]..self.variable_starts[root + 1]
    }

    /// The variables that a root depends on, ascending.
    pub(super) fn variables(&self, root: usize) -> &[u32] {
        &self.variables[self.entries(root)]
    }

    pub(super) fn entry_count(&self) -> usize {
        self.variables.len()
    }

    pub(super) fn gradients(&self, nodes: &[Node], at: &Linearisation, entries: &mut [f64]) {
        let mut adjoints = vec![0.0; nodes.len()];
        for (root, span) in self.order_starts.windows(2).enumerate() {
            let order = &self.order[span[0]..span[1]];
            let gradient = &mut entries[self.entries(root)];
            let (operations, variables) = order.split_at(order.len() - gradient.len());
            adjoints[order[0] as usize] = 1.0;
            for &id in operations {
                let adjoint = std::mem::take(&mut adjoints[id as usize]);
                at.propagate(nodes, id as usize, adjoint, &mut adjoints);
            }
            for (entry, &id) in gradient.iter_mut().rev().zip(variables) {
                *entry = std::mem::take(&mut adjoints[id as usize]);
            }
        }
    }
}
