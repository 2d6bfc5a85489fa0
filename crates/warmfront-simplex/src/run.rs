//! One solve: presolve, the pivots, and the check of the verdict against the user's problem.

use std::time::Instant;

use warmfront_core::Candidate;
use warmfront_model::{
    Flow, Monitor, Observer, ProblemError, Progress, Silent, Solution, Solve, SolveError, Start,
    Status, Work,
};

use crate::basis::Basis;
use crate::certificate::{CERTIFICATE_TOLERANCE, Farkas, Ray, WEAK_CERTIFICATE_TOLERANCE};
use crate::engine::{Goal, Verdict, Watch};
use crate::settings::SimplexMethod;
use crate::solver::Simplex;
use crate::tableau::Pivot;

/// A verdict that fails its check is attempted this often, with adjusted tolerances.
const ATTEMPTS: usize = 5;

/// Tolerances change by this factor from one attempt to the next.
const ADJUSTMENT: f64 = 20.0;

/// What becomes of numbers that are tiny beside the others.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Noise {
    Removed,
    Kept,
}

impl Solve for Simplex {
    /// Reports the iteration, and after phase 1 the objective, before each pivot.
    fn solve_observed(&mut self, observer: &mut dyn Observer) -> Result<Solution, SolveError> {
        let mut monitor = self.begin(observer);
        let (factor, constant) = (
            self.scaled.objectives[0].factor,
            self.problem.objective().constant(),
        );
        Ok(self.run(self.settings.presolve, &mut |engine, step| {
            let mut progress = Progress::at(engine.work.iterations);
            progress.objective =
                (!step.in_phase_one).then(|| engine.running_objective() / factor + constant);
            monitor.check(&progress)
        }))
    }

    /// Starts from the basis that the point suggests, without presolve. From an interior-point
    /// solution, this is a crossover to a vertex.
    fn start_from(&mut self, start: Start<'_>) -> Result<(), ProblemError> {
        let feasible = self.problem.constraints();
        start.check(feasible.variable_count(), feasible.row_count())?;
        self.start_from_basis(&Basis::near(&self.problem, start))
    }
}

impl Simplex {
    /// Solves the problem without presolve, and shows each pivot before it is made.
    ///
    /// ```
    /// use warmfront_simplex::prelude::*;
    /// use warmfront_simplex::Member;
    ///
    /// let feasible = Constraints::new(1).at_most([2.0], 8.0).bounds(0.0, f64::INFINITY);
    /// let problem = Qp::new(Objective::linear([-1.0]), feasible)?;
    /// let mut entered = Vec::new();
    /// Simplex::new(&problem)?.solve_by_pivots(&mut |pivot| {
    ///     println!("{}", pivot.tableau());
    ///     entered.push(pivot.entering);
    ///     Flow::Continue
    /// })?;
    /// assert_eq!(entered, [Member::Variable(0)]);
    /// # Ok::<(), SolveError>(())
    /// ```
    pub fn solve_by_pivots(
        &mut self,
        observer: &mut dyn FnMut(&Pivot<'_>) -> Flow,
    ) -> Result<Solution, SolveError> {
        let mut silent = Silent;
        let mut monitor = self.begin(&mut silent);
        let (problem, scaled) = (self.problem.clone(), self.scaled.clone());
        Ok(self.run(false, &mut |engine, step| {
            monitor
                .check(&Progress::at(engine.work.iterations))
                .or_else(|| {
                    let flow = observer(&Pivot::new(&problem, &scaled, engine, step));
                    (flow == Flow::Stop).then_some(Status::Interrupted)
                })
        }))
    }

    /// Starts the clock, and scales what has changed.
    fn begin<'a>(&mut self, observer: &'a mut dyn Observer) -> Monitor<'a> {
        let monitor = Monitor::start(self.settings.limits, self.iteration_cap(), observer);
        self.refresh();
        self.preparation += monitor.elapsed();
        monitor
    }

    fn run(&mut self, may_presolve: bool, watch: &mut Watch<'_>) -> Solution {
        let started = Instant::now();
        let mut solution = Solution::blank(self.scaled.variables, self.scaled.rows.len());
        self.workspace.engine.work = Work::default();
        solution.certificate = self.problem.constraints().crossed_bounds();
        solution.status = if solution.certificate.is_some() {
            Status::Infeasible
        } else if may_presolve
            && let Some(status) = self
                .workspace
                .start_from_presolved(self.settings.method, watch)
        {
            self.workspace.engine.evaluate_afresh();
            self.write_point(&mut solution, Noise::Removed);
            status
        } else {
            self.pivot_with_restart(&mut solution, watch)
        };
        solution.objective = self.problem.objective().value(&solution.x);
        solution.violation = self.problem.constraints().violation(&solution.x);
        solution.work = self.workspace.engine.work;
        solution.work.time = std::mem::take(&mut self.preparation) + started.elapsed();
        self.optimal = solution.status == Status::Optimal;
        solution
    }

    /// A start from presolve or from the user can be too ill-conditioned to get away from. The
    /// basis of logicals never is, and a rougher goal spares the tiny pivots that led astray.
    fn pivot_with_restart(&mut self, solution: &mut Solution, watch: &mut Watch<'_>) -> Status {
        let mut status = self.pivot_until_verified(Goal::FINE, solution, watch);
        if status == Status::Inaccurate {
            self.restart();
            status = self.pivot_until_verified(Goal::ROUGH, solution, watch);
        }
        let usable = solution.x.iter().all(|x| x.is_finite());
        if status == Status::Inaccurate && !usable {
            Status::Failed
        } else {
            status
        }
    }

    /// The engine judges by scaled numbers. Its verdict counts once it has been verified.
    fn pivot_until_verified(
        &mut self,
        mut goal: Goal,
        solution: &mut Solution,
        watch: &mut Watch<'_>,
    ) -> Status {
        let mut method = self.settings.method;
        let (mut attempts, mut weak_proof) = (0, None);
        while attempts < ATTEMPTS {
            let verdict = self.workspace.optimise(method, goal, watch);
            self.write_point(solution, Noise::Removed);
            match verdict {
                Verdict::Stopped(status) => return status,
                Verdict::Optimal if self.is_optimal(solution) => return Status::Optimal,
                Verdict::Optimal if !self.is_feasible(solution) && self.restore_far_bounds() => {
                    continue;
                }
                Verdict::Unbounded { .. } if self.restore_far_bounds() => continue,
                Verdict::Optimal => goal = goal.times(1.0 / ADJUSTMENT),
                Verdict::Stuck => goal = goal.times(ADJUSTMENT),
                Verdict::Infeasible => {
                    let feasible = self.problem.constraints();
                    let farkas = Farkas::new(&self.scaled, &self.workspace.engine);
                    let certificate = farkas.certificate(&self.scaled, feasible);
                    // In units that lie far apart, no certificate passes the user's own test.
                    if farkas.error <= CERTIFICATE_TOLERANCE
                        && farkas.depth > self.settings.tolerance.absolute
                        && (attempts > 0
                            || certificate.proves_infeasible(feasible, CERTIFICATE_TOLERANCE))
                    {
                        solution.certificate = Some(certificate);
                        return Status::Infeasible;
                    }
                    if farkas.error <= WEAK_CERTIFICATE_TOLERANCE {
                        weak_proof = Some(certificate);
                    }
                    // Either the violation is rounding error, or the sum of all violations,
                    // which the primal method minimises, gives a better proof than one of them.
                    method = SimplexMethod::Primal;
                    goal = Goal {
                        primal: goal.primal * ADJUSTMENT.sqrt(),
                        dual: goal.dual / ADJUSTMENT.sqrt(),
                    };
                }
                Verdict::Unbounded { .. } if !self.is_feasible(solution) => {
                    goal.primal /= ADJUSTMENT
                }
                Verdict::Unbounded {
                    entering,
                    direction,
                } => {
                    let (engine, costs) = (&mut self.workspace.engine, &self.workspace.lp.costs);
                    if let Some(ray) =
                        Ray::checked(&self.scaled, engine, costs, entering, direction)
                    {
                        solution.certificate = Some(ray.certificate(&self.scaled));
                        return Status::Unbounded;
                    }
                    goal.dual *= ADJUSTMENT;
                }
            }
            attempts += 1;
        }
        solution.certificate = weak_proof;
        if solution.certificate.is_some() {
            Status::Infeasible
        } else {
            Status::Inaccurate
        }
    }

    /// What was taken for noise comes back if the solution needs it.
    fn is_optimal(&mut self, solution: &mut Solution) -> bool {
        let tolerance = self.settings.tolerance;
        self.verifier
            .is_optimal(&self.problem, candidate(solution), tolerance)
            || {
                self.write_point(solution, Noise::Kept);
                self.verifier
                    .is_optimal(&self.problem, candidate(solution), tolerance)
            }
    }

    fn is_feasible(&mut self, solution: &Solution) -> bool {
        let tolerance = self.settings.tolerance.allowed(1.0);
        let errors = self
            .verifier
            .qp_errors(&self.problem, candidate(solution), tolerance);
        errors.feasibility <= tolerance
    }

    fn write_point(&mut self, solution: &mut Solution, noise: Noise) {
        let [x, y, z] = [
            &mut solution.x,
            &mut solution.row_duals,
            &mut solution.bound_duals,
        ]
        .map(|vector| vector.as_slice_mut().unwrap_or_default());
        let (scaled, engine) = (&self.scaled, &self.workspace.engine);
        let (mut values, mut multipliers) = (engine.values(), vec![0.0; scaled.size()]);
        engine.write_multipliers(&mut multipliers);
        if noise == Noise::Removed {
            engine.remove_noise(&mut values);
            engine.remove_dual_noise(&mut multipliers);
        }
        scaled.unscale(&values, x);
        let factor = scaled.objectives[0].factor;
        scaled.unscale_multipliers(&multipliers, factor, y, z);
    }
}

fn candidate(solution: &Solution) -> Candidate<'_> {
    let [x, row_duals, bound_duals] = [&solution.x, &solution.row_duals, &solution.bound_duals]
        .map(|vector| vector.as_slice().unwrap_or_default());
    Candidate {
        x,
        row_duals,
        bound_duals,
    }
}
