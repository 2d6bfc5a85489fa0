//! Putting a nonlinear problem together.

use std::fmt;
use std::sync::Arc;

use super::problem::Parts;
use super::{Function, Nlp};
use crate::{Constraints, IntoValues, Item, ProblemError, Sense};

/// Collects the parts of an [`Nlp`]. Mistakes are reported by [`build`](Self::build).
#[must_use]
pub struct NlpBuilder {
    start: Vec<f64>,
    objectives: Vec<Arc<dyn Function>>,
    joint: Option<Arc<dyn Function>>,
    rows: Vec<Arc<dyn Function>>,
    senses: Vec<Sense>,
    names: Vec<String>,
    row_lower: Vec<f64>,
    row_upper: Vec<f64>,
    constraints: Constraints,
    bounds: Option<[Vec<f64>; 2]>,
    outcome: Result<(), ProblemError>,
}

impl fmt::Debug for NlpBuilder {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("NlpBuilder").finish_non_exhaustive()
    }
}

impl Nlp {
    /// Begins a problem with as many variables as `start` has entries.
    pub fn builder(start: impl IntoValues) -> NlpBuilder {
        let start = start.into_values(1);
        NlpBuilder {
            constraints: Constraints::new(start.len()),
            start,
            objectives: Vec::new(),
            joint: None,
            rows: Vec::new(),
            senses: Vec::new(),
            names: Vec::new(),
            row_lower: Vec::new(),
            row_upper: Vec::new(),
            bounds: None,
            outcome: Ok(()),
        }
    }
}

impl NlpBuilder {
    /// Adds each output of `function` as an objective to minimise.
    pub fn minimise(self, function: impl Function + 'static) -> Self {
        self.objective(Arc::new(function), Sense::Minimise)
    }

    /// Adds each output of `function` as an objective to maximise.
    pub fn maximise(self, function: impl Function + 'static) -> Self {
        self.objective(Arc::new(function), Sense::Maximise)
    }

    fn objective(mut self, function: Arc<dyn Function>, sense: Sense) -> Self {
        self.require(self.joint.is_none(), "objectives after a joint function");
        self.senses.extend(vec![sense; function.output_count()]);
        self.objectives.push(function);
        self
    }

    /// Adds one function that computes objectives and rows together: first an objective for each
    /// of `senses`, then rows between `lower` and `upper`. No objective may follow it, and no
    /// nonlinear row come before it.
    pub fn joint(
        mut self,
        function: impl Function + 'static,
        senses: &[Sense],
        lower: impl IntoValues,
        upper: impl IntoValues,
    ) -> Self {
        let first = self.joint.is_none() && self.rows.is_empty();
        self.require(first, "a joint function after other rows");
        let rows = function.output_count().checked_sub(senses.len());
        self.require(rows.is_some(), "more senses than outputs");
        self.senses.extend(senses);
        self.add_sides(rows.unwrap_or(0), lower, upper);
        self.joint = Some(Arc::new(function));
        self
    }

    /// Names the objectives, in order, for tables and plots.
    pub fn named(mut self, names: impl IntoIterator<Item = impl Into<String>>) -> Self {
        self.names = names.into_iter().map(Into::into).collect();
        self
    }

    /// Adds the nonlinear rows `function(x) = rhs`.
    pub fn equal(self, function: impl Function + 'static, rhs: impl IntoValues) -> Self {
        let rhs = rhs.into_values(function.output_count());
        self.between(function, rhs.clone(), rhs)
    }

    /// Adds the nonlinear rows `function(x) ≤ upper`.
    pub fn at_most(self, function: impl Function + 'static, upper: impl IntoValues) -> Self {
        self.between(function, f64::NEG_INFINITY, upper)
    }

    /// Adds the nonlinear rows `function(x) ≥ lower`.
    pub fn at_least(self, function: impl Function + 'static, lower: impl IntoValues) -> Self {
        self.between(function, lower, f64::INFINITY)
    }

    /// Adds the nonlinear rows `lower ≤ function(x) ≤ upper`.
    pub fn between(
        mut self,
        function: impl Function + 'static,
        lower: impl IntoValues,
        upper: impl IntoValues,
    ) -> Self {
        self.add_sides(function.output_count(), lower, upper);
        self.rows.push(Arc::new(function));
        self
    }

    /// Sets the linear rows, and the bounds unless [`bounds`](Self::bounds) is called.
    pub fn linear(mut self, constraints: Constraints) -> Self {
        self.constraints = constraints;
        self
    }

    /// Sets the bounds of the variables.
    pub fn bounds(mut self, lower: impl IntoValues, upper: impl IntoValues) -> Self {
        let variables = self.start.len();
        self.bounds = Some([lower.into_values(variables), upper.into_values(variables)]);
        self
    }

    /// Checks the parts. No function is evaluated.
    pub fn build(mut self) -> Result<Nlp, ProblemError> {
        self.outcome?;
        if self.senses.is_empty() {
            return Err(ProblemError::ObjectiveCount {
                needed: 1,
                found: 0,
            });
        }
        if let Some([lower, upper]) = self.bounds {
            self.constraints = self.constraints.bounds(lower, upper);
        }
        self.constraints.validate()?;
        self.names.resize(self.senses.len(), String::new());
        let functions = self
            .objectives
            .into_iter()
            .chain(self.joint)
            .chain(self.rows);
        let parts = Parts::new(
            functions,
            self.constraints.variable_count(),
            self.senses,
            self.names,
        )?;
        Nlp::assemble(
            parts,
            self.constraints,
            [&self.row_lower, &self.row_upper],
            &self.start,
        )
    }

    fn add_sides(&mut self, rows: usize, lower: impl IntoValues, upper: impl IntoValues) {
        let (lower, upper) = (lower.into_values(rows), upper.into_values(rows));
        self.note(Item::RowLower.check_size(lower.len(), rows));
        self.note(Item::RowUpper.check_size(upper.len(), rows));
        self.row_lower.extend(lower);
        self.row_upper.extend(upper);
    }

    fn require(&mut self, holds: bool, feature: &'static str) {
        if !holds {
            self.note(Err(ProblemError::Unsupported {
                method: "a nonlinear problem",
                feature,
            }));
        }
    }

    fn note(&mut self, outcome: Result<(), ProblemError>) {
        if self.outcome.is_ok() {
            self.outcome = outcome;
        }
    }
}
