//! What can be listed of a front without an end: the end that it has, and its corners.

use warmfront_model::{Front, Kink, Status};

use super::ends::Ends;
use super::search::Search;
use crate::run::{Halt, Run};
use crate::window::Window;

/// Without a sweep, kinks are sought over so many full steps, or seven powers of ten in the weights.
const STEPS: usize = 8;

impl Search<'_> {
    /// Returns the finite end and the corners of the part within a window, which lacks an end.
    pub(crate) fn place_corners(
        &mut self,
        window: &Window,
        kink_width: f64,
        front: &mut Front,
        run: &mut Run,
    ) -> Result<(), Halt> {
        if self.sampler.oracle.quadratic_count() <= 1 {
            match self.place_breakpoints(window, kink_width, front, run) {
                Err(halt) if halt.status == Status::Failed => {}
                Err(halt) if run.was_stopped() => return Err(halt),
                _ if run.inaccurate => (front.points, front.kinks) = (Vec::new(), Vec::new()),
                outcome => return outcome,
            }
        }
        let mut ends = self.ends_within(window, run)?.map(Result::ok);
        let mut samples = vec![self.start.clone()];
        for (k, end) in ends.iter().enumerate() {
            match end {
                Some(end) if self.advance(&self.start.state, &end.state, k) <= 0.0 => {
                    samples = vec![end.clone()]
                }
                Some(end) => samples.insert(k * samples.len(), end.clone()),
                None => {}
            }
        }
        for k in (0..2).filter(|&k| ends[k].is_none()) {
            let outermost = |count: usize| k * (count - 1);
            // An end has only one weight, which no factor changes.
            let mut inner = samples[outermost(samples.len())].clone();
            if inner.state.weights[k] == 0.0 {
                inner = self.start.clone();
            }
            for _ in 0..STEPS {
                inner = match self.full_step(k, &inner, run) {
                    Ok(outer)
                        if outer.state.point.is_some()
                            || self.is_on_the_ray(k, &outer.state.weights) =>
                    {
                        outer
                    }
                    Err(halt) if run.was_stopped() => return Err(halt),
                    _ => break,
                };
                let last = &samples[outermost(samples.len())].state;
                if last.rise(&inner.state, k) > self.sampler.oracle.resolution(last, k) {
                    samples.insert(k * samples.len(), inner.clone());
                }
            }
        }
        // The stretches overlap, since a walk does not count the kinks at its own ends.
        let mut kinks: Vec<Kink> = Vec::new();
        for stretch in samples.windows(samples.len().min(3)) {
            let pair = Box::new([0, stretch.len() - 1].map(|at| stretch[at].clone()));
            if let Ends::Apart(pair) = self.sampler.span(pair, run)? {
                let mut found = Front::empty(Status::Optimal, Vec::new());
                self.sampler.place_within(
                    Vec::from(*pair),
                    f64::INFINITY,
                    2,
                    kink_width,
                    &mut found,
                    run,
                )?;
                for kink in found.kinks {
                    let middle = 0.5 * (kink.second_weight.start() + kink.second_weight.end());
                    if !kinks
                        .iter()
                        .any(|known| known.second_weight.contains(&middle))
                    {
                        kinks.push(kink);
                    }
                }
            }
        }
        kinks.sort_by(|a, b| a.second_weight.start().total_cmp(b.second_weight.start()));
        let [first, last] = ends
            .each_mut()
            .map(|end| Some(self.sampler.point(end.as_mut()?, run)));
        let corners = kinks.iter().map(|kink| kink.point.clone());
        front.points = first.into_iter().chain(corners).chain(last).collect();
        front.kinks = kinks;
        Ok(())
    }
}
