//! The current point and working set, and the moves that change them.

use warmfront_model::Tolerance;

use super::factors::Factors;
use super::working_set::Activity;
use crate::scaled::ScaledQp;
use crate::vector::{add_multiple, larger, largest};

/// Rates below this share of the step's size are rounding, and block nothing.
const SMALLEST_RATE: f64 = 1e-11;
/// The share of a quantity's size that rounding alone can put it out by.
const ROUNDING: f64 = 16.0 * f64::EPSILON;
/// Moves until the leeway has grown from half to all of its size.
const EXPANSIONS: f64 = 1000.0;

/// How far constraints outside the working set may be broken.
#[derive(Debug, Clone, Copy)]
pub(super) struct Leeway {
    /// A share of the user's tolerance.
    pub share: f64,
    /// A cap relative to the scaled bound.
    pub cap: f64,
}

/// A constraint that ends a step.
#[derive(Debug, Clone, Copy)]
pub(super) struct Block {
    pub quantity: usize,
    pub side: Activity,
    pub length: f64,
}

#[derive(Debug, Clone)]
pub(super) struct Position {
    pub qp: ScaledQp,
    pub factors: Factors,
    pub activities: Vec<Activity>,
    /// `(x, Ax)`.
    pub values: Vec<f64>,
    /// `(p, Ap)` for the step `p`.
    pub rates: Vec<f64>,
    leeways: Vec<f64>,
    /// The share of the leeways in force. It grows with each move, so that even at a degenerate
    /// point each step has a length and no working set recurs (EXPAND).
    expansion: f64,
}

impl Position {
    pub(super) fn new(qp: ScaledQp) -> Self {
        let size = qp.size();
        Self {
            factors: Factors::new(qp.variables, size - qp.variables),
            activities: vec![Activity::Inactive; size],
            values: vec![0.0; size],
            rates: vec![0.0; size],
            leeways: vec![0.0; size],
            expansion: 0.0,
            qp,
        }
    }

    fn bound(&self, k: usize, side: Activity) -> f64 {
        if side == Activity::Upper {
            self.qp.upper[k]
        } else {
            self.qp.lower[k]
        }
    }

    /// Builds the factors for `activities` and the equalities, less whatever is infinite or
    /// dependent.
    pub(super) fn factor(&mut self) {
        let (n, size) = (self.qp.variables, self.qp.size());
        for k in 0..size {
            if self.qp.is_fixed(k) {
                self.activities[k] = Activity::Lower;
            } else if self.bound(k, self.activities[k]).is_infinite() {
                self.activities[k] = Activity::Inactive;
            }
        }
        self.factors
            .reset((0..n).filter(|&j| self.activities[j] == Activity::Inactive));
        for equalities in [true, false] {
            for k in (n..size).filter(|&k| self.qp.is_fixed(k) == equalities) {
                if self.activities[k] != Activity::Inactive
                    && self.factors.is_independent(&self.qp, k)
                {
                    self.factors.hold(&self.qp, k);
                } else {
                    self.activities[k] = Activity::Inactive;
                }
            }
        }
    }

    /// Puts the working set exactly on its bounds.
    pub(super) fn settle(&mut self) {
        let n = self.qp.variables;
        for j in (0..n).filter(|&j| self.activities[j] != Activity::Inactive) {
            self.values[j] = self.bound(j, self.activities[j]);
        }
        let (qp, activities, x) = (&self.qp, &self.activities, &self.values);
        let shortfall = |i: usize| {
            let bounds = if activities[n + i] == Activity::Upper {
                &qp.upper
            } else {
                &qp.lower
            };
            bounds[n + i] - qp.matrix.row_times(i, x)
        };
        self.factors.correction(shortfall, &mut self.rates[..n]);
        add_multiple(&mut self.values[..n], 1.0, &self.rates);
        let (x, rows) = self.values.split_at_mut(n);
        self.qp.matrix.times(x, rows);
    }

    /// Sets the leeways for the current point, and starts their expansion anew.
    pub(super) fn allow(&mut self, leeway: Leeway, tolerance: Tolerance) {
        let rounding = ROUNDING * largest(&self.values[..self.qp.variables]);
        for (k, allowed) in self.leeways.iter_mut().enumerate() {
            let (size, unit) = (
                self.qp.lower[k].abs().min(self.qp.upper[k].abs()),
                self.qp.unit[k],
            );
            let asked = leeway.share * tolerance.allowed(size * unit) / unit;
            *allowed = asked
                .min(leeway.cap * (1.0 + size))
                .max(rounding)
                .max(ROUNDING * size);
        }
        self.expansion = 0.5;
    }

    pub(super) fn is_leeway_spent(&self) -> bool {
        self.expansion >= 1.0
    }

    /// The side that quantity `k` breaks by more than its leeway, if any.
    pub(super) fn broken_side(&self, k: usize) -> Activity {
        let (value, leeway) = (
            self.values[k],
            (self.expansion + 0.25 / EXPANSIONS) * self.leeways[k],
        );
        match self.activities[k] {
            Activity::Inactive if self.qp.lower[k] - value > leeway => Activity::Lower,
            Activity::Inactive if value - self.qp.upper[k] > leeway => Activity::Upper,
            _ => Activity::Inactive,
        }
    }

    /// The most by which a constraint is broken, in the user's units.
    pub(super) fn violation(&self) -> f64 {
        let broken = |(k, value): (usize, &f64)| {
            larger(self.qp.lower[k] - value, value - self.qp.upper[k]) * self.qp.unit[k]
        };
        self.values.iter().enumerate().map(broken).fold(0.0, larger)
    }

    /// Completes `rates` from its first part, the step.
    pub(super) fn aim(&mut self) {
        let (step, rows) = self.rates.split_at_mut(self.qp.variables);
        self.qp.matrix.times(step, rows);
    }

    /// Each quantity outside the working set that the step moves, with the side it moves towards.
    fn moving(&self) -> impl Iterator<Item = (usize, Activity)> {
        let smallest = SMALLEST_RATE * largest(&self.rates[..self.qp.variables]);
        let moves = move |&k: &usize| {
            self.rates[k].abs() > smallest && self.activities[k] == Activity::Inactive
        };
        (0..self.qp.size())
            .filter(moves)
            .map(|k| (k, Activity::of_multiplier(-self.rates[k])))
    }

    fn block(&self, quantity: usize, side: Activity) -> Block {
        let length = (self.bound(quantity, side) - self.values[quantity]) / self.rates[quantity];
        Block {
            quantity,
            side,
            length,
        }
    }

    /// Harris's ratio test: of the constraints met before any runs out of leeway, the one met
    /// most squarely. `None` if none runs out before the length `longest`.
    pub(super) fn first_block(&self, longest: f64) -> Option<Block> {
        let blocks = || {
            let unbroken = self
                .moving()
                .filter(|&(k, side)| self.broken_side(k) != side);
            unbroken.map(|(k, side)| self.block(k, side))
        };
        let speed = |block: &Block| self.rates[block.quantity].abs();
        let slack = |block: &Block| self.leeways[block.quantity] / speed(block);
        let growth = 0.5 / EXPANSIONS;
        let limit = blocks()
            .map(|block| block.length + (self.expansion + growth) * slack(&block))
            .fold(longest, f64::min);
        if limit >= longest {
            return None;
        }
        let chosen = blocks()
            .filter(|block| block.length <= limit)
            .max_by(|a, b| speed(a).total_cmp(&speed(b)))?;
        Some(Block {
            length: chosen
                .length
                .max((growth * slack(&chosen)).min(limit))
                .max(0.0),
            ..chosen
        })
    }

    /// The last broken constraint that the step mends before the length `longest`.
    pub(super) fn last_mended(&self, longest: f64) -> Option<Block> {
        let mended = self.moving().filter_map(|(k, towards)| {
            let broken = self.broken_side(k);
            (broken != Activity::Inactive && broken != towards).then(|| self.block(k, broken))
        });
        mended
            .filter(|block| block.length < longest)
            .max_by(|a, b| a.length.total_cmp(&b.length))
    }

    pub(super) fn advance(&mut self, length: f64) {
        add_multiple(&mut self.values, length, &self.rates);
    }

    /// Steps up to a constraint and adds it to the working set.
    pub(super) fn advance_to(&mut self, block: Block) {
        self.advance(block.length);
        self.expansion += 0.5 / EXPANSIONS;
        self.activities[block.quantity] = block.side;
        self.factors.hold(&self.qp, block.quantity);
    }

    pub(super) fn release(&mut self, k: usize) {
        self.activities[k] = Activity::Inactive;
        self.factors.release(&self.qp, k);
    }

    /// By how much the multiplier of quantity `k` has the wrong sign.
    pub(super) fn wrongness(&self, k: usize, multiplier: f64) -> f64 {
        if self.qp.is_fixed(k) {
            0.0
        } else {
            -self.activities[k].sign() * multiplier
        }
    }

    /// The quantity whose multiplier is most wrong, and by how much.
    pub(super) fn most_wrong(&self, multipliers: &[f64]) -> Option<(usize, f64)> {
        let wrongness = multipliers
            .iter()
            .enumerate()
            .map(|(k, &w)| (k, self.wrongness(k, w)));
        wrongness.max_by(|a, b| a.1.total_cmp(&b.1))
    }
}
