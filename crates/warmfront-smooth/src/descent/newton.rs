//! Newton directions on the variables that no bound holds.

use sprs::CsMat;
use warmfront_model::EvaluationError;

use super::objective::{Objective, Probe};
use super::{DescentMethod, DescentSettings, NewtonHessian};
use crate::evaluator::blank_hessian;
use crate::kkt::{Blocks, Curvature, Kkt, dominating_diagonal};
use crate::vector::{dot, norm};

pub(super) struct NewtonModel {
    hessian: CsMat<f64>,
    no_rows: CsMat<f64>,
    kkt: Kkt,
    /// What the factor holds fixed, and whether it can solve; `None` before the first.
    factored: Option<(Vec<bool>, bool)>,
}

impl NewtonModel {
    pub(super) fn new(objective: &Objective<'_>) -> Result<Self, EvaluationError> {
        let hessian = blank_hessian(objective.problem)?;
        let no_rows = CsMat::zero((0, hessian.rows()));
        Ok(Self {
            kkt: Kkt::new(&hessian, &no_rows)?,
            hessian,
            no_rows,
            factored: None,
        })
    }

    /// Turns the negative gradient into the method's direction, or leaves it if there is none.
    pub(super) fn apply(
        &mut self,
        objective: &mut Objective<'_>,
        settings: &DescentSettings,
        (at, held): (&Probe, &[bool]),
        downhill: &mut [f64],
    ) -> Result<(), EvaluationError> {
        let frozen = settings.hessian == NewtonHessian::Frozen && self.factored.is_some();
        if !frozen {
            let Objective {
                problem,
                sign,
                work,
                ..
            } = objective;
            match settings.hessian {
                NewtonHessian::Differences => {
                    problem.hessian_by_differences(&at.x, &[*sign], self.hessian.data_mut(), work)
                }
                _ => problem.hessian(&at.x, &[*sign], self.hessian.data_mut(), work),
            }?;
        }
        let solvable = match &self.factored {
            Some((before, solvable)) if frozen && before == held => *solvable,
            _ => self.factor(objective, settings.method, at, held),
        };
        self.factored = Some((held.to_vec(), solvable));
        let Some(direction) = solvable
            .then(|| self.kkt.solve(downhill.to_vec()))
            .flatten()
        else {
            return Ok(());
        };
        let descent = dot(&direction, downhill);
        let sign = match settings.method {
            DescentMethod::DampedNewton => descent.signum(),
            DescentMethod::GlobalisedNewton
                if descent
                    < settings.descent_factor * norm(&direction).powf(settings.descent_power) =>
            {
                return Ok(());
            }
            _ => 1.0,
        };
        downhill
            .iter_mut()
            .zip(direction)
            .for_each(|(entry, d)| *entry = sign * d);
        Ok(())
    }

    fn factor(
        &mut self,
        objective: &mut Objective<'_>,
        method: DescentMethod,
        at: &Probe,
        held: &[bool],
    ) -> bool {
        let scales: Vec<f64> = at.x.iter().map(|x| x.abs().max(1.0)).collect();
        let diagonal = dominating_diagonal(&self.hessian, &at.gradient, &scales);
        let blocks = Blocks {
            hessian: &self.hessian,
            jacobian: &self.no_rows,
            held,
            diagonal: &diagonal,
        };
        if method == DescentMethod::Newton {
            self.kkt
                .factor_positive(blocks, &mut objective.work)
                .is_some()
        } else {
            self.kkt.factor(blocks, 0.0, &mut objective.work) != Curvature::Singular
        }
    }
}
