//! The interior-point method, for what the faces cannot settle and for proofs that there is no
//! solution.

use warmfront_model::{Flow, Progress, Qp, Solution, Solver, Status, Tolerance};
use warmfront_qp::{InteriorIterate, InteriorPoint, InteriorPointSettings};

use crate::face::State;
use crate::oracle::Weighted;
use crate::run::{Halt, Run};
use crate::scaled::Scaled;

/// A front's range can be a small part of the objective's size, so this is tighter than usual.
const TOLERANCE: Tolerance = Tolerance::relative(1e-10);
/// A solve that stalls short of [`TOLERANCE`] still counts if it reaches this.
const ACCEPTED: Tolerance = Tolerance::relative(1e-8);
/// Once the ranges are known, the gap must also be below this share of them.
const SHARE_OF_RANGE: f64 = 1e-6;

/// Built on first use, since most fronts never need it.
#[derive(Debug, Clone, Default)]
pub(crate) struct Fallback {
    solver: Option<Box<InteriorPoint>>,
    pub keep_iterates: bool,
}

impl Fallback {
    pub(crate) fn third_last_iterate(&self) -> Option<InteriorIterate> {
        self.solver.as_ref()?.third_last_iterate()
    }

    /// Solves for the weights in `state`, and leaves the solution there.
    pub(crate) fn solve_cold(
        &mut self,
        problem: &impl Weighted,
        scaled: &Scaled,
        state: &mut State,
        run: &mut Run,
    ) -> Result<Status, Halt> {
        let sum = problem
            .weighted(&state.weights)
            .map_err(|_| Status::Failed)?;
        run.statistics.cold_starts += 1;
        run.work.restarts += 1;
        finish(self.prepare(&sum)?, &sum, scaled, state, run)
    }

    pub(crate) fn prepare(&mut self, sum: &Qp) -> Result<&mut InteriorPoint, Halt> {
        let solver = match self.solver.take() {
            Some(mut solver) => solver.update(sum).map(|()| solver),
            None => {
                let mut settings = InteriorPointSettings::default();
                settings.tolerance = TOLERANCE;
                settings.keep_iterates = self.keep_iterates;
                InteriorPoint::with_settings(sum, settings).map(Box::new)
            }
        };
        Ok(self.solver.insert(solver.map_err(|_| Status::Failed)?))
    }
}

/// Runs a prepared solver under the call's limits, and reads its solution into `state`.
pub(crate) fn finish(
    solver: &mut InteriorPoint,
    sum: &Qp,
    scaled: &Scaled,
    state: &mut State,
    run: &mut Run,
) -> Result<Status, Halt> {
    let mut halted = Ok(());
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
    let residuals = || sum.residuals(x, y, z);
    let status = match solution.status {
        Status::Optimal | Status::Inaccurate | Status::IterationLimit
            if run.weights_are_scaled && residuals().gap > SHARE_OF_RANGE =>
        {
            Status::Inaccurate
        }
        Status::Optimal => Status::Optimal,
        Status::Inaccurate | Status::IterationLimit if residuals().meet(ACCEPTED) => {
            Status::Optimal
        }
        Status::Inaccurate | Status::IterationLimit => Status::Inaccurate,
        status => {
            return Err(Halt {
                status,
                certificate: solution.certificate.clone().map(Box::new),
            });
        }
    };
    read(solution, sum, scaled, state);
    Ok(status)
}

fn vectors(solution: &Solution) -> [&[f64]; 3] {
    [&solution.x, &solution.row_duals, &solution.bound_duals]
        .map(|v| v.as_slice().unwrap_or_default())
}

fn read(solution: &Solution, sum: &Qp, scaled: &Scaled, state: &mut State) {
    let (n, [x, y, z]) = (scaled.variables, vectors(solution));
    for j in 0..n {
        (state.primal[j], state.dual[j]) = (x[j] / scaled.unit[j], z[j] * scaled.unit[j]);
    }
    for (row, &y) in sum.constraints().matrix().outer_iterator().zip(y) {
        if let (&[j], &[entry]) = (row.indices(), row.data()) {
            state.dual[j] += entry * y * scaled.unit[j];
        }
    }
    for (row, &origin) in scaled.row_origin.iter().enumerate() {
        state.dual[n + row] = y[origin] * scaled.unit[n + row];
    }
    state.evaluate(scaled);
}
