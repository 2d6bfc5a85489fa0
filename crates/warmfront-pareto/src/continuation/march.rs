//! The points to return, at equal distances along each piece of the survey.

use super::Tracker;
use super::archive::Reception;
use super::survey::{between, progress};
use crate::quality::distance;
use crate::search::{Found, Frame, Halt};

/// A connected part of the front.
struct Piece {
    points: Vec<Found>,
    /// The length up to each point.
    lengths: Vec<f64>,
    /// How many of the returned points it gets.
    share: usize,
}

impl Piece {
    fn new(points: Vec<Found>, frame: &Frame) -> Self {
        let mut lengths = vec![0.0];
        for pair in points.windows(2) {
            lengths.push(
                lengths[lengths.len() - 1]
                    + distance(&frame.scaled(&pair[0]), &frame.scaled(&pair[1])),
            );
        }
        Self {
            points,
            lengths,
            share: 0,
        }
    }

    fn length(&self) -> f64 {
        self.lengths[self.lengths.len() - 1]
    }

    /// How much it needs another point: first for one at all, then by its spacing.
    fn need(&self, is_an_end: bool) -> f64 {
        const MORE_THAN_ANY_LENGTH: f64 = 4.0;
        match self.share {
            0 if is_an_end => f64::INFINITY,
            0 => MORE_THAN_ANY_LENGTH + self.length(),
            share => self.length() / (share as f64 - 0.5),
        }
    }
}

impl Tracker<'_, '_> {
    /// Returns `None` if it met something that the survey has to take in first.
    pub(super) fn march(&mut self, count: usize) -> Result<Option<Vec<Found>>, Halt> {
        let pieces = self.pieces(count);
        let mut points = Vec::new();
        for (index, piece) in pieces.iter().enumerate() {
            let (first, last) = (&piece.points[0], &piece.points[piece.points.len() - 1]);
            if piece.share == 1 {
                points.push(if index == 0 { first } else { last }.clone());
            } else if piece.share > 1 {
                points.push(first.clone());
                for step in 1..piece.share - 1 {
                    let Some(point) = self.point_at(
                        piece,
                        piece.length() * step as f64 / (piece.share - 1) as f64,
                    )?
                    else {
                        return Ok(None);
                    };
                    points.push(point);
                    self.search.points = points.len();
                }
                points.push(last.clone());
            }
        }
        Ok(Some(points))
    }

    fn pieces(&self, count: usize) -> Vec<Piece> {
        let frame = self.archive.frame();
        let runs = self
            .archive
            .entries
            .split_inclusive(|entry| entry.gap_follows);
        let mut pieces: Vec<_> = runs
            .map(|run| {
                Piece::new(
                    run.iter().map(|entry| entry.point.clone()).collect(),
                    &frame,
                )
            })
            .collect();
        let last = pieces.len() - 1;
        for _ in 0..count {
            let need = |index: usize| pieces[index].need(index == 0 || index == last);
            match (0..=last)
                .max_by(|&a, &b| need(a).total_cmp(&need(b)))
                .filter(|&index| need(index) > 0.0)
            {
                Some(index) => pieces[index].share += 1,
                None => break,
            }
        }
        pieces
    }

    /// Predicts from the nearest known points on both sides, the last one marched among them.
    fn point_at(&mut self, piece: &Piece, length: f64) -> Result<Option<Found>, Halt> {
        let frame = self.archive.frame();
        let after = piece
            .lengths
            .partition_point(|&known| known <= length)
            .min(piece.points.len() - 1);
        let share =
            (length - piece.lengths[after - 1]) / (piece.lengths[after] - piece.lengths[after - 1]);
        let target = between(
            &[progress(&frame, &piece.points[after - 1])],
            &[progress(&frame, &piece.points[after])],
            share,
        )[0];
        let entries = &self.archive.entries;
        let next = entries
            .partition_point(|entry| progress(&frame, &entry.point) <= target)
            .clamp(1, entries.len() - 1);
        let (start, end) = (entries[next - 1].point.clone(), entries[next].point.clone());
        let share = (target - progress(&frame, &start))
            / (progress(&frame, &end) - progress(&frame, &start));
        match self.reach_between(&start, &end, share)? {
            Some((point, Reception::Fits | Reception::Known)) => Ok(Some(point)),
            Some(_) => Ok(None),
            None => self.settle_gap(&start, &end).map(|()| None),
        }
    }
}
