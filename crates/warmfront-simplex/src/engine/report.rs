//! What the engine knows, in the units of the problem it was given.

use super::{Engine, Place};
use crate::BasisStatus;

/// A smaller entry of the scaled tableau is what rounding has left of a zero.
const SMALLEST_RATE: f64 = 1e-11;

impl Engine {
    pub(crate) fn statuses(&self) -> impl Iterator<Item = BasisStatus> {
        self.variables().map(|j| self.status(j))
    }

    /// Judged by the bounds as given, which a phase 1 may have replaced for now.
    pub(crate) fn status(&self, j: usize) -> BasisStatus {
        let prefers_upper = match self.places[j] {
            Place::Basic => return BasisStatus::Basic,
            Place::Fixed => self.reduced_costs[j] < 0.0,
            place => place == Place::Upper,
        };
        match (
            self.given.lower[j].is_finite(),
            self.given.upper[j].is_finite(),
        ) {
            (false, false) => BasisStatus::Free,
            (false, true) => BasisStatus::AtUpper,
            (true, true) if prefers_upper => BasisStatus::AtUpper,
            (true, _) => BasisStatus::AtLower,
        }
    }

    /// The objective while pivoting, with any perturbation in it.
    pub(crate) fn running_objective(&self) -> f64 {
        self.objective * self.cost_unit * self.value_unit + self.offset
    }

    /// The value of every variable and logical.
    pub(crate) fn write_values(&self, out: &mut Vec<f64>) {
        out.clone_from(&self.values);
        self.basics
            .iter()
            .for_each(|basic| out[basic.variable] = basic.value);
        out.iter_mut()
            .zip(&self.units)
            .for_each(|(value, unit)| *value *= unit * self.value_unit);
    }

    /// The reduced cost of a variable, or the dual of a logical's row.
    pub(crate) fn dual(&self, j: usize) -> f64 {
        if self.places[j] == Place::Basic {
            0.0
        } else {
            self.reduced_costs[j] * self.cost_unit / self.units[j]
        }
    }

    /// As `dual`, but zero where its sign is wrong within the tolerance. Left in, such a remainder
    /// would count as the multiplier of the other bound, however far off that is.
    pub(crate) fn multiplier(&self, j: usize) -> f64 {
        let gain = self.gain(j);
        if gain > 0.0 && gain <= self.goal.dual {
            0.0
        } else {
            self.dual(j)
        }
    }

    /// After `Verdict::Infeasible`: the multipliers of the rows, up to their common sign.
    pub(crate) fn conflict(&self) -> Vec<f64> {
        let units = &self.units[self.structurals..];
        self.inverse_row
            .values()
            .iter()
            .zip(units)
            .map(|(y, unit)| y / unit)
            .collect()
    }

    /// How each basic variable changes when nonbasic `j` rises by one.
    pub(crate) fn tableau_column(&mut self, j: usize) -> Vec<(usize, f64)> {
        self.solve_column(j);
        let entries = self
            .column
            .iter()
            .map(|(slot, entry)| (self.basics[slot].variable, entry));
        entries
            .filter(|(_, entry)| entry.abs() > SMALLEST_RATE)
            .map(|(k, entry)| (k, -entry * self.units[k] / self.units[j]))
            .collect()
    }

    pub(crate) fn is_basic(&self, j: usize) -> bool {
        self.places[j] == Place::Basic
    }
}
