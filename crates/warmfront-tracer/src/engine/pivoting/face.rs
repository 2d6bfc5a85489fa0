//! A face whose KKT matrix is regular, and the solutions of its equations.
//!
//! With `K = [H Aᵀ; A 0]` and `z = (x, -y)`, the product `r = Kz + (c, 0)` is `(bound multipliers,
//! Ax)`. The *members* are the free variables and the active rows. A member's `r` is given and its
//! `z` follows; for the others it is the reverse. What follows is called *basic*.

use warmfront_linalg::updated::{Symmetric, UpdatedFactor};
use warmfront_linalg::vector::{
    CompensatedSum, add_multiple, copy_where, either, larger, largest, only_if, vectorised,
};
use warmfront_model::Work;

use crate::engine::interface::Failure;
use crate::problem::Problem;
use crate::state::{Side, Source, State};

/// A relative residual at which refinement gains nothing more.
const ROUNDING: f64 = 4e-15;
/// Directions only choose pivots, so they need less.
const GOOD_DIRECTION: f64 = 1e-12;
/// A residual above this, before refinement, shows that the updates have lost too many digits.
const WORN: f64 = 1e-7;
const MOST_REFINEMENTS: usize = 4;
/// A larger block of changes costs more than it saves in passes over the factor.
pub(super) const LARGEST_BLOCK: usize = 16;

/// A quantity's side, and the value that it is held at unless it is free.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) struct Hold {
    pub side: Side,
    pub level: f64,
}

impl Hold {
    pub(super) const FREE: Self = Self {
        side: Side::Free,
        level: 0.0,
    };

    /// On a bound.
    pub(super) fn at(problem: &Problem, i: usize, side: Side) -> Self {
        Self {
            side: if problem.is_fixed(i) {
                Side::Pinned
            } else {
                side
            },
            level: if side == Side::Upper {
                problem.upper[i]
            } else {
                problem.lower[i]
            },
        }
    }

    /// At a value, on a bound if that is not inside them.
    pub(super) fn near(problem: &Problem, i: usize, level: f64) -> Self {
        if level <= problem.lower[i] {
            Self::at(problem, i, Side::Lower)
        } else if level >= problem.upper[i] {
            Self::at(problem, i, Side::Upper)
        } else {
            Self {
                side: Side::Held,
                level,
            }
        }
    }
}

struct Kkt<'a> {
    problem: &'a Problem,
    weights: &'a [f64],
    is_careful: bool,
}

impl Kkt<'_> {
    #[inline]
    fn hessian_column(&self, variable: usize, visit: &mut impl FnMut(usize, f64)) {
        for (objective, &weight) in self.problem.objectives.iter().zip(self.weights) {
            if weight != 0.0 {
                let entries = objective.hessian.rows().row(variable);
                entries.for_each(|(j, entry)| visit(j, weight * entry));
            }
        }
    }
}

impl Symmetric for Kkt<'_> {
    #[inline]
    fn column(&self, node: usize, mut visit: impl FnMut(usize, f64)) {
        let (problem, n) = (self.problem, self.problem.variables);
        if let Some(row) = node.checked_sub(n) {
            return problem.rows.row(row).for_each(|(j, entry)| visit(j, entry));
        }
        self.hessian_column(node, &mut visit);
        problem
            .columns
            .row(node)
            .for_each(|(row, entry)| visit(n + row, entry));
    }

    #[inline]
    fn column_among(
        &self,
        node: usize,
        rows: impl Iterator<Item = usize>,
        count: usize,
        mut visit: impl FnMut(usize, f64),
    ) {
        /// Looking an entry up takes as long as passing over this many.
        const LOOKUP: usize = 8;
        let (problem, n) = (self.problem, self.problem.variables);
        if node >= n || problem.columns.span(node).len() < LOOKUP * count {
            return self.column(node, visit);
        }
        self.hessian_column(node, &mut visit);
        for row in rows.filter(|&row| row >= n) {
            visit(row, problem.rows.get(row - n, node));
        }
    }

    #[inline]
    fn is_heavy(&self, node: usize) -> bool {
        !self.is_careful && self.problem.heavy.get(node) == Some(&true)
    }
}

/// What the equations of a face give for one right-hand side.
#[derive(Debug, Clone, Default)]
pub(super) struct Solved {
    pub z: Vec<f64>,
    pub r: Vec<f64>,
    /// `Hx`.
    pub curving: Vec<f64>,
    pub basic: Vec<f64>,
}

impl Solved {
    fn resize(&mut self, problem: &Problem) {
        for vector in [&mut self.z, &mut self.r, &mut self.basic] {
            vector.resize(problem.size(), 0.0);
        }
        self.curving.resize(problem.variables, 0.0);
    }

    /// Whether the multipliers' rounding is more than the tolerances on `x` allow for.
    pub(super) fn is_swamped(&self, problem: &Problem) -> bool {
        const RATIO: f64 = 1e3;
        let (x, y) = self.z.split_at(problem.variables);
        largest(y) > RATIO * largest(x).max(1e-3 * problem.typical_x)
    }

    pub(super) fn write_values(&self, values: &mut [f64]) {
        let n = self.curving.len();
        values[..n].copy_from_slice(&self.z[..n]);
        values[n..].copy_from_slice(&self.r[n..]);
    }

    pub(super) fn write_multipliers(&self, factor: f64, multipliers: &mut [f64]) {
        let n = self.curving.len();
        multipliers.fill(0.0);
        add_multiple(multipliers, factor, &self.r[..n]);
        add_multiple(&mut multipliers[n..], -factor, &self.z[n..]);
    }
}

/// Whether the held quantities are at their levels, or at zero as in a derivative.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Levels {
    Held,
    Zero,
}

#[derive(Debug, Clone, Default)]
pub(super) struct Face {
    pub holds: Vec<Hold>,
    pub factor: UpdatedFactor,
    /// The weight of each Hessian in `H`; empty if nothing is factored.
    weights: Vec<f64>,
    /// Set once `H` has proved too ill-conditioned for an explicit inverse of the heavy part.
    is_careful: bool,
    residual: Vec<f64>,
    scratch: Vec<f64>,
    pub work: Work,
}

impl Face {
    /// Takes the weights of a state, and returns the factor on them that brings `H` to about one.
    /// With one quadratic objective `H` is then always the same.
    fn weigh(&self, problem: &Problem, weights: &[f64]) -> (f64, Vec<f64>) {
        let terms = || problem.objectives.iter().zip(weights);
        let curvature: f64 = terms().map(|(f, weight)| weight * f.curvature).sum();
        let slope: f64 = terms().map(|(f, weight)| weight * f.slope).sum();
        let sizes = [curvature, slope / problem.typical_x];
        let size = sizes.into_iter().find(|&size| size > 0.0).unwrap_or(1.0);
        let normalised = terms().map(|(f, weight)| match weight * f.curvature {
            0.0 => 0.0,
            part => part / size / f.curvature,
        });
        (size.recip(), normalised.collect())
    }

    /// Goes to the face of `start`, for other weights. Returns the factor that those are scaled by.
    pub(super) fn enter(&mut self, problem: &Problem, weights: &[f64], start: &State) -> f64 {
        let (scale, weights) = self.weigh(problem, weights);
        let hold = |(i, &side): (usize, &Side)| match side {
            Side::Free => Hold::FREE,
            Side::Held => Hold::near(problem, i, start.primal[i]),
            side => Hold::at(problem, i, side),
        };
        self.holds.clear();
        self.holds.extend(start.sides.iter().enumerate().map(hold));
        let is_same = weights == self.weights;
        (self.weights, self.is_careful) = (weights, self.is_careful && is_same);
        if !(is_same
            && self.update(
                problem,
                if start.source == Source::Pivoting {
                    LARGEST_BLOCK
                } else {
                    0
                },
            ))
        {
            self.refactor(problem, &start.primal);
        }
        scale
    }

    /// Brings the factor to `holds` by one block of at most `most` changes. Tells whether it could.
    pub(super) fn update(&mut self, problem: &Problem, most: usize) -> bool {
        let members = self.factor.members().iter().zip(&self.holds).enumerate();
        let differs = |(i, (&is_member, hold)): (usize, (&bool, &Hold))| {
            (is_member != ((i < problem.variables) == (hold.side == Side::Free))).then_some(i)
        };
        let changed: Vec<_> = members.filter_map(differs).take(most + 1).collect();
        if changed.is_empty() || changed.len() > most {
            return changed.is_empty();
        }
        changed.iter().for_each(|&i| self.stage(problem, i));
        self.work.updates += changed.len();
        self.factor.commit().is_ok()
    }

    /// Factors afresh. A row that depends on others is freed, and a variable along which nothing
    /// curves is held at its entry of `values`. Tells whether any were.
    pub(super) fn refactor(&mut self, problem: &Problem, values: &[f64]) -> bool {
        let (n, holds) = (problem.variables, &mut self.holds);
        let matrix = Kkt {
            problem,
            weights: &self.weights,
            is_careful: self.is_careful,
        };
        let is_wanted = |i: usize| (i < n) == (holds[i].side == Side::Free);
        self.work.factorizations += self.factor.factor(&matrix, problem.size(), is_wanted);
        let mut members = self.factor.members().iter().enumerate();
        if members.any(|(i, &is_member)| !is_member && is_wanted(i) && matrix.is_heavy(i)) {
            self.is_careful = true;
            return self.refactor(problem, values);
        }
        let mut is_repaired = false;
        for (i, (hold, &is_member)) in holds.iter_mut().zip(self.factor.members()).enumerate() {
            if !is_member && (i < n) == (hold.side == Side::Free) {
                *hold = if i < n {
                    Hold::near(problem, i, values[i])
                } else {
                    Hold::FREE
                };
                is_repaired = true;
            }
        }
        is_repaired
    }

    /// Whether a fresh factor could be more accurate than this one.
    pub(super) fn may_be_worn(&self, problem: &Problem) -> bool {
        self.factor.changes() > 0 || !self.is_careful && !problem.heavy.is_empty()
    }

    pub(super) fn stage(&mut self, problem: &Problem, i: usize) {
        self.factor.stage(
            &Kkt {
                problem,
                weights: &self.weights,
                is_careful: self.is_careful,
            },
            i,
        );
    }

    /// `Σ Hⱼⱼxⱼ²`, which bounds the rounding in `xᵀHx`.
    pub(super) fn diagonal_energy(&self, problem: &Problem, x: &[f64]) -> f64 {
        let energy = |diagonal: &[f64]| diagonal.iter().zip(x).map(|(q, x)| q * x * x).sum::<f64>();
        let parts = problem.objectives.iter().zip(&self.weights);
        parts
            .map(|(f, weight)| weight * energy(f.hessian.diagonal()))
            .sum()
    }

    /// Solves for a linear term. If that fails, a fresh factor may do better.
    pub(super) fn solve(
        &mut self,
        problem: &Problem,
        cost: &[f64],
        levels: Levels,
        out: &mut Solved,
    ) -> Result<(), Failure> {
        let n = problem.variables;
        out.resize(problem);
        out.z.fill(0.0);
        let mut given = std::mem::take(&mut self.scratch);
        given.clear();
        given.resize(problem.size(), 0.0);
        if levels == Levels::Held {
            for (values, holds) in [
                (&mut out.z[..n], &self.holds[..n]),
                (&mut given[n..], &self.holds[n..]),
            ] {
                values
                    .iter_mut()
                    .zip(holds)
                    .for_each(|(value, hold)| *value = hold.level);
            }
        }
        add_multiple(&mut given, -1.0, cost);
        self.multiply(problem, out, Extent::Members);
        self.find_residual(out, Given::Vector(&given));
        self.correct(out);
        let outcome = self.refine(
            problem,
            out,
            Given::Vector(&given),
            ROUNDING,
            Extent::Members,
        );
        add_multiple(&mut out.r, 1.0, cost);
        self.scratch = given;
        self.find_basic(out);
        outcome
    }

    /// Refines a solution once more, with residuals in twice the precision. Where the multipliers dwarf
    /// `x`, their rounding would otherwise move it. The cost was the objectives' by these weights.
    pub(super) fn polish(&mut self, problem: &Problem, weights: &[f64], out: &mut Solved) {
        let (n, mut step) = (problem.variables, Solved::default());
        vectorised(
            #[inline(always)]
            || {
                for j in 0..n {
                    let mut slope = CompensatedSum::default();
                    for (objective, &weight) in problem.objectives.iter().zip(weights) {
                        slope.add_product(weight, objective.linear[j]);
                    }
                    for (row, entry) in problem.columns.row(j) {
                        slope.add_product(entry, out.z[n + row]);
                    }
                    out.r[j] = slope.total() + out.curving[j];
                }
            },
        );
        step.resize(problem);
        copy_where(&mut step.z[..n], -1.0, &out.r, self.factor.members());
        self.factor.solve(&mut step.z);
        self.multiply(problem, &mut step, Extent::All);
        add_multiple(&mut out.z, 1.0, &step.z);
        add_multiple(&mut out.r, 1.0, &step.r);
        add_multiple(&mut out.curving, 1.0, &step.curving);
        self.find_basic(out);
    }

    /// How everything moves when the given part of a staged quantity rises by one.
    pub(super) fn direction(
        &mut self,
        problem: &Problem,
        i: usize,
        out: &mut Solved,
    ) -> Result<(), Failure> {
        out.resize(problem);
        self.factor.direction(i, &mut out.z);
        self.refine(problem, out, Given::Unit(i), GOOD_DIRECTION, Extent::All)?;
        self.find_basic(out);
        Ok(())
    }

    /// Iterative refinement, until `Kz` is `given` at the members. It leaves all of `Kz` in `r`.
    fn refine(
        &mut self,
        problem: &Problem,
        out: &mut Solved,
        given: Given<'_>,
        goal: f64,
        first: Extent,
    ) -> Result<(), Failure> {
        let (n, mut last, mut extent) = (problem.variables, f64::INFINITY, first);
        for step in 0..=MOST_REFINEMENTS {
            extent = self.multiply(problem, out, extent);
            self.find_residual(out, given);
            let (x, y) = (largest(&out.z[..n]), largest(&out.z[n..]));
            let (dual, primal) = (largest(&self.residual[..n]), largest(&self.residual[n..]));
            let overall = larger(0.0, dual.max(primal) / x.max(y));
            // Large multipliers must not hide the error in a row, where x is more than their rounding.
            let error = overall.max(if first == Extent::All {
                0.0
            } else {
                primal / x.max(ROUNDING * y)
            });
            if !(x + y + dual + primal).is_finite() || overall > WORN && self.may_be_worn(problem) {
                // Updates wear any factor, but a fresh one fails only by its conditioning.
                self.is_careful |= self.factor.changes() <= LARGEST_BLOCK;
                return Err(Failure::IllConditioned);
            }
            if error <= goal || error > 0.25 * last || step == MOST_REFINEMENTS {
                break;
            }
            last = error;
            self.correct(out);
        }
        if extent == Extent::Members {
            self.multiply(problem, out, Extent::All);
        }
        Ok(())
    }

    fn find_residual(&mut self, out: &Solved, given: Given<'_>) {
        self.residual.resize(out.r.len(), 0.0);
        let (residual, members) = (&mut self.residual[..], self.factor.members());
        vectorised(
            #[inline(always)]
            || match given {
                Given::Unit(i) => {
                    copy_where(residual, -1.0, &out.r, members);
                    residual[i] += f64::from(members[i]);
                }
                Given::Vector(given) => {
                    let parts = residual.iter_mut().zip(given.iter().zip(&out.r));
                    for ((residual, (given, r)), &is_member) in parts.zip(members) {
                        *residual = only_if(is_member, given - r);
                    }
                }
            },
        );
    }

    fn correct(&mut self, out: &mut Solved) {
        self.factor.solve(&mut self.residual);
        add_multiple(&mut out.z, 1.0, &self.residual);
    }

    fn find_basic(&self, out: &mut Solved) {
        let parts = out.z.iter().zip(&out.r).zip(self.factor.members());
        vectorised(
            #[inline(always)]
            || {
                for (basic, ((&z, &r), &is_member)) in out.basic.iter_mut().zip(parts) {
                    *basic = either(is_member, z, r);
                }
            },
        );
    }

    /// `r = Kz`. Returns how much of it was computed, which is all unless less is much cheaper.
    fn multiply(&self, problem: &Problem, out: &mut Solved, wanted: Extent) -> Extent {
        let n = problem.variables;
        let ((x, y), (slopes, activities)) = (out.z.split_at(n), out.r.split_at_mut(n));
        problem.weighted_hessian_times(&self.weights, x, &mut out.curving, slopes);
        slopes.copy_from_slice(&out.curving);
        problem.rows_times(x, activities);
        let members = &self.factor.members()[..n];
        let is_few = || 4 * members.iter().filter(|&&is_member| is_member).count() < n;
        if wanted == Extent::Members && problem.rows.is_dense() && is_few() {
            vectorised(
                #[inline(always)]
                || {
                    for j in (0..n).filter(|&j| members[j]) {
                        slopes[j] += problem.columns.row_times(j, y);
                    }
                },
            );
            return Extent::Members;
        }
        problem.add_transposed(1.0, y, slopes);
        Extent::All
    }
}

/// What `Kz` is to be at the members.
#[derive(Debug, Clone, Copy)]
enum Given<'a> {
    Unit(usize),
    Vector(&'a [f64]),
}

/// Which entries of a product are right.
#[derive(Debug, Clone, Copy, PartialEq)]
enum Extent {
    Members,
    All,
}
