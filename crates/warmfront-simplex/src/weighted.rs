//! Weighted sums of linear objectives over a scaled problem, for the tracer of fronts.

use std::sync::Arc;

use warmfront_core::Scaled;
use warmfront_model::{Status, Work};

use crate::basis::BasisStatus;
use crate::engine::{CostSweep, Edge, Goal, Verdict, Watch};
use crate::settings::{SimplexMethod, SimplexSettings};
use crate::workspace::Workspace;

/// A weighted cost below this fraction of its terms has cancelled. The engine would scale up what
/// is left, if that happens to all of them.
const CANCELLATION: f64 = 1e-13;

/// Minimises `Σ wₖcₖᵀx` for one set of weights after another.
///
/// Everything is in the units of the [`Scaled`] problem, whose Hessians are ignored. Quantities
/// are the variables and then the rows, and multipliers satisfy `Σ wₖcₖ = Aᵀy + z`. Nothing is
/// verified against the user's numbers. A `watch` is asked before each pivot, and may stop the run.
#[derive(Debug, Clone)]
pub struct WeightedSimplex {
    pub(crate) workspace: Workspace,
    pub(crate) objectives: Vec<Vec<f64>>,
    weights: Vec<f64>,
    /// Whether the engine holds the optimal solution for `weights`.
    solved: bool,
    basis: Vec<BasisStatus>,
    scratch: Vec<f64>,
    edge: SolvedEdge,
}

/// The edge of the last `move_to`. A front with few vertices has many points on each.
#[derive(Debug, Clone, Default)]
struct SolvedEdge {
    /// The sweep's first basis and the vertex, while the engine stays where that call left it.
    name: Option<(Arc<[BasisStatus]>, usize)>,
    ends: [Vec<f64>; 2],
    multipliers: Vec<f64>,
}

impl WeightedSimplex {
    /// Copies the problem, and solves nothing yet.
    pub fn new(scaled: &Scaled) -> Self {
        Self {
            workspace: Workspace::new(scaled, &SimplexSettings::default()),
            objectives: scaled.objectives.iter().map(|f| f.linear.clone()).collect(),
            weights: vec![0.0; scaled.objectives.len()],
            solved: false,
            basis: Vec::new(),
            edge: SolvedEdge::default(),
            scratch: vec![0.0; scaled.size()],
        }
    }

    /// Takes new numbers in the same pattern. The basis stays, and with the same matrix its factors.
    pub fn load(&mut self, scaled: &Scaled) {
        self.workspace.load(scaled);
        for (costs, objective) in self.objectives.iter_mut().zip(&scaled.objectives) {
            costs.clone_from(&objective.linear);
        }
        self.solved = false;
    }

    /// The work since the last call, without its time.
    pub fn take_work(&mut self) -> Work {
        std::mem::take(&mut self.workspace.engine.work)
    }

    /// Minimises the sum with these weights, from the current basis if there is one.
    pub fn solve(&mut self, weights: &[f64], watch: &mut dyn FnMut() -> Option<Status>) -> Status {
        self.optimise(weights, &mut |_, _| watch()).status()
    }

    /// The current basis.
    pub fn statuses(&self) -> impl Iterator<Item = BasisStatus> {
        self.workspace.engine.statuses()
    }

    /// Replaces the basis. The factors stay if the same quantities are basic.
    pub fn load_basis(&mut self, statuses: impl Iterator<Item = BasisStatus>) {
        self.workspace.load_basis(statuses);
        self.solved = false;
    }

    /// The solution of the current basis for the last weights. Multipliers that have the wrong sign
    /// or are rounding noise are zero.
    pub fn write_solution(&mut self, values: &mut [f64], multipliers: &mut [f64]) {
        self.evaluate();
        self.workspace.engine.write_values(values);
        self.workspace.engine.write_multipliers(multipliers);
        self.workspace.engine.remove_dual_noise(multipliers);
    }

    /// The derivative of the multipliers along a direction of the weights, for the current basis.
    pub fn multiplier_rates(&mut self, direction: &[f64], out: &mut [f64]) {
        self.evaluate();
        let costs = &mut self.scratch[..self.workspace.lp.costs.len()];
        combine(&self.objectives, direction, costs);
        self.workspace.engine.write_multipliers_for(costs, out);
    }

    /// Follows the front of two objectives from the weights of the last solve to the lexicographic
    /// optimum of objective `target`, and ends at that basis. If there is none, it ends where
    /// the [ray](CostSweep::ray_weights) begins.
    pub fn sweep(
        &mut self,
        target: usize,
        watch: &mut dyn FnMut() -> Option<Status>,
    ) -> Result<CostSweep, Status> {
        let weights = [self.weights[0], self.weights[1]];
        if !self.solved {
            let status = self.solve(&weights, watch);
            if status != Status::Optimal {
                return Err(status);
            }
        }
        match self.sweep_to_verdict(target, &mut |_, _| watch()) {
            (sweep, Verdict::Optimal) => Ok(sweep),
            (sweep, Verdict::Unbounded { .. }) if sweep.ray.is_some() => Ok(sweep),
            (_, verdict) => Err(verdict.status()),
        }
    }

    /// As `sweep` from a solved problem, but with the vertices found so far whatever the verdict.
    pub(crate) fn sweep_to_verdict(
        &mut self,
        target: usize,
        watch: &mut Watch<'_>,
    ) -> (CostSweep, Verdict) {
        let costs = [&self.objectives[0][..], &self.objectives[1]];
        let outcome =
            self.workspace
                .engine
                .sweep(costs, [self.weights[0], self.weights[1]], target, watch);
        self.set_weights(&alone(target));
        outcome
    }

    /// Writes the point at `fraction` of the edge that leads to `vertex`, and multipliers that
    /// prove it optimal for the weights that are returned. Vertex 0 is the start. Both may have
    /// rounding noise where zeros belong.
    pub fn move_to(
        &mut self,
        sweep: &CostSweep,
        vertex: usize,
        fraction: f64,
        values: &mut [f64],
        multipliers: &mut [f64],
    ) -> Option<[f64; 2]> {
        let is_known = |(start, at): &(_, usize)| Arc::ptr_eq(start, &sweep.start) && *at == vertex;
        if !(self.solved && self.edge.name.as_ref().is_some_and(is_known)) {
            self.edge = self.solve_edge(sweep, vertex)?;
        }
        let [from, to] = &self.edge.ends;
        for ((value, from), to) in values.iter_mut().zip(from).zip(to) {
            *value = if fraction < 1.0 {
                from + fraction * (to - from)
            } else {
                *to
            };
        }
        multipliers.copy_from_slice(&self.edge.multipliers);
        Some([self.weights[0], self.weights[1]])
    }

    fn solve_edge(&mut self, sweep: &CostSweep, vertex: usize) -> Option<SolvedEdge> {
        let arrival = sweep.arrivals.get(vertex)?;
        let mut edge = std::mem::take(&mut self.edge);
        let [from, to] = &mut edge.ends;
        for vector in [&mut *from, to, &mut edge.multipliers] {
            vector.resize(self.scratch.len(), 0.0);
        }
        self.set_weights(&sweep.vertices()[vertex].weights);
        self.load_vertex(sweep, arrival.positions[1])?;
        self.workspace.engine.write_values(to);
        if arrival.positions[0] != arrival.positions[1] {
            self.load_vertex(sweep, arrival.positions[0])?;
        }
        self.workspace.engine.write_values(from);
        self.write_proof(arrival.edge, &mut edge.multipliers)?;
        edge.name = Some((sweep.start.clone(), vertex));
        Some(edge)
    }

    /// Writes multipliers for a basis of the log, and for `edge` if that leaves it. Returns their weights.
    fn write_proof(&mut self, edge: Option<Edge>, multipliers: &mut [f64]) -> Option<[f64; 2]> {
        let mut weights = [self.weights[0], self.weights[1]];
        self.workspace.engine.evaluate_duals();
        if let Some(edge) = edge {
            // A Newton step on the weights takes the sweep's drift out of the edge's reduced cost.
            let [first, second] = edge.reduced_costs;
            let step = self.workspace.engine.dual(edge.entering) / (second - first);
            if self.workspace.engine.has_dual(edge.entering)
                && (-weights[0]..=weights[1]).contains(&step)
            {
                weights = [weights[0] + step, weights[1] - step];
                self.set_weights(&weights);
                self.workspace.engine.evaluate_duals();
            }
        }
        // This may pivot along the edge, which does no harm: optimal multipliers fit every optimum.
        self.clean_up()?;
        self.workspace.engine.write_multipliers(multipliers);
        if let Some(edge) = edge {
            multipliers[edge.entering] = 0.0;
        }
        Some(weights)
    }

    /// Writes the last vertex, and multipliers that prove it optimal for the target alone.
    pub fn move_to_end(
        &mut self,
        sweep: &CostSweep,
        values: &mut [f64],
        multipliers: &mut [f64],
    ) -> Option<[f64; 2]> {
        self.set_weights(&alone(sweep.target));
        self.load_vertex(sweep, sweep.end())?;
        self.workspace.engine.write_values(values);
        self.write_proof(None, multipliers)
    }

    /// Writes the last vertex of a sweep that ended in a ray, and multipliers for which that is level.
    pub(crate) fn move_to_ray(
        &mut self,
        sweep: &CostSweep,
        values: &mut [f64],
        multipliers: &mut [f64],
    ) -> Option<[f64; 2]> {
        let (weights, edge) = sweep.ray?;
        self.set_weights(&weights);
        self.load_vertex(sweep, sweep.end())?;
        self.workspace.engine.write_values(values);
        self.write_proof(Some(edge), multipliers)
    }

    fn set_weights(&mut self, weights: &[f64]) {
        self.weights.copy_from_slice(weights);
        combine(&self.objectives, weights, &mut self.workspace.lp.costs);
        self.workspace.engine.load_costs(&self.workspace.lp.costs);
        (self.solved, self.edge.name) = (false, None);
    }

    /// Goes to a basis of the log, and computes values that are feasible up to rounding.
    fn load_vertex(&mut self, sweep: &CostSweep, position: usize) -> Option<()> {
        sweep.write_basis(position, &mut self.basis);
        self.workspace.load_basis(self.basis.iter().copied());
        self.solved = false;
        if self.workspace.engine.evaluate_vertex() {
            return Some(());
        }
        // A reduced cost that rounding has given the wrong sign would lead along the edge.
        self.workspace.engine.shift_to_dual_feasibility();
        let outcome = self.clean_up();
        self.workspace.engine.load_costs(&self.workspace.lp.costs);
        self.solved = false;
        outcome
    }

    fn evaluate(&mut self) {
        if !self.solved {
            self.workspace.engine.evaluate_afresh();
        }
    }

    /// Makes an evaluated basis, which is optimal up to the sweep's tolerances, optimal up to rounding.
    fn clean_up(&mut self) -> Option<()> {
        let last = self.workspace.engine.work.iterations + self.workspace.lp.lower.len();
        let watch: &mut Watch<'_> =
            &mut |engine, _| (engine.work.iterations > last).then_some(Status::IterationLimit);
        self.solved = (self.workspace.engine.is_optimal(Goal::FINE)
            || self.workspace.engine.reoptimise(watch) == Verdict::Optimal)
            && self.workspace.engine.polish(watch).is_none();
        self.solved.then_some(())
    }

    pub(crate) fn optimise(&mut self, weights: &[f64], watch: &mut Watch<'_>) -> Verdict {
        self.set_weights(weights);
        let workspace = &mut self.workspace;
        let mut bounds = workspace.lp.lower.iter().zip(&workspace.lp.upper);
        if bounds.any(|(lower, upper)| lower > upper || *lower == f64::INFINITY) {
            return Verdict::Infeasible;
        }
        if let Some(status) = workspace.start_from_presolved(SimplexMethod::Dual, watch) {
            return Verdict::Stopped(status);
        }
        let verdict = match workspace.optimise(SimplexMethod::Automatic, Goal::FINE, watch) {
            // The violation may be rounding error, which the primal method can spread over the rows.
            Verdict::Infeasible | Verdict::Stuck => {
                workspace.optimise(SimplexMethod::Primal, Goal::ROUGH, watch)
            }
            verdict => verdict,
        };
        self.solved = verdict == Verdict::Optimal;
        verdict
    }
}

/// The weights of one of two objectives alone.
fn alone(target: usize) -> [f64; 2] {
    [0, 1].map(|k| f64::from(k == target))
}

/// Writes the weighted sum of the objectives.
pub(crate) fn combine(objectives: &[impl AsRef<[f64]>], weights: &[f64], costs: &mut [f64]) {
    costs.fill(0.0);
    for (objective, &weight) in objectives.iter().zip(weights) {
        for (sum, cost) in costs.iter_mut().zip(objective.as_ref()) {
            let term = weight * cost;
            let is_left = (*sum + term).abs() > CANCELLATION * term.abs();
            *sum = if is_left { *sum + term } else { 0.0 };
        }
    }
}
