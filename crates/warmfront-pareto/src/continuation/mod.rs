//! Following a front of two smooth objectives.

mod archive;
mod gaps;
mod march;
mod survey;

use warmfront_core::{require_point_count, settings};
use warmfront_model::{
    Front, Limits, Nlp, Observer, ProblemError, SolveError, Solver, Status, Tolerance, Trace,
};

use self::archive::Archive;
use crate::Starts;
use crate::search::{Found, Halt, Search, check_problem};

/// Settings of [`Continuation`].
#[derive(Debug, Clone, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(default, deny_unknown_fields))]
#[non_exhaustive]
pub struct ContinuationSettings {
    /// When to stop with the points found so far.
    pub limits: Limits,
    /// Of each corrector, in the objectives scaled by their ranges.
    pub tolerance: Tolerance,
    /// Where to look for other local fronts, besides the problem's start. Eight seeded points by
    /// default; more make it likelier that the global front is found.
    pub starts: Starts,
}

settings!(ContinuationSettings: limits, tolerance);

impl Default for ContinuationSettings {
    fn default() -> Self {
        Self {
            limits: Limits::default(),
            tolerance: Tolerance::relative(1e-8),
            starts: Starts::Seeded { count: 8, seed: 0 },
        }
    }
}

/// Traces the front of two smooth objectives by predictor-corrector continuation.
///
/// The points are evenly spaced along the front, with each objective scaled by its range. It
/// follows concave parts, crosses the gaps of a disconnected front, and drops the local fronts that
/// it finds to be dominated.
///
/// ```
/// use warmfront_pareto::prelude::*;
///
/// // A quarter of a circle, bulging away from the origin: no weighted sum finds its inside.
/// let problem = Nlp::builder([1.0])
///     .minimise(Formula::new(1, |x| x[0].sin()))
///     .minimise(Formula::new(1, |x| x[0].cos()))
///     .bounds(0.0, std::f64::consts::FRAC_PI_2)
///     .build()?;
/// let front = Continuation::new(&problem)?.trace(7)?;
/// assert!((front.points[1].x[0].to_degrees() - 15.0).abs() < 0.2);
/// # Ok::<(), SolveError>(())
/// ```
#[derive(Debug, Clone)]
pub struct Continuation {
    problem: Nlp,
    settings: ContinuationSettings,
}

/// The state of one trace.
struct Tracker<'a, 'b> {
    search: &'a mut Search<'b>,
    archive: &'a mut Archive,
}

impl Solver for Continuation {
    type Problem = Nlp;
    type Settings = ContinuationSettings;

    /// Takes a smooth problem with two objectives.
    fn with_settings(problem: &Nlp, settings: ContinuationSettings) -> Result<Self, ProblemError> {
        check_problem(problem, "continuation")?;
        if problem.objective_count() > 2 {
            return Err(ProblemError::Unsupported {
                method: "continuation",
                feature: "more than two objectives",
            });
        }
        settings.tolerance.validate()?;
        settings.starts.check(problem)?;
        Ok(Self {
            problem: problem.clone(),
            settings,
        })
    }

    fn problem(&self) -> &Nlp {
        &self.problem
    }

    fn settings(&self) -> &ContinuationSettings {
        &self.settings
    }
}

impl Trace for Continuation {
    /// The front as exactly so many points, or fewer if it consists of fewer.
    fn trace_observed(
        &mut self,
        points: usize,
        observer: &mut dyn Observer,
    ) -> Result<Front, SolveError> {
        require_point_count(points, 2, self.problem.variable_count())?;
        let mut search = Search::start(
            &self.problem,
            self.settings.tolerance,
            self.settings.limits,
            observer,
        );
        let mut archive = Archive::default();
        let starts = [
            vec![self.problem.start().to_vec()],
            self.settings.starts.points(&self.problem),
        ]
        .concat();
        let (found, outcome) = match (Tracker {
            search: &mut search,
            archive: &mut archive,
        })
        .trace(&starts, points)
        {
            Ok(found) => {
                let status = if found.iter().all(|point| point.is_accurate) {
                    Status::Optimal
                } else {
                    Status::Inaccurate
                };
                (found, Ok(status))
            }
            Err(halt) => (archive.thinned(points), Err(halt)),
        };
        search.finish(
            found
                .iter()
                .map(|point| point.point(&self.problem))
                .collect(),
            outcome,
        )
    }
}

impl Tracker<'_, '_> {
    fn trace(&mut self, starts: &[Vec<f64>], count: usize) -> Result<Vec<Found>, Halt> {
        /// Each march that is cut short has found a gap or a better branch that the survey missed.
        const MOST_MARCHES: usize = 30;
        let anchors = self.search.anchors(starts)?;
        if let Some(ideal) = self.search.ideal(&anchors) {
            return Ok(vec![ideal.clone()]);
        }
        anchors
            .into_iter()
            .for_each(|anchor| _ = self.archive.offer(anchor));
        self.descend_from(starts)?;
        for _ in 0..MOST_MARCHES {
            if !self.look_beyond()? {
                break;
            }
            // The new piece's far end, from which to look again.
            let entries = &self.archive.entries;
            let ends = [0, entries.len() - 1].map(|index| entries[index].point.x.clone());
            self.search
                .anchors(&ends)?
                .into_iter()
                .for_each(|anchor| _ = self.archive.offer(anchor));
        }
        for _ in 0..MOST_MARCHES {
            self.survey(count)?;
            if let Some(points) = self.march(count)? {
                return Ok(points);
            }
        }
        Err(Halt::Status(Status::Inaccurate))
    }
}
