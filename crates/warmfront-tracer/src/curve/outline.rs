//! Evenly spaced points on a front that an engine has swept from end to end.

use warmfront_model::{Front, Point};

use super::arcs::{Arcs, Target};
use super::ends::Anchors;
use super::geometry::Place;
use super::placement::EvenPlan;
use super::sampler::{Normalisation, Sample, Sampler};
use crate::engine::{Cursor, Failure, Outline, Tail};
use crate::oracle::Checker;
use crate::run::{Halt, Run};
use crate::state::{Accuracy, State};

/// What became of a target.
enum Located {
    NotYet,
    Verified(Box<Point>),
    Unverified(Box<State>),
}

/// Visits the targets of one half of the front, from its end inwards.
struct Visitor<'a> {
    cursor: Box<dyn Cursor>,
    checker: Checker,
    state: State,
    /// The outermost targets on the present piece.
    ends: [State; 2],
    normalisation: &'a Normalisation,
    /// By how much a solution may miss its place.
    tolerance: f64,
}

#[derive(Clone, Copy)]
enum Pass {
    /// Every so many targets.
    Inwards { stride: usize },
    /// Those that are left.
    Back,
}

impl Visitor<'_> {
    fn visit(
        &mut self,
        targets: &mut [(&Target, &mut Located)],
        pass: Pass,
        run: &mut Run,
    ) -> Result<(), Failure> {
        let order: Vec<_> = match pass {
            Pass::Inwards { stride } => (stride - 1..targets.len()).step_by(stride).collect(),
            Pass::Back => (0..targets.len())
                .rev()
                .filter(|&at| matches!(targets[at].1, Located::NotYet))
                .collect(),
        };
        let pieces: Vec<_> = targets.iter().map(|(target, _)| target.piece).collect();
        for group in order.chunk_by(|&a, &b| pieces[a] == pieces[b]) {
            let [first, last] = [group[0], group[group.len() - 1]].map(|at| *targets[at].0);
            // Along one piece everything is linear, so two solves give all its points.
            for (end, target) in [first, last].iter().enumerate().take(group.len()) {
                self.cursor.locate(
                    &self.checker.problem,
                    target.piece,
                    target.fraction,
                    &mut self.ends[end],
                    run,
                )?;
                self.ends[end].clear_stray_multipliers();
            }
            for &at in group {
                run.check(0)?;
                let (target, located) = &mut targets[at];
                self.state.copy_from(&self.ends[0]);
                if target.fraction != first.fraction {
                    let fraction =
                        (target.fraction - first.fraction) / (last.fraction - first.fraction);
                    self.state.blend(&self.ends[1], fraction);
                    self.state.blend_proof(&self.ends[1], fraction);
                }
                **located = self.judge(target)?;
                run.statistics.descended += 1;
                run.points += 1;
            }
        }
        Ok(())
    }

    fn judge(&mut self, target: &Target) -> Result<Located, Failure> {
        if !self
            .normalisation
            .is_at(&self.state, target.place, self.tolerance)
        {
            return Err(Failure::IllConditioned);
        }
        self.checker.verify(&mut self.state);
        Ok(match self.state.point.take() {
            Some(point) => Located::Verified(Box::new(point)),
            None => Located::Unverified(Box::new(self.state.clone())),
        })
    }
}

impl Sampler {
    /// Puts the points on an outline, and tells whether it did. It does not if there is no engine
    /// for that, or if the solutions are not where the outline has them.
    pub(crate) fn place_on_outline(
        &mut self,
        anchors: &mut Anchors,
        plan: EvenPlan,
        front: &mut Front,
        run: &mut Run,
    ) -> Result<bool, Halt> {
        let Some(middle) = &anchors.middle else {
            return Ok(false);
        };
        let Some(outline) = self.oracle.sweep(middle, run)? else {
            return Ok(false);
        };
        match self.fill_outline(outline, anchors, plan, front, run) {
            Ok(()) => Ok(true),
            Err(Failure::Halt(halt)) if run.was_stopped() => Err(halt),
            Err(_) => {
                self.oracle.set_ranges(&[]);
                run.points = 0;
                let mut ends = anchors.ends.iter().flatten();
                if ends.any(|end| self.oracle.restore_bounds_near(end)) {
                    return self.place_on_outline(anchors, plan, front, run);
                }
                Ok(false)
            }
        }
    }

    fn fill_outline(
        &mut self,
        outline: Outline,
        anchors: &mut Anchors,
        plan: EvenPlan,
        front: &mut Front,
        run: &mut Run,
    ) -> Result<(), Failure> {
        let Outline {
            pieces,
            mut cursors,
            tails,
        } = outline;
        if tails != [Tail::End; 2] {
            return Err(Failure::NoSolution);
        }
        let arcs = Arcs::new(&pieces).ok_or(Failure::Unsuited)?;
        let mut ends = [
            self.end_of(0, &mut *cursors[0], &arcs, run)?,
            self.end_of(1, &mut *cursors[1], &arcs, run)?,
        ];
        anchors.ends = ends.each_ref().map(|end| Some(end.state.clone()));
        if (0..2).any(|end| {
            self.is_best_in_both(&ends, end) || self.oracle.reaches_far_bounds(&ends[end].state)
        }) {
            return Err(Failure::Unsuited);
        }
        self.normalise(&mut ends, run);
        self.place_on_arcs(&arcs, cursors, ends, plan, front, run)
    }

    /// As [`Self::place_on_outline`], between the ends of a part.
    pub(crate) fn place_part_on_outline(
        &mut self,
        start: &State,
        ends: &[Sample; 2],
        plan: EvenPlan,
        front: &mut Front,
        run: &mut Run,
    ) -> Result<bool, Halt> {
        let Some(outline) = self.oracle.sweep(start, run)? else {
            return Ok(false);
        };
        let outcome = self.clip(outline, ends, run).and_then(|part| {
            let is_whole = |arcs: &Arcs| (0..2).all(|k| arcs.cut(k).is_none());
            let arcs = Arcs::new(&part.pieces)
                .filter(is_whole)
                .ok_or(Failure::Unsuited)?;
            self.place_on_arcs(&arcs, part.cursors, ends.clone(), plan, front, run)
        });
        match outcome {
            Ok(()) => Ok(true),
            Err(Failure::Halt(halt)) if run.was_stopped() => Err(halt),
            Err(_) => {
                run.points = 0;
                Ok(false)
            }
        }
    }

    /// Puts the points between two ends, from which the normalisation is set.
    fn place_on_arcs(
        &mut self,
        arcs: &Arcs,
        cursors: [Box<dyn Cursor>; 2],
        mut ends: [Sample; 2],
        plan: EvenPlan,
        front: &mut Front,
        run: &mut Run,
    ) -> Result<(), Failure> {
        let (targets, error_bound) = arcs.divide(plan.count, plan.kink_width);
        let tolerance = 0.5 * plan.tolerance * arcs.length() / plan.count as f64;
        for (k, end) in ends.iter_mut().enumerate() {
            if end.state.point.is_none() && !self.oracle.verify(&mut end.state) {
                self.repair_in_place(&mut end.state, self.normalisation.corner(k), tolerance, run)?;
            }
        }
        let mut located: Vec<_> = targets.iter().map(|_| Located::NotYet).collect();
        let mut outcome = self.visit_halves(cursors, &targets, &mut located, tolerance, plan, run);
        let (mut points, mut kinks) = (Vec::with_capacity(plan.count), Vec::new());
        for (target, mut located) in targets.iter().zip(located) {
            if let (Located::Unverified(state), Ok(())) = (&mut located, &outcome) {
                outcome = self.repair_in_place(state, target.place, tolerance, run);
            }
            let point = match located {
                Located::Verified(point) => Some(*point),
                Located::Unverified(state) => state.point,
                Located::NotYet => None,
            };
            match target.kink {
                Some(weights) => kinks.extend(point.map(|point| self.kink(point, weights))),
                None => points.extend(point),
            }
        }
        if outcome.is_ok() || run.was_stopped() {
            let [first, last] = ends.map(|mut end| self.oracle.point(&mut end.state, run));
            front.points = [first].into_iter().chain(points).chain([last]).collect();
            front.kinks = kinks;
            front.error_bound = Some(if outcome.is_ok() {
                error_bound
            } else {
                self.error_bound_of(&front.points)
            });
        }
        outcome
    }

    /// The end that a cursor stands at, or the place where a level stretch was cut from it.
    pub(super) fn end_of(
        &mut self,
        k: usize,
        cursor: &mut dyn Cursor,
        arcs: &Arcs,
        run: &mut Run,
    ) -> Result<Sample, Failure> {
        let (mut end, checker) = (self.blank(), self.oracle.checker());
        (end.state, end.accuracy) = (self.oracle.guess(None, &[1.0; 2]), Accuracy::Approximate);
        let found = cursor.end(&checker.problem, &mut end.state, run);
        end.state.clear_stray_multipliers();
        let Some(cut) = arcs.cut(k) else {
            if found.is_err() {
                let sizes = self.oracle.objective_sizes();
                end.state = self
                    .oracle
                    .guess(None, &[0, 1].map(|own| f64::from(own == k) / sizes[k]));
                self.oracle
                    .solve_lexicographically(&mut end.state, None, &sizes, run)?;
            }
            return Ok(end);
        };
        let mut outer = end.state.clone();
        cursor.locate(
            &checker.problem,
            cut.piece,
            cut.fraction,
            &mut end.state,
            run,
        )?;
        end.state.clear_stray_multipliers();
        // Far out on a level stretch the sweep is least accurate, but what a cut costs must be known.
        if found.is_err() || !self.oracle.verify(&mut outer) {
            outer = self.oracle.guess(
                Some(&end.state),
                &[0, 1].map(|own| f64::from(own == k) * end.state.weights[k]),
            );
            self.oracle.solve(&mut outer, Some(&end.state), run)?;
        }
        if outer.point.is_none() || end.state.rise(&outer, k) > cut.largest_loss {
            return Err(Failure::IllConditioned);
        }
        self.oracle.prove_by(&mut end.state, &outer);
        Ok(end)
    }

    fn repair_in_place(
        &mut self,
        state: &mut State,
        place: Place,
        tolerance: f64,
        run: &mut Run,
    ) -> Result<(), Failure> {
        self.oracle.repair(state, run)?;
        let is_repaired =
            state.point.is_some() && self.normalisation.is_at(state, place, tolerance);
        if is_repaired {
            Ok(())
        } else {
            Err(Failure::IllConditioned)
        }
    }

    fn visit_halves(
        &self,
        cursors: [Box<dyn Cursor>; 2],
        targets: &[Target],
        located: &mut [Located],
        tolerance: f64,
        plan: EvenPlan,
        run: &mut Run,
    ) -> Result<(), Failure> {
        let [mut first, mut second] = cursors.map(|cursor| Visitor {
            cursor,
            checker: self.oracle.checker(),
            state: State::default(),
            ends: self.normalisation.ends.clone(),
            normalisation: &self.normalisation,
            tolerance,
        });
        let mut early: Vec<_> = targets.iter().zip(located).collect();
        let mut late = early.split_off(targets.len() / 2);
        late.reverse();
        let stride = plan.coarse_stride.unwrap_or(1);
        for pass in [Pass::Inwards { stride }, Pass::Back] {
            let (one, other) = run.join(
                self.oracle.is_worth_threads(),
                |run| first.visit(&mut early, pass, run),
                |run| second.visit(&mut late, pass, run),
            );
            one.and(other)?;
        }
        Ok(())
    }
}
