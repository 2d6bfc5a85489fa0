//! The stretch of an outline that lies between two solutions.

use super::sampler::{Sample, Sampler};
use crate::engine::{Cursor, Failure, Outline, Piece, Tail};
use crate::problem::Problem;
use crate::run::Run;
use crate::state::State;

/// By this fraction of the part, rounding may put a solution past the outline's end.
const OVERHANG: f64 = 1e-9;

#[derive(Debug, Clone, Copy)]
struct Position {
    piece: usize,
    fraction: f64,
}

#[derive(Clone, Copy)]
struct Clip([Position; 2]);

impl Clip {
    /// The fractions of one of the outline's pieces that are kept.
    fn fractions(self, piece: usize) -> [f64; 2] {
        [0, 1].map(|k| {
            if piece == self.0[k].piece {
                self.0[k].fraction
            } else {
                k as f64
            }
        })
    }

    fn pieces(self, all: &[Piece]) -> Vec<Piece> {
        let clipped = |at: usize| {
            let (
                Piece {
                    weights,
                    change,
                    bow,
                },
                [from, to],
            ) = (all[at], self.fractions(at));
            Piece {
                weights: [from, to]
                    .map(|s| [0, 1].map(|k| (1.0 - s) * weights[0][k] + s * weights[1][k])),
                change: [0, 1].map(|k| (to - from) * (change[k] + bow[k] * (from + to - 1.0))),
                bow: bow.map(|bow| bow * (to - from) * (to - from)),
            }
        };
        (self.0[0].piece..=self.0[1].piece).map(clipped).collect()
    }
}

/// A cursor that counts pieces and fractions within a clip.
struct Clipped {
    whole: Box<dyn Cursor>,
    clip: Clip,
    end: usize,
}

impl Cursor for Clipped {
    fn end(&mut self, problem: &Problem, state: &mut State, run: &mut Run) -> Result<(), Failure> {
        let Position { piece, fraction } = self.clip.0[self.end];
        self.whole.locate(problem, piece, fraction, state, run)
    }

    fn locate(
        &mut self,
        problem: &Problem,
        piece: usize,
        fraction: f64,
        state: &mut State,
        run: &mut Run,
    ) -> Result<(), Failure> {
        let piece = self.clip.0[0].piece + piece;
        let [from, to] = self.clip.fractions(piece);
        self.whole.locate(
            problem,
            piece,
            (1.0 - fraction) * from + fraction * to,
            state,
            run,
        )
    }
}

impl Sampler {
    /// Keeps what lies between the ends of a part, from which the normalisation is set.
    pub(super) fn clip(
        &self,
        mut outline: Outline,
        ends: &[Sample; 2],
        run: &mut Run,
    ) -> Result<Outline, Failure> {
        let clip = Clip([
            self.position(&mut outline, 0, &ends[0], run)?,
            self.position(&mut outline, 1, &ends[1], run)?,
        ]);
        let [first, second] = outline.cursors;
        let clipped = |whole, end| -> Box<dyn Cursor> { Box::new(Clipped { whole, clip, end }) };
        Ok(Outline {
            pieces: clip.pieces(&outline.pieces),
            cursors: [clipped(first, 0), clipped(second, 1)],
            tails: [Tail::End; 2],
        })
    }

    /// Finds a piece by the solution's weight, and measures from there.
    fn position(
        &self,
        outline: &mut Outline,
        end: usize,
        sample: &Sample,
        run: &mut Run,
    ) -> Result<Position, Failure> {
        let (problem, pieces, ranges) = (
            self.oracle.checker().problem,
            &outline.pieces,
            self.normalisation.ranges,
        );
        // The linear objectives change in step with the fraction.
        let factors = [0, 1].map(|k| {
            f64::from(problem.objectives[k].curvature == 0.0) * [1.0, -1.0][k] / ranges[k]
        });
        let length =
            |at: usize| factors[0] * pieces[at].change[0] + factors[1] * pieces[at].change[1];
        let moving: Vec<_> = (0..pieces.len()).filter(|&at| length(at) > 0.0).collect();
        let last = moving.len().checked_sub(1).ok_or(Failure::Unsuited)?;
        let own = &sample.state.weights;
        let is_earlier = |&piece: &usize| {
            pieces[piece].weights[1][1] * own[0] < pieces[piece].weights[1][0] * own[1]
        };
        let mut at = moving.partition_point(is_earlier).min(last);
        let mut start = sample.state.clone();
        outline.cursors[end].locate(&problem, moving[at], 0.0, &mut start, run)?;
        let mut offset: f64 = (0..2)
            .map(|k| factors[k] * sample.state.rise(&start, k))
            .sum();
        while offset < 0.0 && at > 0 {
            at -= 1;
            offset += length(moving[at]);
        }
        while offset > length(moving[at]) && at < last {
            offset -= length(moving[at]);
            at += 1;
        }
        let (piece, size) = (moving[at], length(moving[at]));
        let inside = offset.clamp(0.0, size);
        let fraction = match outline.tails[usize::from(offset > 0.0)] {
            Tail::Parabola => offset / size,
            _ if (offset - inside).abs() <= OVERHANG => inside / size,
            _ => return Err(Failure::Unsuited),
        };
        Ok(Position { piece, fraction })
    }
}
