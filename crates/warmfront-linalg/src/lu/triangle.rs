//! A permuted triangular matrix, and substitution with it.

use super::vector::{NEGLIGIBLE, WorkVector};

/// An off-diagonal entry.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Entry {
    pub value: f64,
    /// The entry of the vector that it changes.
    pub slot: u32,
    /// The place of that slot in the pivot order.
    pub rank: u32,
}

/// A pivot, with the row or column of entries that its result is spread along.
#[derive(Debug, Clone, Copy)]
pub(super) struct Line {
    pub inverse_pivot: f64,
    pub slot: u32,
    pub start: u32,
    pub end: u32,
    /// The line may grow in place up to here.
    pub limit: u32,
}

impl Line {
    pub(super) fn span(&self) -> std::ops::Range<usize> {
        self.start as usize..self.end as usize
    }
}

/// Lines in pivot order. The entries of all lines point to later ranks, or all to earlier ones.
#[derive(Debug, Clone, Default)]
pub(super) struct Triangle {
    pub lines: Vec<Line>,
    pub entries: Vec<Entry>,
    /// The lines before this one are those of the identity.
    first_busy: usize,
}

/// What a substitution needs besides the matrix and the vector.
pub(super) struct Pass<'a> {
    /// The rank of each slot.
    pub ranks: &'a [u32],
    /// One bit for each rank, all clear between solves.
    pub reached: &'a mut [u64],
    /// 0 for the first triangle of a solve, 1 for the second.
    pub stage: usize,
}

impl Triangle {
    pub(super) fn clear(&mut self) {
        self.lines.clear();
        self.entries.clear();
        self.first_busy = 0;
    }

    /// Makes a line of the entries pushed since `start`.
    pub(super) fn close_line(&mut self, slot: u32, inverse_pivot: f64, start: usize) {
        let end = self.entries.len() as u32;
        self.lines.push(Line {
            inverse_pivot,
            slot,
            start: start as u32,
            end,
            limit: end,
        });
    }

    /// Lets sweeps pass over the leading lines that do nothing. They must not grow afterwards.
    pub(super) fn skip_identity(&mut self) {
        let idle = |line: &&Line| line.start == line.end && line.inverse_pivot == 1.0;
        self.first_busy = self.lines.iter().take_while(idle).count();
    }

    /// Becomes the transpose of `source`.
    pub(super) fn transpose_from(&mut self, source: &Self) {
        self.clear();
        self.lines
            .extend(source.lines.iter().map(|line| Line { limit: 0, ..*line }));
        for line in &source.lines {
            for entry in &source.entries[line.span()] {
                self.lines[entry.rank as usize].limit += 1;
            }
        }
        let mut total = 0;
        for line in &mut self.lines {
            (line.start, line.end) = (total, total);
            total += line.limit;
            line.limit = total;
        }
        self.entries.resize(total as usize, Entry::default());
        for (rank, line) in source.lines.iter().enumerate() {
            for entry in &source.entries[line.span()] {
                let end = &mut self.lines[entry.rank as usize].end;
                self.entries[*end as usize] = Entry {
                    value: entry.value,
                    slot: line.slot,
                    rank: rank as u32,
                };
                *end += 1;
            }
        }
    }

    /// Turns a line into one of the identity, and takes its entries out of the transpose.
    pub(super) fn retire(&mut self, rank: usize, transpose: &mut Self) {
        let line = &mut self.lines[rank];
        for entry in &self.entries[line.span()] {
            let crossing = &mut transpose.lines[entry.rank as usize];
            let entries = &mut transpose.entries[crossing.span()];
            if let Some(at) = entries.iter().position(|other| other.rank as usize == rank) {
                entries[at] = entries[entries.len() - 1];
                crossing.end -= 1;
            }
        }
        (line.end, line.inverse_pivot) = (line.start, 1.0);
    }

    /// Adds an entry to a line, which moves to the end of the storage if it is full.
    pub(super) fn append(&mut self, rank: usize, entry: Entry) {
        let line = &mut self.lines[rank];
        if line.end == line.limit {
            let (start, len) = (self.entries.len() as u32, line.end - line.start);
            self.entries.extend_from_within(line.span());
            (line.start, line.end, line.limit) = (start, start + len, start + len + len / 2 + 4);
            self.entries.resize(line.limit as usize, Entry::default());
        }
        self.entries[line.end as usize] = entry;
        line.end += 1;
    }

    /// Substitutes in ascending order of rank if `FORWARD`, else in descending order.
    pub(super) fn solve<const FORWARD: bool>(&self, vector: &mut WorkVector, pass: Pass<'_>) {
        if vector.expects_dense(pass.stage) {
            self.sweep::<FORWARD, 1>(vector.values.as_chunks_mut().0);
            vector.rebuild_pattern();
        } else {
            self.follow::<FORWARD>(vector, pass.ranks, pass.reached);
        }
        vector.note_density(pass.stage);
    }

    /// Visits every line, for `N` interleaved vectors at once.
    pub(super) fn sweep<const FORWARD: bool, const N: usize>(&self, values: &mut [[f64; N]]) {
        let entries = &self.entries[..];
        let eliminate = |line: &Line| {
            let lanes = values[line.slot as usize];
            if lanes.iter().map(|value| value.abs()).sum::<f64>() > NEGLIGIBLE {
                let lanes = lanes.map(|value| value * line.inverse_pivot);
                values[line.slot as usize] = lanes;
                for entry in &entries[line.span()] {
                    let target = &mut values[entry.slot as usize];
                    *target = std::array::from_fn(|k| target[k] - lanes[k] * entry.value);
                }
            }
        };
        let lines = self.lines[self.first_busy..].iter();
        if FORWARD {
            lines.for_each(eliminate);
        } else {
            lines.rev().for_each(eliminate);
        }
    }

    /// Visits only the lines that a nonzero reaches. A bit set hands them out in order, which
    /// spares the depth-first search that would otherwise come first.
    fn follow<const FORWARD: bool>(
        &self,
        vector: &mut WorkVector,
        ranks: &[u32],
        reached: &mut [u64],
    ) {
        let mark = |reached: &mut [u64], rank: u32| reached[rank as usize / 64] |= 1 << (rank % 64);
        for &slot in vector.pattern() {
            mark(reached, ranks[slot as usize]);
        }
        let (values, indices) = (&mut vector.values[..], &mut vector.indices[..]);
        let (lines, entries) = (&self.lines[..], &self.entries[..]);
        let (words, mut count) = (reached.len(), 0);
        for step in 0..words {
            let word = if FORWARD { step } else { words - 1 - step };
            while reached[word] != 0 {
                let bits = reached[word];
                let bit = if FORWARD {
                    bits.trailing_zeros()
                } else {
                    bits.ilog2()
                };
                reached[word] = bits ^ (1 << bit);
                let line = &lines[64 * word + bit as usize];
                let value = values[line.slot as usize];
                if value.abs() > NEGLIGIBLE {
                    let value = value * line.inverse_pivot;
                    values[line.slot as usize] = value;
                    indices[count] = line.slot;
                    count += 1;
                    for entry in &entries[line.span()] {
                        values[entry.slot as usize] -= value * entry.value;
                        mark(reached, entry.rank);
                    }
                } else {
                    values[line.slot as usize] = 0.0;
                }
            }
        }
        vector.count = count;
    }
}
