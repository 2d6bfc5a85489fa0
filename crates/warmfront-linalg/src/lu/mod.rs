//! Sparse LU factors of a simplex basis: pivoting after Markowitz (1957), and column replacement
//! after Forrest and Tomlin (1972).

mod elimination;
mod markowitz;
#[cfg(test)]
mod tests;
mod triangle;
mod vector;

use elimination::{Factors, NONE, Packed, Singletons, refill};
use markowitz::Kernel;
use triangle::{Entry, Pass, Triangle};
use vector::NEGLIGIBLE;
pub use vector::WorkVector;

/// A pivot must be this share of the largest in its column: the usual trade of growth for fill.
const DEFAULT_THRESHOLD: f64 = 0.1;

/// The share once accuracy has been lost: close to partial pivoting.
const CAUTIOUS_THRESHOLD: f64 = 0.6;

/// The time to load, sort and store a row or an entry, in units of one entry of a solve.
const HANDLING_COST: usize = 20;

/// The time for one entry of an elimination step, in the same units.
const ELIMINATION_COST: usize = 3;

/// The factors of a square matrix `B` whose columns can be replaced one at a time.
///
/// Factorizing gives each column a *slot*, the row it was pivoted on, and `B` has its columns in
/// the order of their slots. Dependent columns get none, and a slot left empty holds the unit
/// vector, so `B` is never singular. Entries should be scaled to about one.
///
/// ```
/// use warmfront_linalg::{SparseLu, WorkVector};
///
/// let mut lu = SparseLu::default();
/// lu.factorize(2, [vec![(1, 4.0)], vec![(0, 2.0), (1, 1.0)]]);
/// assert_eq!([lu.slot_of(0), lu.slot_of(1)], [Some(1), Some(0)]);
///
/// let mut x = WorkVector::new(2);
/// x.add(0, 2.0);
/// x.add(1, 9.0);
/// lu.solve(&mut x);
/// assert_eq!(x.values(), [1.0, 2.0]);
/// ```
#[derive(Debug, Clone, Default)]
pub struct SparseLu {
    matrix: Packed,
    singletons: Singletons,
    kernel: Kernel,
    cautious: bool,
    factors: Factors,
    lower_rows: Triangle,
    upper_columns: Triangle,
    /// The rank of each slot in `U`, where a replaced column goes last.
    upper_ranks: Vec<u32>,
    /// For each update, the multiples of other rows that were added to the row of its slot.
    etas: Packed,
    eta_slots: Vec<u32>,
    /// The entering column before its solve with `U`.
    spike: Vec<(u32, f64)>,
    /// The leaving slot's row of `U⁻¹`.
    inverse_row: Vec<(u32, f64)>,
    reached: Vec<u64>,
    added_entries: usize,
}

impl SparseLu {
    /// Factorizes any number of columns with `rows` entries, each given as pairs of a row and a
    /// value. Buffers are kept from one call to the next.
    ///
    /// # Panics
    /// If a row is out of range. A row must not appear twice in a column.
    pub fn factorize<C>(&mut self, rows: usize, columns: impl IntoIterator<Item = C>)
    where
        C: IntoIterator<Item = (u32, f64)>,
    {
        self.matrix.clear();
        for column in columns {
            self.matrix.push_line(column);
        }
        let threshold = if self.cautious {
            CAUTIOUS_THRESHOLD
        } else {
            DEFAULT_THRESHOLD
        };
        self.factors.reset(rows, self.matrix.line_count());
        self.singletons.eliminate(&self.matrix, &mut self.factors);
        self.kernel
            .eliminate(&self.matrix, threshold, &mut self.factors);
        self.factors.finish();

        self.lower_rows.transpose_from(&self.factors.lower);
        self.upper_columns.transpose_from(&self.factors.upper);
        for triangle in [
            &mut self.factors.lower,
            &mut self.lower_rows,
            &mut self.upper_columns,
        ] {
            triangle.skip_identity();
        }
        self.upper_ranks.clone_from(&self.factors.row_ranks);
        self.etas.clear();
        self.eta_slots.clear();
        refill(&mut self.reached, rows.div_ceil(64), 0);
        self.added_entries = 0;
    }

    /// Makes later factorizations prefer large pivots to sparse factors, or not.
    pub fn set_cautious(&mut self, cautious: bool) {
        self.cautious = cautious;
    }

    /// The slot that the last factorization gave to a column; `None` if it depends on the others.
    pub fn slot_of(&self, column: usize) -> Option<usize> {
        let rank = *self.factors.column_ranks.get(column)?;
        (rank != NONE).then(|| self.factors.lower.lines[rank as usize].slot as usize)
    }

    /// The columns replaced since the last factorization.
    pub fn updates(&self) -> usize {
        self.eta_slots.len()
    }

    /// The entries that those replacements have added to the factors.
    pub fn added_entries(&self) -> usize {
        self.added_entries
    }

    /// An estimate of the last factorization's time, in units of one entry of a solve.
    pub fn factorization_cost(&self) -> usize {
        let entries = self.factors.lower.entries.len() + self.matrix.entry_count();
        HANDLING_COST * (self.upper_ranks.len() + entries) + ELIMINATION_COST * self.kernel.work
    }

    /// Overwrites `b` with the solution of `Bx = b`.
    ///
    /// # Panics
    /// Like every solve, if the vector's length is not the number of rows.
    pub fn solve(&mut self, b: &mut WorkVector) {
        self.solve_lower(b);
        self.solve_upper(b);
    }

    /// Overwrites `b` with the solution of `Bᵀx = b`.
    pub fn solve_transposed(&mut self, b: &mut WorkVector) {
        self.solve_upper_transposed(b);
        self.solve_lower_transposed(b);
    }

    /// As [`solve`](Self::solve), and remembers `column` as the one to enter.
    pub fn solve_entering(&mut self, column: &mut WorkVector) {
        self.solve_lower(column);
        pack(column, &mut self.spike);
        self.solve_upper(column);
    }

    /// Overwrites `row` with the row of `B⁻¹` for `slot`, and prepares for that slot to leave.
    pub fn solve_leaving(&mut self, slot: usize, row: &mut WorkVector) {
        row.clear();
        row.add(slot, 1.0);
        self.solve_upper_transposed(row);
        pack(row, &mut self.inverse_row);
        self.solve_lower_transposed(row);
    }

    /// Puts the column of the last [`solve_entering`](Self::solve_entering) into the slot of the
    /// last [`solve_leaving`](Self::solve_leaving). `pivot` is that slot's entry of the solved
    /// column, and must not be zero.
    pub fn replace_column(&mut self, slot: usize, pivot: f64) {
        let (rows, columns) = (&mut self.factors.upper, &mut self.upper_columns);
        let (old_rank, rank) = (self.upper_ranks[slot] as usize, rows.lines.len() as u32);
        let old_inverse = rows.lines[old_rank].inverse_pivot;
        rows.retire(old_rank, columns);
        columns.retire(old_rank, rows);

        let (slot, start) = (slot as u32, columns.entries.len());
        for &(other, value) in self.spike.iter().filter(|entry| entry.0 != slot) {
            let other_rank = self.upper_ranks[other as usize];
            columns.entries.push(Entry {
                value,
                slot: other,
                rank: other_rank,
            });
            rows.append(other_rank as usize, Entry { value, slot, rank });
        }
        columns.close_line(slot, old_inverse / pivot, start);
        rows.close_line(slot, old_inverse / pivot, rows.entries.len());
        self.upper_ranks[slot as usize] = rank;
        self.reached.resize(rows.lines.len().div_ceil(64), 0);

        let others = self.inverse_row.iter().filter(|entry| entry.0 != slot);
        self.etas
            .push_line(others.map(|&(other, value)| (other, value / old_inverse)));
        self.eta_slots.push(slot);
        self.added_entries += self.spike.len() + self.inverse_row.len();
    }

    fn solve_lower(&mut self, b: &mut WorkVector) {
        assert_eq!(
            b.values.len(),
            self.upper_ranks.len(),
            "b needs one entry for each row"
        );
        let pass = Pass {
            ranks: &self.factors.row_ranks,
            reached: &mut self.reached,
            stage: 0,
        };
        self.factors.lower.solve::<true>(b, pass);
        for (update, &slot) in self.eta_slots.iter().enumerate() {
            let (eta, values) = (self.etas.line(update), b.values());
            let sum: f64 = eta
                .iter()
                .map(|&(i, value)| value * values[i as usize])
                .sum();
            if sum != 0.0 {
                b.add(slot as usize, sum);
            }
        }
    }

    fn solve_upper(&mut self, b: &mut WorkVector) {
        let pass = Pass {
            ranks: &self.upper_ranks,
            reached: &mut self.reached,
            stage: 1,
        };
        self.upper_columns.solve::<false>(b, pass);
    }

    fn solve_upper_transposed(&mut self, b: &mut WorkVector) {
        assert_eq!(
            b.values.len(),
            self.upper_ranks.len(),
            "b needs one entry for each row"
        );
        let pass = Pass {
            ranks: &self.upper_ranks,
            reached: &mut self.reached,
            stage: 0,
        };
        self.factors.upper.solve::<true>(b, pass);
    }

    fn solve_lower_transposed(&mut self, b: &mut WorkVector) {
        for (update, &slot) in self.eta_slots.iter().enumerate().rev() {
            let factor = b.values[slot as usize];
            if factor.abs() > NEGLIGIBLE {
                for &(i, value) in self.etas.line(update) {
                    b.add(i as usize, factor * value);
                }
            }
        }
        let pass = Pass {
            ranks: &self.factors.row_ranks,
            reached: &mut self.reached,
            stage: 1,
        };
        self.lower_rows.solve::<false>(b, pass);
    }
}

fn pack(vector: &WorkVector, packed: &mut Vec<(u32, f64)>) {
    packed.clear();
    let kept = vector.iter().filter(|(_, value)| value.abs() > NEGLIGIBLE);
    packed.extend(kept.map(|(i, value)| (i as u32, value)));
}
