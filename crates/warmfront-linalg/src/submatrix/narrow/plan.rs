//! The lanes and the slots of a narrow factor.

use std::cmp::Reverse;

use crate::aligned::Lines;
use crate::rows::CompressedRows;
use crate::submatrix::selection::NONE;
use crate::vector::LANES;

/// The widths that the kernels are compiled for.
const WIDTHS: [usize; 5] = [4, 8, 16, 24, WIDEST];
pub(super) const WIDEST: usize = 32;

/// An index of the matrix, and where the kernels keep what belongs to it.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Home {
    pub index: u32,
    /// Its slot above the low byte, and its lane in that.
    place: u32,
}

impl Home {
    /// Its entry in every column that has one.
    #[inline(always)]
    pub(super) fn lane<const W: usize>(self) -> usize {
        // The remainder only tells the compiler the range.
        self.place as usize % W.next_power_of_two()
    }

    /// Where the updates of its own column gather. Indices that are never live together share one.
    #[inline(always)]
    pub(super) fn slot(self) -> usize {
        (self.place >> u8::BITS) as usize
    }
}

/// The pattern of the whole factor, for a matrix whose columns of `L` are all short.
#[derive(Debug, Clone)]
pub struct NarrowPlan {
    pub(super) width: usize,
    pub(super) slots: usize,
    /// In elimination order.
    pub(super) nodes: Vec<Home>,
    /// The rows of each node's column in turn, in elimination order.
    pub(super) rows: Vec<Home>,
    pub(super) starts: Vec<u32>,
    /// Each part of the matrix, with `width` numbers for each node. One without entries is empty.
    pub(super) parts: Vec<Lines>,
    /// The place in `nodes` of each row of the triangle.
    turns: Vec<u32>,
}

impl NarrowPlan {
    /// `lower` is the pattern of the lower triangle, each row sorted and ending on the diagonal, and
    /// `order` has the index of each of its nodes. `None` if the factor has long columns.
    pub fn new(lower: &CompressedRows, order: &[usize]) -> Option<Self> {
        let size = lower.len();
        if size >= (NONE >> u8::BITS) as usize {
            return None;
        }
        let mut starts = vec![0; size + 1];
        for_each_factor_entry(lower, |_, column| {
            starts[column + 1] += 1;
            (starts[column + 1] as usize) < WIDEST
        })?;
        let longest = starts.iter().max().map_or(0, |&len| len as usize);
        let width = WIDTHS.into_iter().find(|&width| width > longest)?;
        // A few wide blocks are one dense matrix, which needs no stores between its updates.
        if width > 2 * LANES && size < 4 * width {
            return None;
        }
        (0..size).for_each(|node| starts[node + 1] += starts[node]);
        let (mut rows, mut ends) = (vec![0; starts[size] as usize], starts.clone());
        for_each_factor_entry(lower, |row, column| {
            rows[ends[column] as usize] = row;
            ends[column] += 1;
            true
        })?;
        let below = |node: usize| &rows[starts[node] as usize..starts[node + 1] as usize];

        // A column and its rows are a clique of the filled graph. That is chordal, so colouring it
        // greedily from the end takes no more lanes than the largest clique has nodes.
        let mut lanes = vec![0; size];
        for node in (0..size).rev() {
            let taken = below(node).iter().map(|&row| 1_u32 << lanes[row]);
            lanes[node] = taken.sum::<u32>().trailing_ones();
        }
        // Nodes of one depth in the elimination tree do not wait for each other's divisions.
        let mut depths = vec![0_u32; size];
        for node in (0..size).rev() {
            depths[node] = below(node).first().map_or(0, |&parent| depths[parent] + 1);
        }
        let mut turns: Vec<_> = (0..size).collect();
        turns.sort_by_key(|&node| Reverse(depths[node]));
        let (mut slot_of, mut unused, mut slots) = (vec![NONE; size], Vec::new(), 0);
        for &node in &turns {
            for &live in [node].iter().chain(below(node)) {
                if slot_of[live] == NONE {
                    slot_of[live] = unused.pop().unwrap_or(slots);
                    slots = slots.max(slot_of[live] + 1);
                }
            }
            unused.push(slot_of[node]);
        }
        let home = |node: usize| Home {
            index: order[node] as u32,
            place: slot_of[node] << u8::BITS | lanes[node],
        };
        let mut plan = Self {
            width,
            slots: slots as usize,
            nodes: turns.iter().map(|&node| home(node)).collect(),
            rows: Vec::with_capacity(rows.len()),
            starts: vec![0],
            parts: Vec::new(),
            turns: vec![0; size],
        };
        for (turn, &node) in (0..).zip(&turns) {
            plan.turns[node] = turn;
            plan.rows.extend(below(node).iter().map(|&row| home(row)));
            plan.starts.push(plan.rows.len() as u32);
        }
        Some(plan)
    }

    /// Takes the numbers of each part, one for each entry of `lower` or none at all.
    pub fn load(&mut self, lower: &CompressedRows, parts: &[Vec<f64>]) {
        self.parts.resize(parts.len(), Lines::default());
        let pairs = self.parts.iter_mut().zip(parts);
        for (own, part) in pairs.filter(|(_, part)| !part.is_empty()) {
            own.grow(self.nodes.len() * self.width);
            for (row, &turn) in self.turns.iter().enumerate() {
                let (span, lane) = (lower.span(row), self.nodes[turn as usize].lane::<WIDEST>());
                for (value, &column) in part[span.start..span.end - 1]
                    .iter()
                    .zip(lower.indices(row))
                {
                    own[self.turns[column as usize] as usize * self.width + lane] = *value;
                }
            }
        }
    }
}

/// Visits the entries of `L` row by row, while `visit` says so.
fn for_each_factor_entry(
    lower: &CompressedRows,
    mut visit: impl FnMut(usize, usize) -> bool,
) -> Option<()> {
    let size = lower.len();
    let (mut parent, mut visited) = (vec![size; size], vec![size; size]);
    for row in 0..size {
        visited[row] = row;
        for &column in lower.indices(row) {
            let mut at = column as usize;
            while visited[at] != row {
                (visited[at], parent[at]) = (row, parent[at].min(row));
                visit(row, at).then_some(())?;
                at = parent[at];
            }
        }
    }
    Some(())
}
