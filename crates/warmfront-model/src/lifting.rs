//! Structured objectives restated with a variable for each square.

use crate::constraints::Constraints;
use crate::objective::Objective;
use crate::shared_matrix::SharedMatrix;
use crate::sparse::RowAccumulator;
use crate::squares::Squares;

/// The same objectives over `(x, t)`, with the further rows `Gx − t = h` and `t` free. The squares
/// of all objectives are numbered in turn. `None` if there are none.
pub(crate) fn lift(
    objectives: &[Objective],
    feasible: &Constraints,
) -> Option<(Vec<Objective>, Constraints)> {
    let all_squares: Vec<_> = objectives.iter().flat_map(|f| &f.squares).collect();
    if all_squares.is_empty() {
        return None;
    }
    let constraints = lift_constraints(feasible, &all_squares);
    let mut first = feasible.variable_count();
    let objectives = objectives.iter().map(|objective| {
        let lifted = lift_objective(objective, first, constraints.variable_count());
        first += objective
            .squares
            .as_ref()
            .map_or(0, |own| own.weights.len());
        lifted
    });
    Some((objectives.collect(), constraints))
}

/// The objective's own new variables begin at `first`.
fn lift_objective(objective: &Objective, first: usize, width: usize) -> Objective {
    let (weights, linear, constant) = match &objective.squares {
        Some(squares) => (&squares.weights[..], &squares.linear, squares.constant),
        None => (&[][..], &objective.linear, objective.constant),
    };
    let mut hessian = RowAccumulator::new(width, objective.sparse.nnz() + weights.len());
    for row in 0..width {
        hessian.add_row(1.0, &objective.sparse, row);
        if let Some(&weight) = row.checked_sub(first).and_then(|own| weights.get(own)) {
            hessian.add(row, weight);
        }
        hessian.close_row();
    }
    let is_dense_row = |row| objective.sparse.is_dense_row(row);
    Objective {
        sparse: SharedMatrix::from_parts(hessian.finish(), is_dense_row),
        squares: None,
        linear: padded(linear, width, 0.0),
        constant,
        sense: objective.sense,
        name: objective.name.clone(),
        convexity: objective.convexity.clone(),
    }
}

fn lift_constraints(feasible: &Constraints, all_squares: &[&Squares]) -> Constraints {
    let targets: Vec<f64> = all_squares
        .iter()
        .flat_map(|s| &s.targets)
        .copied()
        .collect();
    let (variables, rows) = (feasible.variable_count(), feasible.row_count());
    let width = variables + targets.len();
    let blocks = || {
        [&feasible.matrix]
            .into_iter()
            .chain(all_squares.iter().map(|s| &s.matrix))
    };
    let entries = blocks().map(|block| block.nnz()).sum::<usize>() + targets.len();
    let (mut matrix, mut dense_rows) = (RowAccumulator::new(width, entries), Vec::new());
    for block in blocks() {
        for row in 0..block.rows() {
            matrix.add_row(1.0, block, row);
            if let Some(square) = dense_rows.len().checked_sub(rows) {
                matrix.add(variables + square, -1.0);
            }
            matrix.close_row();
            dense_rows.push(block.is_dense_row(row));
        }
    }

    Constraints::new(width)
        .with_rows(
            &SharedMatrix::from_parts(matrix.finish(), |row| dense_rows[row]),
            [feasible.row_lower(), &targets].concat(),
            [feasible.row_upper(), &targets].concat(),
        )
        .bounds(
            padded(feasible.lower(), width, f64::NEG_INFINITY),
            padded(feasible.upper(), width, f64::INFINITY),
        )
}

fn padded(values: &[f64], len: usize, filler: f64) -> Vec<f64> {
    let mut padded = values.to_vec();
    padded.resize(len, filler);
    padded
}
