//! The solutions on the pieces of a sweep, from its snapshots or by going through its faces again.

use std::sync::Arc;

use warmfront_linalg::vector::{add_multiple, either, larger, only_if, scale};

use super::face::{Hold, LARGEST_BLOCK};
use super::log::{Log, Snapshot, Stretch};
use super::sweep::Leg;
use super::tableau::Slide;
use crate::engine::interface::{Cursor, Failure};
use crate::problem::Problem;
use crate::run::Run;
use crate::state::{Side, Source, State};

/// The face of one piece.
#[derive(Clone)]
struct Bookmark {
    piece: usize,
    holds: Vec<Hold>,
}

impl Bookmark {
    fn go_to(&mut self, log: &Log, piece: usize) {
        let [from, to] = [self.piece, piece].map(|piece| log.stretches[piece].position);
        for change in &log.changes[from..to.max(from)] {
            self.holds[change.index] = change.holds[1];
        }
        for change in log.changes[to.min(from)..from].iter().rev() {
            self.holds[change.index] = change.holds[0];
        }
        self.piece = piece;
    }
}

pub(super) struct Replay {
    leg: Leg,
    log: Arc<Log>,
    /// The face that the leg has factored, and the one whose snapshots were last read.
    factored: Bookmark,
    read: Bookmark,
    values: [Vec<f64>; 2],
}

impl Replay {
    /// The leg has stopped on this piece.
    pub(super) fn new(mut leg: Leg, log: Arc<Log>, piece: usize) -> Self {
        let holds = std::mem::take(&mut leg.holds);
        let factored = Bookmark { piece, holds };
        Self {
            leg,
            log,
            read: factored.clone(),
            factored,
            values: Default::default(),
        }
    }

    /// Writes the values and the multipliers at a fraction of the way between two snapshots.
    fn interpolate(
        &mut self,
        problem: &Problem,
        ends: &[Snapshot; 2],
        fraction: f64,
        state: &mut State,
    ) {
        let [values, later] = &mut self.values;
        ends[0].write(values);
        ends[1].write(later);
        scale(values, 1.0 - fraction);
        add_multiple(values, fraction, later);
        let parts = state
            .primal
            .iter_mut()
            .zip(&mut state.dual)
            .zip(&mut state.sides);
        for (((value, dual), side), (hold, &basic)) in
            parts.zip(self.read.holds.iter().zip(&*values))
        {
            let is_free = hold.side == Side::Free;
            (*value, *dual, *side) = (
                either(is_free, basic, hold.level),
                only_if(!is_free, basic),
                hold.side,
            );
        }
        // A row's basic part is minus its multiplier.
        scale(&mut state.dual[problem.variables..], -1.0);
        state.evaluate_gradients(problem);
        state.source = Source::Pivoting;
    }

    /// Goes to the face of a piece, by blocks of updates or by a fresh factor, whichever is cheaper.
    fn seek(&mut self, problem: &Problem, piece: usize) {
        let (log, leg) = (&*self.log, &mut self.leg);
        let (face, position) = (&mut leg.homotopy.tableau.face, |piece: usize| {
            log.stretches[piece].position
        });
        let distance = position(piece).abs_diff(position(self.factored.piece));
        let mut updates = distance * face.factor.change_cost() < face.factor.factor_cost();
        loop {
            let mut next = self.factored.piece;
            let from = position(next);
            while next != piece && (!updates || position(next).abs_diff(from) + 4 < LARGEST_BLOCK) {
                next = if piece > next { next + 1 } else { next - 1 };
            }
            self.factored.go_to(log, next);
            face.holds.clone_from(&self.factored.holds);
            updates = updates && face.update(problem, 2 * LARGEST_BLOCK) && !face.factor.is_due();
            if next == piece {
                break;
            }
        }
        if !updates {
            face.refactor(problem, &leg.homotopy.solved.z);
        }
    }
}

impl Cursor for Replay {
    fn end(&mut self, problem: &Problem, state: &mut State, run: &mut Run) -> Result<(), Failure> {
        self.leg.counted(run, |leg, run| match leg.heading > 0.0 {
            true => leg.solve_linear_end(problem, state, run),
            false => leg.solve(problem, 0.0, state),
        })
    }

    fn locate(
        &mut self,
        problem: &Problem,
        piece: usize,
        fraction: f64,
        state: &mut State,
        run: &mut Run,
    ) -> Result<(), Failure> {
        let log = self.log.clone();
        let Stretch {
            t,
            slide,
            ref snapshots,
            ..
        } = log.stretches[piece];
        let between = |[from, to]: [f64; 2]| match fraction {
            0.0 => from,
            1.0 => to,
            _ => (1.0 - fraction) * from + fraction * to,
        };
        if let Some(ends) = snapshots {
            self.read.go_to(&log, piece);
            state
                .weights
                .copy_from_slice(&self.leg.pencil.weights(between(t)));
            self.interpolate(problem, ends, fraction, state);
            return Ok(());
        }
        self.seek(problem, piece);
        self.leg.counted(run, |leg, _| {
            let mut t = between(t);
            if let Some(Slide { index, levels }) = slide {
                leg.homotopy.tableau.face.holds[index] = Hold {
                    side: Side::Held,
                    level: between(levels),
                };
                // The sweep's `t` is not exact enough for this multiplier to vanish.
                leg.homotopy.set_cost(problem, &leg.pencil.weights(t), 1.0);
                leg.homotopy.solve_face(problem, false)?;
                leg.solve_rates(problem)?;
                t = larger(
                    0.0,
                    t - leg.homotopy.solved.basic[index] / leg.rates.basic[index],
                );
            }
            leg.solve(problem, t, state)
        })
    }
}
