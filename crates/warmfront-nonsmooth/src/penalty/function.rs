//! The penalised objective.

use warmfront_model::{CallbackError, Function, Nlp, ProblemError, Sense, Work};

use crate::vector::{norm, scale};

/// The norm in which an [`ExactPenalty`](crate::ExactPenalty) measures the rows' violations.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(rename_all = "snake_case"))]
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

pub(super) fn penalised(
    problem: &Nlp,
    norm: ViolationNorm,
    weight: f64,
) -> Result<Nlp, ProblemError> {
    let function = Penalised {
        problem: problem.clone(),
        norm,
        weight,
    };
    let builder = Nlp::builder(problem.start()).linear(problem.constraints().clone());
    match problem.senses()[0] {
        Sense::Minimise => builder.minimise(function),
        Sense::Maximise => builder.maximise(function),
    }
    .build()
}

/// How far each nonlinear row lies above its upper bound, or negatively below its lower one.
pub(super) fn violations(problem: &Nlp, values: &[f64]) -> impl Iterator<Item = f64> {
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
    norm: ViolationNorm,
    weight: f64,
}

impl Penalised {
    /// Returns the penalised value, and replaces each function's value by its factor in the gradient.
    fn combine(&self, values: &mut [f64]) -> f64 {
        let mut factors: Vec<_> = violations(&self.problem, values).collect();
        let weight = self.problem.senses()[0].sign() * self.weight;
        let total = values[0] + weight * self.norm.differentiate(&mut factors);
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
