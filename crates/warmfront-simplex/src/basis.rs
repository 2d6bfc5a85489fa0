//! A basis, as it goes in and out.

/// Where a variable, or the activity of a row, stands.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum BasisStatus {
    /// Determined by the others.
    Basic,
    /// Held at its lower bound.
    AtLower,
    /// Held at its upper bound.
    AtUpper,
    /// Held at zero, for want of a bound.
    Free,
}

/// The status of every variable and row. As many are basic as there are rows.
///
/// A solver repairs one that has too many or too few basic members, is singular, or names a bound
/// that is not there.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Basis {
    /// One status for each variable.
    pub variables: Vec<BasisStatus>,
    /// One status for each row.
    pub rows: Vec<BasisStatus>,
}

impl Basis {
    pub(crate) fn from_statuses(
        statuses: impl Iterator<Item = BasisStatus>,
        variables: usize,
    ) -> Self {
        let mut all: Vec<_> = statuses.collect();
        let rows = all.split_off(variables);
        Self {
            variables: all,
            rows,
        }
    }

    pub(crate) fn statuses(&self) -> impl Iterator<Item = BasisStatus> {
        self.variables.iter().chain(&self.rows).copied()
    }
}
