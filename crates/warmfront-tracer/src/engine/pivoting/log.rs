//! What a sweep leaves behind: its pieces, its changes of face, and the values that it passed.

use std::sync::Arc;

use super::face::Hold;
use super::tableau::Slide;
use crate::engine::interface::{Piece, Tail};

/// Each half of a sweep keeps this many numbers at most. Later solutions are solved for again.
const MOST_NUMBERS: usize = 1 << 20;
/// With more pieces than this, most would hold no point.
const MOST_SNAPSHOTS: usize = 400;
/// A pivot changes this many basic values, unless it moves them all.
const LARGEST_PATCH: usize = 2;

/// The basic values at one end of a piece. Most share all but a few with the piece before.
#[derive(Debug, Clone)]
pub(super) struct Snapshot {
    shared: Arc<[f64]>,
    patch: Vec<(usize, f64)>,
}

impl Snapshot {
    pub(super) fn write(&self, values: &mut Vec<f64>) {
        values.clear();
        values.extend_from_slice(&self.shared);
        self.patch.iter().for_each(|&(i, value)| values[i] = value);
    }
}

/// Takes snapshots while there is room.
#[derive(Debug, Default)]
pub(super) struct Snapshots {
    last: Option<Arc<[f64]>>,
    taken: usize,
}

impl Snapshots {
    pub(super) fn take(&mut self, values: &[f64]) -> Option<Snapshot> {
        if self.taken >= MOST_SNAPSHOTS.min(MOST_NUMBERS / values.len()) {
            return None;
        }
        if let Some(last) = &self.last {
            let changed = (0..values.len()).filter(|&i| values[i] != last[i]);
            let patch: Vec<_> = changed
                .map(|i| (i, values[i]))
                .take(LARGEST_PATCH + 1)
                .collect();
            if patch.len() <= LARGEST_PATCH {
                let shared = last.clone();
                return Some(Snapshot { shared, patch });
            }
        }
        self.taken += 1;
        Some(Snapshot {
            shared: self.last.insert(values.into()).clone(),
            patch: Vec::new(),
        })
    }
}

#[derive(Debug, Clone, Copy)]
pub(super) struct Change {
    pub index: usize,
    /// Before and after.
    pub holds: [Hold; 2],
}

/// What it takes to recover the solutions of a piece.
#[derive(Debug, Clone)]
pub(super) struct Stretch {
    /// Its face is the one after this many changes.
    pub position: usize,
    pub t: [f64; 2],
    pub slide: Option<Slide>,
    /// At its start and at its end.
    pub snapshots: Option<[Snapshot; 2]>,
}

#[derive(Debug, Default)]
pub(super) struct Log {
    pub changes: Vec<Change>,
    pub stretches: Vec<Stretch>,
    pub pieces: Vec<Piece>,
    pub tail: Tail,
}

impl Log {
    pub(super) fn drop_snapshots_from(&mut self, piece: usize) {
        let later = self.stretches[piece..].iter_mut();
        later.for_each(|stretch| stretch.snapshots = None);
    }

    /// This one backwards, and then another from the same start.
    pub(super) fn join(mut self, other: Self) -> Self {
        let count = self.changes.len();
        self.changes.reverse();
        self.changes
            .iter_mut()
            .for_each(|change| change.holds.reverse());
        self.changes.extend(other.changes);
        self.stretches.reverse();
        for stretch in &mut self.stretches {
            stretch.position = count - stretch.position;
            stretch.t.reverse();
            stretch.snapshots.iter_mut().for_each(|both| both.reverse());
            stretch
                .slide
                .iter_mut()
                .for_each(|slide| slide.levels.reverse());
        }
        let later = other.stretches.into_iter();
        self.stretches.extend(later.map(|stretch| Stretch {
            position: count + stretch.position,
            ..stretch
        }));
        self.pieces = self
            .pieces
            .into_iter()
            .rev()
            .map(Piece::reversed)
            .chain(other.pieces)
            .collect();
        self
    }
}
