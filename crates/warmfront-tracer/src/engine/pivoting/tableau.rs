//! Basic quantities that move in a straight line, and the principal pivot where one meets its limit.

use fastrand::Rng;
use warmfront_linalg::vector::{
    LANES, add_multiple, dot, either, larger, largest, smaller, vectorised,
};

use super::face::{Face, Hold, Solved};
use crate::engine::interface::Failure;
use crate::problem::Problem;
use crate::state::Side;

/// A diagonal pivot above this fraction of its column's squared norm needs no second look.
const SAFE_PIVOT: f64 = 1e-9;
/// An entry below this fraction of its column is no pivot.
const LEAST_PIVOT: f64 = 1e-9;
/// After this many steps of no length, the degenerate quantities are perturbed.
const MOST_NULL_STEPS: usize = 12;

/// The basic quantity that stops a move, and where.
#[derive(Debug, Clone, Copy)]
pub(super) struct Block {
    pub index: usize,
    pub step: f64,
}

/// A move along a flat direction, in which a held quantity leads.
#[derive(Debug, Clone, Copy)]
pub(super) struct Slide {
    pub index: usize,
    pub levels: [f64; 2],
}

/// By how much values and multipliers may pass their limits.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Tolerances {
    pub primal: f64,
    pub dual: f64,
}

/// The limits of each basic quantity, and the ratio test against them.
#[derive(Debug, Clone, Default)]
pub(super) struct Limits {
    pub low: Vec<f64>,
    pub high: Vec<f64>,
    pub tolerance: Vec<f64>,
    ratios: Vec<f64>,
}

impl Limits {
    /// Harris's test: the largest rate among those that block before any passes its tolerance.
    /// `None` if that is beyond the horizon. Rates up to `floor` do not count.
    fn first_block(
        &mut self,
        values: &[f64],
        rates: &[f64],
        floor: f64,
        horizon: f64,
    ) -> Option<Block> {
        let size = values.len();
        self.ratios
            .resize(size.next_multiple_of(LANES), f64::INFINITY);
        let (low, high, tolerance) = (
            &self.low[..size],
            &self.high[..size],
            &self.tolerance[..size],
        );
        let (ratios, rates) = (&mut self.ratios[..], &rates[..size]);
        vectorised(
            #[inline(always)]
            || {
                for (i, ratio) in ratios[..size].iter_mut().enumerate() {
                    let (up, down) = (high[i] - values[i], values[i] - low[i]);
                    let gap = if rates[i] > 0.0 { up } else { down };
                    let step = larger(0.0, gap + tolerance[i]) / rates[i].abs();
                    *ratio = if rates[i].abs() > floor {
                        step
                    } else {
                        f64::INFINITY
                    };
                }
                let mut least = [horizon; LANES];
                for chunk in ratios.as_chunks::<LANES>().0 {
                    (0..LANES).for_each(|lane| least[lane] = smaller(least[lane], chunk[lane]));
                }
                let limit = least.into_iter().fold(horizon, smaller);
                if limit >= horizon {
                    return None;
                }
                for (i, excess) in ratios[..size].iter_mut().enumerate() {
                    let (up, down) = (high[i] - values[i], values[i] - low[i]);
                    let gap = if rates[i] > 0.0 { up } else { down };
                    *excess = gap - limit * (1.0 + 4.0 * f64::EPSILON) * rates[i].abs();
                }
                let (mut best, mut most) = (None, floor);
                for (at, chunk) in ratios.as_chunks::<LANES>().0.iter().enumerate() {
                    if chunk
                        .iter()
                        .fold(false, |any, &excess| any | (excess <= 0.0))
                    {
                        for i in (at * LANES..)
                            .take(LANES)
                            .filter(|i| chunk[i % LANES] <= 0.0)
                        {
                            if rates[i].abs() > most {
                                (best, most) = (Some(i), rates[i].abs());
                            }
                        }
                    }
                }
                best.map(|index| {
                    let limit = if rates[index] > 0.0 {
                        high[index]
                    } else {
                        low[index]
                    };
                    let step = larger(0.0, (limit - values[index]) / rates[index]);
                    Block { index, step }
                })
            },
        )
    }
}

#[derive(Debug, Clone)]
pub(super) struct Tableau {
    pub face: Face,
    /// The basic part of each quantity, and its derivative along the path.
    pub values: Vec<f64>,
    pub rates: Vec<f64>,
    /// `H` times the derivative of `x`, if a sweep needs it.
    pub curving: Vec<f64>,
    pub limits: Limits,
    pub tolerances: Tolerances,
    /// The quantities whose hold the last pivot changed.
    pub changed: Vec<usize>,
    pub rng: Rng,
    columns: [Solved; 2],
    masked: Vec<f64>,
    null_steps: usize,
}

impl Default for Tableau {
    fn default() -> Self {
        Self {
            face: Face::default(),
            values: Vec::new(),
            rates: Vec::new(),
            curving: Vec::new(),
            limits: Limits::default(),
            tolerances: Tolerances::default(),
            changed: Vec::new(),
            rng: Rng::with_seed(0),
            columns: Default::default(),
            masked: Vec::new(),
            null_steps: 0,
        }
    }
}

impl Tableau {
    pub(super) fn set_limits(&mut self, problem: &Problem, tolerances: Tolerances) {
        self.tolerances = tolerances;
        for vector in [
            &mut self.limits.low,
            &mut self.limits.high,
            &mut self.limits.tolerance,
        ] {
            vector.resize(problem.size(), 0.0);
        }
        (0..problem.size()).for_each(|i| self.set_limit(problem, i));
    }

    #[inline(always)]
    fn set_limit(&mut self, problem: &Problem, i: usize) {
        const ANY: f64 = f64::INFINITY;
        // A row's basic part is minus its multiplier.
        const MULTIPLIERS: [[[f64; 2]; 5]; 2] = [
            [[0.0; 2], [-ANY, 0.0], [0.0, ANY], [-ANY, ANY], [0.0; 2]],
            [[0.0; 2], [0.0, ANY], [-ANY, 0.0], [-ANY, ANY], [0.0; 2]],
        ];
        let (limits, side) = (&mut self.limits, self.face.holds[i].side);
        let [low, high] = MULTIPLIERS[usize::from(i < problem.variables)][side as usize];
        let is_free = side == Side::Free;
        limits.low[i] = either(is_free, problem.lower[i], low);
        limits.high[i] = either(is_free, problem.upper[i], high);
        limits.tolerance[i] = either(is_free, self.tolerances.primal, self.tolerances.dual);
    }

    /// Moves every value at least a random multiple of its tolerance inside its limits.
    pub(super) fn perturb(&mut self, multiple: f64) {
        let Limits {
            low,
            high,
            tolerance,
            ..
        } = &self.limits;
        for (i, value) in self.values.iter_mut().enumerate() {
            let most = smaller(multiple * tolerance[i], 0.5 * (high[i] - low[i]));
            if *value < low[i] + most || *value > high[i] - most {
                let margin = most * (0.5 + 0.5 * self.rng.f64());
                *value = value.max(low[i] + margin).min(high[i] - margin);
            }
        }
    }

    /// Moves up to the first block, if there is one before the horizon.
    pub(super) fn advance(&mut self, floor: f64, horizon: f64) -> Option<Block> {
        /// Well above the tolerance, within which the ratio test tells no blocks apart.
        const PERTURBATION: f64 = 300.0;
        if self.null_steps >= MOST_NULL_STEPS {
            self.null_steps = 0;
            self.perturb(PERTURBATION);
        }
        let (limits, values, rates) = (&mut self.limits, &self.values, &self.rates);
        let mut block = limits.first_block(values, rates, floor, horizon)?;
        // Over a long step, even the rates below the floor carry a value past its limit.
        if block.step * floor > self.tolerances.primal {
            let felt = self.tolerances.primal / block.step;
            block = limits.first_block(values, rates, felt, horizon)?;
        }
        let is_null =
            block.step * self.rates[block.index].abs() <= self.limits.tolerance[block.index];
        self.null_steps = if is_null { self.null_steps + 1 } else { 0 };
        add_vectorised(&mut self.values, block.step, &self.rates);
        Some(block)
    }

    /// Changes the face so that the path can go on past the block at quantity `i`. After an error,
    /// the face is the same but needs a fresh factor.
    ///
    /// The quantity's value and multiplier swap roles. Where that alone would leave the matrix
    /// singular, its new basic part first moves until a partner is blocked, and both change at once.
    pub(super) fn pivot(&mut self, problem: &Problem, i: usize) -> Result<Option<Slide>, Failure> {
        self.changed.clear();
        self.face.work.iterations += 1;
        self.face.stage(problem, i);
        self.face.direction(problem, i, &mut self.columns[0])?;
        let (n, column) = (problem.variables, &self.columns[0]);
        let energy = dot(&column.z[..n], &column.curving);
        let size = largest(&column.basic).max(1.0);
        if energy > SAFE_PIVOT * size * size {
            return self.pivot_alone(problem, i).map(|()| None);
        }
        let orientation = if i < n { 1.0 } else { -1.0 };
        let sign = -orientation * self.rates[i].signum();
        let (hold, is_real) = (
            self.face.holds[i],
            self.is_real(problem, energy, orientation * column.basic[i]),
        );
        let own_step = match hold.side {
            Side::Free => f64::INFINITY,
            _ if sign > 0.0 => problem.upper[i] - hold.level,
            _ => hold.level - problem.lower[i],
        };
        let partner = self.find_partner(i, sign, own_step);
        let step = partner.map_or(own_step, |partner| partner.step);
        if is_real && step * energy > self.limits.tolerance[i] {
            return self.pivot_alone(problem, i).map(|()| None);
        }
        if step == f64::INFINITY {
            self.face.factor.discard();
            return self.drop_rate(i).map(|()| None);
        }
        let start = hold.level + sign * step;
        match partner {
            Some(partner) => self.exchange(problem, [i, partner.index], sign * step)?,
            None => {
                self.face.factor.discard();
                add_vectorised(&mut self.values, sign * step, &self.columns[0].basic);
                let side = if sign > 0.0 { Side::Upper } else { Side::Lower };
                self.set_hold(problem, i, Hold::at(problem, i, side), 0.0);
            }
        }
        Ok((hold.side != Side::Free).then_some(Slide {
            index: i,
            levels: [hold.level, start],
        }))
    }

    /// Whether a small curvature is more than rounding. It has been computed in two ways.
    fn is_real(&self, problem: &Problem, energy: f64, diagonal: f64) -> bool {
        /// A fresh factor would take a variable with much less for dependent.
        const CANCELLATION: f64 = 1e-10;
        const AGREEMENT: f64 = 0.01;
        (diagonal - energy).abs() < AGREEMENT * energy
            && energy > CANCELLATION * self.face.diagonal_energy(problem, &self.columns[0].z)
    }

    /// A value that slides is stopped by a value, and a multiplier by a multiplier.
    fn find_partner(&mut self, i: usize, sign: f64, horizon: f64) -> Option<Block> {
        let is_free = self.face.holds[i].side == Side::Free;
        let entries = self.columns[0].basic.iter().zip(&self.face.holds);
        self.masked.clear();
        self.masked.extend(
            entries.map(|(entry, hold)| {
                sign * entry * f64::from((hold.side == Side::Free) != is_free)
            }),
        );
        let floor = LEAST_PIVOT * largest(&self.masked).max(1.0);
        self.limits
            .first_block(&self.values, &self.masked, floor, horizon)
    }

    /// Nothing can make up for this quantity's rate: it is rounding, or there is no solution.
    fn drop_rate(&mut self, i: usize) -> Result<(), Failure> {
        const NOISE: f64 = 1e4;
        let noise = larger(
            NOISE * self.limits.tolerance[i],
            LEAST_PIVOT * largest(&self.rates),
        );
        if std::mem::take(&mut self.rates[i]).abs() <= noise {
            Ok(())
        } else {
            Err(Failure::NoSolution)
        }
    }

    fn pivot_alone(&mut self, problem: &Problem, i: usize) -> Result<(), Failure> {
        self.commit(1)?;
        let (rate, heading) = (-self.rates[i] / self.columns[0].basic[i], self.rates[i]);
        self.add_to_rates(0, rate);
        self.swap_roles(problem, i, heading, 0.0, rate);
        Ok(())
    }

    fn exchange(
        &mut self,
        problem: &Problem,
        [i, j]: [usize; 2],
        step: f64,
    ) -> Result<(), Failure> {
        /// By symmetry the pivot is in both columns, and they must agree this well.
        const AGREEMENT: f64 = 1e-3;
        self.face.stage(problem, j);
        self.face.direction(problem, j, &mut self.columns[1])?;
        let [g, h] = self
            .columns
            .each_ref()
            .map(|column| [column.basic[i], column.basic[j]]);
        if (g[1] + h[0]).abs().min((g[1] - h[0]).abs()) > AGREEMENT * g[1].abs()
            && self.face.factor.changes() > 0
        {
            return Err(Failure::IllConditioned);
        }
        self.commit(2)?;
        let (old, determinant) = ([self.rates[i], self.rates[j]], g[0] * h[1] - h[0] * g[1]);
        let rates = [h[0] * old[1] - h[1] * old[0], g[1] * old[0] - g[0] * old[1]]
            .map(|top| top / determinant);
        add_vectorised(&mut self.values, step, &self.columns[0].basic);
        (0..2).for_each(|column| self.add_to_rates(column, rates[column]));
        self.swap_roles(problem, i, old[0], step, rates[0]);
        self.swap_roles(problem, j, step.signum() * g[1], 0.0, rates[1]);
        Ok(())
    }

    fn commit(&mut self, count: usize) -> Result<(), Failure> {
        self.face.work.updates += count;
        self.face
            .factor
            .commit()
            .map_err(|_| Failure::IllConditioned)
    }

    fn add_to_rates(&mut self, column: usize, factor: f64) {
        add_vectorised(&mut self.rates, factor, &self.columns[column].basic);
        add_vectorised(&mut self.curving, factor, &self.columns[column].curving);
    }

    /// `heading` tells which limit the old basic part met. The new one has moved by `step`.
    fn swap_roles(&mut self, problem: &Problem, i: usize, heading: f64, step: f64, rate: f64) {
        let old = self.face.holds[i];
        let hold = match old.side {
            Side::Free if heading < 0.0 => Hold::at(problem, i, Side::Lower),
            Side::Free => Hold::at(problem, i, Side::Upper),
            _ => Hold::FREE,
        };
        self.set_hold(problem, i, hold, old.level + step);
        self.rates[i] = rate;
    }

    fn set_hold(&mut self, problem: &Problem, i: usize, hold: Hold, value: f64) {
        (self.face.holds[i], self.values[i]) = (hold, value);
        self.set_limit(problem, i);
        self.changed.push(i);
    }
}

fn add_vectorised(target: &mut [f64], factor: f64, source: &[f64]) {
    vectorised(
        #[inline(always)]
        || add_multiple(target, factor, source),
    );
}
