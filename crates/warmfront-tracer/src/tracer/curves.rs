//! The way into fronts of two objectives: their ends, or what there is instead.

use warmfront_model::{Front, Observer, Status};

use super::Tracer;
use crate::curve::{Ends, EvenPlan, Sample, Sampler, Search};
use crate::run::{Halt, Run};

impl Tracer {
    /// Runs a call that covers a front of two objectives from end to end.
    pub(super) fn whole(
        &mut self,
        observer: &mut dyn Observer,
        fill: impl FnOnce(&mut Sampler, Vec<Sample>, &mut Front, &mut Run) -> Result<(), Halt>,
    ) -> Front {
        self.run(observer, |tracer, front, run| {
            let outcome = tracer.between_ends(None, front, run, fill);
            tracer.or_corners(outcome, front, run)
        })
    }

    /// Where a trace has found no end, returns the corners with that verdict.
    pub(super) fn or_corners(
        &mut self,
        outcome: Result<(), Halt>,
        front: &mut Front,
        run: &mut Run,
    ) -> Result<(), Halt> {
        if outcome
            .as_ref()
            .is_err_and(|halt| halt.status == Status::Unbounded)
        {
            let (window, kink_width) = (self.window(), self.settings.kink_width);
            let listed = Search::new(&mut self.sampler, &mut self.anchors, run)
                .and_then(|mut search| search.place_corners(&window, kink_width, front, run));
            front.error_bound = None;
            if run.was_stopped() {
                return listed;
            }
        }
        outcome
    }

    /// Finds the ends of a front of two objectives, or of the part in the ranges, and if they differ
    /// lets `fill` do the rest. With a plan, a sweep may place the points instead.
    pub(super) fn between_ends(
        &mut self,
        plan: Option<EvenPlan>,
        front: &mut Front,
        run: &mut Run,
        fill: impl FnOnce(&mut Sampler, Vec<Sample>, &mut Front, &mut Run) -> Result<(), Halt>,
    ) -> Result<(), Halt> {
        let (window, sampler, anchors) = (self.window(), &mut self.sampler, &mut self.anchors);
        if !window.is_everything() {
            let mut search = Search::new(sampler, anchors, run)?;
            let (ends, start) = (search.find_part(&window, run)?, search.start.state);
            if let (Ends::Apart(ends), Some(plan)) = (&ends, plan)
                && sampler.place_part_on_outline(&start, ends, plan, front, run)?
            {
                return Ok(());
            }
            return fill_between(sampler, ends, front, run, fill);
        }
        sampler.find_middle(anchors, run)?;
        let swept = plan.map_or(Ok(false), |plan| {
            sampler.place_on_outline(anchors, plan, front, run)
        });
        let outcome = swept.and_then(|is_placed| match is_placed {
            true => Ok(()),
            false => sampler
                .find_ends(anchors, run)
                .and_then(|ends| fill_between(sampler, ends, front, run, fill)),
        });
        if run.was_stopped() && front.points.is_empty() {
            // An end whose ties are not yet broken may be dominated, but the middle is not.
            let middle = anchors.middle.iter_mut();
            front
                .points
                .extend(middle.map(|state| sampler.oracle.point(state, run)));
        }
        outcome
    }
}

pub(super) fn fill_between(
    sampler: &mut Sampler,
    ends: Ends,
    front: &mut Front,
    run: &mut Run,
    fill: impl FnOnce(&mut Sampler, Vec<Sample>, &mut Front, &mut Run) -> Result<(), Halt>,
) -> Result<(), Halt> {
    let mut only = match ends {
        Ends::Apart(ends) => return fill(sampler, Vec::from(*ends), front, run),
        Ends::Single(state) => state,
        Ends::Ideal(state, duals) => {
            (front.error_bound, front.ideal_duals) = (Some(0.0), duals);
            state
        }
    };
    front.points.push(sampler.oracle.point(&mut only, run));
    Ok(())
}
