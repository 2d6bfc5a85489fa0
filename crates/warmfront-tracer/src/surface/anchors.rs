//! The best point of each objective, and the ranges that those give.

use warmfront_model::{Front, Status};

use crate::oracle::Oracle;
use crate::run::{Halt, Run};
use crate::state::State;

pub(super) struct Anchors {
    pub states: Vec<State>,
    /// Of each objective over the anchors, or its typical change if it is the same at all of them.
    pub ranges: Vec<f64>,
}

impl Anchors {
    /// Solves for each objective alone, and among its ties for the positive weights `ties`.
    pub(super) fn find(oracle: &mut Oracle, ties: &[f64], run: &mut Run) -> Result<Self, Halt> {
        let mut middle = oracle.guess(None, &oracle.first_weights());
        oracle.solve(&mut middle, None, run)?;
        let states = (0..ties.len()).map(|k| anchor(oracle, k, &middle, ties, run));
        let states = states.collect::<Result<Vec<_>, _>>()?;
        let sizes = oracle.objective_sizes();
        let range = |k: usize| {
            let rises = states.iter().map(|state| state.rise(&states[k], k));
            let resolutions = states.iter().map(|state| oracle.resolution(state, k));
            let range = rises.fold(0.0, f64::max);
            if range > resolutions.fold(0.0, f64::max) {
                range
            } else {
                sizes[k]
            }
        };
        let ranges: Vec<_> = (0..ties.len()).map(range).collect();
        oracle.set_ranges(&ranges);
        Ok(Self { states, ranges })
    }

    /// Writes the multipliers by which the only point of a front is best in every objective.
    pub(super) fn prove_ideal(
        anchors: &[State],
        only: &State,
        oracle: &mut Oracle,
        front: &mut Front,
        run: &mut Run,
    ) {
        let duals = oracle.prove_ideal(only, anchors.iter());
        run.inaccurate |= duals.is_none();
        front.ideal_duals = duals.unwrap_or_default();
    }

    /// The anchors that exist, on a front without an end. There are none to be sure of if the sum
    /// of all objectives is unbounded too.
    pub(super) fn finite(
        oracle: &mut Oracle,
        ties: &[f64],
        run: &mut Run,
    ) -> Result<Vec<State>, Halt> {
        let mut middle = oracle.guess(None, ties);
        oracle.solve(&mut middle, None, run)?;
        let states = (0..ties.len()).map(|k| anchor(oracle, k, &middle, ties, run));
        let exists = |state: &Result<State, Halt>| {
            !state
                .as_ref()
                .is_err_and(|halt| halt.status == Status::Unbounded)
        };
        states.filter(exists).collect()
    }
}

fn anchor(
    oracle: &mut Oracle,
    k: usize,
    middle: &State,
    ties: &[f64],
    run: &mut Run,
) -> Result<State, Halt> {
    let (mut state, mut others) = (middle.clone(), ties.to_vec());
    state.weights.fill(0.0);
    (state.weights[k], others[k]) = (oracle.objective_sizes()[k].recip(), 0.0);
    oracle.snap(&mut state);
    let accuracy = oracle.solve(&mut state, Some(middle), run)?;
    oracle.break_ties(&mut state, accuracy, &others, run)?;
    Ok(state)
}
