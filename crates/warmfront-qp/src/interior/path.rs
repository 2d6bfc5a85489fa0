//! Following the central path: Mehrotra's predictor-corrector with Gondzio's extra correctors.

use warmfront_model::Tolerance;

use super::iterate::{Iterate, Layout, Lengths};
use super::kkt::Kkt;
use super::measure::{Defects, Error, Measures};
use super::newton::{Linearisation, Newton};
use super::refine::Accuracy;
use crate::scaled::ScaledQp;
use crate::vector::{dot, larger, largest};

/// A step goes at least this share of the way to the boundary.
const BOUNDARY_SHARE: f64 = 0.99;
/// Close to the solution it goes further, but never beyond this share.
const LARGEST_BOUNDARY_SHARE: f64 = 0.9999;
/// The second-order term of a predictor shorter than this misleads, and is scaled down.
const TRUSTED_PREDICTOR: f64 = 0.1;
/// The products are never aimed below this share of the gap allowed: that would only make the
/// system harder to solve while the residuals catch up.
const SMALLEST_TARGET: f64 = 0.01;
/// A step's linear error may be this share of the defect that it is to remove.
const FORCING: f64 = 0.01;
/// Errors below this share of the tolerance are not worth refining away.
const NEGLIGIBLE: f64 = 0.1;
/// Extra correctors, however cheap they are beside a factorization.
const MOST_CORRECTORS: f64 = 4.0;
/// An extra corrector aims for a step this much longer.
const AMBITION: f64 = 0.2;
/// It is kept if it achieves this share of that.
const ACHIEVEMENT: f64 = 0.1;
/// It pulls products to within this factor of their target.
const CENTRED: f64 = 10.0;
/// A step this long needs no extra corrector.
const LONG_STEP: f64 = 0.9;
/// The least softness of a side, which caps `dual / slack` at its inverse.
const LEAST_SOFTNESS: f64 = 1e-14;
/// Sides are softer, up to this, while that costs only a share of the error allowed.
const MOST_SOFTNESS: f64 = 1e-8;
/// That share.
const SOFTNESS_SHARE: f64 = 0.1;
/// A dual that has run off is pulled back by this factor a step. One that is truly large then
/// adds no more than this many products to the gap.
const PULL_BACK: f64 = 10.0;
/// The most that a bound is moved out; see [`Path::relax_bounds`].
const LARGEST_RELAXATION: f64 = 1e-3;

/// What differs between attempts at a problem.
#[derive(Debug, Clone, Copy)]
pub(super) struct Tactics {
    /// See [`Path::relax_bounds`]. Too large loses digits, and too small slows down problems
    /// whose true duals are larger.
    large_dual: f64,
    /// Different primal and dual lengths are faster, but with a Hessian they can undo progress.
    split_steps: bool,
}

impl Tactics {
    pub(super) const FIRST: Self = Self::new(1e6, true);
    /// Exact bounds, as a proof of infeasibility needs them.
    pub(super) const EXACT: Self = Self::new(f64::INFINITY, true);
    pub(super) const CAUTIOUS: Self = Self::new(f64::INFINITY, false);
    pub(super) const RETRIES: [Self; 3] =
        [Self::new(1e3, false), Self::new(1e1, true), Self::CAUTIOUS];

    const fn new(large_dual: f64, split_steps: bool) -> Self {
        Self {
            large_dual,
            split_steps,
        }
    }
}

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
    spare_step: Iterate,
    /// The change wanted in each slack's product with its dual.
    pub changes: Vec<f64>,
    /// Whether the last step needed refinement, so that the next predictor will too.
    delicate: bool,
    pub tactics: Tactics,
}

/// Where the corrector heads.
struct Aim {
    /// `σ`: the share of the complementarity to keep.
    centring: f64,
    /// `σμ`: the target of each slack times its dual.
    product: f64,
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
            spare_step: Iterate::new(size),
            newton: Newton::new(&qp, kkt),
            defects: Defects::new(variables, size),
            changes: vec![0.0; 2 * size],
            delicate: false,
            tactics: Tactics::FIRST,
            qp,
        }
    }

    /// Takes in new numbers in `qp`, and forgets all else.
    pub(super) fn reset(&mut self) {
        self.layout.load(&self.qp);
        self.newton.kkt.load(&self.qp);
        for iterate in [&mut self.point, &mut self.step, &mut self.spare_step] {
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
        let harmless = SOFTNESS_SHARE * accuracy.primal / (1.0 + largest(&self.point.multipliers));
        self.factor(LEAST_SOFTNESS + harmless.min(MOST_SOFTNESS))?;

        let aim = self.predict(now, tolerance, accuracy);
        self.relax_bounds(aim.product);
        let raw_error = self.find_step(Some(accuracy));
        self.delicate = raw_error > 1.0 / FORCING;
        self.newton.kkt.adapt(&self.newton.solution, accuracy);
        let room = self.recentre(aim.product, (raw_error > 1.0).then_some(accuracy));

        let boundary = (1.0 - aim.centring).clamp(BOUNDARY_SHARE, LARGEST_BOUNDARY_SHARE);
        let room = if self.tactics.split_steps {
            room
        } else {
            room.map(|_| room.shorter())
        };
        let lengths = room.map(|room| (boundary * room).min(1.0));
        self.point.advance(&self.step, lengths);
        self.point.gather_multipliers(&self.layout);
        Ok(lengths.shorter())
    }

    pub(super) fn factor(&mut self, softness: f64) -> Result<(), Breakdown> {
        let Self {
            qp,
            layout,
            point,
            defects,
            ..
        } = self;
        self.newton.linearise(
            Linearisation {
                qp,
                layout,
                point,
                defects,
            },
            softness,
        );
        self.newton.kkt.factor(qp)
    }

    /// Solves for the step that removes the defects and makes the `changes`.
    pub(super) fn find_step(&mut self, accuracy: Option<Accuracy>) -> f64 {
        let Self {
            qp,
            layout,
            point,
            defects,
            ..
        } = self;
        self.newton.step(
            Linearisation {
                qp,
                layout,
                point,
                defects,
            },
            &self.changes,
            accuracy,
            &mut self.step,
        )
    }

    /// Tries the step to zero products, and sets the corrector's `changes` by how far it gets.
    fn predict(&mut self, now: &Measures, tolerance: Tolerance, accuracy: Accuracy) -> Aim {
        if self.layout.sides.is_empty() {
            return Aim {
                centring: 0.0,
                product: 0.0,
            };
        }
        let pairs = self.point.slacks().iter().zip(self.point.duals());
        for (change, (slack, dual)) in self.changes.iter_mut().zip(pairs) {
            *change = -slack * dual;
        }
        self.find_step(self.delicate.then_some(accuracy));
        let lengths = self.point.room(&self.step).map(|room| room.min(1.0));
        let predicted = self.point.complementarity_after(&self.step, lengths);
        let centring = (predicted / now.complementarity).clamp(0.0, 1.0).powi(3);
        let allowed = self.allowed_gap(now.gap.strict(), tolerance);
        let enough = (SMALLEST_TARGET * allowed).min(now.complementarity);
        let product = (centring * now.complementarity).max(enough) / self.layout.sides.len() as f64;
        let trust = (lengths.shorter() / TRUSTED_PREDICTOR).min(1.0);
        let second_order = self.step.slacks().iter().zip(self.step.duals());
        for (change, (slack, dual)) in self.changes.iter_mut().zip(second_order) {
            *change += product - trust * slack * dual;
        }
        Aim { centring, product }
    }

    /// Without an interior, some slacks vanish early and their duals grow until rounding swamps the
    /// dual residual. Moving each bound out by the target product over `large_dual` caps them at
    /// that, and vanishes with the gap.
    fn relax_bounds(&mut self, product: f64) {
        for (defect, dual) in self.defects.sides.iter_mut().zip(self.point.duals()) {
            let relaxation = product / larger(self.tactics.large_dual, dual / PULL_BACK);
            *defect += if relaxation < LARGEST_RELAXATION {
                relaxation
            } else {
                LARGEST_RELAXATION
            };
        }
    }

    /// Lengthens the step by pulling outlying products towards the target. Returns its room.
    fn recentre(&mut self, target: f64, accuracy: Option<Accuracy>) -> Lengths {
        let mut room = self.point.room(&self.step);
        let affordable = (1.0 + self.newton.kkt.solves_per_factorization()).min(MOST_CORRECTORS);
        for _ in 0..affordable as usize {
            if room.shorter() >= LONG_STEP {
                break;
            }
            self.aim_at_centre(target, room.map(|room| (room + AMBITION).min(1.0)));
            std::mem::swap(&mut self.step, &mut self.spare_step);
            self.find_step(accuracy);
            let longer = self.point.room(&self.step);
            if longer.shorter() < room.shorter() + ACHIEVEMENT * AMBITION {
                std::mem::swap(&mut self.step, &mut self.spare_step);
                break;
            }
            room = longer;
        }
        room
    }

    fn aim_at_centre(&mut self, target: f64, lengths: Lengths) {
        let (low, high) = (target / CENTRED, target * CENTRED);
        let slacks = self.point.slacks().iter().zip(self.step.slacks());
        let duals = self.point.duals().iter().zip(self.step.duals());
        for (change, ((s, ds), (z, dz))) in self.changes.iter_mut().zip(slacks.zip(duals)) {
            let product = (s + lengths.primal * ds) * (z + lengths.dual * dz);
            *change += larger(0.0, low - product) + larger(-high, -larger(0.0, product - high));
        }
    }

    /// The gap that the tolerance allows, scaled.
    pub(super) fn allowed_gap(&self, gap: Error, tolerance: Tolerance) -> f64 {
        tolerance.allowed(gap.size) * self.qp.cost.abs()
    }

    /// How exactly a step must be solved for: well enough to shrink the defects, unless those
    /// already harm neither their own tolerance nor the gap.
    pub(super) fn accuracy(&self, now: &Measures, tolerance: Tolerance) -> Accuracy {
        let gap = now
            .complementarity
            .max(self.allowed_gap(now.gap, tolerance));
        // Without inequalities one exact step is all it takes.
        let forcing = if self.layout.sides.is_empty() {
            0.0
        } else {
            FORCING
        };
        let allowed = |defect: f64, error: Error, partner: &[f64], own: &[f64]| {
            let error = error.strict();
            let by_tolerance = if error.error > 0.0 {
                defect / error.excess(tolerance)
            } else {
                tolerance.allowed(error.size)
            };
            let harmless = NEGLIGIBLE * by_tolerance.min(gap / dot(partner, partner).sqrt());
            let attainable = f64::EPSILON * largest(own).max(f64::EPSILON);
            (forcing * defect).max(harmless).max(attainable)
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
