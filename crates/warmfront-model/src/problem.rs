//! Checked problems: one objective or several, over one feasible set.

use ndarray::AsArray;

use crate::convexity::Purpose;
use crate::lifting::lift;
use crate::shared_matrix::PatternFit;
use crate::{Axis, Constraints, Item, Objective, ProblemError};

/// A convex quadratic program, or a linear one if the Hessian is zero.
///
/// ```
/// use warmfront_model::{Constraints, Objective, ProblemError, Qp};
///
/// let lopsided = Objective::quadratic([[1.0, 1.0], [0.0, 1.0]], 0.0);
/// let refused = Qp::new(lopsided, Constraints::new(2));
/// assert!(matches!(refused, Err(ProblemError::Asymmetric { row: 0, column: 1, .. })));
/// ```
#[derive(Debug, Clone, PartialEq)]
pub struct Qp {
    objective: Objective,
    constraints: Constraints,
}

impl Qp {
    /// Refuses NaN, mismatched sizes, and an asymmetric or indefinite Hessian.
    ///
    /// A Hessian that is indefinite by no more than rounding to six digits has its diagonal raised,
    /// as [`Objective::repair`] then tells. [`Objective::repair_hessian`] goes further.
    pub fn new(mut objective: Objective, constraints: Constraints) -> Result<Self, ProblemError> {
        constraints.validate()?;
        objective.validate(0, constraints.variable_count(), Purpose::Solve)?;
        Ok(Self {
            objective,
            constraints,
        })
    }

    /// As [`Self::new`], but an accepted Hessian stays as given. Only the interior-point method copes.
    #[doc(hidden)]
    pub fn unrepaired(
        mut objective: Objective,
        constraints: Constraints,
    ) -> Result<Self, ProblemError> {
        constraints.validate()?;
        objective.validate_unrepaired(constraints.variable_count())?;
        Ok(Self::derived(objective, constraints))
    }

    /// As [`Self::new`], for parts that come from a checked problem and so need no check.
    #[doc(hidden)]
    pub fn derived(objective: Objective, constraints: Constraints) -> Self {
        Self {
            objective,
            constraints,
        }
    }

    /// The objective.
    pub fn objective(&self) -> &Objective {
        &self.objective
    }

    /// The feasible set.
    pub fn constraints(&self) -> &Constraints {
        &self.constraints
    }

    /// Replaces `c`.
    pub fn set_linear_term(&mut self, c: &[f64]) -> Result<(), ProblemError> {
        self.objective.set_linear_term(0, c)
    }

    /// Replaces `k`.
    pub fn set_constant(&mut self, constant: f64) -> Result<(), ProblemError> {
        self.objective.set_constant(0, constant)
    }

    /// Replaces the bounds of the variables.
    pub fn set_bounds(&mut self, lower: &[f64], upper: &[f64]) -> Result<(), ProblemError> {
        self.constraints.set_bounds(lower, upper)
    }

    /// Replaces the bounds of the rows.
    pub fn set_row_bounds(&mut self, lower: &[f64], upper: &[f64]) -> Result<(), ProblemError> {
        self.constraints.set_row_bounds(lower, upper)
    }

    /// Takes every number from a problem whose sparsity patterns are contained in this one's, with
    /// zeros for the rest, and otherwise changes nothing. Equal patterns allocate nothing.
    #[doc(hidden)]
    pub fn copy_numbers_from(&mut self, source: &Self) -> Result<(), ProblemError> {
        check_patterns(self.parts(), source.parts(), PatternFit::Contained)?;
        self.objective.copy_numbers_from(&source.objective);
        self.constraints.copy_numbers_from(&source.constraints);
        Ok(())
    }

    /// Whether [`Self::copy_numbers_from`] refuses `source` only for numbers where dense input had
    /// zeros. A solver then analyses [`Self::grown_for`] afresh.
    #[doc(hidden)]
    pub fn needs_new_analysis(&self, source: &Self) -> bool {
        let fits = |worst| check_patterns(self.parts(), source.parts(), worst).is_ok();
        !fits(PatternFit::Contained) && fits(PatternFit::Grown)
    }

    /// The numbers of `source`, in the union of both problems' patterns.
    #[doc(hidden)]
    pub fn grown_for(&self, source: &Self) -> Result<Self, ProblemError> {
        check_patterns(self.parts(), source.parts(), PatternFit::Grown)?;
        let mut grown = self.clone();
        grown.objective.grow_for(&source.objective);
        grown
            .constraints
            .matrix
            .grow_for(&source.constraints.matrix);
        grown.copy_numbers_from(source).map(|()| grown)
    }

    /// As [`MultiQp::lifted`].
    #[doc(hidden)]
    pub fn lifted(&self) -> Option<Self> {
        let (mut objectives, constraints) = lift(self.parts().0, &self.constraints)?;
        Some(Self::derived(objectives.pop()?, constraints))
    }

    fn parts(&self) -> Parts<'_> {
        (std::slice::from_ref(&self.objective), &self.constraints)
    }
}

/// Two or more convex quadratic objectives over one feasible set.
///
/// ```
/// use warmfront_model::{Constraints, MultiQp, Objective};
///
/// let risk = Objective::quadratic([[2.0, 0.0], [0.0, 8.0]], 0.0).named("risk");
/// let gain = Objective::linear([0.03, 0.07]).maximise().named("return");
/// let budget = Constraints::new(2).equal([1.0, 1.0], 1.0).bounds(0.0, 1.0);
/// let problem = MultiQp::new([risk, gain], budget)?;
/// assert_eq!(problem.values(&[0.0, 1.0]), [4.0, 0.07]);
/// # Ok::<(), warmfront_model::ProblemError>(())
/// ```
#[derive(Debug, Clone, PartialEq)]
pub struct MultiQp {
    objectives: Vec<Objective>,
    constraints: Constraints,
}

impl MultiQp {
    /// Refuses what [`Qp::new`] refuses, and fewer than two objectives.
    pub fn new(
        objectives: impl IntoIterator<Item = Objective>,
        constraints: Constraints,
    ) -> Result<Self, ProblemError> {
        let mut objectives: Vec<_> = objectives.into_iter().collect();
        if objectives.len() < 2 {
            return Err(ProblemError::ObjectiveCount {
                needed: 2,
                found: objectives.len(),
            });
        }
        constraints.validate()?;
        for (index, objective) in objectives.iter_mut().enumerate() {
            objective.validate(index, constraints.variable_count(), Purpose::Front)?;
        }
        Ok(Self {
            objectives,
            constraints,
        })
    }

    /// The objectives, in order.
    pub fn objectives(&self) -> &[Objective] {
        &self.objectives
    }

    /// The feasible set.
    pub fn constraints(&self) -> &Constraints {
        &self.constraints
    }

    /// The name and sense of each objective.
    pub fn axes(&self) -> Vec<Axis> {
        self.objectives
            .iter()
            .map(|f| Axis::new(f.name(), f.sense()))
            .collect()
    }

    /// The value of each objective at `x`.
    ///
    /// # Panics
    /// If `x` does not have one entry for each variable.
    pub fn values<'a>(&self, x: impl AsArray<'a, f64>) -> Vec<f64> {
        let x = x.into();
        self.objectives
            .iter()
            .map(|objective| objective.value(x))
            .collect()
    }

    /// The problem of minimising a weighted sum, in which maximised objectives count negatively.
    ///
    /// Its sparsity pattern is the same for all weights, so one solver can take them in turn.
    pub fn weighted(&self, weights: &[f64]) -> Result<Qp, ProblemError> {
        Item::Weights.check(weights, self.objectives.len(), |w| {
            w.is_finite() && w >= 0.0
        })?;
        let variables = self.constraints.variable_count();
        let terms = self.objectives.iter().zip(weights);
        let terms: Vec<_> = terms.map(|(f, w)| (w * f.sense().sign(), f)).collect();
        let objective = Objective::weighted_sum(variables, &terms);
        Item::Hessian(0).check_entries(objective.sparse.view())?;
        if let Some(squares) = &objective.squares {
            squares.validate(0, variables)?;
        }
        Item::Linear(0).check_finite(&objective.linear, variables)?;
        Ok(Qp {
            objective,
            constraints: self.constraints.clone(),
        })
    }

    /// Replaces `c` in one objective.
    pub fn set_linear_term(&mut self, objective: usize, c: &[f64]) -> Result<(), ProblemError> {
        self.objective_mut(objective)?.set_linear_term(objective, c)
    }

    /// Replaces `k` in one objective.
    pub fn set_constant(&mut self, objective: usize, constant: f64) -> Result<(), ProblemError> {
        self.objective_mut(objective)?
            .set_constant(objective, constant)
    }

    /// Replaces the bounds of the variables.
    pub fn set_bounds(&mut self, lower: &[f64], upper: &[f64]) -> Result<(), ProblemError> {
        self.constraints.set_bounds(lower, upper)
    }

    /// Replaces the bounds of the rows.
    pub fn set_row_bounds(&mut self, lower: &[f64], upper: &[f64]) -> Result<(), ProblemError> {
        self.constraints.set_row_bounds(lower, upper)
    }

    /// Takes every number from a problem whose sparsity patterns are contained in this one's, with
    /// zeros for the rest, and otherwise changes nothing. Equal patterns allocate nothing.
    #[doc(hidden)]
    pub fn copy_numbers_from(&mut self, source: &Self) -> Result<(), ProblemError> {
        check_patterns(self.parts(), source.parts(), PatternFit::Contained)?;
        (self.objectives.iter_mut().zip(&source.objectives))
            .for_each(|(own, new)| own.copy_numbers_from(new));
        self.constraints.copy_numbers_from(&source.constraints);
        Ok(())
    }

    /// Whether [`Self::copy_numbers_from`] refuses `source` only for numbers where dense input had
    /// zeros. A solver then analyses [`Self::grown_for`] afresh.
    #[doc(hidden)]
    pub fn needs_new_analysis(&self, source: &Self) -> bool {
        let fits = |worst| check_patterns(self.parts(), source.parts(), worst).is_ok();
        !fits(PatternFit::Contained) && fits(PatternFit::Grown)
    }

    /// The numbers of `source`, in the union of both problems' patterns.
    #[doc(hidden)]
    pub fn grown_for(&self, source: &Self) -> Result<Self, ProblemError> {
        check_patterns(self.parts(), source.parts(), PatternFit::Grown)?;
        let mut grown = self.clone();
        (grown.objectives.iter_mut().zip(&source.objectives))
            .for_each(|(own, new)| own.grow_for(new));
        grown
            .constraints
            .matrix
            .grow_for(&source.constraints.matrix);
        grown.copy_numbers_from(source).map(|()| grown)
    }

    /// The equivalent problem without factor models and least squares, if there are any.
    ///
    /// Each factor `t = Fᵀx` and each residual `t = Ax − b` is a free variable after the user's,
    /// defined by an equality row after the user's. Those objectives then have diagonal Hessians.
    /// The values, and the multipliers of the user's rows and bounds, are the same.
    #[doc(hidden)]
    pub fn lifted(&self) -> Option<Self> {
        let (objectives, constraints) = lift(&self.objectives, &self.constraints)?;
        Some(Self {
            objectives,
            constraints,
        })
    }

    fn parts(&self) -> Parts<'_> {
        (&self.objectives, &self.constraints)
    }

    fn objective_mut(&mut self, index: usize) -> Result<&mut Objective, ProblemError> {
        let (needed, found) = (index.saturating_add(1), self.objectives.len());
        self.objectives
            .get_mut(index)
            .ok_or(ProblemError::ObjectiveCount { needed, found })
    }
}

type Parts<'a> = (&'a [Objective], &'a Constraints);

/// Refuses a source with a pattern that fits worse than `worst`.
fn check_patterns(
    (objectives, feasible): Parts<'_>,
    (new_objectives, new_feasible): Parts<'_>,
    worst: PatternFit,
) -> Result<(), ProblemError> {
    let (needed, found) = (objectives.len(), new_objectives.len());
    if needed != found {
        return Err(ProblemError::ObjectiveCount { needed, found });
    }
    let hessians = objectives.iter().zip(new_objectives).enumerate();
    let mut fits = hessians
        .map(|(index, (own, new))| (Item::Hessian(index), own.fit_of(new)))
        .chain([(Item::Matrix, feasible.matrix.fit_of(&new_feasible.matrix))]);
    match fits.find(|&(_, fit)| fit > worst) {
        Some((item, _)) => Err(ProblemError::PatternChanged { item }),
        None => Ok(()),
    }
}
