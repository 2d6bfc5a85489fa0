//! How a front is traced.

use warmfront_core::{require, require_fraction, require_within, settings};
use warmfront_model::{Limits, ProblemError};

/// How each weighted sum is solved. By default, every strategy places the points in the same way.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(rename_all = "snake_case"))]
#[non_exhaustive]
pub enum Strategy {
    /// Predicts the active constraints and solves for them exactly; the interior-point method is
    /// the last resort. By far the fastest.
    #[default]
    Auto,
    /// MCQIPP: the interior-point method, started from a warm point that follows a path
    /// beside the solutions. For two objectives.
    Mcqipp,
    /// The interior-point method from a cold start for every point: the baseline.
    Cold,
}

/// How the published strategies place the points of [`trace`](warmfront_model::Trace::trace).
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(rename_all = "snake_case"))]
#[non_exhaustive]
pub enum Placement {
    /// Exactly the points asked, evenly spaced. A point that misses its place is solved again, so
    /// the step rule changes the cost and not the spacing.
    #[default]
    Even,
    /// The study's own: one pass from end to end, with one solve for each point. It gives about the
    /// points asked, perhaps more, and leaves straight pieces unfilled. For two objectives.
    SingleSweep,
}

/// How the published strategies choose the next weight.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(rename_all = "snake_case"))]
#[non_exhaustive]
pub enum StepRule {
    /// The spacing divided by the length of the front's derivative, and at most `longest_step`.
    #[default]
    Tangential,
    /// The turn of the osculating circle over a chord of that spacing.
    Circular,
}

/// How MCQIPP moves its warm point to the next weight.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(rename_all = "snake_case"))]
#[non_exhaustive]
pub enum WarmStartMap {
    /// `ρ_w`: a corrector back to the path, and a step along the path's tangent.
    #[default]
    Tangent,
    /// `ρ_F`: one Newton step towards the path of the new weight.
    Newton,
}

/// Settings of [`Strategy::Mcqipp`]. All but those of the warm point also hold for [`Strategy::Cold`].
#[derive(Debug, Clone, Copy, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(default, deny_unknown_fields))]
#[non_exhaustive]
pub struct PublishedSettings {
    /// How the next weight is chosen.
    pub step_rule: StepRule,
    /// How the warm point is moved.
    pub warm_start_map: WarmStartMap,
    /// `θ`: each slack times its multiplier must stay within `(1 ± θ) τ`.
    #[cfg_attr(feature = "serde", serde(with = "warmfront_model::reals"))]
    pub neighbourhood: f64,
    /// `ε`: a step must leave each slack and multiplier this fraction of its value.
    #[cfg_attr(feature = "serde", serde(with = "warmfront_model::reals"))]
    pub least_share: f64,
    /// How the points are placed.
    pub placement: Placement,
    /// The longest tangential step of the weight, and the longest of any in a single sweep.
    #[cfg_attr(feature = "serde", serde(with = "warmfront_model::reals"))]
    pub longest_step: f64,
    /// A single sweep takes a point for a kink if the scaled front's derivative is no longer than this.
    #[cfg_attr(feature = "serde", serde(with = "warmfront_model::reals"))]
    pub least_speed: f64,
    /// A single sweep ends with `IterationLimit` after this many solves for each point asked.
    pub most_solves_per_point: usize,
    /// The place of the warm point among a cold solve's iterates, from the end: 3 is the third-last.
    pub warm_iterate: usize,
}

impl Default for PublishedSettings {
    fn default() -> Self {
        Self {
            step_rule: StepRule::default(),
            warm_start_map: WarmStartMap::default(),
            neighbourhood: 0.99,
            least_share: 0.01,
            placement: Placement::default(),
            longest_step: 1.0 / 30.0,
            least_speed: f64::EPSILON.sqrt(),
            most_solves_per_point: 100,
            warm_iterate: 3,
        }
    }
}

impl PublishedSettings {
    fn validate(&self) -> Result<(), ProblemError> {
        require_fraction("neighbourhood", self.neighbourhood)?;
        require_fraction("least_share", self.least_share)?;
        require_within(
            "longest_step",
            self.longest_step,
            1e-6..=1.0,
            "between 1e-6 and 1",
        )?;
        require_within(
            "least_speed",
            self.least_speed,
            1e-9..=1e-6,
            "between 1e-9 and 1e-6",
        )?;
        let place = self.warm_iterate;
        require("warm_iterate", place as f64, place > 0, "at least 1")?;
        let solves = self.most_solves_per_point;
        require(
            "most_solves_per_point",
            solves as f64,
            solves > 0,
            "at least 1",
        )
    }
}

/// Settings of a [`Tracer`](crate::Tracer).
#[derive(Debug, Clone, Copy, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(default, deny_unknown_fields))]
#[non_exhaustive]
pub struct TracerSettings {
    /// How each weighted sum is solved.
    pub strategy: Strategy,
    /// When to stop with the points found so far.
    pub limits: Limits,
    /// The fraction by which the distance between two neighbours may miss the even spacing.
    #[cfg_attr(feature = "serde", serde(with = "warmfront_model::reals"))]
    pub spacing_tolerance: f64,
    /// Every kink that is optimal over a range of weights this wide is found, with both objectives
    /// scaled by their ranges. Narrower ones are reported if the tracer meets them.
    #[cfg_attr(feature = "serde", serde(with = "warmfront_model::reals"))]
    pub kink_width: f64,
    /// Without this, the points between two objectives' ends go without their duals, which take more
    /// memory than `x`. They are verified either way, but [`verify_front`](crate::verify_front) needs duals.
    pub keep_duals: bool,
    /// For the published strategies.
    pub published: PublishedSettings,
}

settings!(TracerSettings: limits);

impl Default for TracerSettings {
    fn default() -> Self {
        Self {
            strategy: Strategy::Auto,
            limits: Limits::default(),
            spacing_tolerance: 0.03,
            kink_width: 0.03,
            keep_duals: true,
            published: PublishedSettings::default(),
        }
    }
}

impl TracerSettings {
    pub(crate) fn sweeps_once(&self) -> bool {
        self.strategy != Strategy::Auto && self.published.placement == Placement::SingleSweep
    }

    pub(crate) fn validate(&self) -> Result<(), ProblemError> {
        self.published.validate()?;
        require_within(
            "spacing_tolerance",
            self.spacing_tolerance,
            1e-6..=0.2,
            "between 1e-6 and 0.2",
        )?;
        require_within(
            "kink_width",
            self.kink_width,
            1e-6..=1.0,
            "between 1e-6 and 1",
        )
    }
}
