//! Kinks: points that stay optimal while the weight changes.

use super::geometry::Bracket;
use super::sampler::Sample;
use super::walk::Walk;
use crate::run::{Halt, Run};

/// How far past the edge of a kink the next weight is tried.
const PROBE: f64 = 1e-7;
/// Places that differ by less progress than this are the same point.
pub(super) const SAME_POINT: f64 = 1e-11;

#[derive(Debug, Clone, Copy, PartialEq)]
enum Heading {
    Back,
    On,
}

impl Heading {
    fn sign(self) -> f64 {
        if self == Self::On { 1.0 } else { -1.0 }
    }
}

impl Walk<'_> {
    /// Before a bracket is left behind, halves it if a wide kink could hide there. Tells if it did.
    pub(crate) fn search_for_kink(
        &mut self,
        bracket: &Bracket,
        run: &mut Run,
    ) -> Result<bool, Halt> {
        let could_hide = self.kink_width.is_some_and(|width| bracket.turn() > width)
            && !bracket.is_straight()
            && self
                .ahead
                .last()
                .is_some_and(|next| !self.here.shares_face_with(next));
        if could_hide {
            self.split(bracket.start.weight + 0.5 * bracket.turn(), run)?;
        }
        Ok(could_hide)
    }

    /// If the walk stands in a kink, finds its range of weights and what lies beyond.
    pub(crate) fn examine_kink(&mut self, run: &mut Run) -> Result<(), Halt> {
        // The far end of a straight piece may have been found at the last kink's own last weight.
        let progress = self.here.place.progress();
        let is_known = self.here.place.weight <= self.standing_until
            && progress <= self.standing_at + SAME_POINT;
        if !self.here.is_standing() || is_known {
            return Ok(());
        }
        let last = self.edge(Heading::On, run)?;
        (self.standing_until, self.standing_at) = (last, progress);
        self.sampler.oracle.leave_kink();
        let at_an_end = self.here.place.progress().abs() >= 1.0 - SAME_POINT;
        if self.kink_width.is_some() && !at_an_end {
            let first = self.edge(Heading::Back, run)?;
            if last - first > PROBE {
                let mut state = self.here.state.clone();
                let point = self.sampler.oracle.point(&mut state, run);
                self.kinks.push(self.sampler.kink(point, [first, last]));
            }
        }
        Ok(())
    }

    /// The farthest weight for which `here` stays optimal.
    ///
    /// At a degenerate point other multipliers may take over where the present ones fail, so only
    /// a solve beyond the edge can confirm it.
    fn edge(&mut self, heading: Heading, run: &mut Run) -> Result<f64, Halt> {
        const MOST_PROBES: usize = 50;
        let mut edge = edge_of_multipliers(&self.here, heading);
        let mut inside: Option<Sample> = None;
        for _ in 0..MOST_PROBES {
            let weight = edge + heading.sign() * PROBE;
            if !(0.0..=1.0).contains(&weight) {
                break;
            }
            let probe = self
                .sampler
                .probe(inside.as_ref().unwrap_or(&self.here), weight, run)?;
            let Some(probe) = probe else { break };
            let moved = (probe.place.progress() - self.here.place.progress()).abs() > SAME_POINT;
            if moved || !probe.is_standing() {
                let is_next = |next: &Sample| {
                    weight < next.place.weight && probe.place.progress() <= next.place.progress()
                };
                if heading == Heading::On
                    && probe.is_moving()
                    && self.ahead.last().is_some_and(is_next)
                {
                    self.push(probe);
                }
                break;
            }
            edge = edge_of_multipliers(&probe, heading);
            inside = Some(probe);
        }
        Ok(edge)
    }
}

/// While the point stands still its multipliers are linear in the weight: where does the first
/// change its sign?
fn edge_of_multipliers(sample: &Sample, heading: Heading) -> f64 {
    /// A rate this small beside the largest is rounding.
    const NOISE: f64 = 1e-12;
    let noise = NOISE * warmfront_linalg::vector::largest(&sample.tangent.dual);
    let multipliers = sample
        .state
        .sides
        .iter()
        .zip(&sample.state.dual)
        .zip(&sample.tangent.dual);
    let steps = multipliers.filter_map(|((side, dual), rate)| {
        let decline = -side.sign() * rate * heading.sign();
        (decline > noise).then(|| (side.sign() * dual).max(0.0) / decline)
    });
    (sample.place.weight + heading.sign() * steps.fold(1.0, f64::min)).clamp(0.0, 1.0)
}
