//! Following the solution through the parameter's interval.

use warmfront_core::{require_point_count, require_within, settings};
use warmfront_model::{
    Limits, Observer, ProblemError, Solution, SolveError, Solver, Status, Trace, Work,
};

use super::problem::ParametricQp;
use crate::oracle::Oracle;
use crate::problem::Given;
use crate::run::{Halt, Run};
use crate::state::{Side, State};

/// Settings of a [`PathTracer`].
#[derive(Debug, Clone, Copy, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(default, deny_unknown_fields))]
#[non_exhaustive]
pub struct PathSettings {
    /// When to stop with the points found so far.
    pub limits: Limits,
    /// Breakpoints and the end of feasibility are located to this fraction of the interval.
    /// 1 turns the search off.
    #[cfg_attr(feature = "serde", serde(with = "warmfront_model::reals"))]
    pub resolution: f64,
}

settings!(PathSettings: limits);

impl Default for PathSettings {
    fn default() -> Self {
        Self {
            limits: Limits::default(),
            resolution: 1e-8,
        }
    }
}

/// The solution for one value of the parameter.
#[derive(Debug, Clone, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub struct PathPoint {
    /// The parameter.
    #[cfg_attr(feature = "serde", serde(with = "warmfront_model::reals"))]
    pub parameter: f64,
    /// The solution there, with its duals.
    pub solution: Solution,
}

/// The solutions of a [`ParametricQp`], from the start of its interval.
#[derive(Debug, Clone, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub struct SolutionPath {
    /// [`Status::Optimal`] if the path spans the interval; otherwise what ended it.
    pub status: Status,
    /// Solutions at even steps of the parameter. If the problem turns infeasible or unbounded, the
    /// last one is at that edge.
    pub points: Vec<PathPoint>,
    /// The solutions where a constraint becomes active or inactive. The path is smooth between
    /// them. A constraint that comes and goes between two of `points` is not seen.
    pub breakpoints: Vec<PathPoint>,
    /// For a path that ended early: a parameter just past its end, with the proof that the problem
    /// has no solution there.
    pub beyond: Option<PathPoint>,
    /// What the run cost.
    pub work: Work,
}

/// Traces the solution of a [`ParametricQp`], each solve starting from the last one's active set.
///
/// ```
/// use warmfront_tracer::prelude::*;
///
/// // The least x² with t ≤ x ≤ 1, for t from -1 to 2.
/// let at = |t: f64| Qp::new(Objective::quadratic([[2.0]], 0.0), Constraints::new(1).bounds(t, 1.0));
/// let family = ParametricQp::new(-1.0..=2.0, at(-1.0)?, at(2.0)?)?;
///
/// let path = PathTracer::new(&family)?.trace(11)?;
/// assert_eq!(path.status, Status::Infeasible);
/// assert!(path.breakpoints[0].parameter.abs() < 1e-6);
/// assert!((path.points.last().unwrap().parameter - 1.0).abs() < 1e-6);
/// # Ok::<(), SolveError>(())
/// ```
#[derive(Debug, Clone)]
pub struct PathTracer {
    problem: ParametricQp,
    settings: PathSettings,
    oracle: Oracle,
}

/// A solution at a fraction of the interval.
struct Stop {
    fraction: f64,
    state: State,
    /// Which bound each constraint touches. Unlike the face, this does not depend on the method.
    contacts: Vec<Side>,
    point: PathPoint,
}

impl Solver for PathTracer {
    type Problem = ParametricQp;
    type Settings = PathSettings;

    fn with_settings(problem: &ParametricQp, settings: PathSettings) -> Result<Self, ProblemError> {
        require_within(
            "resolution",
            settings.resolution,
            1e-12..=1.0,
            "between 1e-12 and 1",
        )?;
        Ok(Self {
            problem: problem.clone(),
            settings,
            oracle: Oracle::automatic(Given::One(problem.at_fraction(0.5)?)),
        })
    }

    fn problem(&self) -> &ParametricQp {
        &self.problem
    }

    fn settings(&self) -> &PathSettings {
        &self.settings
    }

    fn start_cold(&mut self) {
        self.oracle.reset();
    }
}

impl Trace<SolutionPath> for PathTracer {
    /// The path at so many evenly spaced parameters, both ends included.
    fn trace_observed(
        &mut self,
        points: usize,
        observer: &mut dyn Observer,
    ) -> Result<SolutionPath, SolveError> {
        require_point_count(
            points,
            2,
            self.oracle.given().constraints().variable_count(),
        )?;
        let mut run = Run::start(self.settings.limits, observer);
        let (status, work) = (Status::Failed, Work::default());
        let mut path = SolutionPath {
            status,
            points: Vec::new(),
            breakpoints: Vec::new(),
            beyond: None,
            work,
        };
        let outcome = self.follow(points, &mut path, &mut run);
        path.status = run.status(&outcome);
        path.work = run.work;
        path.work.time = run.monitor.elapsed();
        Ok(path)
    }
}

impl PathTracer {
    fn follow(
        &mut self,
        points: usize,
        path: &mut SolutionPath,
        run: &mut Run,
    ) -> Result<(), Halt> {
        let mut last: Option<Stop> = None;
        for step in 0..points {
            let fraction = step as f64 / (points - 1) as f64;
            let (next, outcome) = match self.solve(fraction, last.as_ref(), run) {
                Ok(next) => (Some(next), Ok(())),
                Err(halt) if halt.certificate.is_some() => {
                    path.beyond = Some(self.unsolvable(fraction, &halt));
                    (
                        self.find_edge(last.as_ref(), fraction, path, run)?,
                        Err(halt),
                    )
                }
                Err(halt) => return Err(halt),
            };
            if let Some(next) = &next {
                run.inaccurate |= next.point.solution.status != Status::Optimal;
                path.points.push(next.point.clone());
                run.points = path.points.len();
                if let Some(last) = &last {
                    self.find_breakpoints(last, next, 0, path, run)?;
                }
            }
            outcome?;
            last = next;
        }
        Ok(())
    }

    /// Searches for the last solvable problem before `unsolvable`, if one lies beyond `start`.
    fn find_edge(
        &mut self,
        start: Option<&Stop>,
        mut unsolvable: f64,
        path: &mut SolutionPath,
        run: &mut Run,
    ) -> Result<Option<Stop>, Halt> {
        let (mut edge, mut depth) = (None::<Stop>, 0);
        while let Some(inside) = edge
            .as_ref()
            .or(start)
            .filter(|stop| unsolvable - stop.fraction > self.settings.resolution)
        {
            let fraction = self.next_probe(inside, unsolvable, depth, run);
            depth += 1;
            match self.solve(fraction, Some(inside), run) {
                Ok(stop) if stop.point.solution.status == Status::Optimal => edge = Some(stop),
                outcome => {
                    run.check(0)?;
                    unsolvable = fraction;
                    if let Some(halt) = outcome.err().filter(|halt| halt.certificate.is_some()) {
                        path.beyond = Some(self.unsolvable(fraction, &halt));
                    }
                }
            }
        }
        Ok(edge)
    }

    fn find_breakpoints(
        &mut self,
        start: &Stop,
        end: &Stop,
        depth: usize,
        path: &mut SolutionPath,
        run: &mut Run,
    ) -> Result<(), Halt> {
        let resolution = self.settings.resolution;
        if start.contacts == end.contacts || resolution == 1.0 {
            return Ok(());
        }
        if end.fraction - start.fraction <= resolution {
            // A change that falls on a point solved is seen from both of its sides.
            let twin =
                4.0 * (self.problem.parameter(resolution) - self.problem.parameter(0.0)).abs();
            if path
                .breakpoints
                .last()
                .is_none_or(|last| (end.point.parameter - last.parameter).abs() > twin)
            {
                run.inaccurate |= end.point.solution.status != Status::Optimal;
                path.breakpoints.push(end.point.clone());
            }
            return Ok(());
        }
        let probe = self.next_probe(start, end.fraction, depth, run);
        match self.solve(probe, Some(start), run) {
            Ok(middle) => {
                self.find_breakpoints(start, &middle, depth + 1, path, run)?;
                // A search that has passed a change begins anew.
                let depth = if middle.contacts == start.contacts {
                    depth + 1
                } else {
                    0
                };
                self.find_breakpoints(&middle, end, depth, path, run)
            }
            // A moving matrix can make the problem unsolvable between two points.
            Err(halt) if halt.certificate.is_some() => Ok(()),
            Err(halt) => Err(halt),
        }
    }

    fn load(&mut self, fraction: f64) -> Result<(), Halt> {
        let problem = self
            .problem
            .at_fraction(fraction)
            .map_err(|_| Status::Failed)?;
        self.oracle.load(Given::One(problem));
        Ok(())
    }

    /// Where the face of `start` stops being optimal, by a ratio test on its margins. That is exact
    /// while only costs and bounds move. Otherwise it is Newton's step, or failing that the secant's.
    fn predict_change(&mut self, start: &Stop, end: f64, run: &mut Run) -> Option<f64> {
        /// Short for a derivative, and long enough that rounding hardly shows in it.
        const DIFFERENCE: f64 = 1e-4;
        /// Margins that change by less than this fraction of the largest change do not.
        const NOISE: f64 = 1e-9;
        let mut margins = |fraction: f64| {
            self.load(fraction).ok()?;
            self.oracle.margins_on_face(&start.state, run)
        };
        let here = margins(start.fraction)?;
        [start.fraction + DIFFERENCE, end]
            .into_iter()
            .filter(|&fraction| fraction <= end)
            .find_map(|fraction| {
                let there = margins(fraction)?;
                let pairs = || {
                    here.iter()
                        .flatten()
                        .zip(there.iter().flatten())
                        .filter(|pair| pair.0.is_finite())
                };
                let noise =
                    NOISE * pairs().fold(0.0, |most: f64, (from, to)| most.max((from - to).abs()));
                let falling = pairs().filter(|(from, to)| *from - *to > noise);
                let step = falling
                    .map(|(from, to)| from.max(0.0) / (from - to))
                    .fold(f64::INFINITY, f64::min);
                Some(start.fraction + step * (fraction - start.fraction))
                    .filter(|&change| change <= end)
            })
    }

    /// The next parameter to solve for in a search between `start` and `end`: just before the
    /// predicted change, or from there just after it. Predictions that keep missing give way to bisection.
    fn next_probe(&mut self, start: &Stop, end: f64, depth: usize, run: &mut Run) -> f64 {
        const TRUSTED_DEPTH: usize = 8;
        let offset = 0.4 * self.settings.resolution;
        let change =
            (depth < TRUSTED_DEPTH || depth % 2 == 1).then(|| self.predict_change(start, end, run));
        let probe = change
            .flatten()
            .map(|change| match change - start.fraction > 1.25 * offset {
                true => change - offset,
                false => change + offset,
            });
        probe
            .filter(|&probe| probe < end)
            .unwrap_or(0.5 * (start.fraction + end))
    }

    fn solve(&mut self, fraction: f64, near: Option<&Stop>, run: &mut Run) -> Result<Stop, Halt> {
        self.load(fraction)?;
        let oracle = &mut self.oracle;
        let mut state = oracle.guess(near.map(|stop| &stop.state), &oracle.first_weights());
        let guess = near.map(|_| state.clone());
        oracle.solve(&mut state, guess.as_ref(), run)?;
        let mut solution = Solution::blank(0, 0);
        solution.status = if state.point.is_some() {
            Status::Optimal
        } else {
            Status::Inaccurate
        };
        let (before, point) = (run.inaccurate, oracle.point(&mut state, run));
        run.inaccurate = before;
        let sign = oracle.given().objectives()[0].sense().sign();
        if let Some(duals) = point.duals {
            (solution.row_duals, solution.bound_duals) =
                (sign * duals.row_duals + 0.0, sign * duals.bound_duals + 0.0);
        }
        solution.violation = oracle.given().constraints().violation(&point.x);
        (solution.objective, solution.x) = (point.objectives[0], point.x);
        Ok(Stop {
            fraction,
            contacts: oracle.contacts(&state),
            state,
            point: PathPoint {
                parameter: self.problem.parameter(fraction),
                solution,
            },
        })
    }

    fn unsolvable(&self, fraction: f64, halt: &Halt) -> PathPoint {
        let feasible = self.oracle.given().constraints();
        let mut solution = Solution::blank(feasible.variable_count(), feasible.row_count());
        solution.status = halt.status;
        solution.certificate = halt.certificate.as_deref().cloned();
        PathPoint {
            parameter: self.problem.parameter(fraction),
            solution,
        }
    }
}
