//! What all solvers of this crate share: their methods, and how they take a start.

use warmfront_model::{Item, Nlp, ProblemError, Solution, Work};

/// An objective below minus this, or a variable beyond it, is taken for unbounded.
pub(crate) const UNBOUNDED: f64 = 1e20;

/// Whether a method guards its steps.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
#[non_exhaustive]
pub enum Stepping {
    /// Steps must make progress, so that the method works from a poor start.
    #[default]
    Globalised,
    /// The pure local method: full steps, shortened only where a function is not finite.
    Local,
}

/// A result that tells what it cost.
pub(crate) trait Costed {
    fn work(&mut self) -> &mut Work;
}

impl Costed for Solution {
    fn work(&mut self) -> &mut Work {
        &mut self.work
    }
}

impl Costed for crate::DescentSolution {
    fn work(&mut self) -> &mut Work {
        &mut self.solution.work
    }
}

/// Where a run begins.
#[derive(Debug, Clone)]
pub(crate) struct Start {
    pub x: Vec<f64>,
    /// The bound duals and then the row duals, for the minimised objective; `None` on a cold start.
    pub multipliers: Option<Vec<f64>>,
}

impl Start {
    pub(crate) fn cold(problem: &Nlp) -> Self {
        Self {
            x: problem.start().to_vec(),
            multipliers: None,
        }
    }

    pub(crate) fn at(problem: &Nlp, x: &[f64]) -> Result<Self, ProblemError> {
        Item::Start.check_finite(x, problem.variable_count())?;
        Ok(Self {
            x: x.to_vec(),
            multipliers: None,
        })
    }

    pub(crate) fn warm(
        problem: &Nlp,
        x: &[f64],
        row_duals: &[f64],
        bound_duals: &[f64],
    ) -> Result<Self, ProblemError> {
        Item::RowDuals.check_finite(row_duals, problem.row_count())?;
        Item::BoundDuals.check_finite(bound_duals, problem.variable_count())?;
        let sign = problem.senses()[0].sign();
        let multipliers = Some(
            bound_duals
                .iter()
                .chain(row_duals)
                .map(|dual| sign * dual)
                .collect(),
        );
        Ok(Self {
            multipliers,
            ..Self::at(problem, x)?
        })
    }
}

pub(crate) fn check_single_objective(problem: &Nlp) -> Result<(), ProblemError> {
    match problem.objective_count() {
        1 => Ok(()),
        found => Err(ProblemError::ObjectiveCount { needed: 1, found }),
    }
}

pub(crate) fn check_same_size(old: &Nlp, new: &Nlp) -> Result<(), ProblemError> {
    let size = |problem: &Nlp| (problem.variable_count(), problem.row_count());
    if size(old) == size(new) {
        Ok(())
    } else {
        Err(ProblemError::PatternChanged { item: Item::Matrix })
    }
}

pub(crate) fn check_dense(problem: &Nlp) -> Result<(), ProblemError> {
    /// A matrix of this order takes 72 MB, and the methods hold several.
    const MOST_VARIABLES: usize = 3000;
    if problem.variable_count() > MOST_VARIABLES {
        return Err(ProblemError::Unsupported {
            method: "a dense quasi-Newton matrix",
            feature: "more than 3000 variables",
        });
    }
    Ok(())
}

/// Refuses a setting outside the open interval.
pub(crate) fn check_setting(
    name: &'static str,
    value: f64,
    [low, high]: [f64; 2],
    requirement: &'static str,
) -> Result<(), ProblemError> {
    if low < value && value < high {
        Ok(())
    } else {
        Err(ProblemError::BadSetting {
            name,
            value,
            requirement,
        })
    }
}

/// Defines a solver from its private `check(problem, settings)` and `run(&self, start, observer)`.
macro_rules! solver {
    ($(#[$doc:meta])* $name:ident($problem:ty, $settings:ty) -> $result:ty, $start:ident) => {
        $(#[$doc])*
        #[derive(Debug, Clone)]
        pub struct $name {
            problem: $problem,
            settings: $settings,
            start: Option<$crate::frame::Start>,
            /// The time of the analysis, which the next solve reports with its own.
            set_up: std::time::Duration,
        }

        impl $name {
            /// A solver with the default settings. Refuses a problem that the method cannot handle.
            pub fn new(problem: &$problem) -> Result<Self, warmfront_model::ProblemError> {
                Self::with_settings(problem, <$settings>::default())
            }

            /// As [`new`](Self::new), with chosen settings.
            pub fn with_settings(problem: &$problem, settings: $settings) -> Result<Self, warmfront_model::ProblemError> {
                let started = std::time::Instant::now();
                settings.tolerance.validate()?;
                $crate::frame::check_single_objective(problem.as_ref())?;
                Self::check(problem, &settings)?;
                Ok(Self { problem: problem.clone(), settings, start: None, set_up: started.elapsed() })
            }

            /// Takes another problem with as many variables and rows.
            pub fn update(&mut self, problem: &$problem) -> Result<(), warmfront_model::ProblemError> {
                $crate::frame::check_same_size(self.problem.as_ref(), problem.as_ref())?;
                *self = Self { start: self.start.clone(), ..Self::with_settings(problem, self.settings)? };
                Ok(())
            }

            $crate::frame::solver!(@$start);

            /// Solves the problem. Fails only if a function returns an error, or is not finite at
            /// the start.
            pub fn solve(&mut self) -> Result<$result, warmfront_model::EvaluationError> {
                self.solve_observed(&mut warmfront_model::Silent)
            }

            /// As [`solve`](Self::solve), reporting each iteration.
            pub fn solve_observed(&mut self, observer: &mut dyn warmfront_model::Observer) -> Result<$result, warmfront_model::EvaluationError> {
                let start = self.start.take().unwrap_or_else(|| $crate::frame::Start::cold(self.problem.as_ref()));
                let mut result = self.run(start, observer)?;
                $crate::frame::Costed::work(&mut result).time += std::mem::take(&mut self.set_up);
                Ok(result)
            }
        }
    };
    (@primal) => {
        /// Starts the next solve, and only that one, at `x` instead of the problem's start.
        pub fn start_from(&mut self, x: &[f64]) -> Result<(), warmfront_model::ProblemError> {
            self.start = Some($crate::frame::Start::at(self.problem.as_ref(), x)?);
            Ok(())
        }
    };
    (@primal_dual) => {
        /// Starts the next solve, and only that one, at this point and these multipliers, such as
        /// the solution of a similar problem. Zeros will do for multipliers that are not known.
        pub fn start_from(&mut self, x: &[f64], row_duals: &[f64], bound_duals: &[f64]) -> Result<(), warmfront_model::ProblemError> {
            self.start = Some($crate::frame::Start::warm(&self.problem, x, row_duals, bound_duals)?);
            Ok(())
        }
    };
}
pub(crate) use solver;
