//! The problem as the solvers see it: minimised, in moderate units, with rows and variables alike.
//!
//! Variables and row activities form one vector of *quantities* `(x, Ax)`, each with an interval and
//! a multiplier. All factors are powers of two, so scaling rounds nothing.

mod far;
mod hessian;
mod scaling;
mod units;

use sprs::CsMat;
use warmfront_linalg::rows::CompressedRows;
use warmfront_linalg::vector::{larger, largest, smaller, vectorised};
use warmfront_model::{Constraints, Objective};

pub use far::FarBounds;
pub use hessian::Hessian;
pub use units::Units;

/// What becomes of a row with one entry.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum SingletonRows {
    /// It stays a row.
    Kept,
    /// It becomes bounds on its variable.
    AsBounds,
}

/// One objective, to be minimised, without its constant.
#[derive(Debug, Clone, Default)]
pub struct ScaledObjective {
    /// `Q`.
    pub hessian: Hessian,
    /// `c`.
    pub linear: Vec<f64>,
    /// This objective is `factor` times the user's. It is negative if that is maximised.
    pub factor: f64,
    /// The largest entry of the Hessian.
    pub curvature: f64,
    /// The largest entry of the linear term.
    pub slope: f64,
}

impl ScaledObjective {
    /// An objective from its scaled parts.
    pub fn new(hessian: Hessian, linear: Vec<f64>, factor: f64) -> Self {
        Self {
            curvature: largest(hessian.diagonal()),
            slope: largest(&linear),
            hessian,
            linear,
            factor,
        }
    }

    /// Makes it zero.
    pub fn clear(&mut self) {
        self.hessian.clear();
        self.linear.fill(0.0);
        (self.curvature, self.slope) = (0.0, 0.0);
    }
}

/// A problem of one or more objectives, scaled. Taking new numbers allocates nothing, unless their
/// units lie far apart.
#[derive(Debug, Clone)]
pub struct Scaled {
    /// The number of variables.
    pub variables: usize,
    /// The objectives.
    pub objectives: Vec<ScaledObjective>,
    /// `A`.
    pub rows: CompressedRows,
    /// The lower bound of each quantity.
    pub lower: Vec<f64>,
    /// The upper bound of each quantity.
    pub upper: Vec<f64>,
    /// The user's value of a quantity is this times the scaled one.
    pub unit: Vec<f64>,
    /// A plausible size for `x`, which keeps tolerances from vanishing where `x` does.
    pub typical_x: f64,
    /// Which bounds are far. They are in `lower` and `upper` until [`Self::drop_far_bounds`].
    pub far: FarBounds,
    /// The user's index of each row in `rows`.
    row_origin: Vec<usize>,
    /// The user's rows that became bounds.
    singletons: Vec<Singleton>,
    scratch: [Vec<f64>; 2],
}

impl Scaled {
    /// Scales a problem.
    pub fn new(
        objectives: &[Objective],
        feasible: &Constraints,
        singletons: SingletonRows,
    ) -> Self {
        let mut scaled = Self::with_pattern(objectives, feasible, singletons);
        scaled.load(objectives, feasible);
        scaled
    }

    /// Only makes room: [`Self::load`] brings the numbers.
    pub fn with_pattern(
        objectives: &[Objective],
        feasible: &Constraints,
        singletons: SingletonRows,
    ) -> Self {
        let (matrix, variables) = (feasible.matrix(), feasible.variable_count());
        let (singletons, row_origin): (Vec<_>, Vec<_>) = (0..matrix.rows()).partition(|&i| {
            singletons == SingletonRows::AsBounds && matrix.indptr().nnz_in_outer(i) == 1
        });
        let size = variables + row_origin.len();
        let blank = |objective: &Objective| {
            let hessian = Hessian::new(CompressedRows::new(objective.hessian()));
            ScaledObjective::new(hessian, vec![0.0; variables], 1.0)
        };
        Self {
            singletons: singletons
                .iter()
                .map(|&i| Singleton::new(feasible, i))
                .collect(),
            ..Self::from_parts(
                objectives.iter().map(blank).collect(),
                CompressedRows::from_rows(matrix, row_origin.iter().copied()),
                [(); 2].map(|()| vec![0.0; size]),
                1.0,
            )
            .with_row_origin(row_origin)
        }
    }

    /// A problem that is in moderate units already, as one derived from a scaled problem is.
    pub fn from_parts(
        objectives: Vec<ScaledObjective>,
        rows: CompressedRows,
        [lower, upper]: [Vec<f64>; 2],
        typical_x: f64,
    ) -> Self {
        let size = lower.len();
        Self {
            variables: size - rows.len(),
            objectives,
            row_origin: (0..rows.len()).collect(),
            rows,
            lower,
            upper,
            unit: vec![1.0; size],
            typical_x,
            far: FarBounds::NONE,
            singletons: Vec::new(),
            scratch: [(); 2].map(|()| vec![0.0; size]),
        }
    }

    fn with_row_origin(self, row_origin: Vec<usize>) -> Self {
        Self { row_origin, ..self }
    }

    /// The user's index of each row in `rows`.
    pub fn row_origin(&self) -> &[usize] {
        &self.row_origin
    }

    /// The number of quantities.
    #[inline]
    pub fn size(&self) -> usize {
        self.lower.len()
    }

    /// The first objective, which for a QP is the only one.
    #[inline]
    pub fn objective(&self) -> &ScaledObjective {
        &self.objectives[0]
    }

    /// The user's multiplier of quantity `k`, for the first objective, is this times the scaled one.
    #[inline]
    pub fn dual_unit(&self, k: usize) -> f64 {
        (self.objective().factor * self.unit[k]).recip()
    }

    /// Whether a quantity's bounds are equal.
    #[inline]
    pub fn is_fixed(&self, k: usize) -> bool {
        self.lower[k] == self.upper[k]
    }

    /// Whether some bounds leave no room.
    pub fn is_crossed(&self) -> bool {
        let mut bounds = self.lower.iter().zip(&self.upper);
        bounds.any(|(&lower, &upper)| lower > upper || lower == f64::INFINITY)
    }

    /// The size of the gradient of objective `k` at a typical point, or 1 if it is constant.
    #[inline]
    pub fn gradient_size(&self, k: usize) -> f64 {
        let objective = &self.objectives[k];
        let size = objective.slope.max(objective.curvature * self.typical_x);
        if size > 0.0 { size } else { 1.0 }
    }

    /// Takes new numbers in the same patterns.
    pub fn load(&mut self, objectives: &[Objective], feasible: &Constraints) {
        self.choose_units(objectives, feasible);
        let (unit, row_unit) = self.unit.split_at(self.variables);
        for (i, &origin) in self.row_origin.iter().enumerate() {
            let given = row_values(feasible.matrix(), origin);
            self.rows.fill_row(i, given, row_unit[i].recip(), unit);
        }
        self.load_objectives(objectives);
        self.load_bounds(feasible);
        self.far = FarBounds::around(self.typical_x.max(1.0));
    }

    /// Takes the objectives' numbers, in the units chosen before.
    pub fn load_objectives(&mut self, objectives: &[Objective]) {
        let unit = &self.unit[..self.variables];
        for (scaled, given) in self.objectives.iter_mut().zip(objectives) {
            scaled.hessian.fill(given.hessian(), scaled.factor, unit);
            for ((c, given), unit) in scaled.linear.iter_mut().zip(given.linear_term()).zip(unit) {
                *c = scaled.factor * unit * given;
            }
            scaled.curvature = largest(scaled.hessian.diagonal());
            scaled.slope = largest(&scaled.linear);
        }
    }

    /// Makes the far bounds infinite.
    pub fn drop_far_bounds(&mut self) {
        self.far.drop_from(&mut self.lower, &mut self.upper);
    }

    /// Brings back the nearest of the dropped bounds, and tells whether there were any.
    pub fn restore_far_bounds(&mut self, feasible: &Constraints) -> bool {
        let Some(wider) = self.far.widened() else {
            return false;
        };
        self.far = wider;
        self.load_bounds(feasible);
        self.drop_far_bounds();
        true
    }

    fn load_bounds(&mut self, feasible: &Constraints) {
        let n = self.variables;
        self.lower[..n].copy_from_slice(feasible.lower());
        self.upper[..n].copy_from_slice(feasible.upper());
        for (k, &origin) in (n..).zip(&self.row_origin) {
            self.lower[k] = feasible.row_lower()[origin];
            self.upper[k] = feasible.row_upper()[origin];
        }
        for row in &mut self.singletons {
            *row = Singleton::new(feasible, row.origin);
            let (lower, upper) = (&mut self.lower[row.variable], &mut self.upper[row.variable]);
            (*lower, *upper) = (lower.max(row.lower), upper.min(row.upper));
            // Division by the row's entry can cross bounds that meet.
            if *lower > *upper && *lower - *upper <= 8.0 * f64::EPSILON * lower.abs() {
                *upper = *lower;
            }
        }
        for ((lower, upper), unit) in self.lower.iter_mut().zip(&mut self.upper).zip(&self.unit) {
            (*lower, *upper) = (*lower / unit, *upper / unit);
        }
    }

    /// Writes the user's `x`, with rounding errors at the bounds removed.
    pub fn unscale(&self, values: &[f64], x: &mut [f64]) {
        let bounds = self.lower.iter().zip(&self.upper);
        let entries = x.iter_mut().zip(values).zip(bounds).zip(&self.unit);
        vectorised(
            #[inline(always)]
            move || {
                for (((x, &value), (&lower, &upper)), unit) in entries {
                    // Adding zero turns -0 into 0.
                    *x = larger(smaller(value, upper), lower) * unit + 0.0;
                }
            },
        );
    }

    /// Writes the user's `y` and `z`, for an objective that was scaled by `factor`. With a factor of
    /// 1 it maps back Farkas multipliers.
    pub fn unscale_multipliers(
        &self,
        multipliers: &[f64],
        factor: f64,
        row_duals: &mut [f64],
        bound_duals: &mut [f64],
    ) {
        let (n, inverse) = (self.variables, factor.recip());
        vectorised(
            #[inline(always)]
            || {
                divide(bound_duals, inverse, multipliers, &self.unit);
                divide(row_duals, inverse, &multipliers[n..], &self.unit[n..]);
            },
        );
        // The other rows make way for each singleton, the last first.
        let mut end = self.rows.len();
        for (before, row) in self.singletons.iter().enumerate().rev() {
            let start = row.origin - before;
            if start < end {
                row_duals.copy_within(start..end, row.origin + 1);
            }
            (row_duals[row.origin], end) = (0.0, start);
        }
        for row in self
            .singletons
            .iter()
            .filter(|row| multipliers[row.variable] != 0.0)
        {
            // The multiplier belongs to this row if the row gave the variable its bound.
            let j = row.variable;
            let gave_it = if multipliers[j] > 0.0 {
                row.lower >= self.lower[j] * self.unit[j] && row.lower.is_finite()
            } else {
                row.upper <= self.upper[j] * self.unit[j] && row.upper.is_finite()
            };
            if gave_it && bound_duals[j] != 0.0 {
                row_duals[row.origin] = std::mem::take(&mut bound_duals[j]) / row.entry;
            }
        }
    }
}

#[inline(always)]
fn divide(out: &mut [f64], factor: f64, values: &[f64], units: &[f64]) {
    for ((out, value), unit) in out.iter_mut().zip(values).zip(units) {
        *out = value * factor / unit + 0.0;
    }
}

/// A row with one entry, as the bounds that it puts on its variable.
#[derive(Debug, Clone)]
struct Singleton {
    origin: usize,
    variable: usize,
    entry: f64,
    lower: f64,
    upper: f64,
}

impl Singleton {
    fn new(feasible: &Constraints, row: usize) -> Self {
        let matrix = feasible.matrix();
        let place = matrix.indptr().outer_inds_sz(row).start;
        let (variable, entry) = (matrix.indices()[place], matrix.data()[place]);
        let (lower, upper) = (feasible.row_lower()[row], feasible.row_upper()[row]);
        let [lower, upper] = if entry > 0.0 {
            [lower / entry, upper / entry]
        } else if entry < 0.0 {
            [upper / entry, lower / entry]
        } else if lower <= 0.0 && upper >= 0.0 {
            [f64::NEG_INFINITY, f64::INFINITY]
        } else {
            [f64::INFINITY, f64::NEG_INFINITY]
        };
        Self {
            origin: row,
            variable,
            entry,
            lower,
            upper,
        }
    }
}

fn row_values(matrix: &CsMat<f64>, row: usize) -> &[f64] {
    &matrix.data()[matrix.indptr().outer_inds_sz(row)]
}
