//! The simplex method, for linear objectives.

use std::sync::Arc;

use warmfront_model::Status;
use warmfront_simplex::{BasisStatus, CostSweep, WeightedSimplex};

use super::interface::{Cursor, Engine, Failure, Outline, Piece, Tail};
use crate::problem::Problem;
use crate::run::Run;
use crate::state::{Accuracy, Side, Source, State, Tangent};

/// The clock and the observer are asked after this many pivots.
const PIVOTS_A_CHECK: usize = 16;

#[derive(Debug, Clone, Default)]
pub(crate) struct Simplex {
    solver: Option<WeightedSimplex>,
}

impl Simplex {
    /// The solver, at the basis of `start`.
    fn at(&mut self, problem: &Problem, start: Option<&State>) -> &mut WeightedSimplex {
        self.solver.take_if(|_| start.is_none());
        let solver = self
            .solver
            .get_or_insert_with(|| WeightedSimplex::new(problem));
        if let Some(start) = start {
            solver.load_basis(start.sides.iter().map(|side| match side {
                Side::Free => BasisStatus::Basic,
                Side::Lower | Side::Pinned => BasisStatus::AtLower,
                Side::Upper => BasisStatus::AtUpper,
                Side::Held => BasisStatus::Free,
            }));
        }
        solver
    }
}

/// Runs a task under the run's limits, and counts its work.
fn watched<T>(
    solver: &mut WeightedSimplex,
    run: &mut Run,
    task: impl FnOnce(&mut WeightedSimplex, &mut dyn FnMut() -> Option<Status>) -> Result<T, Status>,
) -> Result<T, Failure> {
    let mut pivots = 0_usize;
    let outcome = task(solver, &mut || {
        pivots += 1;
        let checked = pivots
            .is_multiple_of(PIVOTS_A_CHECK)
            .then(|| run.check(pivots));
        checked?.err().map(|halt| halt.status)
    });
    run.work += solver.take_work();
    outcome.map_err(|status| match status {
        _ if run.was_stopped() => Failure::Halt(status.into()),
        Status::Infeasible | Status::Unbounded => Failure::NoSolution,
        _ => Failure::Stalled,
    })
}

fn optimise(solver: &mut WeightedSimplex, weights: &[f64], run: &mut Run) -> Result<(), Failure> {
    watched(solver, run, |solver, watch| {
        match solver.solve(weights, watch) {
            Status::Optimal => Ok(()),
            status => Err(status),
        }
    })
}

/// Completes a state whose values and multipliers are the solver's.
fn complete(solver: &WeightedSimplex, problem: &Problem, state: &mut State) {
    for (i, (side, status)) in state.sides.iter_mut().zip(solver.statuses()).enumerate() {
        *side = match status {
            BasisStatus::Basic => Side::Free,
            _ if problem.is_fixed(i) => Side::Pinned,
            BasisStatus::AtLower => Side::Lower,
            BasisStatus::AtUpper => Side::Upper,
            _ => Side::Held,
        };
    }
    state.evaluate_gradients(problem);
    state.source = Source::Pivoting;
}

impl Engine for Simplex {
    fn solve(
        &mut self,
        problem: &Problem,
        state: &mut State,
        near: Option<&State>,
        run: &mut Run,
    ) -> Result<Accuracy, Failure> {
        let solver = self.at(problem, near);
        optimise(solver, &state.weights, run)?;
        solver.write_solution(&mut state.primal, &mut state.dual);
        complete(solver, problem, state);
        run.statistics.descended += 1;
        Ok(Accuracy::Exact)
    }

    fn differentiate(
        &mut self,
        problem: &Problem,
        state: &State,
        direction: &[f64],
        tangent: &mut Tangent,
        run: &mut Run,
    ) -> Result<(), Failure> {
        let solver = self.at(problem, Some(state));
        tangent.clear(problem);
        solver.multiplier_rates(direction, &mut tangent.dual);
        run.work += solver.take_work();
        let mut rates = state.sides.iter().zip(&tangent.dual);
        let slides = rates.any(|(&side, &rate)| side == Side::Held && rate != 0.0);
        if slides {
            Err(Failure::NoSolution)
        } else {
            Ok(())
        }
    }

    fn sweep(
        &mut self,
        problem: &Problem,
        start: &State,
        run: &mut Run,
    ) -> Result<Outline, Failure> {
        let solver = self.at(problem, Some(start));
        optimise(solver, &start.weights, run)?;
        let [mut first, mut second] = [solver.clone(), solver.clone()];
        let (back, on) = run.join(
            problem.is_worth_threads(),
            |run| watched(&mut first, run, |solver, watch| solver.sweep(0, watch)),
            |run| watched(&mut second, run, |solver, watch| solver.sweep(1, watch)),
        );
        let sweeps = Arc::new([back?, on?]);
        let back = pieces(&sweeps[0], 0).into_iter().rev().map(Piece::reversed);
        let cursor = |solver, end| -> Box<dyn Cursor> {
            Box::new(Replay {
                solver,
                sweeps: sweeps.clone(),
                end,
            })
        };
        Ok(Outline {
            pieces: back.chain(pieces(&sweeps[1], 1)).collect(),
            cursors: [cursor(first, 0), cursor(second, 1)],
            tails: [0, 1].map(|end| sweeps[end].ray_weights().map_or(Tail::End, |_| Tail::Ray)),
        })
    }

    fn load(&mut self, problem: &Problem) {
        self.solver
            .iter_mut()
            .for_each(|solver| solver.load(problem));
    }

    fn reset(&mut self) {}

    fn boxed(&self) -> Box<dyn Engine> {
        Box::new(self.clone())
    }
}

/// Vertices and edges in turn, from the start to the end of objective `target`.
fn pieces(sweep: &CostSweep, target: usize) -> Vec<Piece> {
    let (vertices, mut pieces) = (sweep.vertices(), Vec::new());
    let piece = |weights, change| Piece {
        weights,
        change,
        bow: [0.0; 2],
    };
    let alone = [0, 1].map(|k| f64::from(k == target));
    let last = sweep.ray_weights().unwrap_or(alone);
    for (at, vertex) in vertices.iter().enumerate() {
        let next = vertices.get(at + 1);
        let leaving = next.map_or(last, |next| next.weights);
        pieces.push(piece([vertex.weights, leaving], [0.0; 2]));
        pieces.extend(next.map(|next| {
            piece(
                [leaving; 2],
                [0, 1].map(|k| next.values[k] - vertex.values[k]),
            )
        }));
    }
    pieces
}

struct Replay {
    solver: WeightedSimplex,
    sweeps: Arc<[CostSweep; 2]>,
    end: usize,
}

impl Replay {
    fn finish(
        &mut self,
        problem: &Problem,
        weights: Option<[f64; 2]>,
        state: &mut State,
        run: &mut Run,
    ) -> Result<(), Failure> {
        run.work += self.solver.take_work();
        state
            .weights
            .copy_from_slice(&weights.ok_or(Failure::IllConditioned)?);
        complete(&self.solver, problem, state);
        Ok(())
    }
}

impl Cursor for Replay {
    fn end(&mut self, problem: &Problem, state: &mut State, run: &mut Run) -> Result<(), Failure> {
        let weights =
            self.solver
                .move_to_end(&self.sweeps[self.end], &mut state.primal, &mut state.dual);
        self.finish(problem, weights, state, run)
    }

    fn locate(
        &mut self,
        problem: &Problem,
        piece: usize,
        fraction: f64,
        state: &mut State,
        run: &mut Run,
    ) -> Result<(), Failure> {
        let reversed = 2 * self.sweeps[0].vertices().len() - 1;
        let (sweep, piece, fraction) = match piece.checked_sub(reversed) {
            Some(piece) => (&self.sweeps[1], piece, fraction),
            None => (&self.sweeps[0], reversed - 1 - piece, 1.0 - fraction),
        };
        let fraction = if piece % 2 == 0 { 1.0 } else { fraction };
        let weights = self.solver.move_to(
            sweep,
            piece.div_ceil(2),
            fraction,
            &mut state.primal,
            &mut state.dual,
        );
        self.finish(problem, weights, state, run)
    }
}
