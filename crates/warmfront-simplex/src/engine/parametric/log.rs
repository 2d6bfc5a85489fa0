//! The vertices of a sweep, and the log of pivots from which their bases are found again.

use std::sync::Arc;

use super::pricing::Stage;
use crate::BasisStatus;
use crate::engine::{Engine, Step};

/// Objective values that differ by less than this fraction belong to one vertex.
const SAME_VALUE: f64 = 1e-13;

/// Outside a pivot, a change below this fraction is the removal of drift, and no move.
const DRIFT: f64 = 1e-7;

/// A vertex of the front of two linear objectives.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct SweepVertex {
    /// Both scaled objectives.
    pub values: [f64; 2],
    /// The weights for which the edge that led here is optimal. They add up to one, except that
    /// the start has those of its solve.
    pub weights: [f64; 2],
}

/// The variable that moves along an edge, with its reduced cost for each objective.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Edge {
    pub entering: usize,
    pub reduced_costs: [f64; 2],
}

/// How a vertex was reached.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Arrival {
    /// The length of the log at the two ends of the edge.
    pub positions: [usize; 2],
    /// `None` if it took more than one pivot.
    pub edge: Option<Edge>,
}

/// The vertices from one optimal basis to the lexicographic optimum of one objective.
#[derive(Debug, Clone)]
pub struct CostSweep {
    pub(crate) target: usize,
    vertices: Vec<SweepVertex>,
    pub(crate) arrivals: Vec<Arrival>,
    /// The edge without end that leaves the last vertex, with the weights for which it is level.
    pub(crate) ray: Option<([f64; 2], Edge)>,
    /// The first basis. Its address tells one sweep from another.
    pub(crate) start: Arc<[BasisStatus]>,
    log: Vec<(u32, BasisStatus)>,
}

impl CostSweep {
    /// The distinct vertices, none of them dominated. The first is optimal for the weights that the
    /// sweep started from, and the target falls from each to the next.
    pub fn vertices(&self) -> &[SweepVertex] {
        &self.vertices
    }

    /// If an edge without end leaves the last vertex: the weights for which it is level.
    pub fn ray_weights(&self) -> Option<[f64; 2]> {
        self.ray.map(|(weights, _)| weights)
    }

    /// The length of the log at the end.
    pub(crate) fn end(&self) -> usize {
        self.log.len()
    }

    pub(crate) fn write_basis(&self, position: usize, statuses: &mut Vec<BasisStatus>) {
        statuses.clear();
        statuses.extend_from_slice(&self.start);
        for &(j, status) in &self.log[..position] {
            statuses[j as usize] = status;
        }
    }
}

/// A sweep in the making. It takes pairs with the target first.
pub(super) struct Recorder {
    sweep: CostSweep,
    /// The basis that the log leads to.
    statuses: Vec<BasisStatus>,
    /// The length of the log before its last entries.
    previous: usize,
}

impl Recorder {
    pub(super) fn new(engine: &Engine, target: usize, start: SweepVertex) -> Self {
        let statuses: Vec<_> = engine.statuses().collect();
        let arrival = Arrival {
            positions: [0; 2],
            edge: None,
        };
        Self {
            sweep: CostSweep {
                target,
                vertices: vec![start],
                arrivals: vec![arrival],
                ray: None,
                start: statuses.as_slice().into(),
                log: Vec::new(),
            },
            statuses,
            previous: 0,
        }
    }

    pub(super) fn note_pivot(&mut self, engine: &Engine, step: Step) {
        self.note(engine, [step.entering, step.leaving]);
    }

    /// Logs what a repair of the basis has changed.
    pub(super) fn catch_up(&mut self, engine: &Engine) {
        self.note(engine, engine.variables());
    }

    fn note(&mut self, engine: &Engine, variables: impl IntoIterator<Item = usize>) {
        self.previous = self.sweep.log.len();
        for j in variables {
            let status = engine.status(j);
            if std::mem::replace(&mut self.statuses[j], status) != status {
                self.sweep.log.push((j as u32, status));
            }
        }
    }

    /// Adds the point that the last entries led to, if it is a new vertex. The move `is_free` if it
    /// cost nothing in the other objective.
    pub(super) fn note_vertex(
        &mut self,
        mut vertex: SweepVertex,
        mut edge: Option<Edge>,
        stage: Stage,
        is_free: bool,
    ) {
        let sweep = &mut self.sweep;
        let (target, last, end) = (sweep.target, sweep.vertices.len() - 1, sweep.log.len());
        vertex.values.swap(0, target);
        vertex.weights.swap(0, target);
        if let Some(edge) = &mut edge {
            edge.reduced_costs.swap(0, target);
        }
        let least = if edge.is_some() { SAME_VALUE } else { DRIFT };
        let before = sweep.vertices[last].values;
        let changes = [target, 1 - target].map(|k| {
            let change = vertex.values[k] - before[k];
            if change.abs() > least * before[k].abs() {
                change
            } else {
                0.0
            }
        });
        let is_new = match stage {
            Stage::TradeOff => changes != [0.0; 2] && vertex.values[target] < before[target],
            Stage::Ties => changes[1] < 0.0,
        };
        if !is_new || self.previous == end {
            return;
        }
        if last == 0 && (is_free || stage == Stage::Ties) {
            // The start is dominated, and this vertex takes its place.
            sweep.vertices[0].values = vertex.values;
            sweep.arrivals[0].positions = [end; 2];
        } else if stage == Stage::Ties {
            sweep.vertices[last].values = vertex.values;
            sweep.arrivals[last].positions[1] = end;
        } else {
            sweep.vertices.push(vertex);
            sweep.arrivals.push(Arrival {
                positions: [self.previous, end],
                edge,
            });
        }
    }

    pub(super) fn note_ray(&mut self, mut weights: [f64; 2], mut edge: Edge) {
        weights.swap(0, self.sweep.target);
        edge.reduced_costs.swap(0, self.sweep.target);
        self.sweep.ray = Some((weights, edge));
    }

    pub(super) fn finish(mut self, engine: &Engine) -> CostSweep {
        self.catch_up(engine);
        self.sweep
    }
}
