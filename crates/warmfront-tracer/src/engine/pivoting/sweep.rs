//! The critical-line method (Markowitz, 1956): the front of a quadratic and a linear objective.
//!
//! The solution of `q(x) + t·l(x)` is linear in `t` between breakpoints. One sweep finds them all,
//! and logs the changes of face. Cursors then go to the points that are wanted.

use std::sync::Arc;

use warmfront_linalg::equilibration::power_of_two;
use warmfront_linalg::vector::{copy_where, dot, larger, largest, scale, vectorised};

use super::face::{Hold, Levels, Solved};
use super::homotopy::{Homotopy, Origin, PIVOTS_A_REFRESH, Pivots, SWEEP_TOLERANCE};
use super::log::{Change, Log, Snapshot, Snapshots, Stretch};
use super::replay::Replay;
use super::tableau::Slide;
use crate::engine::interface::{Cursor, Failure, Outline, Piece, Tail};
use crate::problem::Problem;
use crate::run::Run;
use crate::state::{Side, State};

/// A rate below this fraction of the largest is rounding.
const LEAST_RATE: f64 = 1e-13;
/// The tolerances follow `t` whenever it has changed by this factor.
const DRIFT: f64 = 10.0;
/// Updated values within this fraction of their tolerance are as good as fresh ones.
const DRIFTED: f64 = 0.1;

/// The weights as a function of `t`, which make `H` and the linear objective about one.
#[derive(Debug, Clone, Copy)]
pub(super) struct Pencil {
    quadratic: usize,
    units: [f64; 2],
}

impl Pencil {
    fn new(problem: &Problem) -> Option<Self> {
        let mut curved = problem.quadratic_objectives();
        let (quadratic, None, [_, _]) = (curved.next()?, curved.next(), &problem.objectives[..])
        else {
            return None;
        };
        let [q, l] = [quadratic, 1 - quadratic].map(|k| &problem.objectives[k]);
        (l.slope > 0.0).then(|| Self {
            quadratic,
            units: [q.curvature.recip(), power_of_two(l.slope).recip()],
        })
    }

    /// Puts the quadratic's part and the linear one's in the order of the objectives.
    fn order<T: Copy>(self, parts: [T; 2]) -> [T; 2] {
        [parts[self.quadratic], parts[1 - self.quadratic]]
    }

    pub(super) fn weights(self, t: f64) -> [f64; 2] {
        let [q, l] = self.units;
        self.order(if t.is_finite() { [q, t * l] } else { [0.0, l] })
    }

    /// The piece over which `l` changes so. Along it `dq = -t dl`.
    fn piece(self, [from, to]: [f64; 2], change: f64) -> Piece {
        let [q, l] = self.units;
        let part = |t: f64| {
            if change == 0.0 {
                0.0
            } else {
                -0.5 * t * change / q
            }
        };
        Piece {
            weights: [from, to].map(|t| self.weights(t)),
            change: self.order([part(from + to), change / l]),
            bow: self.order([part(to - from), 0.0]),
        }
    }
}

/// One half of a sweep, and then the cursor at its end.
#[derive(Debug, Clone)]
pub(super) struct Leg {
    pub homotopy: Homotopy,
    pub pencil: Pencil,
    /// The linear objective, at its size in the pencil.
    slope: Vec<f64>,
    pub rates: Solved,
    /// `ẋ` along the path.
    velocity: Vec<f64>,
    /// +1 towards the linear objective's end, -1 towards the other.
    pub heading: f64,
    t: f64,
    /// The face as the log has it.
    pub holds: Vec<Hold>,
}

/// Sweeps from the optimal face for these weights, which `homotopy` is on.
pub(super) fn sweep(
    homotopy: &Homotopy,
    problem: &Problem,
    weights: &[f64],
    run: &mut Run,
) -> Result<Outline, Failure> {
    let pencil = Pencil::new(problem).ok_or(Failure::Unsuited)?;
    let [q, l] = pencil.order([0, 1]).map(|k| weights[k]);
    let mut slope = problem.objectives[1 - pencil.quadratic].linear.clone();
    scale(&mut slope, pencil.units[1]);
    let [mut first, mut second] = pencil.order([-1.0, 1.0]).map(|heading| Leg {
        homotopy: homotopy.clone(),
        pencil,
        slope: slope.clone(),
        rates: Solved::default(),
        velocity: Vec::new(),
        heading,
        t: (l / pencil.units[1]) / (q / pencil.units[0]),
        holds: homotopy.tableau.face.holds.clone(),
    });
    let (back, on) = run.join(
        problem.is_worth_threads(),
        |run| first.counted(run, |leg, run| leg.follow(problem, run)),
        |run| second.counted(run, |leg, run| leg.follow(problem, run)),
    );
    let (back, on) = (back?, on?);
    let tails = [back.tail, on.tail];
    let mut log = back.join(on);
    let pieces = std::mem::take(&mut log.pieces);
    let log = Arc::new(log);
    let cursor = |leg, piece| -> Box<dyn Cursor> { Box::new(Replay::new(leg, log.clone(), piece)) };
    Ok(Outline {
        cursors: [cursor(first, 0), cursor(second, pieces.len() - 1)],
        pieces,
        tails,
    })
}

pub(super) fn suits(problem: &Problem) -> bool {
    Pencil::new(problem).is_some()
}

impl Leg {
    pub(super) fn counted<T>(
        &mut self,
        run: &mut Run,
        task: impl FnOnce(&mut Self, &mut Run) -> T,
    ) -> T {
        let outcome = task(self, run);
        run.work += std::mem::take(&mut self.homotopy.tableau.face.work);
        outcome
    }

    fn follow(&mut self, problem: &Problem, run: &mut Run) -> Result<Log, Failure> {
        let (mut log, mut pivots, mut wants_fresh) = (Log::default(), Pivots::new(problem), false);
        let (mut snapshots, mut confirmed) = (Snapshots::default(), 0);
        loop {
            let floor = self.refresh(problem, wants_fresh, &mut pivots, &mut log, confirmed)?;
            let refreshed_at = self.t;
            confirmed = log.stretches.len();
            for made in 0..PIVOTS_A_REFRESH {
                let horizon = if self.heading > 0.0 {
                    f64::INFINITY
                } else {
                    self.t
                };
                let start = snapshots.take(&self.homotopy.tableau.values);
                let Some(block) = self.homotopy.tableau.advance(floor, horizon) else {
                    // Updated rates can have lost the one that blocks.
                    if made > 0 {
                        break;
                    }
                    return self.finish(horizon, floor, log);
                };
                let energy = self.energy();
                let end = snapshots.take(&self.homotopy.tableau.values);
                self.pass(block.step, energy, start.zip(end).map(Into::into), &mut log);
                pivots.count(&self.homotopy.tableau, run)?;
                let tableau = &mut self.homotopy.tableau;
                let (rate, may_be_worn) = (
                    tableau.rates[block.index],
                    tableau.face.may_be_worn(problem),
                );
                let is_fresh = tableau.face.factor.changes() == 0;
                match tableau.pivot(problem, block.index) {
                    Ok(slide) => self.record(problem, slide, rate, &mut log),
                    Err(Failure::NoSolution) if is_fresh => {
                        log.tail = Tail::Ray;
                        return Ok(log);
                    }
                    Err(_) if may_be_worn => {
                        pivots.count_failure();
                        wants_fresh = true;
                        break;
                    }
                    Err(failure) => return Err(failure),
                }
                wants_fresh = self.homotopy.tableau.face.factor.is_due();
                if wants_fresh || self.t > DRIFT * refreshed_at || DRIFT * self.t < refreshed_at {
                    break;
                }
            }
        }
    }

    /// Solves for the values and their rates afresh, and returns the least rate that counts. The
    /// snapshots after the first `confirmed` pieces are dropped if the updated values have drifted.
    fn refresh(
        &mut self,
        problem: &Problem,
        wants_fresh: bool,
        pivots: &mut Pivots,
        log: &mut Log,
        confirmed: usize,
    ) -> Result<f64, Failure> {
        self.homotopy
            .set_cost(problem, &self.pencil.weights(self.t), 1.0);
        if self.homotopy.solve_face(problem, wants_fresh)? {
            pivots.count_repair();
        }
        self.solve_rates(problem)?;
        (0..problem.size()).for_each(|index| self.note_change(index, log));
        let tolerances = self.homotopy.tolerances(problem, SWEEP_TOLERANCE);
        let tableau = &mut self.homotopy.tableau;
        tableau.set_limits(problem, tolerances);
        let fresh = self
            .homotopy
            .solved
            .basic
            .iter()
            .zip(&tableau.limits.tolerance);
        let mut values = tableau.values.iter().zip(fresh);
        if !values.all(|(own, (fresh, tolerance))| (own - fresh).abs() <= DRIFTED * tolerance) {
            log.drop_snapshots_from(confirmed);
        }
        tableau.values.clone_from(&self.homotopy.solved.basic);
        tableau.rates.clone_from(&self.rates.basic);
        tableau.curving.clone_from(&self.rates.curving);
        scale(&mut tableau.rates, self.heading);
        scale(&mut tableau.curving, self.heading);
        Ok(LEAST_RATE * largest(&tableau.rates).max(1.0))
    }

    /// The derivative by `t`, after the values have been solved for.
    pub(super) fn solve_rates(&mut self, problem: &Problem) -> Result<(), Failure> {
        let face = &mut self.homotopy.tableau.face;
        if (face.solve(problem, &self.slope, Levels::Zero, &mut self.rates)).is_err() {
            face.refactor(problem, &self.homotopy.solved.z);
            self.homotopy.solve_face(problem, false)?;
            let face = &mut self.homotopy.tableau.face;
            face.solve(problem, &self.slope, Levels::Zero, &mut self.rates)?;
        }
        if self.homotopy.solved.is_swamped(problem) {
            let weights = self.pencil.weights(f64::INFINITY);
            (self.homotopy.tableau.face).polish(problem, &weights, &mut self.rates);
        }
        Ok(())
    }

    /// `ẋᵀHẋ`, which is `-dl/dt`. Unlike `l(ẋ)`, it is hardly touched by rounding where `x` stands.
    fn energy(&mut self) -> f64 {
        let tableau = &self.homotopy.tableau;
        self.velocity.resize(tableau.curving.len(), 0.0);
        vectorised(
            #[inline(always)]
            || {
                copy_where(
                    &mut self.velocity,
                    1.0,
                    &tableau.rates,
                    tableau.face.factor.members(),
                )
            },
        );
        larger(0.0, dot(&self.velocity, &tableau.curving))
    }

    /// Logs a step on the present face.
    fn pass(&mut self, step: f64, energy: f64, snapshots: Option<[Snapshot; 2]>, log: &mut Log) {
        let t = [self.t, (self.t + self.heading * step).max(0.0)];
        let change = if energy > 0.0 {
            -self.heading * step * energy
        } else {
            0.0
        };
        self.push(t, change, None, snapshots, log);
        self.t = t[1];
    }

    fn push(
        &self,
        t: [f64; 2],
        change: f64,
        slide: Option<Slide>,
        snapshots: Option<[Snapshot; 2]>,
        log: &mut Log,
    ) {
        log.stretches.push(Stretch {
            position: log.changes.len(),
            t,
            slide,
            snapshots,
        });
        log.pieces.push(self.pencil.piece(t, change));
    }

    /// `rate` was that of the blocked multiplier, which is the slope of `l` along a slide.
    fn record(&mut self, problem: &Problem, slide: Option<Slide>, rate: f64, log: &mut Log) {
        if let Some(Slide {
            index,
            levels: [from, to],
        }) = slide
        {
            let slope = self.heading
                * if index < problem.variables {
                    rate
                } else {
                    -rate
                };
            self.push([self.t; 2], slope * (to - from), slide, None, log);
        }
        for at in 0..self.homotopy.tableau.changed.len() {
            self.note_change(self.homotopy.tableau.changed[at], log);
        }
    }

    fn note_change(&mut self, index: usize, log: &mut Log) {
        let holds = [self.holds[index], self.homotopy.tableau.face.holds[index]];
        if holds[0] != holds[1] {
            log.changes.push(Change { index, holds });
            self.holds[index] = holds[1];
        }
    }

    /// Nothing blocks any more.
    fn finish(&mut self, horizon: f64, floor: f64, mut log: Log) -> Result<Log, Failure> {
        /// A speed this far above the rates' rounding is real.
        const MOVING: f64 = 1e4;
        let energy = self.energy();
        if horizon.is_infinite() && energy.sqrt() > MOVING * floor {
            self.pass(self.t.max(1.0), energy, None, &mut log);
            log.tail = Tail::Parabola;
            return Ok(log);
        }
        self.pass(
            horizon,
            if horizon.is_finite() { energy } else { 0.0 },
            None,
            &mut log,
        );
        Ok(log)
    }

    /// The solution for `t` on the present face.
    pub(super) fn solve(
        &mut self,
        problem: &Problem,
        t: f64,
        state: &mut State,
    ) -> Result<(), Failure> {
        state.weights.copy_from_slice(&self.pencil.weights(t));
        self.homotopy.set_cost(problem, &state.weights, 1.0);
        self.homotopy.solve_face(problem, false)?;
        self.homotopy.write(problem, 1.0, state);
        Ok(())
    }

    /// The linear objective's end, from the last face. The rates there are its multipliers. A huge `t`
    /// would magnify their rounding, so `x` comes from the quadratic alone, over the ties that they leave.
    pub(super) fn solve_linear_end(
        &mut self,
        problem: &Problem,
        state: &mut State,
        run: &mut Run,
    ) -> Result<(), Failure> {
        self.solve_rates(problem)?;
        let (zero, holds) = (
            SWEEP_TOLERANCE * largest(&self.slope),
            &mut self.homotopy.tableau.face.holds,
        );
        let is_tight = |i: &usize| {
            matches!(holds[*i].side, Side::Lower | Side::Upper) && self.rates.basic[*i].abs() > zero
        };
        let tight: Vec<_> = (0..problem.size())
            .filter(is_tight)
            .map(|i| (i, holds[i].side))
            .collect();
        tight
            .iter()
            .for_each(|&(i, _)| holds[i].side = Side::Pinned);
        self.homotopy.tableau.curving.clear();
        self.homotopy
            .set_cost(problem, &self.pencil.weights(0.0), 1.0);
        self.homotopy.optimise(problem, Origin::Face, run)?;
        self.homotopy.write(problem, 1.0, state);
        for (i, side) in tight {
            (state.sides[i], self.homotopy.tableau.face.holds[i].side) = (side, side);
        }
        state
            .weights
            .copy_from_slice(&self.pencil.weights(f64::INFINITY));
        self.rates.write_multipliers(1.0, &mut state.dual);
        Ok(())
    }
}
