//! The rule that accepts, replaces or refuses a pivot when the order is fixed.

use super::error::check_setting;
use super::{LdlError, LdlReport, PivotSign, Regularisation};

/// What is expected of each pivot.
#[derive(Debug, Clone, Default)]
pub(crate) struct FixedRule {
    /// ±1 for each row, or empty if any sign will do.
    signs: Vec<f64>,
    threshold: f64,
    replacement: Option<f64>,
}

/// The row at which a factorization stopped.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Breakdown {
    pub(crate) row: u32,
    pub(crate) pivot: f64,
}

impl From<Breakdown> for LdlError {
    fn from(Breakdown { row, pivot }: Breakdown) -> Self {
        let row = row as usize;
        if pivot.is_finite() {
            Self::BadPivot { row }
        } else {
            Self::NotFinite { row }
        }
    }
}

impl FixedRule {
    pub(crate) fn with_signs(
        signs: &[PivotSign],
        regularisation: Option<Regularisation>,
    ) -> Result<Self, LdlError> {
        let sign = |sign: &PivotSign| match sign {
            PivotSign::Positive => 1.0,
            PivotSign::Negative => -1.0,
        };
        let mut rule = Self {
            signs: signs.iter().map(sign).collect(),
            ..Self::default()
        };
        if let Some(regularisation) = regularisation {
            rule.regularise(regularisation)?;
        }
        Ok(rule)
    }

    pub(crate) fn regularise(&mut self, regularisation: Regularisation) -> Result<(), LdlError> {
        let Regularisation {
            threshold,
            replacement,
        } = regularisation;
        check_setting(
            "threshold",
            threshold,
            0.0..=f64::MAX,
            "zero or more, and finite",
        )?;
        check_setting(
            "replacement",
            replacement,
            f64::MIN_POSITIVE..=f64::MAX,
            "positive and finite",
        )?;
        (self.threshold, self.replacement) = (threshold, Some(replacement));
        Ok(())
    }

    /// The pivot to use in `row`, counted in `report`.
    #[inline(always)]
    pub(crate) fn accept(
        &self,
        row: u32,
        pivot: f64,
        report: &mut LdlReport,
    ) -> Result<f64, Breakdown> {
        let sign = self
            .signs
            .get(row as usize)
            .copied()
            .unwrap_or(1f64.copysign(pivot));
        report.inertia.positive += usize::from(sign > 0.0);
        report.inertia.negative += usize::from(sign < 0.0);
        if sign * pivot > self.threshold && pivot.is_normal() {
            return Ok(pivot);
        }
        match self.replacement {
            Some(size) if pivot.is_finite() => {
                report.regularised += 1;
                Ok(sign * size)
            }
            _ => Err(Breakdown { row, pivot }),
        }
    }
}
