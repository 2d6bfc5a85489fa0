//! The triangulation of the weights solved, kept as the upper hull of their optimal values.
//!
//! Each cell stands for a vertex of the outer approximation. A new weight replaces the cells whose
//! vertex it cuts off by the cone over their boundary, as in Bowyer and Watson's method. The cells
//! cover the simplex whichever are replaced, so rounding in that test cannot falsify the bound.

use std::collections::{BTreeMap, BTreeSet};

use ndarray::Array2;

use super::game::{Peak, peak};
use warmfront_linalg::vector::dot;

/// A solved weight, with the objectives scaled by their ranges.
pub(super) struct Node {
    pub weights: Vec<f64>,
    pub objectives: Vec<f64>,
    /// How far inside each limit of the part that is asked for it is; negative outside.
    pub rooms: Vec<f64>,
}

impl Node {
    fn value(&self) -> f64 {
        dot(&self.weights, &self.objectives)
    }
}

struct Cell {
    /// Sorted.
    corners: Vec<usize>,
    /// The nodes whose points bound the cell's gap: its corners and those solved inside it.
    witnesses: Vec<usize>,
    /// Where the corners' supporting planes meet; `None` if the cell is flat.
    vertex: Option<Vec<f64>>,
    peak: Peak,
}

/// A weight worth solving.
pub(super) struct Candidate {
    pub weights: Vec<f64>,
    /// The node to start from.
    pub nearest: usize,
    cell: usize,
}

#[derive(Default)]
pub(super) struct Mesh {
    pub nodes: Vec<Node>,
    cells: Vec<Option<Cell>>,
    /// The living cells on each facet.
    neighbours: BTreeMap<Vec<usize>, Vec<usize>>,
    /// The living cells by their gaps' bits, which order as the gaps do.
    by_gap: BTreeSet<(u64, usize)>,
}

impl Mesh {
    /// One cell, from the corners of the simplex.
    pub(super) fn new(corners: Vec<Node>) -> Self {
        let all: Vec<_> = (0..corners.len()).collect();
        let mut mesh = Self {
            nodes: corners,
            ..Self::default()
        };
        mesh.add_cell(all.clone(), all);
        mesh
    }

    pub(super) fn cell_count(&self) -> usize {
        self.by_gap.len()
    }

    /// By how much, at most, the best point found misses the optimum of any weights.
    pub(super) fn gap(&self) -> f64 {
        self.by_gap
            .last()
            .map_or(0.0, |&(bits, _)| f64::from_bits(bits))
    }

    /// The peaks of up to `most` cells with gaps near the largest, no two with a corner in common.
    pub(super) fn candidates(&self, most: usize) -> Vec<Candidate> {
        /// A cell with less than this fraction of the largest gap waits for its turn.
        const DUE: f64 = 0.7;
        let due = self
            .by_gap
            .iter()
            .rev()
            .take_while(|&&(bits, _)| f64::from_bits(bits) >= DUE * self.gap());
        let mut taken = BTreeSet::new();
        let apart = due.filter_map(|&(_, id)| {
            let cell = self.cells[id]
                .as_ref()
                .filter(|cell| !cell.corners.iter().any(|c| taken.contains(c)))?;
            taken.extend(cell.corners.iter().copied());
            let parts = || cell.corners.iter().zip(&cell.peak.fractions);
            let weight = |k: usize| {
                parts()
                    .map(|(&node, fraction)| fraction * self.nodes[node].weights[k])
                    .sum()
            };
            let (&nearest, _) = parts().max_by(|a, b| a.1.total_cmp(b.1))?;
            Some(Candidate {
                weights: (0..cell.corners.len()).map(weight).collect(),
                nearest,
                cell: id,
            })
        });
        apart.take(most).collect()
    }

    /// Adds the solution for a candidate.
    pub(super) fn insert(&mut self, candidate: &Candidate, node: Node) {
        let new = self.nodes.len();
        self.nodes.push(node);
        let is_alive = self.cells[candidate.cell].is_some();
        // Another candidate of the batch may have replaced the cell by some of the newest.
        let newest = (candidate.cell..self.cells.len()).rev().take(if is_alive {
            0
        } else {
            64 * candidate.weights.len()
        });
        match [candidate.cell]
            .into_iter()
            .chain(newest)
            .find(|&cell| self.cuts_off(new, cell))
        {
            Some(seed) => self.replace_cells(seed, new),
            None => {
                if let Some(mut cell) = self.remove_cell(candidate.cell) {
                    cell.witnesses.push(new);
                    self.add_cell(cell.corners, cell.witnesses);
                }
            }
        }
    }

    fn cuts_off(&self, node: usize, cell: usize) -> bool {
        /// A shallower cut is rounding, and would make flat cells.
        const DEPTH: f64 = 1e-11;
        let node = &self.nodes[node];
        self.cells[cell].as_ref().is_some_and(|cell| {
            cell.vertex
                .as_ref()
                .is_none_or(|vertex| node.value() > dot(&node.weights, vertex) + DEPTH)
        })
    }

    fn replace_cells(&mut self, seed: usize, new: usize) {
        let (mut waiting, mut rim) = (vec![seed], BTreeSet::new());
        while let Some(id) = waiting.pop() {
            let Some(cell) = self.remove_cell(id) else {
                continue;
            };
            for facet in facets(&cell.corners) {
                let across = self.neighbours.get(&facet).into_iter().flatten();
                waiting.extend(across.filter(|&&other| self.cuts_off(new, other)));
                if !rim.remove(&facet) {
                    rim.insert(facet);
                }
            }
        }
        for mut corners in rim {
            corners.push(new);
            let on_boundary = |k| {
                corners
                    .iter()
                    .all(|&node| self.nodes[node].weights[k] == 0.0)
            };
            if !(0..corners.len()).any(on_boundary) {
                self.add_cell(corners.clone(), corners);
            }
        }
    }

    fn add_cell(&mut self, corners: Vec<usize>, witnesses: Vec<usize>) {
        /// With a larger gap, a cell's corners say too little about what lies between them.
        const WELL_KNOWN: f64 = 1e-2;
        const TIE: f64 = 1e-12;
        let regret = Array2::from_shape_fn((witnesses.len(), corners.len()), |(i, j)| {
            let corner = &self.nodes[corners[j]];
            dot(&corner.weights, &self.nodes[witnesses[i]].objectives) - corner.value()
        });
        let (id, mut peak) = (self.cells.len(), peak(&regret));
        // A corner at which all points tie says nothing about where the cell's own lie.
        let tells = |at: &usize| {
            *at >= corners.len() || regret.column(*at).iter().any(|&regret| regret > TIE)
        };
        let telling: Vec<_> = (0..witnesses.len())
            .filter(tells)
            .map(|at| witnesses[at])
            .collect();
        if peak.gap <= WELL_KNOWN && self.is_out_of_range(&telling) {
            peak.gap = 0.0;
        }
        self.by_gap.insert((peak.gap.to_bits(), id));
        facets(&corners).for_each(|facet| self.neighbours.entry(facet).or_default().push(id));
        let planes = corners.iter().map(|&node| &self.nodes[node]);
        let vertex = intersect(
            planes
                .map(|node| [&node.weights[..], &[node.value()]].concat())
                .collect(),
        );
        self.cells.push(Some(Cell {
            corners,
            witnesses,
            vertex,
            peak,
        }));
    }

    /// Whether these nodes miss one limit by more than they differ, so that what lies between them does too.
    fn is_out_of_range(&self, nodes: &[usize]) -> bool {
        let limits = nodes
            .first()
            .map_or(0, |&node| self.nodes[node].rooms.len());
        (0..limits).any(|limit| {
            let rooms = || nodes.iter().map(|&node| self.nodes[node].rooms[limit]);
            let most = rooms().fold(f64::NEG_INFINITY, f64::max);
            -most > most - rooms().fold(f64::INFINITY, f64::min)
        })
    }

    fn remove_cell(&mut self, id: usize) -> Option<Cell> {
        let cell = self.cells[id].take()?;
        self.by_gap.remove(&(cell.peak.gap.to_bits(), id));
        for facet in facets(&cell.corners) {
            let mut others = self.neighbours.remove(&facet).unwrap_or_default();
            others.retain(|&other| other != id);
            if !others.is_empty() {
                self.neighbours.insert(facet, others);
            }
        }
        Some(cell)
    }
}

fn facets(corners: &[usize]) -> impl Iterator<Item = Vec<usize>> {
    (0..corners.len()).map(|left_out| [&corners[..left_out], &corners[left_out + 1..]].concat())
}

/// The common point of planes, each given as its normal and then its offset (Gauss-Jordan).
fn intersect(mut planes: Vec<Vec<f64>>) -> Option<Vec<f64>> {
    /// The normals sum to 1, so a smaller pivot means that they are dependent.
    const FLAT: f64 = 1e-14;
    let size = planes.len();
    for column in 0..size {
        let best = (column..size)
            .max_by(|&a, &b| planes[a][column].abs().total_cmp(&planes[b][column].abs()))?;
        planes.swap(column, best);
        let pivot = planes[column].clone();
        if pivot[column].abs() < FLAT {
            return None;
        }
        for (_, plane) in planes
            .iter_mut()
            .enumerate()
            .filter(|(row, _)| *row != column)
        {
            let factor = -plane[column] / pivot[column];
            warmfront_linalg::vector::add_multiple(plane, factor, &pivot);
        }
    }
    Some(
        planes
            .iter()
            .enumerate()
            .map(|(k, plane)| plane[size] / plane[k])
            .collect(),
    )
}
