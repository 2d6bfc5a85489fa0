//! What a run remembers: its best point, and its least errors.

use warmfront_model::Status;

use super::iterate::Iterate;
use super::measure::Measures;

/// An iteration makes progress if it brings an error below this share of its record.
const PROGRESS: f64 = 0.9;
/// Iterations without progress that count as a stall.
const PATIENCE: usize = 15;

/// The point with the least error so far, scaled.
#[derive(Debug, Clone)]
pub(super) struct Best {
    excess: f64,
    pub x: Vec<f64>,
    pub multipliers: Vec<f64>,
}

impl Best {
    pub(super) fn new(variables: usize, size: usize) -> Self {
        Self {
            excess: f64::INFINITY,
            x: vec![0.0; variables],
            multipliers: vec![0.0; size],
        }
    }

    pub(super) fn forget(&mut self) {
        self.excess = f64::INFINITY;
        self.x.fill(0.0);
        self.multipliers.fill(0.0);
    }

    /// The status of a run that ends with nothing better.
    pub(super) fn status(&self) -> Status {
        if self.excess.is_finite() {
            Status::Inaccurate
        } else {
            Status::Failed
        }
    }

    pub(super) fn offer(&mut self, point: &Iterate, excess: f64) {
        if excess < self.excess {
            self.excess = excess;
            let variables = self.x.len();
            self.x.copy_from_slice(&point.values[..variables]);
            self.multipliers.copy_from_slice(&point.multipliers);
        }
    }
}

/// Notices when no error falls any more.
pub(super) struct Watchdog {
    records: [f64; 4],
    idle: usize,
}

impl Watchdog {
    pub(super) fn new() -> Self {
        Self {
            records: [f64::INFINITY; 4],
            idle: 0,
        }
    }

    pub(super) fn barks(&mut self, now: &Measures) -> bool {
        self.idle += 1;
        let errors = [
            now.primal.error,
            now.dual.error,
            now.gap.error,
            now.complementarity,
        ];
        for (record, error) in self.records.iter_mut().zip(errors) {
            if error < PROGRESS * *record {
                (*record, self.idle) = (error, 0);
            }
        }
        self.idle > PATIENCE
    }
}
