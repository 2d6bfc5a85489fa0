//! Following the central path: Mehrotra's predictor-corrector with Gondzio's extra correctors.

use warmfront_model::Tolerance;

use super::iterate::{Iterate, Layout, Lengths};
use super::kkt::Kkt;
use super::measure::{Defects, Measures};
use super::newton::{Linearisation, Newton};
use super::refine::Accuracy;
use crate::scaled::ScaledQp;
use crate::vector::{dot, largest};

/// A step goes at least this share of the way to the boundary.
const BOUNDARY_SHARE: f64 = 0.99;
/// Close to the solution it goes further, but never beyond this share.
const LARGEST_BOUNDARY_SHARE: f64 = 0.9999;
/// A step's linear error may be this share of the defect that it is to remove.
const FORCING: f64 = 0.01;
/// Errors below this share of the tolerance are not worth refining away.
const NEGLIGIBLE: f64 = 0.1;
/// An extra corrector aims for a step this much longer.
const AMBITION: f64 = 0.2;
/// It is kept if it achieves this share of that.
const ACHIEVEMENT: f64 = 0.1;
/// It pulls products to within this factor of their target.
const CENTRED: f64 = 10.0;
/// A step this long needs no extra corrector.
const LONG_STEP: f64 = 0.8;
/// Caps `dual / slack` at its inverse, which keeps duals bounded where there is no interior.
const SOFTNESS: f64 = 1e-14;
const CORRECTORS: f64 = 1.0;
const SHARE: f64 = 0.0;
const SPLIT: f64 = 1.0;
const DAMP: f64 = 0.1;

/// The iterate and everything needed to move it.
#[derive(Debug, Clone)]
pub(super) struct Path {
    pub qp: ScaledQp,
    pub layout: Layout,
    pub point: Iterate,
    /// The last step taken.
    pub step: Iterate,
    pub newton: Newton,
    pub defects: Defects,
    trial: Iterate,
    /// The change wanted in each slack's product with its dual.
    changes: Vec<f64>,
    /// Whether the last step needed refinement, so that the next predictor will too.
    delicate: bool,
}

/// The factorization broke down however much it was regularised.
pub(super) struct Breakdown;

impl Path {
    pub(super) fn new(qp: ScaledQp, kkt: Kkt) -> Self {
        let (variables, size) = (qp.variables, qp.size());
        Self {
            layout: Layout::new(variables, size),
            point: Iterate::new(size),
            step: Iterate::new(size),
            trial: Iterate::new(size),
            newton: Newton::new(&qp, kkt),
            defects: Defects::new(variables, size),
            changes: vec![0.0; 2 * size],
            delicate: false,
            qp,
        }
    }

    /// Takes in new numbers in `qp`, and forgets all else.
    pub(super) fn reset(&mut self) {
        self.layout.load(&self.qp);
        self.newton.kkt.load(&self.qp);
        for iterate in [&mut self.point, &mut self.step, &mut self.trial] {
            iterate.fit(&self.layout);
            iterate.values.fill(0.0);
            iterate.multipliers.fill(0.0);
        }
        self.delicate = false;
    }

    pub(super) fn measure(&mut self) -> Measures {
        self.defects
            .measure(&self.qp, &self.layout, &mut self.point)
    }

    /// One iteration from the point just measured. Returns the length of its step.
    pub(super) fn advance(
        &mut self,
        now: &Measures,
        tolerance: Tolerance,
    ) -> Result<f64, Breakdown> {
        let accuracy = self.accuracy(now, tolerance);
        let at = Linearisation {
            qp: &self.qp,
            layout: &self.layout,
            point: &self.point,
            defects: &self.defects,
        };
        self.newton.linearise(at, SOFTNESS);
        self.newton.kkt.factor()?;
        let sides = self.layout.sides.len();
        let (slacks, duals) = (self.point.slacks(), self.point.duals());

        for (change, (slack, dual)) in self.changes.iter_mut().zip(slacks.iter().zip(duals)) {
            *change = -slack * dual;
        }
        let mut centring = 0.0;
        let mut target = 0.0;
        if sides > 0 {
            self.newton.step(
                at,
                &self.changes,
                1.0,
                self.delicate.then_some(accuracy),
                &mut self.step,
            );
            let lengths = self.point.room(&self.step).map(|room| room.min(1.0));
            let predicted = self.point.complementarity_after(&self.step, lengths);
            centring = (predicted / now.complementarity).clamp(0.0, 1.0).powi(3);
            target = centring * now.complementarity / sides as f64;
            let trust = (lengths.shorter() / DAMP).min(1.0);
            let second_order = self.step.slacks().iter().zip(self.step.duals());
            for (change, (slack, dual)) in self.changes.iter_mut().zip(second_order) {
                *change += target - trust * slack * dual;
            }
        }
        let share = 1.0 - SHARE * centring;
        let refined = self
            .newton
            .step(at, &self.changes, share, Some(accuracy), &mut self.step);
        self.delicate = refined.before > 1.0 / FORCING;
        let mut room = self.point.room(&self.step);
        for _ in 0..CORRECTORS as usize {
            if room.shorter() >= LONG_STEP {
                break;
            }
            let aim = room.map(|room| (room + AMBITION).min(1.0));
            let (ds, dz) = (self.step.slacks(), self.step.duals());
            for i in 0..sides {
                let product = (slacks[i] + aim.primal * ds[i]) * (duals[i] + aim.dual * dz[i]);
                let wanted = product.max(target / CENTRED).min(target * CENTRED);
                self.changes[i] += (wanted - product).max(-target * CENTRED);
            }
            self.newton.step(
                at,
                &self.changes,
                share,
                (refined.before > 1.0).then_some(accuracy),
                &mut self.trial,
            );
            let longer = self.point.room(&self.trial);
            if longer.shorter() < room.shorter() + ACHIEVEMENT * AMBITION {
                break;
            }
            std::mem::swap(&mut self.step, &mut self.trial);
            room = longer;
        }
        let boundary = (1.0 - centring).clamp(BOUNDARY_SHARE, LARGEST_BOUNDARY_SHARE);
        let mut lengths = room.map(|room| (boundary * room).min(1.0));
        if SPLIT == 0.0 {
            lengths = lengths.map(|_| lengths.shorter());
        }
        //TRACE eprintln!("  p {:.1e} d {:.1e} g {:.1e} | sp {:.1e} sd {:.1e} c {:.1e} | x {:.1e} w {:.1e} sig {:.1e} a {:.3} {:.3} ref {:.1e} {:.1e} {:?}", now.primal.error, now.dual.error, now.gap.error, now.scaled_primal, now.scaled_dual, now.complementarity, largest(&self.point.values), largest(&self.point.multipliers), centring, lengths.primal, lengths.dual, refined.before, refined.after, self.newton.kkt.regularisation);
        self.point.advance(&self.step, lengths);
        self.point.gather_multipliers(&self.layout);
        Ok(lengths.shorter())
    }

    /// How exactly a step must be solved for: well enough to shrink the defects, unless those
    /// already harm neither their own tolerance nor the gap.
    pub(super) fn accuracy(&self, now: &Measures, tolerance: Tolerance) -> Accuracy {
        let gap = now
            .complementarity
            .max(tolerance.allowed(now.gap.size) * self.qp.cost.abs());
        let allowed = |defect: f64, error: super::measure::Error, partner: &[f64], own: &[f64]| {
            let by_tolerance = if error.error > 0.0 {
                defect / error.excess(tolerance)
            } else {
                tolerance.allowed(error.size)
            };
            let by_gap = gap / dot(partner, partner).sqrt();
            (FORCING * defect)
                .max(NEGLIGIBLE * by_tolerance.min(by_gap))
                .max(f64::EPSILON * largest(own))
                .max(1e-100)
        };
        let Iterate {
            values,
            multipliers,
            ..
        } = &self.point;
        Accuracy {
            dual: allowed(now.scaled_dual, now.dual, values, multipliers),
            primal: allowed(now.scaled_primal, now.primal, multipliers, values),
        }
    }
}
