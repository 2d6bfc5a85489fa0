//! A recorded function with exact sparse derivatives.

use std::sync::OnceLock;

use super::curvature::Curvature;
use super::node::{Id, Node};
use super::sweep::{Linearisation, Sweeps, node_values};
use super::{Tape, Var};
use crate::{CallbackError, Function, ProblemError};

/// Shared subexpressions count once for each output that uses them; this many take 400 MB.
const MOST_SWEEP_STEPS: usize = 100_000_000;

/// A [`Function`] written once in Rust, with exact sparse first and second derivatives by automatic
/// differentiation. The closure runs once, to record the operations.
///
/// ```
/// use warmfront_model::{Formula, Function};
///
/// let rosenbrock = Formula::new(2, |x| 100.0 * (x[1] - x[0].powi(2)).powi(2) + (1.0 - x[0]).powi(2));
/// let mut gradient = [0.0; 2];
/// rosenbrock.jacobian(&[0.0, 1.0], &mut gradient)?;
/// assert_eq!(gradient, [-2.0, 200.0]);
/// # Ok::<(), warmfront_model::CallbackError>(())
/// ```
#[derive(Debug, Clone)]
pub struct Formula {
    variables: usize,
    nodes: Vec<Node>,
    outputs: Vec<Id>,
    sweeps: Sweeps,
    curvature: OnceLock<Option<Curvature>>,
}

impl Formula {
    /// Records a function with one output.
    pub fn new(variables: usize, write: impl for<'t> FnOnce(&[Var<'t>]) -> Var<'t>) -> Self {
        Self::vector(variables, |x| vec![write(x)])
    }

    /// Records a function with several outputs.
    pub fn vector(
        variables: usize,
        write: impl for<'t> FnOnce(&[Var<'t>]) -> Vec<Var<'t>>,
    ) -> Self {
        let tape = Tape::new(variables);
        let x: Vec<_> = (0..variables).map(|j| tape.variable(j)).collect();
        Self::compile(&tape, &write(&x), usize::MAX).expect("there is no limit to pass")
    }

    /// The function with these outputs. Fails if their gradients together take more than 10⁸ steps.
    pub fn from_tape(tape: &Tape, outputs: &[Var<'_>]) -> Result<Self, ProblemError> {
        Self::compile(tape, outputs, MOST_SWEEP_STEPS).ok_or(ProblemError::Unsupported {
            method: "automatic differentiation",
            feature: "gradients that take more than 100 million steps",
        })
    }

    fn compile(tape: &Tape, outputs: &[Var<'_>], most_steps: usize) -> Option<Self> {
        let mut outputs: Vec<Id> = outputs.iter().map(|output| output.id_on(tape)).collect();
        let nodes = prune(&tape.nodes.borrow(), &mut outputs);
        let sweeps = Sweeps::new(&nodes, &outputs, most_steps)?;
        Some(Self {
            variables: tape.variables,
            nodes,
            outputs,
            sweeps,
            curvature: OnceLock::new(),
        })
    }

    fn curvature(&self) -> Option<&Curvature> {
        self.curvature
            .get_or_init(|| Curvature::new(&self.nodes))
            .as_ref()
    }

    fn write_outputs(&self, node_values: &[f64], values: &mut [f64]) {
        for (value, &id) in values.iter_mut().zip(&self.outputs) {
            *value = node_values[id as usize];
        }
    }
}

/// Keeps the nodes that the outputs need, in their order, and renumbers the outputs.
fn prune(nodes: &[Node], outputs: &mut [Id]) -> Vec<Node> {
    let mut needed = vec![false; nodes.len()];
    outputs.iter().for_each(|&id| needed[id as usize] = true);
    for id in (0..nodes.len()).rev() {
        if needed[id] {
            nodes[id].renumbered(|argument| {
                needed[argument as usize] = true;
                argument
            });
        }
    }
    let mut kept = Vec::with_capacity(needed.iter().filter(|&&needed| needed).count());
    let mut new_ids = vec![0; nodes.len()];
    for id in (0..nodes.len()).filter(|&id| needed[id]) {
        new_ids[id] = kept.len() as Id;
        kept.push(nodes[id].renumbered(|argument| new_ids[argument as usize]));
    }
    outputs
        .iter_mut()
        .for_each(|id| *id = new_ids[*id as usize]);
    kept
}

impl Function for Formula {
    fn output_count(&self) -> usize {
        self.outputs.len()
    }

    fn variable_count(&self) -> Option<usize> {
        Some(self.variables)
    }

    fn values(&self, x: &[f64], values: &mut [f64]) -> Result<(), CallbackError> {
        self.write_outputs(&node_values(&self.nodes, x), values);
        Ok(())
    }

    fn is_smooth(&self) -> bool {
        self.nodes.iter().all(|node| node.is_smooth())
    }

    fn has_jacobian(&self) -> bool {
        true
    }

    fn jacobian_pattern(&self) -> Option<Vec<Vec<usize>>> {
        let row = |output| {
            self.sweeps
                .variables(output)
                .iter()
                .map(|&j| j as usize)
                .collect()
        };
        Some((0..self.outputs.len()).map(row).collect())
    }

    fn jacobian(&self, x: &[f64], entries: &mut [f64]) -> Result<(), CallbackError> {
        self.values_and_jacobian(x, &mut [], entries)
    }

    fn values_and_jacobian(
        &self,
        x: &[f64],
        values: &mut [f64],
        entries: &mut [f64],
    ) -> Result<(), CallbackError> {
        let at = Linearisation::at(&self.nodes, x);
        self.write_outputs(&at.values, values);
        self.sweeps.gradients(&self.nodes, &at, entries);
        Ok(())
    }

    /// False only if the Hessian would have millions of entries.
    fn has_hessian(&self) -> bool {
        self.curvature().is_some()
    }

    fn hessian_pattern(&self) -> Option<Vec<(usize, usize)>> {
        self.curvature().map(|curvature| curvature.pattern.clone())
    }

    fn hessian(
        &self,
        x: &[f64],
        weights: &[f64],
        entries: &mut [f64],
    ) -> Result<(), CallbackError> {
        let curvature = self.curvature().ok_or("the Hessian is too dense")?;
        let mut adjoints = vec![0.0; self.nodes.len()];
        for (&id, weight) in self.outputs.iter().zip(weights) {
            adjoints[id as usize] += weight;
        }
        entries.fill(0.0);
        curvature.add_hessian(&self.nodes, x, adjoints, entries);
        Ok(())
    }
}
