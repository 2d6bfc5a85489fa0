//! The directions in which a weighted sum can fall for ever.
//!
//! With positive weights, those are the directions that no constraint blocks and along which no
//! objective curves. They form a polyhedral cone, so the simplex method finds them exactly, where
//! the interior-point method's certificate has only a few digits.

use warmfront_core::{Hessian, Scaled, ScaledObjective};
use warmfront_linalg::vector::{add_multiple, dot, dot_with_magnitude, largest};
use warmfront_model::{Certificate, Status};
use warmfront_simplex::WeightedSimplex;

use super::chain::Oracle;
use crate::run::{Halt, Run};
use crate::state::{Side, Source, State};

/// A slope below this fraction of its terms has cancelled.
const LEVEL: f64 = 1e-11;

/// A direction without an end, in the scaled problem.
#[derive(Debug, Clone)]
pub(crate) struct Ray {
    /// The change of each quantity.
    step: Vec<f64>,
    /// The change of each objective.
    pub slopes: Vec<f64>,
}

/// The cone, cut off by the unit box.
pub(crate) struct Recession {
    solver: WeightedSimplex,
    cone: Scaled,
    quantities: usize,
}

impl Recession {
    /// The direction in which the sum with these weights falls fastest, if it falls in any.
    pub(crate) fn steepest(&mut self, weights: &[f64], run: &mut Run) -> Result<Option<Ray>, Halt> {
        let mut watch = || run.check(0).err().map(|halt| halt.status);
        let status = self.solver.solve(weights, &mut watch);
        run.work += self.solver.take_work();
        match status {
            Status::Optimal => {}
            _ if run.was_stopped() => return Err(status.into()),
            _ => return Err(Status::Failed.into()),
        }
        let [mut step, mut multipliers] = [(); 2].map(|()| vec![0.0; self.cone.size()]);
        self.solver.write_solution(&mut step, &mut multipliers);
        step.truncate(self.quantities);
        for rate in step.iter_mut().filter(|rate| rate.abs() <= LEVEL) {
            *rate = 0.0;
        }
        let x = &step[..self.cone.variables];
        let (slopes, terms): (Vec<_>, Vec<_>) = (self.cone.objectives.iter())
            .map(|objective| dot_with_magnitude(&objective.linear, x))
            .map(|[slope, terms]| (slope * f64::from(slope.abs() > LEVEL * terms), terms))
            .unzip();
        // A true direction reaches the box. A shorter one lives on the simplex method's tolerance.
        let falls = largest(x) > 0.5 && dot(weights, &slopes) < -LEVEL * dot(weights, &terms);
        Ok(falls.then_some(Ray { step, slopes }))
    }
}

impl Oracle {
    pub(crate) fn recession(&self) -> Recession {
        let mut problem = self.problem().clone();
        while problem.far.any_dropped() {
            problem.restore_far_bounds();
        }
        let mut rows = problem.rows.clone();
        for k in problem.quadratic_objectives() {
            let hessian = problem.objectives[k].hessian.rows();
            for j in 0..problem.variables {
                let size = largest(&hessian.values()[hessian.span(j)]);
                if size > 0.0 {
                    let entries = hessian.row(j).filter(|entry| entry.1 != 0.0);
                    rows.push(entries.map(|(column, entry)| (column, entry / size)));
                }
            }
        }
        let bounds = [(&problem.lower, -1.0), (&problem.upper, 1.0)].map(|(bounds, unit)| {
            let side = |i: usize| match bounds.get(i) {
                Some(bound) if bound.is_infinite() && i < problem.variables => unit,
                Some(&bound) if bound.is_infinite() => bound,
                _ => 0.0,
            };
            (0..problem.variables + rows.len()).map(side).collect()
        });
        let slopes = (problem.objectives.iter())
            .map(|f| ScaledObjective::new(Hessian::default(), f.linear.clone(), 1.0));
        let cone = Scaled::from_parts(slopes.collect(), rows, bounds, 1.0);
        Recession {
            solver: WeightedSimplex::new(&cone),
            cone,
            quantities: problem.size(),
        }
    }

    /// Moves a solution along a ray that is level for its weights. Its multipliers still prove it.
    pub(crate) fn follow(&self, state: &mut State, ray: &Ray, length: f64) {
        add_multiple(&mut state.primal, length, &ray.step);
        for (i, &rate) in ray.step.iter().enumerate() {
            if rate != 0.0 && state.sides[i] != Side::Pinned {
                state.release(i);
            }
        }
        state.source = Source::Guess;
        state.evaluate(self.problem());
    }

    /// The verdict that a ray proves.
    pub(crate) fn unbounded_along(&self, ray: &Ray) -> Halt {
        let problem = self.problem();
        let rates = ray.step[..problem.variables].iter().zip(&problem.unit);
        let direction = rates.map(|(rate, unit)| rate * unit).collect();
        Halt {
            status: Status::Unbounded,
            certificate: Some(Box::new(Certificate::Ray(direction))),
        }
    }
}
