//! A walk along the front from its first end, which can stop at any distance or objective value.

use warmfront_model::Kink;

use super::geometry::{Bracket, ErrorBound, stretch};
use super::sampler::{SAME_WEIGHT, Sample, Sampler};
use crate::run::{Halt, Run};
use crate::settings::PublishedSettings;

/// The bracket around a stop at least halves every third try, so this many reach rounding level.
const MOST_TRIES: usize = 200;
/// So many cuts towards the chord bring the weights of a straight piece together, from both ends.
const MOST_CUTS: usize = 12;

/// What a walk is measured in.
#[derive(Debug, Clone, Copy)]
pub(crate) enum Measure {
    Length,
    RiseOfFirst,
    FallOfSecond,
}

impl Measure {
    fn of(self, bracket: &Bracket) -> f64 {
        match self {
            Self::Length => bracket.length(),
            Self::RiseOfFirst => bracket.end.first - bracket.start.first,
            Self::FallOfSecond => bracket.start.second - bracket.end.second,
        }
    }

    /// A combination of the objectives that changes in step with this along a straight piece.
    fn factors(self) -> [f64; 2] {
        match self {
            Self::Length => [1.0, -1.0],
            Self::RiseOfFirst => [1.0, 0.0],
            Self::FallOfSecond => [0.0, -1.0],
        }
    }

    /// How much one unit of progress measures at this weight.
    fn rate(self, weight: f64) -> f64 {
        match self {
            Self::Length => stretch(weight),
            Self::RiseOfFirst => weight,
            Self::FallOfSecond => 1.0 - weight,
        }
    }

    /// The weight at a signed distance from a sample, by `rule` or else its second-order model.
    fn weight_after(
        self,
        sample: &Sample,
        distance: f64,
        rule: Option<&PublishedSettings>,
    ) -> Option<f64> {
        if let (Self::Length, Some(rule)) = (self, rule) {
            return sample.weight_by_rule(rule, distance);
        }
        let own = sample.place.weight;
        let rough = sample.weight_after(distance / self.rate(own))?;
        sample.weight_after(distance / self.rate(0.5 * (own + rough.clamp(0.0, 1.0))))
    }
}

pub(crate) struct Walk<'a> {
    pub sampler: &'a mut Sampler,
    pub here: Sample,
    /// The known samples still to come, the nearest last.
    pub ahead: Vec<Sample>,
    pub kinks: Vec<Kink>,
    /// Kinks over a range of weights this wide are searched for; `None` for no kinks at all.
    pub kink_width: Option<f64>,
    pub error_bound: ErrorBound,
    /// The weight up to which `here` is known to stay optimal.
    pub standing_until: f64,
    /// The progress at the kink that gave that weight.
    pub standing_at: f64,
    gains: Gains,
}

/// How far the last two steps went, beside what their model said. The model is that of one face,
/// so it errs steadily where every step passes many.
#[derive(Debug, Clone, Copy)]
struct Gains([f64; 2]);

impl Gains {
    fn note(&mut self, gain: f64) {
        /// A step that misses by more has met a corner, which tells nothing about the next.
        const PLAUSIBLE: std::ops::Range<f64> = 0.5..2.0;
        self.0 = [
            self.0[1],
            if PLAUSIBLE.contains(&gain) { gain } else { 1.0 },
        ];
    }

    /// What both steps agree on (the minmod limiter), so that one miss does not cause another.
    fn expected(self) -> f64 {
        let [a, b] = self.0;
        1.0_f64.clamp(a.min(b), a.max(b))
    }
}

impl<'a> Walk<'a> {
    /// `samples` runs from end to end.
    pub(crate) fn new(
        sampler: &'a mut Sampler,
        mut samples: Vec<Sample>,
        kink_width: Option<f64>,
    ) -> Self {
        samples.reverse();
        samples[0].tail = 0.0;
        for i in 1..samples.len() {
            samples[i].tail =
                samples[i - 1].tail + Bracket::new(samples[i].place, samples[i - 1].place).length();
        }
        let here = samples.pop().unwrap_or_default();
        let mut error_bound = ErrorBound::default();
        error_bound.pass(here.place);
        Self {
            sampler,
            here,
            ahead: samples,
            kinks: Vec::new(),
            kink_width,
            error_bound,
            standing_until: -1.0,
            standing_at: -1.0,
            gains: Gains([1.0; 2]),
        }
    }

    /// The piece from here to the next known sample.
    pub(crate) fn bracket(&self) -> Option<Bracket> {
        let mut start = self.here.place;
        let end = self.ahead.last()?.place;
        start.weight = start.weight.max(self.standing_until).min(end.weight);
        Some(Bracket::new(start, end))
    }

    /// The estimated length from here to the end.
    pub(crate) fn remaining(&self) -> f64 {
        self.bracket()
            .zip(self.ahead.last())
            .map_or(0.0, |(bracket, next)| bracket.length() + next.tail)
    }

    /// Walks on by `distance`, give or take `tolerance`, or to the end if that is nearer.
    pub(crate) fn go(
        &mut self,
        measure: Measure,
        mut distance: f64,
        tolerance: f64,
        run: &mut Run,
    ) -> Result<(), Halt> {
        let (mut tries, mut cuts) = (0, 0);
        while distance > tolerance && !self.ahead.is_empty() {
            self.examine_kink(run)?;
            let Some(bracket) = self.bracket() else { break };
            let size = measure.of(&bracket);
            if size <= distance + tolerance {
                if !self.search_for_kink(&bracket, run)? {
                    self.advance();
                    distance -= size;
                }
            } else if bracket.is_straight() || tries >= MOST_TRIES {
                let next = &self.ahead[self.ahead.len() - 1];
                let straightness = self.sampler.prove_straight(&self.here, next, run)?;
                let (factors, proof) = (measure.factors(), &straightness.proof);
                let mut blend =
                    self.sampler
                        .blend(&self.here, next, factors, distance / size, proof);
                // The gap is a product of the ends' errors and sizes, so it can peak between them.
                let is_proved =
                    straightness.is_proved && self.sampler.oracle.verify(&mut blend.state);
                match self.nearer_to_the_chord(&bracket) {
                    Some(weight) if !is_proved && cuts < MOST_CUTS && !run.inaccurate => {
                        self.split(weight, run)?
                    }
                    _ => {
                        self.push(blend);
                        self.advance();
                        break;
                    }
                }
                cuts += 1;
            } else {
                let is_first_step =
                    tries == 0 && 2.0 * distance <= size && self.sampler.published.is_none();
                let aimed = distance
                    / if is_first_step {
                        self.gains.expected()
                    } else {
                        1.0
                    };
                self.split(
                    self.aim(
                        measure,
                        &bracket,
                        (aimed / size).min(if is_first_step { 0.5 } else { 1.0 }),
                        tries,
                    ),
                    run,
                )?;
                if let (true, Some(step)) = (is_first_step, self.bracket()) {
                    self.gains.note(measure.of(&step) / aimed);
                }
                tries += 1;
            }
        }
        Ok(())
    }

    /// A piece can be straight in the objectives while `x` still turns at one end, and then its
    /// blends fail the verification. This weight cuts most of that end off, if any is left.
    fn nearer_to_the_chord(&self, bracket: &Bracket) -> Option<f64> {
        const LEFT: f64 = 1e-2;
        let [back, on] =
            [self.here.place, bracket.end].map(|end| end.weight - bracket.chord_weight);
        let turn = if -back > on { back } else { on };
        (turn.abs() > SAME_WEIGHT).then_some(bracket.chord_weight + LEFT * turn)
    }

    /// Chooses the weight to try for the point at a fraction of a bracket.
    fn aim(&self, measure: Measure, bracket: &Bracket, fraction: f64, tries: usize) -> f64 {
        /// Smooth pieces need fewer tries than this, so later ones alternate with safer guesses.
        const TRUSTED_TRIES: usize = 3;
        /// A weight this close to an end of the bracket would find that end again.
        const MARGIN: f64 = 1e-6;
        /// Nearer than this to an end, the chord's weight would land far from the target.
        const OFF_CENTRE: f64 = 0.2;
        let (low, turn, size) = (bracket.start.weight, bracket.turn(), measure.of(bracket));
        let inside = |weight: &f64| (MARGIN..1.0 - MARGIN).contains(&((weight - low) / turn));
        let from_start = || {
            measure
                .weight_after(&self.here, fraction * size, self.sampler.published.as_ref())
                .filter(inside)
        };
        let from_end = || {
            measure
                .weight_after(
                    self.ahead.last()?,
                    (fraction - 1.0) * size,
                    self.sampler.published.as_ref(),
                )
                .filter(inside)
        };
        let modelled = if fraction <= 0.5 {
            from_start().or_else(from_end)
        } else {
            from_end().or_else(from_start)
        };
        let central = (OFF_CENTRE..1.0 - OFF_CENTRE).contains(&fraction);
        match (modelled, tries % 3) {
            (Some(weight), turn_of) if tries < TRUSTED_TRIES || turn_of == 2 => weight,
            (None, 0) if tries == 0 && !central => low + fraction * turn,
            (_, 1) if tries > TRUSTED_TRIES => low + 0.5 * turn,
            _ => bracket.chord_weight,
        }
    }

    /// Solves for a weight between here and the next sample.
    pub(crate) fn split(&mut self, weight: f64, run: &mut Run) -> Result<(), Halt> {
        let sample = self.sampler.sample_between(
            &self.here,
            &self.ahead[self.ahead.len() - 1],
            weight,
            run,
        )?;
        self.push(sample);
        Ok(())
    }

    pub(crate) fn push(&mut self, mut sample: Sample) {
        sample.tail = self.ahead.last().map_or(0.0, |next| {
            next.tail + Bracket::new(sample.place, next.place).length()
        });
        self.ahead.push(sample);
    }

    /// Steps to the next known sample.
    pub(crate) fn advance(&mut self) {
        if let (Some(bracket), Some(next)) = (self.bracket(), self.ahead.pop()) {
            if bracket.start != self.here.place {
                self.error_bound.pass(bracket.start);
            }
            self.error_bound.pass(next.place);
            self.sampler
                .recycle(std::mem::replace(&mut self.here, next));
        }
    }
}
