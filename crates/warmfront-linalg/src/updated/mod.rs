//! The factors of a principal submatrix that gains and loses rows and columns.
//!
//! This is the block-LU method of Gill, Murray, Saunders and Wright (1987). The last matrix
//! factored, the *base* `K₀`, stays as it is. Each change borders it by a row and a column:
//!
//! ```text
//! [K₀ B]    Y = K₀⁻¹B,    S = D - BᵀY.
//! [Bᵀ D]
//! ```
//!
//! A node that comes brings its own column, and a node of the base that goes is held at zero by a
//! unit vector. `S⁻¹` is kept as a dense matrix. So a sparse matrix lives in the base, and dense
//! columns stay in the border, where they meet vector kernels.

mod schur;
#[cfg(test)]
mod tests;

use crate::equilibration::power_of_two;
use crate::rows::RunBatch;
use crate::vector::{add_multiple, dot, largest, only_if, vectorised};
use crate::{SparseLu, WorkVector};
use schur::SweptMatrix;

const NONE: u32 = u32::MAX;
/// An indexed multiply-add takes about as long as this many in a dense kernel.
const INDEXED_PRICE: usize = 4;

/// A fresh factor with more heavy nodes than this leaves them to the base.
const LARGEST_BORDER: usize = 2000;
/// Eliminating a node with so few neighbours fills next to nothing in.
const FEW_NEIGHBOURS: usize = 4;

/// A symmetric matrix with entries of about one, given by columns.
pub trait Symmetric {
    /// Visits a column's entries. Those in the same row add up.
    fn column(&self, node: usize, visit: impl FnMut(usize, f64));

    /// As [`Self::column`], but only the entries in these rows are needed. There are at most `count`.
    fn column_among(
        &self,
        node: usize,
        _rows: impl Iterator<Item = usize>,
        _count: usize,
        visit: impl FnMut(usize, f64),
    ) {
        self.column(node, visit);
    }

    /// Whether a node would fill a sparse factor in, and so belongs in the border.
    fn is_heavy(&self, node: usize) -> bool;
}

/// A change left the matrix singular. Only [`UpdatedFactor::factor`] may follow.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Singular;

/// One row and column of the border.
#[derive(Debug, Clone, Default)]
struct Border {
    node: usize,
    /// The column of `B`.
    given: Vec<(u32, f64)>,
    /// The column of `Y`, in whichever form is cheaper.
    dense: Vec<f64>,
    sparse: Vec<(u32, f64)>,
    /// The entries that this node would add to a fresh factor.
    entries: usize,
    /// Whether a fresh factor would have it in the border again.
    is_heavy: bool,
}

/// What some lines of the border add up to.
#[derive(Debug, Clone, Copy, Default)]
struct Load {
    lines: usize,
    entries: usize,
    /// The cost of a pass over their columns of `B` and `Y`.
    passes: usize,
}

impl Load {
    fn cost(self) -> usize {
        self.passes + 2 * self.lines.pow(2) / INDEXED_PRICE
    }
}

/// Solves with the submatrix on a changing set of nodes, its *members*. All vectors have an entry
/// for every node of the whole matrix.
#[derive(Debug, Clone, Default)]
pub struct UpdatedFactor {
    lu: SparseLu,
    base: Vec<usize>,
    /// The column of the base in each slot of `lu`.
    slot_columns: Vec<u32>,
    base_place: Vec<u32>,
    border_place: Vec<u32>,
    is_member: Vec<bool>,
    border: Vec<Border>,
    spare: Vec<Border>,
    schur: SweptMatrix,
    /// The border's places that the next [`Self::commit`] changes.
    staged: Vec<usize>,
    /// By how much solves have cost more than they would have with a fresh factor.
    excess: usize,
    changes: usize,
    keeps_heavy_apart: bool,
    work: WorkVector,
    on_base: Vec<f64>,
    /// The right-hand side that `on_base` is solved for, where the border has long columns.
    given: Vec<f64>,
    on_border: [Vec<f64>; 2],
}

impl UpdatedFactor {
    /// Factors afresh, on those of `0..order` that `is_wanted`. Nodes that depend on the others are
    /// left out, so the result is always regular. Returns the number of factorizations.
    pub fn factor(
        &mut self,
        matrix: &impl Symmetric,
        order: usize,
        is_wanted: impl Fn(usize) -> bool,
    ) -> usize {
        let was_apart = self.border.iter().any(|line| line.is_heavy);
        self.spare.append(&mut self.border);
        self.schur.clear();
        self.staged.clear();
        (self.excess, self.changes) = (0, 0);
        self.border_place.clear();
        self.border_place.resize(order, NONE);
        let wanted = || (0..order).filter(|&node| is_wanted(node));
        let mut outside: Vec<_> = wanted().filter(|&node| matrix.is_heavy(node)).collect();
        let mut count = 0;
        let heavy = outside.len();
        // The heavy nodes take much memory on either side, which is freed when they change sides.
        if (1..=LARGEST_BORDER).contains(&heavy) {
            if !was_apart {
                self.lu = SparseLu::default();
            }
            // What is dependent without the heavy nodes may not be so with them.
            count += self.factor_regular_base(
                matrix,
                order,
                wanted().filter(|&node| !matrix.is_heavy(node)),
                &mut outside,
            );
        }
        // A dependent node with few heavy neighbours would have been a cheap pivot in the base.
        let is_cheap = |node: &&usize| {
            let mut neighbours = 0;
            matrix.column(**node, |other, _| {
                neighbours += usize::from(matrix.is_heavy(other) && is_wanted(other))
            });
            (1..=FEW_NEIGHBOURS).contains(&neighbours)
        };
        self.keeps_heavy_apart = outside.len() <= LARGEST_BORDER
            && outside[heavy..].iter().filter(is_cheap).count() <= heavy / 4 + FEW_NEIGHBOURS;
        if heavy > 0 && self.keeps_heavy_apart {
            self.factor_border(matrix, outside.split_at(heavy));
            return count;
        }
        if was_apart {
            (self.schur, self.spare) = Default::default();
        }
        count + self.factor_regular_base(matrix, order, wanted(), &mut outside)
    }

    /// In a symmetric matrix, a basis of the columns gives a regular principal submatrix.
    fn factor_regular_base(
        &mut self,
        matrix: &impl Symmetric,
        order: usize,
        nodes: impl Iterator<Item = usize>,
        dependent: &mut Vec<usize>,
    ) -> usize {
        self.base.clear();
        self.base.extend(nodes);
        let mut count = 0;
        while count == 0 || self.base.len() < self.slot_columns.len() {
            self.factor_base(matrix, order);
            count += 1;
            let mut columns = 0..;
            dependent.extend(self.base.extract_if(.., |_| {
                columns.next().and_then(|at| self.lu.slot_of(at)).is_none()
            }));
        }
        self.is_member.clear();
        self.is_member
            .extend(self.base_place.iter().map(|&place| place != NONE));
        count
    }

    fn factor_border(&mut self, matrix: &impl Symmetric, (heavy, dependent): (&[usize], &[usize])) {
        heavy.iter().for_each(|&node| self.append(matrix, node));
        #[cfg(feature = "dense")]
        self.schur.pivot_definite();
        dependent.iter().for_each(|&node| self.append(matrix, node));
        for line in &mut self.border {
            (line.is_heavy, self.is_member[line.node]) = (true, true);
        }
        let mut dependent = self.schur.pivot_all();
        dependent.sort_unstable();
        for place in dependent.into_iter().rev() {
            self.is_member[self.border[place].node] = false;
            self.remove(place);
        }
    }

    fn remove(&mut self, place: usize) {
        self.border_place[self.border[place].node] = NONE;
        self.schur.swap_remove(place);
        self.spare.push(self.border.swap_remove(place));
        if let Some(moved) = self.border.get(place) {
            self.border_place[moved.node] = place as u32;
        }
    }

    fn factor_base(&mut self, matrix: &impl Symmetric, order: usize) {
        let size = self.base.len();
        self.base_place.clear();
        self.base_place.resize(order, NONE);
        (0..size).for_each(|place| self.base_place[self.base[place]] = place as u32);
        self.work = WorkVector::new(size);
        let (mut entries, mut starts) = (Vec::new(), vec![0]);
        for &node in &self.base {
            self.work.clear();
            let (rows, places) = (self.base.iter().copied(), &self.base_place);
            matrix.column_among(node, rows, size, |row, value| {
                if places[row] != NONE && value != 0.0 {
                    self.work.add(places[row] as usize, value);
                }
            });
            entries.extend(self.work.iter().map(|(row, value)| (row as u32, value)));
            starts.push(entries.len());
        }
        let columns = starts
            .windows(2)
            .map(|span| entries[span[0]..span[1]].iter().copied());
        self.lu.factor(size, columns);
        self.slot_columns.resize(size, 0);
        for column in 0..size {
            if let Some(slot) = self.lu.slot_of(column) {
                self.slot_columns[slot] = column as u32;
            }
        }
        self.on_base.resize(size, 0.0);
    }

    /// Whether each node is a member.
    #[inline]
    pub fn members(&self) -> &[bool] {
        &self.is_member
    }

    /// The number of nodes that came or went since the last factorization.
    pub fn changes(&self) -> usize {
        self.changes
    }

    /// Whether the border has by now cost more than a fresh factor would.
    pub fn is_due(&self) -> bool {
        self.excess > self.factor_cost()
    }

    /// An estimate of a fresh factor's time, in indexed multiply-adds.
    pub fn factor_cost(&self) -> usize {
        /// Loading and storing an entry, in the same units.
        const HANDLING: usize = 12;
        let [light, heavy] = [false, true].map(|is_heavy| self.load(is_heavy));
        self.lu.factorization_cost()
            + 2 * HANDLING * light.entries
            + heavy.lines * heavy.cost() / 2
            + self.is_member.len()
    }

    /// An estimate of one change's time, in the same units.
    pub fn change_cost(&self) -> usize {
        let [light, heavy] = [false, true].map(|is_heavy| self.load(is_heavy));
        light.cost()
            + heavy.cost()
            + 4 * light.lines * heavy.lines / INDEXED_PRICE
            + self.base.len()
    }

    fn load(&self, is_heavy: bool) -> Load {
        let lines = self.border.iter().filter(|line| line.is_heavy == is_heavy);
        lines.fold(Load::default(), |load, line| Load {
            lines: load.lines + 1,
            entries: load.entries + line.entries,
            passes: load.passes
                + line.given.len()
                + line.sparse.len()
                + line.dense.len() / INDEXED_PRICE,
        })
    }

    /// Overwrites the members' entries with the solution for them, and leaves the others.
    pub fn solve(&mut self, vector: &mut [f64]) {
        self.work.clear();
        for (value, &node) in self.on_base.iter_mut().zip(&self.base) {
            *value = if self.is_member[node] {
                vector[node]
            } else {
                0.0
            };
        }
        if self.border.iter().any(Border::is_long) {
            self.given.clone_from(&self.on_base);
        }
        // The sparse solve drops what is small beside one.
        let unit = power_of_two(largest(&self.on_base));
        for (place, &value) in self
            .on_base
            .iter()
            .enumerate()
            .filter(|entry| *entry.1 != 0.0)
        {
            self.work.add(place, value / unit);
        }
        self.solve_base(unit);
        let [rhs, solution] = &mut self.on_border;
        let lines = &self.border[..self.schur.swept()];
        rhs.clear();
        let own = |line: &Border| only_if(self.is_member[line.node], vector[line.node]);
        rhs.extend(lines.iter().map(own));
        subtract_products(rhs, lines, &self.given, &self.on_base);
        solution.resize(lines.len(), 0.0);
        self.schur.solve(rhs, solution);
        self.finish(vector);
    }

    /// Marks a node to come or go with the next [`Self::commit`].
    pub fn stage(&mut self, matrix: &impl Symmetric, node: usize) {
        if self.border_place[node] == NONE {
            self.append(matrix, node);
        }
        self.staged.push(self.border_place[node] as usize);
    }

    /// For a staged member `p`, writes the solution of `Kz = eₚ`. For a staged node outside, writes
    /// the `z` with `zₚ = 1` for which `Kz` vanishes at the members. It is zero everywhere else.
    pub fn direction(&mut self, node: usize, z: &mut [f64]) {
        let place = self.border_place[node] as usize;
        let is_waiting = place >= self.schur.swept();
        let sign = if is_waiting && self.is_member[node] {
            -1.0
        } else {
            1.0
        };
        self.on_base.fill(0.0);
        if is_waiting {
            self.border[place].add_to(-sign, &mut self.on_base);
        }
        let solution = &mut self.on_border[1];
        solution.clear();
        solution.extend(self.schur.row(place).iter().map(|entry| -sign * entry));
        z.fill(0.0);
        self.finish(z);
        if !self.is_member[node] {
            z[node] = 1.0;
        }
    }

    /// Takes back the staged nodes.
    pub fn discard(&mut self) {
        self.staged.clear();
        self.schur.drop_waiting();
        for line in self.border.drain(self.schur.swept()..) {
            self.border_place[line.node] = NONE;
            self.spare.push(line);
        }
    }

    /// Lets all staged nodes come or go as one block, so that only the result need be regular.
    pub fn commit(&mut self) -> Result<(), Singular> {
        let swept = self.schur.swept();
        if !self.schur.pivot(&self.staged) {
            return Err(Singular);
        }
        self.changes += self.staged.len();
        self.staged.sort_unstable();
        while let Some(place) = self.staged.pop() {
            let node = self.border[place].node;
            self.is_member[node] ^= true;
            if place < swept {
                self.remove(place);
            }
        }
        let in_fresh_factor =
            3 * self.load(false).entries + self.load(true).cost() + self.base.len();
        self.excess += self.change_cost().saturating_sub(in_fresh_factor);
        Ok(())
    }

    fn append(&mut self, matrix: &impl Symmetric, node: usize) {
        let (place, mut line) = (self.border.len(), self.spare.pop().unwrap_or_default());
        self.border_place[node] = place as u32;
        let mut column = std::mem::take(&mut self.on_border[0]);
        column.clear();
        column.resize(place + 1, 0.0);
        (line.node, line.entries, line.is_heavy) =
            (node, 0, self.keeps_heavy_apart && matrix.is_heavy(node));
        if self.base_place[node] == NONE {
            self.work.clear();
            let others = self.border.iter().map(|line| line.node);
            let others = others.filter(|&other| self.base_place[other] == NONE);
            let rows = self.base.iter().copied().chain(others).chain([node]);
            matrix.column_among(node, rows, self.base.len() + place + 1, |row, value| {
                if self.base_place[row] != NONE {
                    if value != 0.0 {
                        self.work.add(self.base_place[row] as usize, value);
                    }
                } else if let Some(entry) = column.get_mut(self.border_place[row] as usize) {
                    *entry += value;
                    line.entries += 1;
                }
            });
            line.entries += self.work.pattern().len();
        } else {
            self.work.clear();
            self.work.add(self.base_place[node] as usize, 1.0);
        }
        line.given.clear();
        line.given
            .extend(self.work.iter().map(|(row, value)| (row as u32, value)));
        self.solve_base(1.0);
        line.dense.clear();
        line.sparse.clear();
        if INDEXED_PRICE * self.work.pattern().len() > self.base.len() {
            line.dense.extend_from_slice(&self.on_base);
        } else {
            let solved = self.work.iter();
            line.sparse
                .extend(solved.map(|(slot, value)| (self.slot_columns[slot], value)));
        }
        self.border.push(line);
        let new = &self.border[place];
        if new.is_long() {
            self.given.clear();
            self.given.resize(self.base.len(), 0.0);
            (new.given.iter()).for_each(|&(row, value)| self.given[row as usize] = value);
            subtract_products(&mut column, &self.border, &self.given, &self.on_base);
        } else {
            for (entry, line) in column.iter_mut().zip(&self.border) {
                *entry -= if new.given.len() < line.given.len() && !line.dense.is_empty() {
                    sparse_dot(&new.given, &line.dense)
                } else {
                    sparse_dot(&line.given, &self.on_base)
                };
            }
        }
        self.schur.append(&column);
        self.on_border[0] = column;
    }

    /// Sets `on_base` to `factor · K₀⁻¹ work`.
    fn solve_base(&mut self, factor: f64) {
        self.lu.solve(&mut self.work);
        self.on_base.fill(0.0);
        for (slot, value) in self.work.iter() {
            self.on_base[self.slot_columns[slot] as usize] = factor * value;
        }
    }

    /// Back substitution from the border's solution, and the members' entries written out.
    fn finish(&mut self, out: &mut [f64]) {
        let lines = self.border.iter().zip(&self.on_border[1]);
        vectorised(
            #[inline(always)]
            || {
                let (mut batch, mut on_base) = (RunBatch::default(), &mut self.on_base[..]);
                for (line, &value) in lines {
                    if value != 0.0 && line.dense.is_empty() {
                        line.add_to(-value, on_base);
                    } else if value != 0.0 {
                        batch.push(0, &line.dense, -value, &mut on_base);
                    }
                    if self.is_member[line.node] {
                        out[line.node] = value;
                    }
                }
                batch.flush(&mut on_base);
            },
        );
        for (&node, &value) in self.base.iter().zip(&self.on_base) {
            if self.is_member[node] {
                out[node] = value;
            }
        }
    }
}

impl Border {
    /// Whether a dense product with its column of `Y` is faster than a sparse one with that of `B`.
    #[inline(always)]
    fn is_long(&self) -> bool {
        (1..INDEXED_PRICE * self.given.len()).contains(&self.dense.len())
    }

    /// `out += factor · y`.
    #[inline(always)]
    fn add_to(&self, factor: f64, out: &mut [f64]) {
        add_multiple(out, factor, &self.dense);
        for &(place, value) in &self.sparse {
            out[place as usize] += factor * value;
        }
    }
}

/// `out -= Bᵀ solved`, which by symmetry is also `Yᵀ given`.
fn subtract_products(out: &mut [f64], lines: &[Border], given: &[f64], solved: &[f64]) {
    vectorised(
        #[inline(always)]
        || {
            for (entry, line) in out.iter_mut().zip(lines) {
                *entry -= if line.is_long() {
                    dot(&line.dense, given)
                } else {
                    sparse_dot(&line.given, solved)
                };
            }
        },
    );
}

/// In four sums that do not wait for each other.
#[inline]
fn sparse_dot(sparse: &[(u32, f64)], dense: &[f64]) -> f64 {
    let term = |&(place, value): &(u32, f64)| value * dense[place as usize];
    let (chunks, rest) = sparse.as_chunks::<4>();
    let mut sums = [rest.iter().map(term).sum(), 0.0, 0.0, 0.0];
    for chunk in chunks {
        (0..4).for_each(|lane| sums[lane] += term(&chunk[lane]));
    }
    (sums[0] + sums[1]) + (sums[2] + sums[3])
}
