//! What the solver crates share among themselves. Nothing here is a promise to other crates.

use std::ops::RangeBounds;

use crate::{Item, Nlp, ProblemError, Start};

pub use crate::second_opinion::second_opinion;
pub use crate::units::{Units, span};
pub use crate::{__nonlinear_solver as nonlinear_solver, __settings as settings};

/// The most points that one front may have.
pub const MOST_POINTS: usize = 1_000_000;

/// The points of a front then take 8 GB.
const MOST_NUMBERS: f64 = 1e9;

/// Refuses a setting or an argument unless it is `fine`, which `requirement` puts into words.
pub fn require(
    name: &'static str,
    value: f64,
    fine: bool,
    requirement: &'static str,
) -> Result<(), ProblemError> {
    if fine {
        return Ok(());
    }
    Err(ProblemError::BadSetting {
        name,
        value,
        requirement,
    })
}

/// Refuses a value outside `range`.
pub fn require_within(
    name: &'static str,
    value: f64,
    range: impl RangeBounds<f64>,
    requirement: &'static str,
) -> Result<(), ProblemError> {
    require(name, value, range.contains(&value), requirement)
}

/// Refuses a value that is not positive and finite.
pub fn require_positive(name: &'static str, value: f64) -> Result<(), ProblemError> {
    let fine = value > 0.0 && value.is_finite();
    require(name, value, fine, "positive and finite")
}

/// Refuses a value that is not strictly between 0 and 1.
pub fn require_share(name: &'static str, value: f64) -> Result<(), ProblemError> {
    require(name, value, value > 0.0 && value < 1.0, "between 0 and 1")
}

/// Refuses fewer points than a front of so many objectives has corners, and more than the limits.
pub fn require_point_count(
    points: usize,
    objectives: usize,
    variables: usize,
) -> Result<(), ProblemError> {
    let requirement = match objectives {
        2 => "between 2 and 1,000,000",
        _ => "at least the number of objectives, and at most 1,000,000",
    };
    let fine = (objectives..=MOST_POINTS).contains(&points);
    require("the number of points", points as f64, fine, requirement)?;
    let numbers = points as f64 * variables as f64;
    require(
        "the number of points times variables",
        numbers,
        numbers <= MOST_NUMBERS,
        "at most 1,000,000,000",
    )
}

/// Refuses a problem with any other number of objectives.
pub fn require_objectives(needed: usize, found: usize) -> Result<(), ProblemError> {
    if found == needed {
        Ok(())
    } else {
        Err(ProblemError::ObjectiveCount { needed, found })
    }
}

/// Where a run on a nonlinear problem begins.
#[derive(Debug, Clone)]
pub struct Origin {
    /// The variables.
    pub x: Vec<f64>,
    /// The bound duals and then the row duals, for the minimised objective; `None` on a cold start.
    pub multipliers: Option<Vec<f64>>,
}

impl Origin {
    /// The problem's own start.
    pub fn cold(problem: &Nlp) -> Self {
        Self {
            x: problem.start().to_vec(),
            multipliers: None,
        }
    }

    /// A start that the user gave.
    pub fn given(problem: &Nlp, start: Start<'_>) -> Result<Self, ProblemError> {
        start.check(problem.variable_count(), problem.row_count())?;
        let sign = problem.senses()[0].sign();
        let signed = || start.duals().map(|dual| sign * dual).collect();
        Ok(Self {
            x: start.x().to_vec(),
            multipliers: start.has_duals().then(signed),
        })
    }
}

/// Refuses a problem that a start for the old one would not fit.
pub fn require_same_size(old: &Nlp, new: &Nlp) -> Result<(), ProblemError> {
    Item::Start.check_size(new.variable_count(), old.variable_count())?;
    Item::RowLower.check_size(new.row_count(), old.row_count())
}

/// Implements [`Settings`](crate::Settings) for a type with these fields.
#[doc(hidden)]
#[macro_export]
macro_rules! __settings {
    ($settings:ty: limits $(, $tolerance:ident)?) => {
        impl $crate::Settings for $settings {
            fn limits_mut(&mut self) -> &mut $crate::Limits {
                &mut self.limits
            }
            $(fn tolerance_mut(&mut self) -> Option<&mut $crate::Tolerance> {
                Some(&mut self.$tolerance)
            })?
        }
    };
}

/// Defines a solver for one nonlinear objective, from its private `check(problem, settings)` and
/// `run(origin, observer)`. A field in braces holds what the last run found besides the solution.
#[doc(hidden)]
#[macro_export]
macro_rules! __nonlinear_solver {
    ($(#[$doc:meta])* $name:ident($problem:ty, $settings:ty) $({ $field:ident: $found:ty })?) => {
        $(#[$doc])*
        #[derive(Debug, Clone)]
        pub struct $name {
            problem: $problem,
            settings: $settings,
            origin: Option<$crate::internal::Origin>,
            /// The time of the analysis, which the next solve reports with its own.
            set_up: std::time::Duration,
            $($field: Option<$found>,)?
        }

        impl $name {
            fn replace(&mut self, problem: &$problem, settings: $settings) -> Result<(), $crate::ProblemError> {
                let fresh = $crate::Solver::with_settings(problem, settings)?;
                *self = Self { origin: self.origin.take(), ..fresh };
                Ok(())
            }
        }

        impl $crate::Solver for $name {
            type Problem = $problem;
            type Settings = $settings;

            fn with_settings(problem: &$problem, settings: $settings) -> Result<Self, $crate::ProblemError> {
                let started = std::time::Instant::now();
                settings.tolerance.validate()?;
                $crate::internal::require_objectives(1, problem.as_ref().objective_count())?;
                Self::check(problem, &settings)?;
                let set_up = started.elapsed();
                Ok(Self { problem: problem.clone(), settings, origin: None, set_up, $($field: None)? })
            }

            fn problem(&self) -> &$problem {
                &self.problem
            }

            fn settings(&self) -> &$settings {
                &self.settings
            }

            fn set_settings(&mut self, settings: $settings) -> Result<(), $crate::ProblemError> {
                self.replace(&self.problem.clone(), settings)
            }

            /// Takes any problem with as many variables and rows.
            fn update(&mut self, problem: &$problem) -> Result<(), $crate::ProblemError> {
                $crate::internal::require_same_size(self.problem.as_ref(), problem.as_ref())?;
                self.replace(problem, self.settings)
            }

            fn start_cold(&mut self) {
                self.origin = None;
            }
        }

        impl $crate::Solve for $name {
            fn solve_observed(&mut self, observer: &mut dyn $crate::Observer) -> Result<$crate::Solution, $crate::SolveError> {
                $(self.$field = None;)?
                let cold = || $crate::internal::Origin::cold(self.problem.as_ref());
                let origin = self.origin.take().unwrap_or_else(cold);
                let mut solution = self.run(origin, observer)?;
                solution.work.time += std::mem::take(&mut self.set_up);
                Ok(solution)
            }

            /// Takes the place of the problem's own start, for one solve.
            fn start_from(&mut self, start: $crate::Start<'_>) -> Result<(), $crate::ProblemError> {
                self.origin = Some($crate::internal::Origin::given(self.problem.as_ref(), start)?);
                Ok(())
            }
        }
    };
}
