//! Picks the thin columns, and works out where each of their updates lands.

use crate::ldl::triangle::Triangle;
use crate::lists::Lists;
use crate::ordering::{Elimination, Graph, NONE, invert};

/// Up to this many entries, a column is cheaper alone than in any front.
const ALWAYS_THIN: u32 = 8;
/// Up to this many it still is, unless it would share a front with a run of like columns.
pub(super) const LONGEST: usize = 32;
/// So many columns with nested patterns make such a run.
const LONG_RUN: u32 = 4;
/// The most updates that are listed, which bounds the list at 256 MiB.
const MOST_UPDATES: usize = 1 << 26;
/// Columns are reordered within windows of this many, whose numbers fit in cache.
const WINDOW: usize = 4096;

/// The elimination of the thin columns, as lists of places in one array of numbers.
///
/// The array holds each thin column, pivot first, and then the entries of the matrix that remains.
#[derive(Debug)]
pub(crate) struct ThinPlan {
    /// The row of each number in the thin columns.
    pub(super) columns: Lists<u32>,
    /// The place of each of the caller's values.
    pub(super) places: Vec<u32>,
    /// The place that each pair of entries updates, column after column.
    pub(super) targets: Vec<u32>,
    pub(super) len: usize,
}

/// The pattern and the elimination of the Schur complement, with rows numbered as before.
pub(crate) struct Remainder {
    pub(crate) triangle: Triangle,
    pub(crate) elimination: Elimination,
}

/// The part of a thin column from one row down, which updates the column of that row.
#[derive(Debug, Clone, Copy, Default)]
struct Tail {
    start: u32,
    end: u32,
    first_target: u32,
}

/// The thin columns, with their rows as elimination steps.
struct Layout {
    /// Each step's place among the thin columns, or `NONE`.
    column_of: Vec<u32>,
    columns: Lists<u32>,
    /// The tails that start in each row.
    tails: Lists<Tail>,
    updates: usize,
}

impl ThinPlan {
    pub(crate) fn new(
        triangle: &Triangle,
        graph: &Graph,
        elimination: &Elimination,
    ) -> (Self, Remainder) {
        let (n, order, position) = (
            triangle.size,
            &elimination.order,
            invert(&elimination.order),
        );
        let Layout {
            column_of,
            mut columns,
            tails,
            updates,
        } = Layout::new(graph, elimination, &position);
        let sources = triangle.entries.iter().zip(0..).map(|(entry, value)| {
            let [i, j] = entry.map(|index| position[index as usize]);
            (i.min(j), [i.max(j), value])
        });
        let sources = Lists::grouped(n, sources);

        let (mut places, mut targets) = (vec![0; triangle.entries.len()], vec![0; updates]);
        let (mut place_of, mut entries) = (vec![NONE; n], Vec::new());
        let mut len = columns.items.len() as u32;
        for k in 0..n {
            // A thin column has its places already. Another gets them as its rows turn up.
            let first = if column_of[k] == NONE { len } else { 0 };
            if column_of[k] != NONE {
                for place in columns.range(column_of[k] as usize) {
                    place_of[columns.items[place] as usize] = place as u32;
                }
            }
            let mut locate = |step: u32| {
                let place = &mut place_of[step as usize];
                if !(first..len).contains(place) {
                    entries.push([order[step as usize], order[k]]);
                    (*place, len) = (len, len + 1);
                }
                *place
            };
            for &[step, value] in &sources[k] {
                places[value as usize] = locate(step);
            }
            for tail in &tails[k] {
                let steps = &columns.items[tail.start as usize..tail.end as usize];
                for (target, &step) in targets[tail.first_target as usize..].iter_mut().zip(steps) {
                    *target = locate(step);
                }
            }
        }
        columns
            .items
            .iter_mut()
            .for_each(|step| *step = order[*step as usize]);
        let remainder = Remainder {
            triangle: Triangle { size: n, entries },
            elimination: elimination.keeping(|step| column_of[step] == NONE),
        };
        (
            Self {
                columns,
                places,
                targets,
                len: len as usize,
            },
            remainder,
        )
    }
}

fn pairs(count: u32) -> usize {
    count as usize * (count as usize + 1) / 2
}

impl Layout {
    fn new(graph: &Graph, elimination: &Elimination, position: &[u32]) -> Self {
        let Elimination {
            order,
            parent,
            below,
        } = elimination;
        let (n, thin) = (order.len(), thin_steps(elimination));
        let (mut column_of, mut updates) = (vec![NONE; n], 0);
        let mut columns = Lists::with_capacity(thin.len(), 4 * thin.len());
        let mut next = vec![Tail::default(); n];
        for (column, &j) in (0..).zip(&thin) {
            let start = columns.items.len() as u32 + 1;
            let end = start + below[j];
            (column_of[j], next[j]) = (
                column,
                Tail {
                    start,
                    end,
                    first_target: updates as u32,
                },
            );
            columns.items.resize(end as usize, j as u32);
            columns.close();
            updates += pairs(below[j]);
        }
        // Row k of L is the union of the paths from its entries up the tree.
        let mut tails = Lists::with_capacity(n, columns.items.len() - thin.len());
        let mut visited: Vec<_> = column_of
            .iter()
            .map(|&column| if column == NONE { NONE } else { 0 })
            .collect();
        for (k, &row) in (0..).zip(order) {
            for &neighbour in &graph[row as usize] {
                let mut j = position[neighbour as usize] as usize;
                while j < k as usize && visited[j] < k {
                    visited[j] = k;
                    let tail = &mut next[j];
                    tails.items.push(*tail);
                    columns.items[tail.start as usize] = k;
                    tail.first_target += tail.end - tail.start;
                    tail.start += 1;
                    j = parent[j] as usize;
                }
            }
            tails.close();
        }
        Self {
            column_of,
            columns,
            tails,
            updates,
        }
    }
}

/// The steps that are thin and have only thin descendants, in the order to take them.
///
/// Going by height in the tree keeps neighbours independent, so that the processor overlaps
/// them, and going by length within a height keeps its branches predictable.
fn thin_steps(elimination: &Elimination) -> Vec<usize> {
    let Elimination { parent, below, .. } = elimination;
    let n = parent.len();
    let mut run = vec![1; n];
    for j in (1..n).rev().filter(|&j| elimination.continues_supernode(j)) {
        run[j - 1] += run[j];
    }
    let (mut height, mut updates, mut keys) = (vec![0u32; n], 0, Vec::with_capacity(n));
    for j in 0..n {
        let is_short =
            below[j] <= ALWAYS_THIN || (below[j] as usize <= LONGEST && run[j] < LONG_RUN);
        if height[j] != NONE && is_short && updates < MOST_UPDATES {
            updates += pairs(below[j]);
            keys.push((u64::from(height[j]) << 8 | u64::from(below[j]), j));
        } else {
            height[j] = NONE;
        }
        if parent[j] != NONE {
            let up = parent[j] as usize;
            height[up] = height[up].max(height[j].saturating_add(1));
        }
    }
    keys.chunks_mut(WINDOW)
        .for_each(|window| window.sort_by_key(|&(key, _)| key));
    keys.into_iter().map(|(_, j)| j).collect()
}
