//! The optima of `(c + τd)ᵀx` for every `τ`: one solve, and from there a sweep to either side.

use warmfront_core::{Candidate, Scaled, SingletonRows, Verifier, WeightedSum};
use warmfront_linalg::vector::{dot_with_magnitude, larger};
use warmfront_model::{Constraints, Monitor, Objective, Progress, Status, Tolerance};

use crate::basis::BasisStatus;
use crate::certificate::{Farkas, Ray, WEAK_CERTIFICATE_TOLERANCE};
use crate::engine::Verdict;
use crate::weighted::{WeightedSimplex, combine};

/// A sum below this fraction of its terms is rounding noise.
const NOISE: f64 = 1e-12;

/// A vertex is verified at its breakpoints, where the least error in `τ` counts against it. So the
/// tolerance is never tighter than this.
const LEAST_TOLERANCE: f64 = 1e-7;

/// A point that is optimal for `τ = parameter`, in the user's units. Two in a row have the same
/// point or the same parameter. The far end of a ray has an infinite `rate`.
#[derive(Debug, Clone, Copy)]
pub(super) struct Optimum {
    pub parameter: f64,
    /// `cᵀx`.
    pub cost: f64,
    /// `dᵀx`.
    pub rate: f64,
}

pub(super) struct CostFamily<'a, 'b> {
    /// `c`, `d` and `-d`.
    objectives: [Objective; 3],
    feasible: &'a Constraints,
    scaled: Scaled,
    simplex: WeightedSimplex,
    verifier: Verifier,
    tolerance: f64,
    monitor: Monitor<'b>,
    most_pivots: usize,
    pieces: usize,
    /// The scaled `τ` from which the sweeps start.
    anchor: f64,
    values: Vec<f64>,
    multipliers: Vec<f64>,
    /// `x`, `y` and `z` in the user's units.
    candidate: [Vec<f64>; 3],
}

impl<'a, 'b> CostFamily<'a, 'b> {
    /// `c` and `d` have the same sense.
    pub(super) fn new(
        [c, d]: [Objective; 2],
        feasible: &'a Constraints,
        tolerance: Tolerance,
        monitor: Monitor<'b>,
        most_pivots: usize,
    ) -> Self {
        let sign = d.sense().sign();
        let opposite: Vec<_> = d.linear_term().iter().map(|d| -sign * d).collect();
        let objectives = [c, d, Objective::linear(opposite)];
        let mut scaled = Scaled::new(&objectives[..2], feasible, SingletonRows::Kept);
        scaled.drop_far_bounds();
        let (n, m) = (feasible.variable_count(), feasible.row_count());
        Self {
            objectives,
            feasible,
            simplex: WeightedSimplex::new(&scaled),
            scaled,
            verifier: Verifier::new(feasible),
            tolerance: larger(LEAST_TOLERANCE, tolerance.allowed(1.0)),
            monitor,
            most_pivots,
            pieces: 0,
            anchor: 0.0,
            values: vec![0.0; n + m],
            multipliers: vec![0.0; n + m],
            candidate: [n, m, n].map(|len| vec![0.0; len]),
        }
    }

    /// The verified optima by rising `τ`, and `Optimal` if they are complete.
    pub(super) fn trace(&mut self, basis: Option<&[BasisStatus]>) -> (Status, Vec<Optimum>) {
        if let Some(basis) = basis {
            self.simplex.load_basis(basis.iter().copied());
        }
        loop {
            let mut optima = Vec::new();
            let status = self.trace_within_bounds(&mut optima).err();
            let has_ray = optima.iter().any(|optimum| optimum.rate.is_infinite());
            let may_meet_far_bounds = match status {
                None => has_ray,
                Some(status) => matches!(status, Status::Unbounded | Status::Inaccurate),
            };
            if !(may_meet_far_bounds && self.scaled.restore_far_bounds(self.feasible)) {
                return (status.unwrap_or(Status::Optimal), optima);
            }
            self.simplex.load(&self.scaled);
        }
    }

    fn trace_within_bounds(&mut self, optima: &mut Vec<Optimum>) -> Result<(), Status> {
        self.find_anchor()?;
        let basis: Vec<_> = self.simplex.statuses().collect();
        let left = self.sweep(-1.0, optima);
        optima.reverse();
        if let Err(stop) = left
            && stop.is_stopped()
        {
            return left;
        }
        self.simplex.load_basis(basis.into_iter());
        left.and(self.sweep(1.0, optima))
    }

    /// Finds a `τ` with an optimum, as Gass and Saaty do. A ray rules out all `τ` to one side of the
    /// one for which it is level, so that one is tried next.
    fn find_anchor(&mut self) -> Result<(), Status> {
        if self.feasible.crossed_bounds().is_some() {
            return Err(Status::Infeasible);
        }
        let mut way = 0.0;
        self.anchor = 0.0;
        loop {
            let (entering, direction) = match self.solve_at_anchor(1.0) {
                Verdict::Optimal => return Ok(()),
                Verdict::Unbounded {
                    entering,
                    direction,
                } => (entering, direction),
                Verdict::Infeasible => {
                    let farkas = Farkas::new(&self.scaled, &self.simplex.workspace.engine);
                    let is_proven = farkas.error <= WEAK_CERTIFICATE_TOLERANCE;
                    return Err(if is_proven {
                        Status::Infeasible
                    } else {
                        Status::Inaccurate
                    });
                }
                verdict => return Err(verdict.status()),
            };
            let Ray(ray) = self.ray(0, entering, direction)?;
            let [cost, rate] = [0, 1].map(|k| {
                let [sum, terms] = dot_with_magnitude(&self.scaled.objectives[k].linear, &ray);
                unless_noise(sum, terms)
            });
            if rate == 0.0 || rate * way < 0.0 {
                return Err(Status::Unbounded);
            }
            way = rate.signum();
            let next = -cost / rate;
            if !next.is_finite() || way * (next - self.anchor) <= 0.0 {
                return Err(Status::Inaccurate);
            }
            self.anchor = next;
        }
    }

    /// Sets the engine's objectives to `c + τd` at the anchor and to `way · d`, and solves the first.
    fn solve_at_anchor(&mut self, way: f64) -> Verdict {
        let given = [0, 1].map(|k| &self.scaled.objectives[k].linear);
        for (costs, weights) in self
            .simplex
            .objectives
            .iter_mut()
            .zip([[1.0, self.anchor], [0.0, way]])
        {
            combine(&given, &weights, costs);
        }
        let mut pivots = 0;
        self.simplex.optimise(&[1.0, 0.0], &mut |_, _| {
            pivots += 1;
            let limit = (pivots > self.most_pivots).then_some(Status::IterationLimit);
            self.monitor.check(&Progress::at(self.pieces)).or(limit)
        })
    }

    /// The engine's ray, if its objective `k` falls along it without end.
    fn ray(&mut self, k: usize, entering: usize, direction: f64) -> Result<Ray, Status> {
        let (engine, costs) = (
            &mut self.simplex.workspace.engine,
            &self.simplex.objectives[k],
        );
        Ray::checked(&self.scaled, engine, costs, entering, direction).ok_or(Status::Inaccurate)
    }

    /// Adds the optima to one side of the anchor, nearest first. `way` is 1 or -1.
    fn sweep(&mut self, way: f64, optima: &mut Vec<Optimum>) -> Result<(), Status> {
        match self.solve_at_anchor(way) {
            Verdict::Optimal => {}
            Verdict::Stopped(status) => return Err(status),
            _ => return Err(Status::Inaccurate),
        }
        let (sweep, verdict) = self.simplex.sweep_to_verdict(1, &mut |engine, _| {
            let limit = (engine.stalled >= self.most_pivots).then_some(Status::IterationLimit);
            self.monitor.check(&Progress::at(self.pieces)).or(limit)
        });
        let outcome = match verdict {
            Verdict::Optimal => Ok(()),
            Verdict::Unbounded {
                entering,
                direction,
            } => self.ray(1, entering, direction).map(|_| ()),
            verdict => Err(verdict.status()),
        };

        let mut last: Option<Optimum> = None;
        let vertices = sweep.vertices().len();
        for vertex in 0..vertices + usize::from(outcome.is_ok()) {
            self.pieces += 1;
            self.monitor
                .check(&Progress::at(self.pieces))
                .map_or(Ok(()), Err)?;
            let (values, multipliers) = (&mut self.values, &mut self.multipliers);
            let weights = match verdict {
                _ if vertex < vertices => {
                    self.simplex
                        .move_to(&sweep, vertex, 1.0, values, multipliers)
                }
                Verdict::Optimal => self.simplex.move_to_end(&sweep, values, multipliers),
                _ => self.simplex.move_to_ray(&sweep, values, multipliers),
            };
            let weights = weights.ok_or(Status::Inaccurate)?;
            let mut parameter = self.parameter(way, weights);
            // A vertex that is optimal at both of its breakpoints is optimal between them.
            if let Some(last) = last {
                self.verify(way, weights)?;
                parameter = way * larger(way * parameter, way * last.parameter);
                optima.push(Optimum { parameter, ..last });
            }
            if vertex < vertices {
                self.simplex.workspace.engine.remove_noise(&mut self.values);
                self.scaled.unscale(&self.values, &mut self.candidate[0]);
                self.verify(way, weights)?;
                let [cost, rate] = [0, 1].map(|k| self.objective_value(k));
                last = Some(Optimum {
                    parameter,
                    cost,
                    rate,
                });
                optima.extend(last);
            } else if verdict != Verdict::Optimal {
                let rate = -way * self.objectives[1].sense().sign() * f64::INFINITY;
                optima.push(Optimum {
                    parameter,
                    cost: f64::NAN,
                    rate,
                });
            }
        }
        outcome
    }

    /// The user's `τ` for these weights of the engine's objectives.
    fn parameter(&self, way: f64, weights: [f64; 2]) -> f64 {
        let step = weights[1] / weights[0];
        let scaled = unless_noise(self.anchor + way * step, self.anchor.abs());
        scaled * (self.scaled.objectives[1].factor / self.scaled.objectives[0].factor)
    }

    /// Tries the multipliers as they are, and then without what looks like noise.
    fn verify(&mut self, way: f64, weights: [f64; 2]) -> Result<(), Status> {
        if self.is_optimal(way, weights) {
            return Ok(());
        }
        self.simplex
            .workspace
            .engine
            .remove_dual_noise(&mut self.multipliers);
        self.is_optimal(way, weights)
            .then_some(())
            .ok_or(Status::Inaccurate)
    }

    fn is_optimal(&mut self, way: f64, weights: [f64; 2]) -> bool {
        let [_, y, z] = &mut self.candidate;
        self.scaled
            .unscale_multipliers(&self.multipliers, 1.0, y, z);
        let [c, d] = [0, 1].map(|k| self.scaled.objectives[k].factor.abs());
        let along = |sign: f64| {
            weights[0] * larger(0.0, sign * self.anchor) + weights[1] * larger(0.0, sign * way)
        };
        let sum = WeightedSum {
            objectives: &self.objectives,
            weights: &[c * weights[0], d * along(1.0), d * along(-1.0)],
            feasible: self.feasible,
            range: None,
        };
        let [x, row_duals, bound_duals] = &self.candidate;
        let candidate = Candidate {
            x,
            row_duals,
            bound_duals,
        };
        let errors = self.verifier.errors(sum, candidate, self.tolerance);
        errors.largest() <= self.tolerance
    }

    /// The user's objective `k` at the present vertex. A value between its bounds may be off by a
    /// fraction of the typical one, so two bases of one vertex could disagree about a zero.
    fn objective_value(&self, k: usize) -> f64 {
        let (scaled, objective) = (&self.scaled, &self.scaled.objectives[k]);
        let (mut sum, mut size) = (0.0, 0.0);
        for (j, (c, &x)) in objective.linear.iter().zip(&self.values).enumerate() {
            let is_exact = [0.0, scaled.lower[j], scaled.upper[j]].contains(&x);
            let floor = if is_exact {
                0.0
            } else {
                scaled.typical_x.min(1.0)
            };
            (sum, size) = (sum + c * x, size + c.abs() * larger(x.abs(), floor));
        }
        unless_noise(sum, size) / objective.factor + 0.0
    }
}

fn unless_noise(sum: f64, terms: f64) -> f64 {
    if sum.abs() > NOISE * terms { sum } else { 0.0 }
}
