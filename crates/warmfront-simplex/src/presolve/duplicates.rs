//! Rows, or columns, that are multiples of one another.

use super::model::Model;
use super::postsolve::{Merge, Undo};
use super::substitution::sum_or_zero;

/// Fingerprints ignore this many low bits of an entry's ratio to the first, which rounding changes.
const ROUNDING_BITS: u32 = 20;

impl Model {
    pub(super) fn merge_duplicates(&mut self) {
        let mut prints = Vec::with_capacity(self.remaining);
        for line in 0..self.alive.len() {
            if self.alive[line] && self.counts[line] > 0 {
                self.tidy(line);
                self.lines[line].sort_unstable_by_key(|entry| entry.0);
                prints.push((self.fingerprint(line), line));
            }
        }
        prints.sort_unstable();
        for group in prints.chunk_by(|a, b| a.0 == b.0) {
            let mut kept = group[0].1;
            for &(_, line) in &group[1..] {
                match self.ratio(line, kept) {
                    Some(factor) if line < self.columns => self.merge_columns(kept, line, factor),
                    Some(factor) => self.fold_row_into(line, kept, factor),
                    None => {}
                }
                if self.alive[line] {
                    kept = line;
                }
            }
        }
    }

    /// Equal for lines that are multiples of one another.
    fn fingerprint(&self, line: usize) -> u64 {
        const MIXER: u64 = 0x9e37_79b9_7f4a_7c15;
        let inverse = 1.0 / self.lines[line][0].1;
        self.lines[line]
            .iter()
            .fold(0, |print: u64, &(index, entry)| {
                let ratio = (entry * inverse)
                    .to_bits()
                    .wrapping_add(1 << (ROUNDING_BITS - 1))
                    >> ROUNDING_BITS;
                (print.rotate_left(23) ^ ratio ^ ((index as u64) << 40)).wrapping_mul(MIXER)
            })
    }

    /// The factor that makes `line` of `base`, if there is one.
    fn ratio(&self, line: usize, base: usize) -> Option<f64> {
        let mut pairs = self.entries(line).zip(self.entries(base));
        let factor = pairs.clone().next().map(|(a, b)| a.1 / b.1)?;
        let matches = self.counts[line] == self.counts[base]
            && pairs.all(|(a, b)| a.0 == b.0 && sum_or_zero(a.1, -factor * b.1) == 0.0);
        (matches && factor.is_normal()).then_some(factor)
    }

    /// With costs in proportion too, the columns act as one. Otherwise trading one for the other
    /// pays, and fixes one of them if the other has no bound in the way.
    fn merge_columns(&mut self, kept: usize, removed: usize, factor: f64) {
        let surplus = sum_or_zero(self.costs[removed], -factor * self.costs[kept]);
        if surplus == 0.0 {
            let merge = Merge {
                kept,
                removed,
                factor,
                bounds: [self.bounds[kept], self.bounds[removed]],
            };
            self.set_bounds(kept, merge.merged_bounds());
            self.record(Undo::MergedColumns(merge));
            return self.remove(removed);
        }
        let rises = surplus < 0.0;
        let moves = [(removed, rises), (kept, rises != (factor > 0.0))];
        let stops = moves.map(|(column, up)| self.bounds[column].end(up).is_finite());
        if stops[0] != stops[1] {
            let (column, up) = moves[usize::from(stops[1])];
            self.fix(column, Some(up));
        }
    }
}
