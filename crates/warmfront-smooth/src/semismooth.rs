//! Newton's method on the KKT conditions, with complementarity written as a projection.

use sprs::CsMat;
use warmfront_core::{Origin, nonlinear_solver, require_positive, settings};
use warmfront_model::{
    EvaluationError, Limits, Monitor, Nlp, Observer, ProblemError, Solution, Status, Tolerance,
};

use crate::evaluator::{Iterate, blank_hessian, crossed_bounds, moved};
use crate::kkt::{Blocks, Curvature, Kkt, dominating_diagonal};
use crate::optimality::Optimality;
use crate::sqp::{DEFAULT_ITERATIONS, Run};
use crate::vector::{largest, product};
use crate::{SqpHessian, SqpSettings, Stepping};

/// The residual may rise for this many steps, as it does while the active set settles.
const MOST_NONMONOTONE_STEPS: usize = 6;
/// A point counts as progress if it has at most this fraction of the best residual so far.
const PROGRESS_RATIO: f64 = 0.9;
/// After a failure, SQP goes on until it has cut the residual to this fraction.
const SQP_REDUCTION: f64 = 0.1;
/// Newton steps longer than this multiple of the point's size are not trusted.
const LONGEST_STEP: f64 = 1e3;

/// Settings of [`SemismoothNewton`], [`LagrangeNewton`] and [`PrimalDualActiveSet`].
#[derive(Debug, Clone, Copy, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(default, deny_unknown_fields))]
#[non_exhaustive]
pub struct KktNewtonSettings {
    /// When to give up. Iterations default to 3000.
    pub limits: Limits,
    /// For feasibility, stationarity and complementarity. Defaults to a relative `1e-8`.
    pub tolerance: Tolerance,
    /// Globalised, the method takes SQP steps wherever Newton's fail to lower the KKT residual or
    /// do not head for a minimum.
    pub stepping: Stepping,
    /// `λ > 0`: a constraint is active if its value minus its multiplier over `λ` is outside its
    /// bounds. Defaults to 1.
    #[cfg_attr(feature = "serde", serde(with = "warmfront_model::reals"))]
    pub multiplier_scale: f64,
}

settings!(KktNewtonSettings: limits, tolerance);

impl Default for KktNewtonSettings {
    fn default() -> Self {
        let SqpSettings {
            limits,
            tolerance,
            stepping,
            ..
        } = SqpSettings::default();
        Self {
            limits,
            tolerance,
            stepping,
            multiplier_scale: 1.0,
        }
    }
}

nonlinear_solver! {
    /// The semismooth Newton method on the KKT conditions: one linear system a step, and no QP.
    ///
    /// ```
    /// use warmfront_smooth::prelude::*;
    ///
    /// let problem = Nlp::builder([2.0, 1.0])
    ///     .minimise(Formula::new(2, |x| x[0].powi(2) + x[1].powi(2)))
    ///     .at_least(Formula::new(2, |x| x[0] * x[1]), 1.0)
    ///     .build()?;
    /// assert!((SemismoothNewton::new(&problem)?.solve()?.objective - 2.0).abs() < 1e-7);
    /// # Ok::<(), SolveError>(())
    /// ```
    SemismoothNewton(Nlp, KktNewtonSettings)
}

nonlinear_solver! {
    /// The Lagrange-Newton method: [`SemismoothNewton`] for problems that have only equalities.
    ///
    /// ```
    /// use warmfront_smooth::prelude::*;
    ///
    /// let problem = Nlp::builder([2.0, 1.0])
    ///     .minimise(Formula::new(2, |x| x[0].exp() + x[1].exp()))
    ///     .equal(Formula::new(2, |x| x[0] + x[1]), 0.0)
    ///     .build()?;
    /// assert!((LagrangeNewton::new(&problem)?.solve()?.row_duals[0] - 1.0).abs() < 1e-7);
    /// # Ok::<(), SolveError>(())
    /// ```
    LagrangeNewton(Nlp, KktNewtonSettings)
}

nonlinear_solver! {
    /// The primal-dual active-set strategy: [`SemismoothNewton`] for problems that have only bounds.
    ///
    /// ```
    /// use warmfront_smooth::prelude::*;
    ///
    /// let bowl = Formula::new(2, |x| (x[0] - 3.0).powi(2) + (x[1] - x[0] / 2.0).powi(2));
    /// let problem = Nlp::builder([0.0, 0.0]).minimise(bowl).bounds(-1.0, 1.0).build()?;
    /// assert_eq!(PrimalDualActiveSet::new(&problem)?.solve()?.x[0], 1.0);
    /// # Ok::<(), SolveError>(())
    /// ```
    PrimalDualActiveSet(Nlp, KktNewtonSettings)
}

/// Gives a solver its `check` and `run`; `$fits` tells whether a problem is of its kind.
macro_rules! kkt_newton {
    ($name:ident, $fits:expr, $method:literal, $feature:literal) => {
        impl $name {
            fn check(problem: &Nlp, settings: &KktNewtonSettings) -> Result<(), ProblemError> {
                if !$fits(problem) {
                    return Err(ProblemError::Unsupported {
                        method: $method,
                        feature: $feature,
                    });
                }
                require_positive("multiplier_scale", settings.multiplier_scale)?;
                problem.hessian_pattern().map(drop)
            }

            fn run(
                &self,
                start: Origin,
                observer: &mut dyn Observer,
            ) -> Result<Solution, EvaluationError> {
                solve(&self.problem, self.settings, start, observer)
            }
        }
    };
}
kkt_newton!(
    SemismoothNewton,
    |_| true,
    "semismooth Newton",
    "this problem"
);
kkt_newton!(
    LagrangeNewton,
    has_only_equalities,
    "Lagrange-Newton",
    "inequalities or bounds; use semismooth Newton"
);
kkt_newton!(
    PrimalDualActiveSet,
    |problem: &Nlp| problem.row_count() == 0,
    "the primal-dual active-set strategy",
    "rows; use semismooth Newton"
);

fn has_only_equalities(problem: &Nlp) -> bool {
    let linear = problem.constraints();
    problem.row_lower() == problem.row_upper()
        && linear.row_lower() == linear.row_upper()
        && linear
            .lower()
            .iter()
            .chain(linear.upper())
            .all(|bound| bound.is_infinite())
}

fn solve(
    problem: &Nlp,
    settings: KktNewtonSettings,
    mut start: Origin,
    observer: &mut dyn Observer,
) -> Result<Solution, EvaluationError> {
    if let Some(verdict) = crossed_bounds(problem) {
        return Ok(verdict);
    }
    let mut monitor = Monitor::start(settings.limits, DEFAULT_ITERATIONS, observer);
    let KktNewtonSettings {
        limits,
        tolerance,
        stepping,
        ..
    } = settings;
    start.multipliers = start.multipliers.filter(|known| largest(known) > 0.0);
    let sqp = Run::new(
        problem,
        SqpSettings {
            limits,
            tolerance,
            stepping,
            hessian: SqpHessian::Exact,
        },
        start,
    )?;
    let hessian = blank_hessian(problem)?;
    let kkt = Kkt::new(&hessian, &sqp.at.jacobian)?;
    let mut newton = GlobalisedNewton {
        unprojected: sqp.at.x().to_vec(),
        sqp,
        kkt,
        hessian,
        settings,
    };
    let status = loop {
        if let Some(status) = newton.newton_phase(&mut monitor)? {
            break status;
        }
        if let Some(status) = newton.sqp_phase(&mut monitor)? {
            break status;
        }
    };
    let Run {
        evaluator,
        at,
        multipliers,
        ..
    } = newton.sqp;
    Ok(evaluator.solution(status, &at, &multipliers, monitor.elapsed()))
}

struct GlobalisedNewton {
    /// Holds the point and the multipliers in both phases.
    sqp: Run,
    /// Where the last Newton step aimed. Functions see only its projection onto the bounds.
    unprojected: Vec<f64>,
    hessian: CsMat<f64>,
    kkt: Kkt,
    settings: KktNewtonSettings,
}

impl GlobalisedNewton {
    fn optimality(&self) -> Optimality {
        let Run {
            evaluator,
            at,
            multipliers,
            ..
        } = &self.sqp;
        Optimality::measure(
            evaluator,
            at,
            multipliers,
            Some(&self.hessian),
            self.settings.tolerance,
        )
    }

    /// The length of the nonsmooth system's residual.
    fn residual(&self) -> f64 {
        let Run {
            evaluator,
            at,
            multipliers,
            ..
        } = &self.sqp;
        let duals = at
            .reduced_gradient(multipliers)
            .into_iter()
            .chain(multipliers[evaluator.variables..].iter().copied());
        let gaps = duals.zip(&at.levels).enumerate().map(|(q, (dual, level))| {
            level - evaluator.clamp(q, level - dual / self.settings.multiplier_scale)
        });
        gaps.map(|gap| gap * gap).sum::<f64>().sqrt()
    }

    /// Takes Newton steps. When they fail, goes back to the best point and returns `None`.
    fn newton_phase(
        &mut self,
        monitor: &mut Monitor<'_>,
    ) -> Result<Option<Status>, EvaluationError> {
        let local = self.settings.stepping == Stepping::Local;
        let mut best = (
            self.residual(),
            self.sqp.at.clone(),
            self.sqp.multipliers.clone(),
        );
        let mut on_trust = 0;
        while local || on_trust < MOST_NONMONOTONE_STEPS {
            let optimality = self.optimality();
            let stop = self
                .sqp
                .evaluator
                .report(&self.sqp.at, &optimality, None, monitor);
            if optimality.optimal && !local && self.sqp.evaluator.work.iterations == 0 {
                // No factorization has yet told this stationary point from a saddle.
                return Ok(None);
            }
            if let Some(status) = optimality.verdict().or(stop) {
                self.sqp.multipliers = optimality.multipliers;
                return Ok(Some(status));
            }
            let Some(next) = self.newton_step()? else {
                break;
            };
            (self.sqp.at, self.sqp.multipliers) = next;
            self.sqp.evaluator.work.iterations += 1;
            on_trust += 1;
            if self.residual() <= PROGRESS_RATIO * best.0 {
                (best, on_trust) = (
                    (
                        self.residual(),
                        self.sqp.at.clone(),
                        self.sqp.multipliers.clone(),
                    ),
                    0,
                );
            }
        }
        (_, self.sqp.at, self.sqp.multipliers) = best;
        Ok(local.then_some(Status::Inaccurate))
    }

    fn sqp_phase(&mut self, monitor: &mut Monitor<'_>) -> Result<Option<Status>, EvaluationError> {
        let target = SQP_REDUCTION * self.residual();
        loop {
            if let Some(status) = self.sqp.iterate(monitor)? {
                return Ok(Some(status));
            }
            if self.residual() < target {
                self.sqp.multipliers = self.optimality().multipliers;
                self.unprojected = self.sqp.at.x().to_vec();
                return Ok(None);
            }
        }
    }

    /// The bound at which each quantity is predicted to be, if any.
    fn targets(&self) -> Vec<Option<f64>> {
        let Run {
            evaluator,
            at,
            multipliers,
            ..
        } = &self.sqp;
        let levels = self
            .unprojected
            .iter()
            .chain(&at.levels[evaluator.variables..]);
        let target = |(q, (level, dual)): (usize, (&f64, &f64))| {
            let shifted = level - dual / self.settings.multiplier_scale;
            (evaluator.is_equality(q) || evaluator.excess(q, shifted) != 0.0)
                .then(|| evaluator.clamp(q, shifted))
        };
        levels.zip(multipliers).enumerate().map(target).collect()
    }

    fn newton_step(&mut self) -> Result<Option<(Iterate, Vec<f64>)>, EvaluationError> {
        let (targets, local) = (self.targets(), self.settings.stepping == Stepping::Local);
        let Run {
            evaluator,
            at,
            multipliers,
            ..
        } = &mut self.sqp;
        let n = evaluator.variables;
        self.hessian = evaluator.hessian(at.x(), multipliers)?;
        let held: Vec<bool> = targets.iter().map(Option::is_some).collect();
        let diagonal = dominating_diagonal(&self.hessian, &at.gradient, &at.scales());
        let blocks = Blocks {
            hessian: &self.hessian,
            jacobian: &at.jacobian,
            held: &held,
            diagonal: &diagonal,
        };
        match self.kkt.factor(blocks, 0.0, &mut evaluator.work) {
            Curvature::Positive => {}
            Curvature::Indefinite if local => {}
            _ => return Ok(None),
        }
        let gaps: Vec<f64> = targets
            .iter()
            .zip(&at.levels)
            .map(|(target, level)| target.map_or(0.0, |bound| bound - level))
            .collect();
        let mut rhs: Vec<f64> = product(&self.hessian, &gaps)
            .iter()
            .zip(&at.gradient)
            .map(|(bend, g)| -bend - g)
            .collect();
        rhs.extend(
            product(&at.jacobian, &gaps)
                .iter()
                .zip(&gaps[n..])
                .map(|(change, gap)| gap - change),
        );
        let Some(solution) = self.kkt.solve(rhs) else {
            return Ok(None);
        };
        let step = moved(&gaps[..n], 1.0, &solution);
        if !local && largest(&step) > LONGEST_STEP * largest(at.x()).max(1.0) {
            return Ok(None);
        }
        let mut duals: Vec<f64> = solution.iter().map(|entry| -entry).collect();
        let modelled = moved(
            &at.reduced_gradient(&duals),
            1.0,
            &product(&self.hessian, &step),
        );
        (0..n).for_each(|j| duals[j] = if held[j] { modelled[j] } else { 0.0 });
        self.unprojected = moved(at.x(), 1.0, &step);
        Ok(evaluator
            .finite_step(at.x(), &step)?
            .map(|next| (next, duals)))
    }
}
