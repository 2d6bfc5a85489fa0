//! The problem as the solvers see it: minimised, equilibrated, with rows and variables alike.
//!
//! Variables and row activities form one vector of *quantities* `v = (x, Ax)`, each with an
//! interval and a multiplier. All factors are powers of two, so scaling rounds nothing.

use warmfront_model::{Qp, Tolerance};

use crate::rows::Rows;
use crate::vector::{larger, scale};

/// Each pass halves the logarithm of the imbalance, so few are ever needed.
const RUIZ_PASSES: usize = 8;
/// Equilibration ends when no row or column is further than this factor from 1.
const BALANCED: f64 = 2.0;
/// Keeps a row or column of negligible entries from blowing up its bounds or its cost.
const LARGEST_FACTOR: f64 = 1e6;

/// Objectives whose typical coefficient is in this range are left as they are.
const SMALL_COST: f64 = 0.1;
/// The upper end of that range.
const LARGE_COST: f64 = 1e3;

#[derive(Debug, Clone)]
pub(crate) struct ScaledQp {
    pub variables: usize,
    pub hessian: Rows,
    pub matrix: Rows,
    pub linear: Vec<f64>,
    pub lower: Vec<f64>,
    pub upper: Vec<f64>,
    /// A quantity as the user has it is `unit` times the scaled one.
    pub unit: Vec<f64>,
    /// The scaled objective is `cost` times the user's; negative when that is maximised.
    pub cost: f64,
    /// Each row's value is `Ax` plus this times its multiplier. If positive, the rows may be broken
    /// at a quadratic cost.
    pub elasticity: f64,
    norms: Vec<f64>,
}

impl ScaledQp {
    /// Only makes room: [`Self::load`] brings the numbers.
    pub(crate) fn new(problem: &Qp) -> Self {
        let feasible = problem.constraints();
        let variables = feasible.variable_count();
        let size = variables + feasible.row_count();
        Self {
            variables,
            hessian: Rows::new(problem.objective().hessian()),
            matrix: Rows::new(feasible.matrix()),
            linear: vec![0.0; variables],
            lower: vec![0.0; size],
            upper: vec![0.0; size],
            unit: vec![1.0; size],
            cost: 1.0,
            elasticity: 0.0,
            norms: vec![0.0; size],
        }
    }

    /// The number of quantities.
    pub(crate) fn size(&self) -> usize {
        self.unit.len()
    }

    pub(crate) fn is_fixed(&self, k: usize) -> bool {
        self.lower[k] == self.upper[k]
    }

    pub(crate) fn load(&mut self, problem: &Qp) {
        let objective = problem.objective();
        self.hessian
            .values
            .copy_from_slice(objective.hessian().data());
        self.linear.copy_from_slice(objective.linear_term());
        self.cost = 1.0;
        self.scale_objective(objective.sense().sign());
        self.load_constraints(problem);
    }

    /// Loads the problem of finding any feasible point.
    pub(crate) fn load_without_objective(&mut self, problem: &Qp) {
        self.hessian.values.fill(0.0);
        self.linear.fill(0.0);
        self.cost = problem.objective().sense().sign();
        self.load_constraints(problem);
    }

    fn load_constraints(&mut self, problem: &Qp) {
        let feasible = problem.constraints();
        self.matrix.values.copy_from_slice(feasible.matrix().data());
        self.unit.fill(1.0);
        self.elasticity = 0.0;
        self.normalise_objective();
        self.equilibrate();
        self.normalise_objective();
        let lower = feasible.lower().iter().chain(feasible.row_lower());
        let upper = feasible.upper().iter().chain(feasible.row_upper());
        for (k, (lower, upper)) in lower.zip(upper).enumerate() {
            (self.lower[k], self.upper[k]) = (lower / self.unit[k], upper / self.unit[k]);
        }
    }

    /// Ruiz's method on `[Q Aᵀ; A 0]`.
    fn equilibrate(&mut self) {
        let n = self.variables;
        // Until the end, a row's entry of `unit` holds the row's factor, which is its inverse.
        for _ in 0..RUIZ_PASSES {
            self.find_norms();
            let mut balanced = true;
            for (factor, &norm) in self.unit.iter_mut().zip(&self.norms) {
                if norm > 0.0 {
                    let wanted = (*factor / norm.sqrt()).min(LARGEST_FACTOR);
                    balanced &= wanted * wanted < BALANCED * *factor * *factor
                        && *factor * *factor < BALANCED * wanted * wanted;
                    *factor = wanted;
                }
            }
            if balanced {
                break;
            }
        }
        for factor in &mut self.unit {
            *factor = power_of_two(*factor);
        }
        let (columns, rows) = self.unit.split_at_mut(n);
        self.hessian.scale(|i, j| columns[i] * columns[j]);
        self.matrix.scale(|i, j| rows[i] * columns[j]);
        for (c, factor) in self.linear.iter_mut().zip(columns) {
            *c *= *factor;
        }
        for factor in rows {
            *factor = factor.recip();
        }
    }

    /// The largest entry in each row of `[Q Aᵀ; A 0]` under the factors so far.
    fn find_norms(&mut self) {
        let (columns, rows) = self.unit.split_at(self.variables);
        let (column_norms, row_norms) = self.norms.split_at_mut(self.variables);
        for (j, norm) in column_norms.iter_mut().enumerate() {
            let entries = self.hessian.row(j).map(|(i, q)| q.abs() * columns[i]);
            *norm = entries.fold(0.0, larger) * columns[j];
        }
        for (i, norm) in row_norms.iter_mut().enumerate() {
            *norm = self.matrix.row(i).fold(0.0, |norm, (j, entry)| {
                let size = entry.abs() * rows[i] * columns[j];
                column_norms[j] = larger(column_norms[j], size);
                larger(norm, size)
            });
        }
    }

    /// Brings the objective's typical coefficient into range, so that its units matter little.
    fn normalise_objective(&mut self) {
        let (mut sum, mut count) = (0.0, 0.0);
        for (j, c) in self.linear.iter().enumerate() {
            let size = self
                .hessian
                .row(j)
                .fold(c.abs(), |size, (_, q)| larger(size, q.abs()));
            sum += size;
            count += f64::from(size > 0.0);
        }
        let typical = sum / count;
        if typical.is_normal() {
            self.scale_objective(power_of_two(
                typical.clamp(SMALL_COST, LARGE_COST) / typical,
            ));
        }
    }

    fn scale_objective(&mut self, factor: f64) {
        scale(&mut self.hessian.values, factor);
        scale(&mut self.linear, factor);
        self.cost *= factor;
    }

    /// Whether each quantity is within the tolerance of its interval, relative to its own size.
    pub(crate) fn admits(&self, values: &[f64], tolerance: Tolerance) -> bool {
        values.iter().enumerate().all(|(k, value)| {
            let violation = larger(self.lower[k] - value, value - self.upper[k]);
            violation * self.unit[k] <= tolerance.allowed(value.abs() * self.unit[k])
        })
    }

    /// The user's multiplier of quantity `k` is this times the scaled one.
    pub(crate) fn dual_unit(&self, k: usize) -> f64 {
        (self.cost * self.unit[k]).recip()
    }
}

/// The nearest power of two.
fn power_of_two(value: f64) -> f64 {
    const EXPONENT: u64 = 0x7ff << 52;
    let rounded = (value * std::f64::consts::SQRT_2).clamp(f64::MIN_POSITIVE, f64::MAX);
    f64::from_bits(rounded.to_bits() & EXPONENT)
}
