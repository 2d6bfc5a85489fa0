//! The interior-point method, for what the faces cannot settle and for proofs that there is no
//! solution. It works on the user's own problem.

use warmfront_model::{
    Flow, ProblemError, Progress, Qp, Solution, Solve, Solver, Start, Status, Tolerance,
};
use warmfront_qp::{InteriorIterate, InteriorPoint, InteriorPointSettings};

use super::interface::{Engine, Failure};
use crate::problem::Problem;
use crate::run::{Halt, Run};
use crate::state::{Accuracy, State};

/// A front's range can be a small part of the objective's size, so this is tighter than usual.
const TOLERANCE: Tolerance = Tolerance::relative(1e-9);
/// A solve that stalls short of [`TOLERANCE`] still counts as converged if it reaches this.
const ACCEPTED: Tolerance = Tolerance::relative(1e-8);

/// Where the interior-point method begins.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Role {
    /// At the nearest solution, as the last resort. That is rare, so a large solver is not kept.
    Fallback,
    /// Always cold.
    Cold,
    /// Always cold, and keeping the iterate at this place from the end for a warm point.
    Restart { warm_iterate: usize },
}

#[derive(Debug)]
pub(crate) struct Interior {
    role: Role,
    solver: Option<Box<InteriorPoint>>,
}

impl Clone for Interior {
    /// Nothing carries over from one solve to the next, so a copy need not take the solver's memory.
    fn clone(&self) -> Self {
        Self::new(self.role)
    }
}

impl Interior {
    pub(crate) fn new(role: Role) -> Self {
        Self { role, solver: None }
    }

    pub(super) fn warm_iterate(&self) -> Option<InteriorIterate> {
        let Role::Restart { warm_iterate } = self.role else {
            return None;
        };
        self.solver.as_ref()?.iterate_from_the_end(warm_iterate)
    }

    pub(super) fn prepare(
        &mut self,
        problem: &Problem,
        weights: &[f64],
    ) -> Result<&mut InteriorPoint, Halt> {
        let sum = problem.weighted(weights).map_err(|_| Status::Failed)?;
        let solver = match self.solver.take() {
            Some(mut solver) => solver.update(&sum).map(|()| solver),
            None => {
                let mut settings = InteriorPointSettings::default();
                settings.tolerance = TOLERANCE;
                if let Role::Restart { warm_iterate } = self.role {
                    (settings.keep_iterates, settings.kept_iterates) = (true, warm_iterate);
                }
                InteriorPoint::with_settings(&sum, settings).map(Box::new)
            }
        };
        Ok(self.solver.insert(solver.map_err(|_| Status::Failed)?))
    }
}

impl Engine for Interior {
    fn solve(
        &mut self,
        problem: &Problem,
        state: &mut State,
        near: Option<&State>,
        run: &mut Run,
    ) -> Result<Accuracy, Failure> {
        let start =
            near.filter(|near| self.role == Role::Fallback && near.weights != state.weights);
        let solver = self.prepare(problem, &state.weights)?;
        solver.start_cold();
        if start.is_some_and(|near| start_near(solver, problem, near, &state.weights).is_ok()) {
            run.statistics.warm_starts += 1;
        } else {
            run.statistics.cold_starts += 1;
            run.work.restarts += 1;
        }
        let outcome = finish(solver, problem, state, run);
        self.solver
            .take_if(|_| self.role == Role::Fallback && problem.is_worth_threads());
        outcome?;
        Ok(Accuracy::Approximate)
    }

    fn load(&mut self, _: &Problem) {}

    fn reset(&mut self) {}

    fn boxed(&self) -> Box<dyn Engine> {
        Box::new(self.clone())
    }
}

/// Starts from a solution for other weights, with its multipliers brought to the size of these.
fn start_near(
    solver: &mut InteriorPoint,
    problem: &Problem,
    near: &State,
    weights: &[f64],
) -> Result<(), ProblemError> {
    let feasible = problem.given.constraints();
    let [mut x, mut y, mut z] =
        [problem.variables, feasible.row_count(), problem.variables].map(|len| vec![0.0; len]);
    problem.unscale(&near.primal, &mut x);
    let factor = problem.sum_size(&near.weights) / problem.sum_size(weights);
    problem.unscale_multipliers(&near.dual, factor, &mut y, &mut z);
    solver.start_from(Start::at(&x).with_duals(&y, &z))
}

/// Runs a prepared solver under the call's limits, and reads its solution into `state`. Tells
/// whether it converged.
pub(super) fn finish(
    solver: &mut InteriorPoint,
    problem: &Problem,
    state: &mut State,
    run: &mut Run,
) -> Result<bool, Halt> {
    let (sum, mut halted) = (solver.problem().clone(), Ok(()));
    let solution = solver.solve_in_place(&mut |progress: &Progress| {
        halted = run.check(progress.iteration);
        if halted.is_ok() {
            Flow::Continue
        } else {
            Flow::Stop
        }
    });
    run.work.iterations += solution.work.iterations;
    run.work.factorizations += solution.work.factorizations;
    run.statistics.interior_point_iterations += solution.work.iterations;
    halted?;
    let [x, y, z] = vectors(solution);
    let has_converged = match solution.status {
        Status::Optimal => true,
        Status::Inaccurate | Status::IterationLimit => sum.residuals(x, y, z).meet(ACCEPTED),
        status => {
            return Err(Halt {
                status,
                certificate: solution.certificate.clone().map(Box::new),
            });
        }
    };
    read(solution, &sum, problem, state);
    Ok(has_converged)
}

fn vectors(solution: &Solution) -> [&[f64]; 3] {
    [&solution.x, &solution.row_duals, &solution.bound_duals]
        .map(|v| v.as_slice().unwrap_or_default())
}

fn read(solution: &Solution, sum: &Qp, problem: &Problem, state: &mut State) {
    let (n, [x, y, z]) = (problem.variables, vectors(solution));
    for j in 0..n {
        (state.primal[j], state.dual[j]) = (x[j] / problem.unit[j], z[j] * problem.unit[j]);
    }
    for (row, &y) in sum.constraints().matrix().outer_iterator().zip(y) {
        if let (&[j], &[entry]) = (row.indices(), row.data()) {
            state.dual[j] += entry * y * problem.unit[j];
        }
    }
    for (row, &origin) in problem.row_origin().iter().enumerate() {
        state.dual[n + row] = y[origin] * problem.unit[n + row];
    }
    state.evaluate(problem);
    state.identify_face(problem);
}
