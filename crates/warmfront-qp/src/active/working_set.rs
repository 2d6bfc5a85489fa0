//! Which constraints are held at a bound.

/// Where a row or a variable is held.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
pub enum Activity {
    /// It is not in the working set, though it may touch a bound.
    #[default]
    Inactive,
    /// At its lower bound. An equality may be held at either.
    Lower,
    /// At its upper bound.
    Upper,
}

impl Activity {
    /// The side that a multiplier of a minimisation belongs to.
    pub(super) fn of_multiplier(multiplier: f64) -> Self {
        match multiplier {
            0.0 => Self::Inactive,
            0.0.. => Self::Lower,
            _ => Self::Upper,
        }
    }

    /// The sign of a multiplier on this side, when minimising.
    pub(super) fn sign(self) -> f64 {
        match self {
            Self::Inactive => 0.0,
            Self::Lower => 1.0,
            Self::Upper => -1.0,
        }
    }
}

/// The constraints that [`ActiveSet`](crate::ActiveSet) treats as equalities.
///
/// To carry it to a problem with more or fewer rows or variables, edit the vectors to match.
#[derive(Debug, Clone, PartialEq, Eq, Default)]
pub struct WorkingSet {
    /// One entry for each row.
    pub rows: Vec<Activity>,
    /// One entry for each variable.
    pub bounds: Vec<Activity>,
}

impl WorkingSet {
    /// The entries of the variables, then those of the rows.
    pub(super) fn iter(&self) -> impl Iterator<Item = Activity> {
        self.bounds.iter().chain(&self.rows).copied()
    }

    pub(super) fn iter_mut(&mut self) -> impl Iterator<Item = &mut Activity> {
        self.bounds.iter_mut().chain(&mut self.rows)
    }
}
