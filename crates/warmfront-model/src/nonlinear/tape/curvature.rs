//! Exact sparse Hessians. Each curved operation `v(a, b)` adds its adjoint times `v_aa ∇a∇aᵀ`,
//! `v_ab (∇a∇bᵀ + ∇b∇aᵀ)` and `v_bb ∇b∇bᵀ`.

use std::collections::HashMap;

use super::node::{Id, Node};
use super::sweep::{Linearisation, Sweeps};

/// Past this many steps or products, the plan would take more than 200 MB.
const MOST_STEPS: usize = 25_000_000;
/// Past this many entries a Hessian is too dense to be worth factoring.
const MOST_ENTRIES: usize = 5_000_000;

/// One second derivative of one operation.
#[derive(Debug, Clone, Copy)]
struct Term {
    node: Id,
    /// 0, 1 and 2 stand for `aa`, `ab` and `bb`.
    which: u8,
    /// The two arguments, as roots of the sweeps.
    roots: [u32; 2],
}

impl Term {
    /// Visits each product of two gradient entries: their variables, places and multiplicity.
    fn each_product(&self, sweeps: &Sweeps, mut visit: impl FnMut([u32; 2], [usize; 2], f64)) {
        let [a, b] = self.roots.map(|root| root as usize);
        let mixed = self.which == 1;
        for (p, &i) in sweeps.entries(a).zip(sweeps.variables(a)) {
            let partners = sweeps.entries(b).zip(sweeps.variables(b));
            for (q, &j) in partners.take_while(|(_, j)| mixed || **j <= i) {
                visit([i, j], [p, q], if mixed && i == j { 2.0 } else { 1.0 });
            }
        }
    }
}

#[derive(Debug, Clone)]
pub(super) struct Curvature {
    sweeps: Sweeps,
    terms: Vec<Term>,
    /// The Hessian's entry for each product of each term.
    places: Vec<u32>,
    pub pattern: Vec<(usize, usize)>,
}

impl Curvature {
    /// `None` if the Hessian is too costly.
    pub(super) fn new(nodes: &[Node]) -> Option<Self> {
        let (terms, roots) = curved_terms(nodes);
        let sweeps = Sweeps::new(nodes, &roots, MOST_STEPS)?;
        let size = |root: u32| sweeps.entries(root as usize).len();
        let products: usize = terms
            .iter()
            .map(|term| size(term.roots[0]) * size(term.roots[1]))
            .sum();
        if products > MOST_STEPS {
            return None;
        }
        let (mut known, mut pattern, mut places) = (HashMap::new(), Vec::new(), Vec::new());
        for term in &terms {
            term.each_product(&sweeps, |[i, j], _, _| {
                if pattern.len() <= MOST_ENTRIES {
                    places.push(*known.entry([i.max(j), i.min(j)]).or_insert_with(|| {
                        pattern.push((i.max(j) as usize, i.min(j) as usize));
                        (pattern.len() - 1) as u32
                    }));
                }
            });
        }
        (pattern.len() <= MOST_ENTRIES).then_some(Self {
            sweeps,
            terms,
            places,
            pattern,
        })
    }

    /// Adds the Hessian of the nodes' sum, each weighted by its entry of `adjoints`.
    pub(super) fn add_hessian(
        &self,
        nodes: &[Node],
        x: &[f64],
        mut adjoints: Vec<f64>,
        entries: &mut [f64],
    ) {
        let at = Linearisation::at(nodes, x);
        for id in (0..nodes.len()).rev() {
            at.propagate(nodes, id, adjoints[id], &mut adjoints);
        }
        let mut gradients = vec![0.0; self.sweeps.entry_count()];
        self.sweeps.gradients(nodes, &at, &mut gradients);
        let mut next = 0;
        for term in &self.terms {
            let id = term.node as usize;
            let curvatures = nodes[id].curvatures(at.values[id], |id| at.values[id as usize]);
            let weight = adjoints[id] * curvatures[usize::from(term.which)];
            term.each_product(&self.sweeps, |_, [p, q], multiplicity| {
                let product = multiplicity * gradients[p] * gradients[q];
                if adjoints[id] != 0.0 && product != 0.0 {
                    entries[self.places[next] as usize] += weight * product;
                }
                next += 1;
            });
        }
    }
}

/// The terms, and the nodes whose gradients they need.
fn curved_terms(nodes: &[Node]) -> (Vec<Term>, Vec<Id>) {
    let (mut terms, mut roots) = (Vec::new(), Vec::new());
    let mut root_of = vec![None; nodes.len()];
    for (node, operation) in (0..).zip(nodes) {
        for (which, pair) in (0..).zip(operation.curved_pairs()) {
            let Some(pair) =
                pair.filter(|pair| pair.iter().all(|&id| !nodes[id as usize].is_constant()))
            else {
                continue;
            };
            let roots = pair.map(|id| {
                *root_of[id as usize].get_or_insert_with(|| {
                    roots.push(id);
                    (roots.len() - 1) as u32
                })
            });
            terms.push(Term { node, which, roots });
        }
    }
    (terms, roots)
}
