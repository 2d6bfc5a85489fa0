//! Quadratic objectives as a nonlinear problem.

use warmfront_model::{CallbackError, Function, MultiQp, Nlp, Objective, ProblemError, Sense};

pub(crate) fn as_nonlinear(problem: &MultiQp) -> Result<Nlp, ProblemError> {
    let mut builder = Nlp::builder(vec![0.0; problem.constraints().variable_count()])
        .linear(problem.constraints().clone());
    for objective in problem.objectives() {
        let function = Quadratic(objective.clone());
        builder = if objective.sense() == Sense::Maximise {
            builder.maximise(function)
        } else {
            builder.minimise(function)
        };
    }
    builder
        .named(problem.objectives().iter().map(Objective::name))
        .build()
}

struct Quadratic(Objective);

impl Quadratic {
    fn triangle(&self) -> impl Iterator<Item = (&f64, (usize, usize))> {
        self.0
            .hessian()
            .iter()
            .filter(|(_, (row, column))| row >= column)
    }
}

impl Function for Quadratic {
    fn values(&self, x: &[f64], values: &mut [f64]) -> Result<(), CallbackError> {
        values[0] = self.0.value(x);
        Ok(())
    }

    fn has_jacobian(&self) -> bool {
        true
    }

    fn jacobian(&self, x: &[f64], entries: &mut [f64]) -> Result<(), CallbackError> {
        entries.copy_from_slice(self.0.linear_term());
        self.0
            .hessian()
            .iter()
            .for_each(|(value, (row, column))| entries[row] += value * x[column]);
        Ok(())
    }

    fn has_hessian(&self) -> bool {
        true
    }

    fn hessian_pattern(&self) -> Option<Vec<(usize, usize)>> {
        Some(self.triangle().map(|(_, place)| place).collect())
    }

    fn hessian(
        &self,
        _: &[f64],
        weights: &[f64],
        entries: &mut [f64],
    ) -> Result<(), CallbackError> {
        entries
            .iter_mut()
            .zip(self.triangle())
            .for_each(|(entry, (value, _))| *entry = weights[0] * value);
        Ok(())
    }
}
