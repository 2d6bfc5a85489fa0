//! The ranges of the objectives to which a trace keeps.

use warmfront_model::{Objective, Sense};

use crate::oracle::Oracle;
use crate::state::State;

/// Which points a limit lets through.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Keeps {
    /// Those at least as good as its value: it is a cap.
    Better,
    Worse,
}

/// One side of a range, in the user's numbers.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Limit {
    pub objective: usize,
    pub value: f64,
    pub keeps: Keeps,
}

impl Limit {
    pub(crate) fn cap(objective: usize, value: f64) -> Self {
        Self {
            objective,
            value,
            keeps: Keeps::Better,
        }
    }

    /// With two objectives: the one whose end this limit cuts off.
    pub(crate) fn end(self) -> usize {
        match self.keeps {
            Keeps::Better => 1 - self.objective,
            Keeps::Worse => self.objective,
        }
    }

    /// How far inside the limit a solution is, in the scaled objective.
    pub(crate) fn room(self, oracle: &Oracle, state: &State) -> f64 {
        let margin = oracle.margin(state, self.objective, self.value);
        match self.keeps {
            Keeps::Better => margin,
            Keeps::Worse => -margin,
        }
    }

    /// The limit that leaves every solution so much more room.
    pub(crate) fn eased_by(self, oracle: &Oracle, room: f64) -> Self {
        let outwards = match self.keeps {
            Keeps::Better => room,
            Keeps::Worse => -room,
        };
        Self {
            value: self.value + outwards / oracle.factor(self.objective),
            ..self
        }
    }

    /// Whether a solution keeps the limit, but for rounding.
    pub(crate) fn admits(self, oracle: &Oracle, state: &State) -> bool {
        self.room(oracle, state) >= -oracle.resolution(state, self.objective)
    }
}

/// The limits of all ranges that are set.
#[derive(Debug, Clone, Default)]
pub(crate) struct Window(Vec<Limit>);

impl Window {
    /// From the least and the greatest value of each objective.
    pub(crate) fn new(ranges: &[[f64; 2]], objectives: &[Objective]) -> Self {
        let sides = ranges.iter().enumerate().flat_map(|(objective, range)| {
            let keeps = match objectives[objective].sense() {
                Sense::Maximise => [Keeps::Better, Keeps::Worse],
                _ => [Keeps::Worse, Keeps::Better],
            };
            [0, 1].map(|side| Limit {
                objective,
                value: range[side],
                keeps: keeps[side],
            })
        });
        Self(sides.filter(|limit| limit.value.is_finite()).collect())
    }

    pub(crate) fn is_everything(&self) -> bool {
        self.0.is_empty()
    }

    pub(crate) fn limits(&self) -> impl Iterator<Item = Limit> {
        self.0.iter().copied()
    }

    pub(crate) fn admits(&self, oracle: &Oracle, state: &State) -> bool {
        self.limits().all(|limit| limit.admits(oracle, state))
    }
}
