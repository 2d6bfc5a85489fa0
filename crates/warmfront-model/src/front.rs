//! A Pareto front, whatever method found it.

use ndarray::Array1;

use crate::{Certificate, Sense, Status, Work};

/// What one coordinate of a front measures.
#[derive(Debug, Clone, PartialEq, Eq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub struct Axis {
    /// The objective's name; may be empty.
    pub name: String,
    /// Whether less or more is better.
    pub sense: Sense,
}

impl Axis {
    /// An axis with this name and sense.
    pub fn new(name: impl Into<String>, sense: Sense) -> Self {
        Self {
            name: name.into(),
            sense,
        }
    }
}

/// One Pareto-optimal point.
#[derive(Debug, Clone, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub struct Point {
    /// The value of each objective, as it was given.
    #[cfg_attr(feature = "serde", serde(with = "crate::stored::reals"))]
    pub objectives: Vec<f64>,
    /// The variables.
    #[cfg_attr(feature = "serde", serde(with = "crate::stored::reals"))]
    pub x: Array1<f64>,
    /// Non-negative weights that sum to 1, for which `x` minimises the weighted sum. A maximised
    /// objective counts negatively in that sum. Points of a nonconvex front may have none.
    #[cfg_attr(feature = "serde", serde(default, with = "crate::stored::reals"))]
    pub weights: Option<Vec<f64>>,
    /// The multipliers that prove `x` optimal for those weights. The tracer gives them.
    pub duals: Option<Duals>,
}

/// The multipliers of a minimised sum, with the [signs](crate#signs) of a solution.
#[derive(Debug, Clone, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub struct Duals {
    /// `y`, one for each row.
    #[cfg_attr(feature = "serde", serde(with = "crate::stored::reals"))]
    pub row_duals: Array1<f64>,
    /// `z`, one for each variable.
    #[cfg_attr(feature = "serde", serde(with = "crate::stored::reals"))]
    pub bound_duals: Array1<f64>,
}

impl Duals {
    /// Multipliers from their parts.
    pub fn new(row_duals: Array1<f64>, bound_duals: Array1<f64>) -> Self {
        Self {
            row_duals,
            bound_duals,
        }
    }
}

impl Point {
    /// A point from its parts.
    pub fn new(objectives: Vec<f64>, x: Array1<f64>, weights: Option<Vec<f64>>) -> Self {
        Self {
            objectives,
            x,
            weights,
            duals: None,
        }
    }

    /// With two objectives: how much of the first is given up here for each unit gained in the
    /// second. It is infinite where the first has no weight.
    pub fn trade_off(&self) -> Option<f64> {
        match self.weights.as_deref()? {
            [first, second] => Some(second / first),
            _ => None,
        }
    }
}

/// A corner of a front of two objectives: one point that is optimal for an interval of weights.
#[derive(Debug, Clone, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub struct Kink {
    /// The corner.
    pub point: Point,
    /// The weights of the second objective for which it is optimal.
    #[cfg_attr(feature = "serde", serde(with = "crate::stored::reals"))]
    pub second_weight: std::ops::RangeInclusive<f64>,
}

impl Kink {
    /// A kink from its parts.
    pub fn new(point: Point, second_weight: std::ops::RangeInclusive<f64>) -> Self {
        Self {
            point,
            second_weight,
        }
    }
}

/// A facet of what the points of a linear problem's front reach or dominate. No feasible point has
/// a weighted sum below `level`, where a maximised objective counts negatively.
///
/// One with positive weights is a piece of the front. One with a zero weight is a wall, which rises
/// from the front's rim in the direction of that objective.
#[derive(Debug, Clone, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub struct Facet {
    /// Its normal: non-negative weights that sum to 1.
    #[cfg_attr(feature = "serde", serde(with = "crate::stored::reals"))]
    pub weights: Vec<f64>,
    /// The weighted sum on it.
    #[cfg_attr(feature = "serde", serde(with = "crate::stored::reals"))]
    pub level: f64,
    /// The places of its vertices in [`Front::points`], ascending.
    pub points: Vec<usize>,
}

impl Facet {
    /// A facet from its parts.
    pub fn new(weights: Vec<f64>, level: f64, points: Vec<usize>) -> Self {
        Self {
            weights,
            level,
            points,
        }
    }
}

/// The best compromises between several objectives.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Front {
    /// How the run ended. After a limit, `points` holds those found so far.
    pub status: Status,
    /// The objectives' names and senses.
    pub axes: Vec<Axis>,
    /// From the best first objective to the worst. Objectives that do not conflict give one point.
    pub points: Vec<Point>,
    /// The corners between the ends, in the same order, where the method finds them.
    pub kinks: Vec<Kink>,
    /// With three or more linear objectives, once the points are all the vertices. Otherwise empty.
    pub facets: Vec<Facet>,
    /// A proven bound on the distance from the true front to the polyline through the points
    /// (their convex hull, for more than two objectives), with each objective scaled by its range.
    pub error_bound: Option<f64>,
    /// When the objectives do not conflict: for each objective alone, the multipliers that prove
    /// the one point optimal. Otherwise empty.
    pub ideal_duals: Vec<Duals>,
    /// The proof, when the problem is infeasible or unbounded.
    pub certificate: Option<Certificate>,
    /// What the run cost.
    pub work: Work,
}

impl Front {
    /// A front with no points, for a solver to fill in.
    pub fn empty(status: Status, axes: Vec<Axis>) -> Self {
        let (points, kinks, work) = (Vec::new(), Vec::new(), Work::default());
        Self {
            status,
            axes,
            points,
            kinks,
            facets: Vec::new(),
            error_bound: None,
            ideal_duals: Vec::new(),
            certificate: None,
            work,
        }
    }

    /// The point with the least sum of objectives, each scaled by its range over the points.
    ///
    /// For two objectives that is the point farthest from the line between the ends. Among equals,
    /// as on a straight front, it is the one whose worst scaled objective is least.
    pub fn knee(&self) -> Option<&Point> {
        /// Scaled sums closer than this are equal but for rounding.
        const TIE: f64 = 1e-9;
        let scalings: Vec<_> = (0..self.axes.len()).map(|k| self.scaling(k)).collect();
        let sum = |point| scalings.iter().map(|scaled| scaled(point)).sum::<f64>();
        let worst = |point| {
            scalings
                .iter()
                .map(|scaled| scaled(point))
                .fold(0.0, f64::max)
        };
        let least = self.points.iter().map(sum).fold(f64::INFINITY, f64::min);
        let tied = self.points.iter().filter(|point| sum(point) <= least + TIE);
        tied.min_by(|a, b| worst(a).total_cmp(&worst(b)))
    }

    /// Maps a point to its objective `k`, from 0 at the best point to 1 at the worst.
    fn scaling(&self, k: usize) -> impl Fn(&Point) -> f64 {
        let sign = self.axes[k].sense.sign();
        let values = || self.points.iter().map(|point| sign * point.objectives[k]);
        let best = values().fold(f64::INFINITY, f64::min);
        let range = values().fold(f64::NEG_INFINITY, f64::max) - best;
        move |point| {
            if range > 0.0 {
                (sign * point.objectives[k] - best) / range
            } else {
                0.0
            }
        }
    }
}
