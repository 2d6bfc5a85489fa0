//! The master problem: minimise `v` over `(x, v)` above the cuts, as a warm-started LP.

use std::rc::Rc;

use sprs::CsMat;
use warmfront_model::{
    Constraints, Limits, Objective, ProblemError, Qp, Solution, Solve, SolveError, Solver,
    Tolerance, Work,
};
use warmfront_simplex::{Simplex, SimplexSettings};

use crate::oracle::{Duals, Oracle};
use crate::sample::{Sample, Slope, Source};
use crate::vector::dot;

/// The bound is only as good as the LP's solution, so this is well below the usual tolerance.
const LP_TOLERANCE: f64 = 1e-9;
/// A cut goes once it has been slack in this many solves for each variable, plus a hundred.
const IDLE_SOLVES: usize = 10;

struct Cut {
    slope: Slope,
    sample: Rc<Sample>,
    idle: usize,
}

pub(super) struct Master {
    simplex: Simplex,
    linear: Constraints,
    /// In the order of their rows, which follow the problem's own.
    cuts: Vec<Cut>,
    pub work: Work,
}

impl Master {
    pub(super) fn new(linear: &Constraints) -> Result<Self, ProblemError> {
        let n = linear.variable_count();
        let (starts, columns, entries) = linear.matrix().clone().into_raw_storage();
        let rows = CsMat::new((linear.row_count(), n + 1), starts, columns, entries);
        let feasible =
            Constraints::new(n + 1).between(rows, linear.row_lower(), linear.row_upper());
        let mut costs = vec![0.0; n + 1];
        costs[n] = 1.0;
        let mut settings = SimplexSettings::default();
        settings.tolerance = Tolerance::relative(LP_TOLERANCE);
        let simplex =
            Simplex::with_settings(&Qp::new(Objective::linear(costs), feasible)?, settings)?;
        Ok(Self {
            simplex,
            linear: linear.clone(),
            cuts: Vec::new(),
            work: Work::default(),
        })
    }

    /// Whether an old cut lies above the new values, or a new one above an old value.
    pub(super) fn contradicts(&self, sample: &Sample, slopes: &[Slope], noise: f64) -> bool {
        self.cuts.iter().any(|cut| {
            let source = cut.slope.source;
            let above = |slope: &Slope, from: &Sample, at: &Sample| {
                slope
                    .tangent(from)
                    .read_at(&at.x)
                    .overshoot(at.value(source), noise)
                    > 0.0
            };
            let mut rivals = slopes.iter().filter(|slope| slope.source == source);
            above(&cut.slope, &cut.sample, sample)
                || rivals.any(|slope| above(slope, sample, &cut.sample))
        })
    }

    pub(super) fn add(&mut self, sample: &Sample, slopes: Vec<Slope>) -> Result<(), ProblemError> {
        let (n, sample) = (sample.x.len(), Rc::new(sample.clone()));
        let mut rows = ndarray::Array2::zeros((0, n + 1));
        let mut upper = Vec::new();
        for slope in slopes {
            let value = slope.tangent(&sample).value;
            let row = [
                &slope.vector[..],
                &[-f64::from(slope.source == Source::Objective)],
            ]
            .concat();
            rows.push_row(ndarray::aview1(&row))
                .expect("a slope has an entry for each variable");
            upper.push(dot(&slope.vector, &sample.x) - value);
            self.cuts.push(Cut {
                slope,
                sample: Rc::clone(&sample),
                idle: 0,
            });
        }
        self.simplex.add_rows(rows, f64::NEG_INFINITY, upper)
    }

    /// Removes the cuts that have long been slack, once they are half of all.
    pub(super) fn prune(&mut self) -> Result<(), ProblemError> {
        let patience = 100 + IDLE_SOLVES * self.linear.variable_count();
        let stale = (0..self.cuts.len()).filter(|&k| self.cuts[k].idle > patience);
        let rows: Vec<_> = stale.map(|k| self.linear.row_count() + k).collect();
        if 2 * rows.len() <= self.cuts.len() {
            return Ok(());
        }
        self.cuts.retain(|cut| cut.idle <= patience);
        self.simplex.remove_rows(&rows)
    }

    /// Solves within `radius` of `centre` in every variable. The radius may be infinite.
    pub(super) fn solve(
        &mut self,
        centre: &[f64],
        radius: f64,
        limits: Limits,
    ) -> Result<Solution, SolveError> {
        let lower = centre
            .iter()
            .zip(self.linear.lower())
            .map(|(x, lower)| lower.max(x - radius));
        let upper = centre
            .iter()
            .zip(self.linear.upper())
            .map(|(x, upper)| upper.min(x + radius));
        let lower: Vec<_> = lower.chain([f64::NEG_INFINITY]).collect();
        let upper: Vec<_> = upper.chain([f64::INFINITY]).collect();
        self.simplex.set_bounds(&lower, &upper)?;
        let mut settings = *self.simplex.settings();
        settings.limits = limits;
        self.simplex.set_settings(settings)?;
        let solution = self.simplex.solve()?;
        self.work += solution.work;
        for (cut, dual) in self
            .cuts
            .iter_mut()
            .zip(solution.row_duals.iter().skip(self.linear.row_count()))
        {
            cut.idle = if *dual == 0.0 { cut.idle + 1 } else { 0 };
        }
        Ok(solution)
    }

    /// The variables of the latest solution, exactly within their bounds.
    pub(super) fn point(&self, solution: &Solution) -> Vec<f64> {
        let bounds = self.linear.lower().iter().zip(self.linear.upper());
        solution
            .x
            .iter()
            .zip(bounds)
            .map(|(x, (&lower, &upper))| x.clamp(lower, upper))
            .collect()
    }

    /// The sum of the multipliers of the constraints' cuts in the latest solution.
    pub(super) fn multiplier(&self, solution: &Solution) -> f64 {
        self.multipliers(solution)
            .filter(|(source, _)| *source != Source::Objective)
            .map(|(_, multiplier)| multiplier)
            .sum()
    }

    /// The latest solution's duals, for the user's problem.
    pub(super) fn duals(&self, solution: &Solution, oracle: &Oracle<'_>) -> Duals {
        let mut duals = oracle.zero_duals();
        let linear_rows = duals.rows.iter_mut().zip(&solution.row_duals);
        for (dual, found) in linear_rows.chain(duals.bounds.iter_mut().zip(&solution.bound_duals)) {
            *dual = oracle.sign() * found;
        }
        for (source, multiplier) in self.multipliers(solution) {
            oracle.add_dual(&mut duals, source, oracle.sign() * multiplier);
        }
        duals
    }

    fn multipliers(&self, solution: &Solution) -> impl Iterator<Item = (Source, f64)> {
        let duals = solution.row_duals.iter().skip(self.linear.row_count());
        self.cuts
            .iter()
            .zip(duals)
            .map(|(cut, dual)| (cut.slope.source, -dual))
    }
}
