//! Exact penalties, which turn nonlinear constraints into kinks of the objective.

use warmfront_model::{
    CallbackError, EvaluationError, Function, Nlp, ProblemError, Sense, Status, Work,
};

use crate::setup::{DEFAULT_FEASIBILITY, check_one_objective, check_positive};
use crate::vector::{norm, scale};
use crate::{NonsmoothSolution, StopReason};

/// The factor by which a weight grows after it has proved too small.
const WEIGHT_GROWTH: f64 = 10.0;
/// After so many rounds the objective is lost in the rounding of the penalty.
const MOST_ROUNDS: usize = 12;

/// The norm in which an [`ExactPenalty`] measures the rows' violations.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
#[non_exhaustive]
pub enum ViolationNorm {
    /// Their sum. It is exact once the weight exceeds the largest multiplier.
    #[default]
    L1,
    /// The root of their squares' sum. The weight must exceed that norm of the multipliers.
    L2,
    /// The largest. The weight must exceed the sum of the multipliers' sizes.
    LInfinity,
}

impl ViolationNorm {
    /// Returns the norm, and replaces the signed violations by a subgradient of it.
    fn differentiate(self, violations: &mut [f64]) -> f64 {
        let sign = |violation: f64| {
            if violation == 0.0 {
                0.0
            } else {
                violation.signum()
            }
        };
        match self {
            Self::L1 => violations
                .iter_mut()
                .map(|entry| std::mem::replace(entry, sign(*entry)).abs())
                .sum(),
            Self::L2 => {
                let length = norm(violations);
                scale(violations, if length > 0.0 { length.recip() } else { 0.0 });
                length
            }
            Self::LInfinity => {
                let worst = violations
                    .iter()
                    .copied()
                    .enumerate()
                    .max_by(|a, b| a.1.abs().total_cmp(&b.1.abs()));
                violations.fill(0.0);
                worst.map_or(0.0, |(row, violation)| {
                    violations[row] = sign(violation);
                    violation.abs()
                })
            }
        }
    }
}

/// Moves a problem's nonlinear rows into its objective, as `weight · ‖violations‖`, for any method
/// that cannot handle them. Bounds and linear rows stay as they are.
///
/// ```
/// use std::error::Error;
/// use warmfront_model::{Closure, Nlp, Status};
/// use warmfront_nonsmooth::{ExactPenalty, NelderMead, ViolationNorm};
///
/// let problem = Nlp::builder([0.0, 0.0])
///     .maximise(Closure::new(|x| 3.0 * x[0] + 4.0 * x[1]))
///     .at_most(Closure::new(|x| x[0] * x[0] + x[1] * x[1]), 1.0)
///     .build()?;
/// let found = ExactPenalty::new(ViolationNorm::L1, 1.0).solve(&problem, |penalised| {
///     Ok::<_, Box<dyn Error>>(NelderMead::new(penalised)?.solve()?)
/// })?;
/// assert_eq!(found.solution.status, Status::Optimal);
/// assert!((found.solution.objective - 5.0).abs() < 1e-6);
/// # Ok::<(), Box<dyn Error>>(())
/// ```
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct ExactPenalty {
    /// How the violations are summed.
    pub norm: ViolationNorm,
    /// The price of a unit of violation.
    pub weight: f64,
    /// By how much a row may be broken in the result of [`solve`](Self::solve). At first 1e-7.
    pub feasibility: f64,
}

impl ExactPenalty {
    /// A penalty in this norm, with this weight.
    pub fn new(norm: ViolationNorm, weight: f64) -> Self {
        Self {
            norm,
            weight,
            feasibility: DEFAULT_FEASIBILITY,
        }
    }

    /// The penalised problem. Its minimiser breaks the rows if the weight is too small.
    pub fn apply(&self, problem: &Nlp) -> Result<Nlp, ProblemError> {
        check_one_objective(problem)?;
        check_positive("the penalty's weight", self.weight)?;
        let function = Penalised {
            problem: problem.clone(),
            penalty: *self,
        };
        let builder = Nlp::builder(problem.start()).linear(problem.constraints().clone());
        match problem.senses()[0] {
            Sense::Minimise => builder.minimise(function),
            Sense::Maximise => builder.maximise(function),
        }
        .build()
    }

    /// Solves penalised problems by `method`, each from the last result and with ten times the
    /// weight, until the result is feasible. The result is one of `problem`, without duals; it is
    /// `Inaccurate` if no weight made it feasible.
    pub fn solve<E>(
        &self,
        problem: &Nlp,
        mut method: impl FnMut(&Nlp) -> Result<NonsmoothSolution, E>,
    ) -> Result<NonsmoothSolution, E>
    where
        E: From<ProblemError> + From<EvaluationError>,
    {
        check_positive("the feasibility tolerance", self.feasibility)?;
        let (mut penalty, mut problem, mut work) = (*self, problem.clone(), Work::default());
        loop {
            let mut result = method(&penalty.apply(&problem)?)?;
            work += result.solution.work;
            let x = result.solution.x.to_vec();
            let mut values = vec![f64::NAN; problem.function_count()];
            if !result.solution.objective.is_nan() {
                problem.values(&x, &mut values, &mut work)?;
            }
            let broken =
                violations(&problem, &values).any(|violation| violation.abs() > self.feasibility);
            let too_weak = broken
                && matches!(
                    result.reason,
                    StopReason::Converged | StopReason::Stalled | StopReason::Unbounded
                );
            if too_weak && penalty.weight < self.weight * WEIGHT_GROWTH.powi(MOST_ROUNDS as i32) {
                if result.reason != StopReason::Unbounded {
                    problem.set_start(&x)?;
                }
                penalty.weight *= WEIGHT_GROWTH;
                work.restarts += 1;
                continue;
            }
            if too_weak {
                (result.solution.status, result.reason) = (Status::Inaccurate, StopReason::Stalled);
            }
            let solution = &mut result.solution;
            (solution.objective, solution.work) = (values[0], work);
            solution.row_duals = ndarray::Array1::zeros(problem.row_count());
            solution.bound_duals.fill(0.0);
            solution.certificate = solution
                .certificate
                .take()
                .map(|proof| crate::setup::after_nonlinear_rows(proof, &problem));
            return Ok(result);
        }
    }
}

/// How far each nonlinear row lies above its upper bound, or negatively below its lower one.
fn violations(problem: &Nlp, values: &[f64]) -> impl Iterator<Item = f64> {
    let bounds = problem.row_lower().iter().zip(problem.row_upper());
    values[1..]
        .iter()
        .zip(bounds)
        .map(|(&value, (&lower, &upper))| {
            let nearest = value.max(lower).min(upper);
            // Crossed bounds are broken everywhere.
            if value == nearest && lower > upper {
                value - lower
            } else {
                value - nearest
            }
        })
}

struct Penalised {
    problem: Nlp,
    penalty: ExactPenalty,
}

impl Penalised {
    /// Returns the penalised value, and replaces each function's value by its factor in the gradient.
    fn combine(&self, values: &mut [f64]) -> f64 {
        let mut factors: Vec<_> = violations(&self.problem, values).collect();
        let weight = self.problem.senses()[0].sign() * self.penalty.weight;
        let total = values[0] + weight * self.penalty.norm.differentiate(&mut factors);
        scale(&mut factors, weight);
        values[0] = 1.0;
        values[1..].copy_from_slice(&factors);
        total
    }
}

impl Function for Penalised {
    fn values(&self, x: &[f64], value: &mut [f64]) -> Result<(), CallbackError> {
        let mut values = vec![0.0; self.problem.function_count()];
        self.problem.values(x, &mut values, &mut Work::default())?;
        value[0] = self.combine(&mut values);
        Ok(())
    }

    fn is_smooth(&self) -> bool {
        false
    }

    fn has_jacobian(&self) -> bool {
        self.problem.has_jacobian()
    }

    fn jacobian(&self, x: &[f64], slope: &mut [f64]) -> Result<(), CallbackError> {
        self.values_and_jacobian(x, &mut [0.0], slope)
    }

    fn values_and_jacobian(
        &self,
        x: &[f64],
        value: &mut [f64],
        slope: &mut [f64],
    ) -> Result<(), CallbackError> {
        let pattern = self.problem.jacobian_pattern();
        let (mut factors, mut entries) = (vec![0.0; pattern.rows()], vec![0.0; pattern.nnz()]);
        self.problem
            .values_and_jacobian(x, &mut factors, &mut entries, &mut Work::default())?;
        value[0] = self.combine(&mut factors);
        for (entry, (_, (function, variable))) in entries
            .iter()
            .zip(pattern)
            .filter(|(_, (_, (i, _)))| factors[*i] != 0.0)
        {
            slope[variable] += factors[function] * entry;
        }
        Ok(())
    }
}
