//! Changing many bounds at once, which a box in thousands of variables needs.
//!
//! These steps keep the multipliers' signs but need not improve the dual, so each solve may take
//! only a few, and single pivots finish it.

use super::{Active, Face, Subproblem};

/// The block steps that one solve may take.
pub(super) const BLOCK_STEPS: usize = 30;
/// Fewer bounds than this are cheap enough one by one.
const LEAST_BLOCK: usize = 4;

impl Subproblem {
    /// Fixes every variable that is beyond a bound, if there are many.
    pub(super) fn admit_many_bounds(&mut self) -> bool {
        let violated = self.violations(
            self.region
                .faces()
                .filter(|face| matches!(face, Face::Bound(..))),
        );
        let entering: Vec<_> = violated
            .map(|(face, _)| Active {
                face,
                multiplier: 0.0,
            })
            .collect();
        if !self.is_worth_a_block(entering.len()) {
            return false;
        }
        self.fixed.extend(entering);
        self.finish_block()
    }

    /// Frees every variable whose multiplier is heading below zero, if there are many.
    pub(super) fn release_many_bounds(&mut self, targets: &[f64]) -> bool {
        let mut kept = targets[self.columns.len()..]
            .iter()
            .map(|target| *target >= 0.0);
        if !self.is_worth_a_block(kept.clone().filter(|keep| !keep).count()) {
            return false;
        }
        self.fixed.retain(|_| kept.next() == Some(true));
        self.finish_block()
    }

    /// A factorization costs less than a pivot for each fourth column.
    fn is_worth_a_block(&self, bounds: usize) -> bool {
        self.block_steps_left > 0 && bounds >= LEAST_BLOCK + self.columns.len() / 4
    }

    fn finish_block(&mut self) -> bool {
        self.block_steps_left -= 1;
        self.age = usize::MAX;
        self.prepare();
        true
    }
}
