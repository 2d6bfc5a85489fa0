//! Fronts from a lattice of single-objective problems.

use warmfront_core::{require_point_count, settings};
use warmfront_model::{
    Front, Limits, MultiQp, Nlp, Observer, Point, ProblemError, SolveError, Solver, Status,
    Tolerance, Trace,
};

use crate::Starts;
use crate::anchors::TIE;
use crate::quality::{distance, nondominated};
use crate::search::{Found, Halt, Normalisation, Search, check_problem};
use crate::subproblem::Subproblem;

/// How several objectives are made into one. Each is first scaled by its range.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(rename_all = "snake_case"))]
#[non_exhaustive]
pub enum Scalarisation {
    /// The least weighted sum. It cannot reach concave parts of a front.
    WeightedSum,
    /// The least last objective, with a cap on each of the others (Haimes, Lasdon and Wismer).
    EpsilonConstraint,
    /// The farthest point along a normal to the plane of the anchors (Das and Dennis), with
    /// inequalities in place of their equations, so that no point lies on a dominated bulge.
    #[default]
    NormalBoundary,
}

/// Settings of a [`Scalariser`].
#[derive(Debug, Clone, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(default, deny_unknown_fields))]
#[non_exhaustive]
pub struct ScalariserSettings {
    /// When to stop with the points found so far.
    pub limits: Limits,
    /// Of each subproblem, in the scaled objectives.
    pub tolerance: Tolerance,
    /// The kind of subproblem.
    pub method: Scalarisation,
    /// Starts for each objective's own minimum, besides the problem's start. None by default.
    pub starts: Starts,
}

settings!(ScalariserSettings: limits, tolerance);

impl Default for ScalariserSettings {
    fn default() -> Self {
        Self {
            limits: Limits::default(),
            tolerance: Tolerance::relative(1e-8),
            method: Scalarisation::default(),
            starts: Starts::Grid(0),
        }
    }
}

/// Solves a regular lattice of subproblems by SQP, each from its neighbour's solution.
///
/// ```
/// use warmfront_pareto::prelude::*;
///
/// let problem = Nlp::builder([0.5])
///     .minimise(Formula::new(1, |x| x[0].powi(2)))
///     .minimise(Formula::new(1, |x| (x[0] - 2.0).powi(2)))
///     .build()?;
/// let front = Scalariser::new(&problem)?.trace(5)?;
/// assert!((front.points[1].x[0] - 0.5).abs() < 1e-6);
/// # Ok::<(), SolveError>(())
/// ```
#[derive(Debug, Clone)]
pub struct Scalariser {
    problem: Nlp,
    settings: ScalariserSettings,
    /// Then a stationary point minimises its weighted sum, and can be given its weights.
    is_convex: bool,
}

impl Solver for Scalariser {
    type Problem = Nlp;
    type Settings = ScalariserSettings;

    /// Takes a smooth problem with two objectives or more.
    fn with_settings(problem: &Nlp, settings: ScalariserSettings) -> Result<Self, ProblemError> {
        check_problem(problem, "a scalarisation")?;
        settings.tolerance.validate()?;
        settings.starts.check(problem)?;
        Ok(Self {
            problem: problem.clone(),
            settings,
            is_convex: false,
        })
    }

    fn problem(&self) -> &Nlp {
        &self.problem
    }

    fn settings(&self) -> &ScalariserSettings {
        &self.settings
    }

    fn set_settings(&mut self, settings: ScalariserSettings) -> Result<(), ProblemError> {
        self.settings = Self::with_settings(&self.problem, settings)?.settings;
        Ok(())
    }
}

impl Trace for Scalariser {
    /// Up to so many points: those of the finest lattice that has no more, less any that repeat or
    /// are dominated.
    fn trace_observed(
        &mut self,
        points: usize,
        observer: &mut dyn Observer,
    ) -> Result<Front, SolveError> {
        require_point_count(
            points,
            self.problem.objective_count(),
            self.problem.variable_count(),
        )?;
        let mut search = Search::start(
            &self.problem,
            self.settings.tolerance,
            self.settings.limits,
            observer,
        );
        let mut found = Vec::new();
        let outcome = self.sweep(points, &mut search, &mut found);
        let objectives: Vec<_> = found.iter().map(|point| &point.objectives).collect();
        let mut kept: Vec<_> = nondominated(&objectives)?
            .into_iter()
            .map(|index| &found[index])
            .collect();
        kept.sort_by(|a, b| a.objectives[0].total_cmp(&b.objectives[0]));
        search.finish(
            kept.into_iter().map(|point| self.point(point)).collect(),
            outcome,
        )
    }
}

impl Scalariser {
    /// Takes quadratic objectives. Their points come with weights.
    pub fn for_quadratic(
        problem: &MultiQp,
        settings: ScalariserSettings,
    ) -> Result<Self, ProblemError> {
        Ok(Self {
            is_convex: true,
            ..Self::with_settings(&crate::quadratic::as_nonlinear(problem)?, settings)?
        })
    }

    fn sweep(
        &self,
        points: usize,
        search: &mut Search,
        found: &mut Vec<Found>,
    ) -> Result<Status, Halt> {
        /// A subproblem starts from the nearest of this many latest solutions.
        const MOST_NEIGHBOURS: usize = 256;
        let count = self.problem.objective_count();
        let anchors = search.anchors(
            &[
                vec![self.problem.start().to_vec()],
                self.settings.starts.points(&self.problem),
            ]
            .concat(),
        )?;
        let mut is_accurate = anchors.iter().all(|anchor| anchor.is_accurate);
        if let Some(ideal) = search.ideal(&anchors) {
            found.push(ideal.clone());
            return Ok(if is_accurate {
                Status::Optimal
            } else {
                Status::Inaccurate
            });
        }
        let normalisation = Normalisation::around(anchors.iter(), &search.sizes);
        let corners: Vec<_> = anchors
            .iter()
            .map(|anchor| normalisation.scaled(anchor))
            .collect();
        let mut solved: Vec<_> = anchors
            .iter()
            .enumerate()
            .map(|(k, anchor)| (normalisation.weights_favouring(k, 0.0), anchor.clone()))
            .collect();
        let keep = |point: &Found, found: &mut Vec<Found>| {
            let is_new = |other: &Found| {
                distance(&normalisation.scaled(other), &normalisation.scaled(point)) > 10.0 * TIE
            };
            if found
                .iter()
                .take(count)
                .chain(found.iter().rev().take(MOST_NEIGHBOURS))
                .all(is_new)
            {
                found.push(point.clone());
            }
        };
        anchors.iter().for_each(|anchor| keep(anchor, found));
        for weights in lattice(count, points)
            .into_iter()
            .filter(|weights| !weights.contains(&1.0))
        {
            let near = solved[..count]
                .iter()
                .chain(solved.iter().rev().take(MOST_NEIGHBOURS));
            let Some((_, near)) =
                near.min_by(|a, b| distance(&a.0, &weights).total_cmp(&distance(&b.0, &weights)))
            else {
                continue;
            };
            match search.solve(
                &self.subproblem(&normalisation, &corners, &weights),
                &near.x,
                Some(near),
            )? {
                Some(point) if point.is_accurate => {
                    keep(&point, found);
                    solved.push((weights, point));
                }
                // Caps that no point meets are part of the method.
                None if matches!(search.failure, Halt::Status(Status::Infeasible))
                    && self.settings.method == Scalarisation::EpsilonConstraint => {}
                _ => is_accurate = false,
            }
            search.points = found.len();
        }
        Ok(if is_accurate {
            Status::Optimal
        } else {
            Status::Inaccurate
        })
    }

    fn subproblem(
        &self,
        normalisation: &Normalisation,
        corners: &[Vec<f64>],
        weights: &[f64],
    ) -> Subproblem {
        /// The weight that breaks the ties of an objective that would have none.
        const LEAST_WEIGHT: f64 = 1e-5;
        let count = weights.len();
        let base: Vec<f64> = (0..count)
            .map(|k| {
                corners
                    .iter()
                    .zip(weights)
                    .map(|(corner, weight)| weight * corner[k])
                    .sum()
            })
            .collect();
        match self.settings.method {
            Scalarisation::WeightedSum => normalisation.weighted_sum(
                &weights
                    .iter()
                    .map(|weight| weight.max(LEAST_WEIGHT))
                    .collect::<Vec<_>>(),
            ),
            Scalarisation::EpsilonConstraint => Subproblem {
                caps: (0..count - 1)
                    .map(|k| normalisation.single(k, base[k]))
                    .collect(),
                ..normalisation
                    .weighted_sum(&normalisation.weights_favouring(count - 1, LEAST_WEIGHT))
            },
            Scalarisation::NormalBoundary => normalisation.along_ray(&base, &vec![1.0; count]),
        }
    }

    fn point(&self, found: &Found) -> Point {
        let mut point = found.point(&self.problem);
        let total: f64 = found.weights.iter().map(|weight| weight.max(0.0)).sum();
        point.weights = (self.is_convex && total > 0.0).then(|| {
            found
                .weights
                .iter()
                .map(|weight| weight.max(0.0) / total)
                .collect()
        });
        point
    }
}

/// The finest regular lattice on the simplex with at most `most` points, from the first corner on.
fn lattice(size: usize, most: usize) -> Vec<Vec<f64>> {
    let count = |steps: usize| {
        (1..size)
            .map(|k| (steps + k) as f64 / k as f64)
            .product::<f64>()
    };
    let steps = (2..)
        .take_while(|&steps| count(steps) < most as f64 + 0.5)
        .last()
        .unwrap_or(1);
    let mut partial = vec![(Vec::new(), steps)];
    for _ in 1..size {
        let extend = |(parts, left): (Vec<usize>, usize)| {
            (0..=left)
                .rev()
                .map(move |part| ([&parts[..], &[part]].concat(), left - part))
        };
        partial = partial.into_iter().flat_map(extend).collect();
    }
    let weights = |(parts, left): (Vec<usize>, usize)| {
        parts
            .into_iter()
            .chain([left])
            .map(|part| part as f64 / steps as f64)
            .collect()
    };
    partial.into_iter().map(weights).collect()
}
