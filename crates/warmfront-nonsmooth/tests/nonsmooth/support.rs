//! Problems and solvers by name.

use warmfront_model::{Closure, Limits, Nlp, Solution, Status};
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

pub(crate) fn bundle(problem: &Nlp, choose: impl FnOnce(&mut BundleSettings)) -> NonsmoothSolution {
    let mut settings = BundleSettings::default();
    choose(&mut settings);
    BundleSolver::with_settings(problem, settings)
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

pub(crate) type Outcome = Result<NonsmoothSolution, Box<dyn std::error::Error>>;

impl Method {
    pub(crate) fn solve(self, problem: &Nlp) -> NonsmoothSolution {
        self.attempt(problem, Limits::default()).unwrap()
    }

    pub(crate) fn attempt(self, problem: &Nlp, limits: Limits) -> Outcome {
        Ok(match self {
            Self::Bundle => {
                let mut settings = BundleSettings::default();
                settings.limits = limits;
                BundleSolver::with_settings(problem, settings)?.solve()
            }
            Self::CuttingPlane(form) => {
                let mut settings = CuttingPlaneSettings::default();
                (settings.limits, settings.form) = (limits, form);
                CuttingPlaneSolver::with_settings(problem, settings)?.solve()
            }
            Self::Subgradient(step) => {
                let mut settings = SubgradientSettings::default();
                (settings.limits, settings.step) = (limits, step);
                SubgradientSolver::with_settings(problem, settings)?.solve()
            }
            Self::NelderMead => {
                let mut settings = NelderMeadSettings::default();
                settings.limits = limits;
                NelderMead::with_settings(problem, settings)?.solve()
            }
        }?)
    }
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
