//! Choosing the points to return: evenly spaced, or within an error.

use warmfront_model::Front;

use super::geometry::Bracket;
use super::sampler::{Sample, Sampler};
use super::walk::{Measure, Walk};
use crate::run::{Halt, Run};

/// A survey is fine enough when a bracket's length is known to this fraction. What error remains is
/// spread over the later points.
const LENGTH_TOLERANCE: f64 = 0.015;
/// With fewer points, the solve that divides a front costs more than a second thread gains.
const FEWEST_TO_SHARE: usize = 20;

impl Sampler {
    /// Puts `count` points at equal distances along the front.
    pub(crate) fn place_evenly(
        &mut self,
        mut samples: Vec<Sample>,
        plan: EvenPlan,
        front: &mut Front,
        run: &mut Run,
    ) -> Result<(), Halt> {
        let widest_hole = plan.coarse_stride.map_or(f64::INFINITY, |stride| {
            (2 * stride) as f64 / plan.count as f64
        });
        let slack = plan.tolerance / plan.count as f64;
        let too_coarse = |bracket: &Bracket| {
            bracket.detour() > (1.0 + LENGTH_TOLERANCE) * bracket.chord() + slack
                || bracket.chord() > widest_hole
        };
        // The halves' spacings differ by as much as their lengths are uncertain.
        if self.oracle.is_worth_threads()
            && plan.tolerance >= LENGTH_TOLERANCE
            && plan.count >= FEWEST_TO_SHARE
        {
            return self.place_in_halves(samples, plan, &too_coarse, front, run);
        }
        let surveyed = self.survey(&mut samples, usize::MAX, too_coarse, run);
        self.walk_evenly(samples, surveyed, plan, front, run)
    }

    /// The same in two independent halves, which two threads can share.
    fn place_in_halves(
        &mut self,
        mut samples: Vec<Sample>,
        plan: EvenPlan,
        too_coarse: &(impl Fn(&Bracket) -> bool + Sync),
        front: &mut Front,
        run: &mut Run,
    ) -> Result<(), Halt> {
        let (mut twin, mut surveyed) =
            (self.clone(), self.survey(&mut samples, 3, too_coarse, run));
        if surveyed.is_ok() && samples.len() == 3 {
            let mut later = samples.split_off(1);
            samples.push(later[0].clone());
            let (first, second) = run.join(
                true,
                |run| self.alone(|half| half.survey(&mut samples, usize::MAX, too_coarse, run)),
                |run| twin.alone(|half| half.survey(&mut later, usize::MAX, too_coarse, run)),
            );
            samples.extend(later.into_iter().skip(1));
            surveyed = first.and(second);
        }
        let counts = [plan.count / 2 + 1, plan.count - plan.count / 2];
        let fraction = (counts[0] - 1) as f64 / (plan.count - 1) as f64;
        let later = match surveyed.and_then(|()| self.split_off(&mut samples, fraction, plan, run))
        {
            Ok(later) => later,
            Err(halt) => return self.walk_evenly(samples, Err(halt), plan, front, run),
        };
        let ([early, late], mut rest) = (
            counts.map(|count| EvenPlan { count, ..plan }),
            front.clone(),
        );
        let (first, second) = run.join(
            true,
            |run| self.alone(|half| half.walk_evenly(samples, Ok(()), early, front, run)),
            |run| twin.alone(|half| half.walk_evenly(later, Ok(()), late, &mut rest, run)),
        );
        front.points.extend(rest.points.into_iter().skip(1));
        front.kinks.append(&mut rest.kinks);
        front.error_bound = front
            .error_bound
            .zip(rest.error_bound)
            .map(|(first, second)| first.max(second));
        first.and(second)
    }

    /// Does one half's task. On one thread, its factors then make way for those of the other half.
    fn alone<T>(&mut self, task: impl FnOnce(&mut Self) -> T) -> T {
        let outcome = task(self);
        self.oracle.drop_factors();
        outcome
    }

    /// Cuts the samples in two at a fraction of the length, with a solution there that both keep.
    fn split_off(
        &mut self,
        samples: &mut Vec<Sample>,
        fraction: f64,
        plan: EvenPlan,
        run: &mut Run,
    ) -> Result<Vec<Sample>, Halt> {
        let lengths: Vec<_> = samples
            .windows(2)
            .map(|pair| Bracket::new(pair[0].place, pair[1].place).length())
            .collect();
        let total: f64 = lengths.iter().sum();
        let (mut at, mut distance) = (0, fraction * total);
        while at + 1 < lengths.len() && distance > lengths[at] {
            (at, distance) = (at + 1, distance - lengths[at]);
        }
        let mut walk = Walk::new(self, samples[at..at + 2].to_vec(), None);
        walk.go(
            Measure::Length,
            distance,
            plan.tolerance * total / plan.count as f64,
            run,
        )?;
        let mut later = samples.split_off(at + 1);
        later.insert(0, walk.here.clone());
        samples.push(walk.here);
        Ok(later)
    }

    /// Walks over surveyed samples. After an early stop, it returns those instead.
    fn walk_evenly(
        &mut self,
        samples: Vec<Sample>,
        surveyed: Result<(), Halt>,
        plan: EvenPlan,
        front: &mut Front,
        run: &mut Run,
    ) -> Result<(), Halt> {
        let mut walk = Walk::new(self, samples, Some(plan.kink_width));
        walk.keep(front, run);
        let outcome = surveyed.and_then(|()| {
            for gaps in (2..plan.count).rev() {
                let step = walk.remaining() / gaps as f64;
                walk.go(Measure::Length, step, plan.tolerance * step, run)?;
                walk.keep(front, run);
            }
            walk.go(Measure::Length, f64::INFINITY, 0.0, run)?;
            walk.keep(front, run);
            Ok(())
        });
        if outcome.is_err() {
            walk.keep_known(plan.count - front.points.len(), front, run);
        }
        walk.close(front);
        outcome
    }

    /// Returns few points whose polyline is within `tolerance` of the front.
    pub(crate) fn place_within(
        &mut self,
        mut samples: Vec<Sample>,
        tolerance: f64,
        most: usize,
        kink_width: f64,
        front: &mut Front,
        run: &mut Run,
    ) -> Result<(), Halt> {
        let surveyed = self.survey(&mut samples, most, |bracket| bracket.gap() > tolerance, run);
        let stops: Vec<_> = samples.iter().map(|sample| sample.place).collect();
        let mut walk = Walk::new(self, samples, Some(kink_width));
        walk.keep(front, run);
        let outcome = surveyed.and_then(|()| {
            let mut kept = stops[0];
            for (i, stop) in stops.iter().enumerate().skip(1) {
                // A solution that repeats a point, or lies inside a straight piece, only adds proof.
                let is_corner = stops
                    .get(i + 1)
                    .is_none_or(|next| !Bracket::is_line(kept, *stop, *next));
                walk.go_to(stops.len() - 1 - i, run)?;
                if is_corner {
                    walk.keep(front, run);
                    kept = *stop;
                }
            }
            Ok(())
        });
        if outcome.is_err() {
            walk.keep_known(most, front, run);
        }
        walk.close(front);
        outcome
    }
}

/// How to space a front evenly.
#[derive(Debug, Clone, Copy)]
pub(crate) struct EvenPlan {
    pub count: usize,
    /// The fraction by which a gap may miss its length.
    pub tolerance: f64,
    /// If set, the whole front is first covered by about one point in so many, so that an early
    /// stop leaves no wide hole.
    pub coarse_stride: Option<usize>,
    pub kink_width: f64,
}

impl Walk<'_> {
    /// Returns the present point to the user.
    pub(super) fn keep(&mut self, front: &mut Front, run: &mut Run) {
        front.points.push(self.sampler.point(&mut self.here, run));
        run.points += 1;
        self.error_bound.mark();
    }

    /// Walks on until only `left` samples are ahead, looking for kinks on the way.
    fn go_to(&mut self, left: usize, run: &mut Run) -> Result<(), Halt> {
        while self.ahead.len() > left {
            self.examine_kink(run)?;
            let Some(bracket) = self.bracket() else { break };
            if !self.search_for_kink(&bracket, run)? {
                self.advance();
            }
        }
        Ok(())
    }

    /// After an early stop: returns up to `most` of the samples known, spread out to the far end.
    fn keep_known(&mut self, most: usize, front: &mut Front, run: &mut Run) {
        let spacing = self.remaining() / most as f64;
        let mut last_tail = self.remaining();
        while !self.ahead.is_empty() {
            self.advance();
            let is_due = last_tail - self.here.tail >= spacing && self.here.tail >= 0.5 * spacing;
            if is_due || self.ahead.is_empty() {
                self.keep(front, run);
                last_tail = self.here.tail;
            }
        }
    }

    pub(super) fn close(self, front: &mut Front) {
        front.kinks = self.kinks;
        front.error_bound = Some(self.error_bound.worst);
        self.sampler.recycle(self.here);
    }
}
