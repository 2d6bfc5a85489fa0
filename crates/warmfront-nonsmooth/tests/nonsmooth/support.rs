//! Problems and solvers by name.

use warmfront_nonsmooth::prelude::*;
use warmfront_nonsmooth::*;

use crate::classic::Classic;

pub(crate) fn minimise(
    start: &[f64],
    formula: impl Fn(&[f64], &mut [f64]) -> f64 + Send + Sync + 'static,
) -> Nlp {
    Nlp::builder(start)
        .minimise(Closure::with_gradient(formula))
        .build()
        .unwrap()
}

impl Classic {
    pub(crate) fn problem(&self) -> Nlp {
        minimise(&self.start, self.formula)
    }
}

pub(crate) fn bundle(problem: &Nlp, choose: impl FnOnce(&mut BundleSettings)) -> Solution {
    let mut settings = BundleSettings::default();
    choose(&mut settings);
    Bundle::with_settings(problem, settings)
        .unwrap()
        .solve()
        .unwrap()
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Method {
    Bundle,
    CuttingPlane(CuttingPlaneForm),
    Subgradient(SubgradientStep),
    NelderMead,
}

pub(crate) const KELLEY: Method = Method::CuttingPlane(CuttingPlaneForm::Kelley);
pub(crate) const BOX_STEP: Method = Method::CuttingPlane(CuttingPlaneForm::TrustRegion);
pub(crate) const SHOR: Method = Method::Subgradient(SubgradientStep::SpaceDilation);
/// The methods that reach six digits.
pub(crate) const ACCURATE: [Method; 5] =
    [Method::Bundle, KELLEY, BOX_STEP, SHOR, Method::NelderMead];

impl Method {
    pub(crate) fn solve(self, problem: &Nlp) -> Solution {
        self.attempt(problem, Limits::default()).unwrap()
    }

    pub(crate) fn attempt(self, problem: &Nlp, limits: Limits) -> Result<Solution, SolveError> {
        self.build(problem, limits, None)?.solve()
    }

    pub(crate) fn build(
        self,
        problem: &Nlp,
        limits: Limits,
        penalty: Option<Penalty>,
    ) -> Result<Box<dyn Solve>, ProblemError> {
        match self {
            Self::Bundle => build::<Bundle>(problem, limits, penalty, |_| {}),
            Self::CuttingPlane(form) => {
                build::<CuttingPlane>(problem, limits, penalty, |own| own.form = form)
            }
            Self::Subgradient(step) => {
                build::<Subgradient>(problem, limits, penalty, |own| own.step = step)
            }
            Self::NelderMead => build::<NelderMead>(problem, limits, penalty, |_| {}),
        }
    }
}

/// A norm, and the first weight.
pub(crate) struct Penalty(pub ViolationNorm, pub f64);

fn build<M: Solver<Problem = Nlp> + Solve + 'static>(
    problem: &Nlp,
    limits: Limits,
    penalty: Option<Penalty>,
    adjust: impl Fn(&mut M::Settings),
) -> Result<Box<dyn Solve>, ProblemError> {
    let mut settings = ExactPenaltySettings::<M::Settings>::default();
    *settings.limits_mut() = limits;
    adjust(&mut settings.method);
    let Some(Penalty(norm, weight)) = penalty else {
        return Ok(Box::new(M::with_settings(problem, settings.method)?));
    };
    (settings.norm, settings.first_weight) = (norm, weight);
    Ok(Box::new(ExactPenalty::<M>::with_settings(
        problem, settings,
    )?))
}

pub(crate) const FORMS: [CuttingPlaneForm; 2] =
    [CuttingPlaneForm::Kelley, CuttingPlaneForm::TrustRegion];

/// The cutting-plane method's solution, and its proven bound.
pub(crate) fn bracket(
    problem: &Nlp,
    adjust: impl Fn(&mut CuttingPlaneSettings),
) -> (Solution, Option<f64>) {
    let mut settings = CuttingPlaneSettings::default();
    adjust(&mut settings);
    let mut solver = CuttingPlane::with_settings(problem, settings).unwrap();
    (solver.solve().unwrap(), solver.bound())
}

/// Checks the status, and the objective to the default tolerance.
#[track_caller]
pub(crate) fn assert_optimum(found: &Solution, optimum: f64, case: impl std::fmt::Debug) {
    assert_eq!(found.status, Status::Optimal, "{case:?}: {found:?}");
    assert!(
        (found.objective - optimum).abs() <= 1e-6 * (1.0 + optimum.abs()),
        "{case:?}: {} for {optimum}",
        found.objective
    );
}

#[track_caller]
pub(crate) fn assert_near<'a>(
    found: impl IntoIterator<Item = &'a f64>,
    expected: &[f64],
    within: f64,
) {
    let found: Vec<f64> = found.into_iter().copied().collect();
    approx::assert_abs_diff_eq!(&found[..], expected, epsilon = within);
}
