//! The assembly tree: which rows each front eliminates, and where its entries come from.

use crate::ldl::triangle::Triangle;
use crate::lists::Lists;
use crate::ordering::{Elimination, NONE};

// The cost model that decides whether a child is merged into its parent, in processor cycles.
/// Setting up a front, whatever its size.
const FRONT_COST: f64 = 400.0;
/// Clearing, stacking and assembling one entry of a contribution block.
const ASSEMBLY_COST: f64 = 2.0;
/// One operation in a dense kernel.
const FLOP_COST: f64 = 0.12;
/// Carrying a stored zero through the few solves that follow a factorization.
const ZERO_COST: f64 = 3.0;

/// Below this much work, waking other threads costs more than it saves.
const PARALLEL_FLOPS: f64 = 2e7;
/// The tree is cut into about this many tasks: enough to balance, and the same on any machine.
const TASKS: f64 = 16.0;

/// An entry of the matrix: its place in a front, and among the caller's values.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct FrontEntry {
    pub(super) row: u32,
    pub(super) column: u32,
    pub(super) value: u32,
}

/// The fronts, in postorder, as they are when no pivot is delayed.
#[derive(Debug)]
pub(crate) struct FrontPlan {
    /// The rows of the matrix in each front: those it eliminates, then the rest.
    pub(super) rows: Lists<u32>,
    /// How many rows each front eliminates.
    pub(super) widths: Vec<u32>,
    /// Where the rest lie in the parent.
    pub(super) in_parent: Lists<u32>,
    pub(super) children: Lists<u32>,
    pub(super) entries: Lists<FrontEntry>,
    /// The fronts of each task. All tasks are independent but the last, the top of the tree.
    pub(super) tasks: Lists<u32>,
    /// Each front's task, and its place in that task.
    pub(super) home: Vec<(u32, u32)>,
    pub(super) worth_threads: bool,
}

impl FrontPlan {
    pub(crate) fn new(triangle: &Triangle, elimination: &Elimination) -> Self {
        let (pivots, parent) = group_into_fronts(elimination);
        let fronts = pivots.len();
        let children = parent.iter().zip(0..).filter(|(up, _)| **up != NONE);
        let children = Lists::grouped(fronts, children.map(|(&up, front)| (up, front)));

        let (order, mut position) = (&pivots.items, vec![NONE; triangle.size]);
        (0..)
            .zip(order)
            .for_each(|(step, &row)| position[row as usize] = step);
        let mut front_of = vec![0; order.len()];
        for front in 0..fronts {
            front_of[pivots.range(front)].fill(front as u32);
        }
        let entries = triangle.entries.iter().zip(0..).map(|(entry, value)| {
            let [i, j] = entry.map(|index| position[index as usize]);
            let (row, column) = (i.max(j), i.min(j));
            (front_of[column as usize], FrontEntry { row, column, value })
        });
        let mut entries = Lists::grouped(fronts, entries);

        let widths: Vec<u32> = (0..fronts)
            .map(|front| pivots[front].len() as u32)
            .collect();
        let mut rows = front_rows(&pivots, &children, &entries);
        let in_parent = localise(&rows, &widths, &children, &mut entries, order.len());
        rows.items
            .iter_mut()
            .for_each(|step| *step = order[*step as usize]);

        let tasks = split_into_tasks(&rows, &widths, &parent);
        let worth_threads = tasks.len() > 1 || elimination.flops() >= PARALLEL_FLOPS;
        let mut home = vec![(0, 0); fronts];
        for task in 0..tasks.len() {
            for (place, &front) in tasks[task].iter().enumerate() {
                home[front as usize] = (task as u32, place as u32);
            }
        }
        Self {
            rows,
            widths,
            in_parent,
            children,
            entries,
            tasks,
            home,
            worth_threads,
        }
    }
}

/// Whether one front would be cheaper than a child and its parent, each as (width, rows below).
fn worth_merging(child: (u32, u32), parent: (u32, u32)) -> bool {
    let (width, below) = (f64::from(child.0), f64::from(child.1));
    let merged_below = f64::from(parent.0 + parent.1);
    let zeros = width * (merged_below - below);
    let flops = zeros * (merged_below + below + width);
    ZERO_COST * zeros + FLOP_COST * flops < FRONT_COST + ASSEMBLY_COST * below * below / 2.0
}

/// Finds the supernodes and amalgamates them. Returns each front's pivot rows, and its parent.
fn group_into_fronts(elimination: &Elimination) -> (Lists<u32>, Vec<u32>) {
    let Elimination {
        order,
        parent,
        below,
    } = elimination;
    let n = order.len();
    // A group of steps is named after its last one.
    let mut group: Vec<usize> = (0..n).collect();
    let mut width = vec![1u32; n];
    for j in (1..n).rev() {
        if elimination.continues_supernode(j) {
            group[j - 1] = group[j];
            width[group[j]] += 1;
        }
    }
    for j in 0..n {
        if group[j] == j && parent[j] != NONE {
            let up = group[parent[j] as usize];
            if worth_merging((width[j], below[j]), (width[up], below[up])) {
                group[j] = up;
                width[up] += width[j];
            }
        }
    }
    // The last steps of the groups that remain are still in postorder.
    let last_steps: Vec<usize> = (0..n).filter(|&j| group[j] == j).collect();
    let mut front_of = vec![NONE; n];
    for (front, &j) in last_steps.iter().enumerate() {
        front_of[j] = front as u32;
    }
    for j in (0..n).rev() {
        front_of[j] = front_of[group[j]];
    }
    let above = |&j: &usize| front_of.get(parent[j] as usize).copied().unwrap_or(NONE);
    let pivots = front_of.iter().copied().zip(order.iter().copied());
    (
        Lists::grouped(last_steps.len(), pivots),
        last_steps.iter().map(above).collect(),
    )
}

/// The rows of each front, as sorted elimination steps.
fn front_rows(
    pivots: &Lists<u32>,
    children: &Lists<u32>,
    entries: &Lists<FrontEntry>,
) -> Lists<u32> {
    let mut rows = Lists::with_capacity(pivots.len(), 4 * pivots.items.len());
    let mut seen = vec![usize::MAX; pivots.items.len()];
    let mut rest = Vec::new();
    for front in 0..pivots.len() {
        let own = pivots.starts[front]..pivots.starts[front + 1];
        let mut add = |step: u32| {
            if step >= own.end && std::mem::replace(&mut seen[step as usize], front) != front {
                rest.push(step);
            }
        };
        for &child in children[front].iter().rev() {
            rows[child as usize].iter().copied().for_each(&mut add);
        }
        entries[front].iter().for_each(|entry| add(entry.row));
        rest.sort_unstable();
        rows.items.extend(own);
        rows.items.append(&mut rest);
        rows.close();
    }
    rows
}

/// Turns the entries' steps into places in their front, and finds each child's places too.
fn localise(
    rows: &Lists<u32>,
    widths: &[u32],
    children: &Lists<u32>,
    entries: &mut Lists<FrontEntry>,
    size: usize,
) -> Lists<u32> {
    let mut in_parent = Lists::with_capacity(rows.len(), rows.items.len() - size);
    for (front, &width) in widths.iter().enumerate() {
        in_parent.items.extend(&rows[front][width as usize..]);
        in_parent.close();
    }
    let mut local = vec![0; size];
    for front in 0..rows.len() {
        for (place, &step) in rows[front].iter().enumerate() {
            local[step as usize] = place as u32;
        }
        for entry in &mut entries[front] {
            (entry.row, entry.column) = (local[entry.row as usize], local[entry.column as usize]);
        }
        for &child in &children[front] {
            for step in &mut in_parent[child as usize] {
                *step = local[*step as usize];
            }
        }
    }
    in_parent
}

/// Packs light subtrees into tasks of similar weight. What is left above them is the last task.
fn split_into_tasks(rows: &Lists<u32>, widths: &[u32], parent: &[u32]) -> Lists<u32> {
    let fronts = parent.len();
    let (mut subtree, mut total) = (vec![0.0; fronts], 0.0);
    for front in 0..fronts {
        let (size, width) = (rows[front].len() as f64, f64::from(widths[front]));
        let flops = (size.powi(3) - (size - width).powi(3)) / 3.0;
        let work = flops + (FRONT_COST + ASSEMBLY_COST * size * size / 2.0) / FLOP_COST;
        total += work;
        subtree[front] += work;
        if parent[front] != NONE {
            subtree[parent[front] as usize] += subtree[front];
        }
    }
    let limit = if total < PARALLEL_FLOPS {
        0.0
    } else {
        total / TASKS
    };
    let mut task = vec![NONE; fronts];
    let (mut tasks, mut load) = (0, f64::INFINITY);
    for front in (0..fronts).rev().filter(|&front| subtree[front] <= limit) {
        task[front] = task.get(parent[front] as usize).copied().unwrap_or(NONE);
        if task[front] == NONE {
            if load + subtree[front] > limit {
                (tasks, load) = (tasks + 1, 0.0);
            }
            task[front] = tasks - 1;
            load += subtree[front];
        }
    }
    Lists::grouped(
        tasks as usize + 1,
        task.iter().map(|&task| task.min(tasks)).zip(0..),
    )
}
