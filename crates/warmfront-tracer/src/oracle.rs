//! Solves one weighted sum exactly, by the cheapest means that works.

use warmfront_linalg::vector::{dot, largest};
use warmfront_model::{Constraints, MultiQp, Objective, ProblemError, Qp, Status};

use crate::face::{FaceSearch, State, Tangent};
use crate::fallback::Fallback;
use crate::mcqipp::TauPath;
use crate::run::{Halt, Run};
use crate::scaled::Scaled;

/// A problem whose objectives can be weighted into one.
pub(crate) trait Weighted {
    fn objectives(&self) -> &[Objective];
    fn constraints(&self) -> &Constraints;
    fn weighted(&self, weights: &[f64]) -> Result<Qp, ProblemError>;
}

impl Weighted for MultiQp {
    fn objectives(&self) -> &[Objective] {
        self.objectives()
    }

    fn constraints(&self) -> &Constraints {
        self.constraints()
    }

    fn weighted(&self, weights: &[f64]) -> Result<Qp, ProblemError> {
        self.weighted(weights)
    }
}

impl Weighted for Qp {
    fn objectives(&self) -> &[Objective] {
        std::slice::from_ref(self.objective())
    }

    fn constraints(&self) -> &Constraints {
        self.constraints()
    }

    fn weighted(&self, weights: &[f64]) -> Result<Qp, ProblemError> {
        let (objective, factor) = (
            self.objective(),
            weights[0] * self.objective().sense().sign(),
        );
        let linear: Vec<_> = objective.linear_term().iter().map(|c| factor * c).collect();
        Qp::new(
            Objective::quadratic(objective.hessian().map(|q| factor * q), linear),
            self.constraints().clone(),
        )
    }
}

/// What a solve begins with.
#[derive(Debug, Clone)]
pub(crate) enum Method {
    /// The active-set methods.
    Faces,
    /// The interior-point method from a cold start.
    Cold,
    /// The interior-point method from a warm point.
    Warm(Box<TauPath>),
}

/// How a state came to be optimal.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
pub(crate) enum Accuracy {
    /// It solves the equations of its face, so it has a tangent.
    Exact,
    /// It is optimal to the interior-point method's tolerance, or lies inside a straight piece.
    #[default]
    Approximate,
}

#[derive(Debug, Clone)]
pub(crate) struct Oracle<P> {
    pub problem: P,
    pub scaled: Scaled,
    pub search: FaceSearch,
    pub fallback: Fallback,
    pub method: Method,
    spare: State,
}

impl<P: Weighted> Oracle<P> {
    pub(crate) fn new(problem: P, method: Method) -> Self {
        let scaled = Scaled::new(problem.objectives(), problem.constraints());
        let search = FaceSearch::new(&scaled);
        let mut fallback = Fallback::default();
        fallback.keep_iterates = matches!(method, Method::Warm(_));
        Self {
            problem,
            scaled,
            search,
            fallback,
            method,
            spare: State::default(),
        }
    }

    /// To be called after the problem's numbers have changed.
    pub(crate) fn reload(&mut self) {
        self.scaled
            .load(self.problem.objectives(), self.problem.constraints());
        self.search.system.load(&self.scaled);
    }

    /// Makes what follows independent of earlier solves.
    pub(crate) fn reset(&mut self) {
        self.search.system.reset();
        if let Method::Warm(path) = &mut self.method {
            path.reset();
        }
    }

    /// Turns `state`, a guess that holds the weights, into the solution. `feasible` is any
    /// feasible state, the nearer the better.
    pub(crate) fn solve(
        &mut self,
        state: &mut State,
        feasible: Option<&State>,
        run: &mut Run,
    ) -> Result<Accuracy, Halt> {
        run.check(0)?;
        let found = matches!(self.method, Method::Faces)
            && !self.scaled.is_crossed()
            && self.solve_on_faces(state, feasible, run);
        if found {
            Ok(Accuracy::Exact)
        } else {
            self.solve_from_inside(state, run)
        }
    }

    /// As [`Self::solve`], and among equal solutions it prefers those better in the objectives
    /// without weight. `sizes` makes the objectives comparable.
    pub(crate) fn solve_efficiently(
        &mut self,
        state: &mut State,
        feasible: Option<&State>,
        sizes: &[f64],
        run: &mut Run,
    ) -> Result<(), Halt> {
        /// Small enough to stay on the solution's face, large enough to be felt beside rounding.
        const TILT: f64 = 1e-7;
        self.solve(state, feasible, run)?;
        if !state.weights.contains(&0.0) {
            return Ok(());
        }
        let total = dot(&state.weights, sizes);
        let mut tilted = state.clone();
        for (weight, size) in tilted
            .weights
            .iter_mut()
            .zip(sizes)
            .filter(|(weight, _)| **weight == 0.0)
        {
            *weight = TILT * total / size;
        }
        tilted.snap(&self.scaled);
        match self.solve(&mut tilted, Some(state), run) {
            Ok(_) => {}
            // The ties can be improved for ever, so none is the best.
            Err(halt) if halt.status == Status::Unbounded => return Ok(()),
            Err(halt) => return Err(halt),
        }
        if let Some(level) = self.level(&tilted, &state.weights, run) {
            *state = level;
        }
        Ok(())
    }

    /// The solution for `weights` next to that for slightly tilted ones. An interior-point solve
    /// would only return to the middle of the ties, so it is not tried.
    pub(crate) fn level(
        &mut self,
        tilted: &State,
        weights: &[f64],
        run: &mut Run,
    ) -> Option<State> {
        let mut level = tilted.clone();
        level.weights.copy_from_slice(weights);
        level.snap(&self.scaled);
        self.solve_on_faces(&mut level, Some(tilted), run)
            .then_some(level)
    }

    /// Tries the active-set methods alone, and tells whether they found the solution.
    pub(crate) fn solve_on_faces(
        &mut self,
        state: &mut State,
        feasible: Option<&State>,
        run: &mut Run,
    ) -> bool {
        let mut found = self.search.guess(&self.scaled, state);
        run.statistics.guessed += usize::from(found);
        if let (false, Some(feasible)) = (found, feasible) {
            state.copy_point_from(feasible);
            state.snap(&self.scaled);
            found = self
                .search
                .descend(&self.scaled, state, self.descent_budget(), run);
            run.statistics.descended += usize::from(found);
        }
        self.collect_work(run);
        found
    }

    /// A descent may cost about what an interior-point solve would, and more where steps are cheap.
    fn descent_budget(&self) -> usize {
        const STEPS_OF_ONE_COLD_SOLVE: usize = 60;
        const CHEAP_WORK: usize = 100_000;
        STEPS_OF_ONE_COLD_SOLVE + CHEAP_WORK / (self.scaled.size() + 200)
    }

    /// An interior-point solve, and from there to the exact face.
    fn solve_from_inside(&mut self, state: &mut State, run: &mut Run) -> Result<Accuracy, Halt> {
        let status = match &mut self.method {
            Method::Warm(path) => {
                path.solve(&mut self.fallback, &self.problem, &self.scaled, state, run)?
            }
            _ => self
                .fallback
                .solve_cold(&self.problem, &self.scaled, state, run)?,
        };
        Ok(self.cross_over(state, status, run))
    }

    /// Moves an interior-point solution onto its face, or leaves it if that fails.
    fn cross_over(&mut self, state: &mut State, status: Status, run: &mut Run) -> Accuracy {
        /// A face with one constraint too many can contradict itself, while one too few only costs
        /// a step. So the second attempt takes only the constraints that are beyond doubt.
        const MARGINS: [f64; 2] = [1.0, 1e6];
        let budget = self.descent_budget();
        let Self {
            scaled,
            search,
            spare,
            ..
        } = self;
        spare.copy_from(state);
        let exact = MARGINS.into_iter().any(|margin| {
            spare.identify_face(scaled, margin);
            let restart = |state: &mut State| {
                state.copy_from(spare);
                state.snap(scaled);
            };
            restart(state);
            search.guess(scaled, state) || {
                restart(state);
                search.descend(scaled, state, budget, run)
            }
        });
        self.collect_work(run);
        if exact {
            return Accuracy::Exact;
        }
        state.copy_from(&self.spare);
        run.inaccurate |= status != Status::Optimal;
        Accuracy::Approximate
    }

    /// Tells whether the solution has a tangent.
    pub(crate) fn differentiate(
        &mut self,
        state: &State,
        direction: &[f64],
        tangent: &mut Tangent,
        run: &mut Run,
    ) -> bool {
        let exists = self
            .search
            .system
            .differentiate(&self.scaled, state, direction, tangent);
        self.collect_work(run);
        exists
    }

    fn collect_work(&mut self, run: &mut Run) {
        run.work += std::mem::take(&mut self.search.system.work);
    }

    /// The least difference in an objective between two solutions that is more than rounding.
    pub(crate) fn resolution(&self, state: &State, objective: usize) -> f64 {
        /// `x` is trusted to this share of its size.
        const RELATIVE_X: f64 = 2e-9;
        /// Where the gradient vanishes, the objective only shows changes of `x` that are larger.
        const RELATIVE_X_SQUARED: f64 = 1e-15;
        let x = &state.primal[..self.scaled.variables];
        let first: f64 = x
            .iter()
            .zip(state.gradient(objective))
            .map(|(x, g)| (x * g).abs())
            .sum();
        let size = largest(x).max(1e-3 * self.scaled.typical_x);
        let goal = &self.scaled.objectives[objective];
        RELATIVE_X * first + RELATIVE_X_SQUARED * size * (goal.curvature * size + goal.slope)
    }
}

impl Oracle<MultiQp> {
    /// A solution as the user sees it, after checking it against the unscaled constraints.
    pub(crate) fn point(
        &self,
        state: &State,
        weights: &[f64],
        run: &mut Run,
    ) -> warmfront_model::Point {
        /// The most that a returned point may break a constraint by, beside its largest value.
        const FEASIBLE: f64 = 1e-8;
        run.inaccurate |= state.user_violation(&self.scaled) > FEASIBLE;
        let objectives = self.problem.objectives().iter().enumerate();
        let values =
            objectives.map(|(k, f)| f.sense().sign() * state.value(&self.scaled, k) + f.constant());
        let values: Vec<_> = values.collect();
        run.inaccurate |= values.iter().any(|value| !value.is_finite());
        let total: f64 = weights.iter().sum();
        let weights = weights.iter().map(|weight| weight / total).collect();
        warmfront_model::Point::new(values, state.user_x(&self.scaled).into(), Some(weights))
    }
}
