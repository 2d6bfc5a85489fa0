use fastrand::Rng;

use super::{SparseLu, WorkVector};

type Column = Vec<(u32, f64)>;

fn random_column(rng: &mut Rng, rows: usize, entries: usize) -> Column {
    let mut chosen: Vec<u32> = (0..rows as u32).collect();
    rng.shuffle(&mut chosen);
    chosen.truncate(rng.usize(1..=entries));
    let value = |rng: &mut Rng| f64::from(rng.i32(1..4)) * if rng.bool() { 0.5 } else { -0.5 };
    chosen.into_iter().map(|i| (i, value(rng))).collect()
}

fn scattered(rows: usize, column: &Column) -> WorkVector {
    let mut vector = WorkVector::new(rows);
    column
        .iter()
        .for_each(|&(i, value)| vector.add(i as usize, value));
    vector
}

/// Factorizes, and returns the columns of `B` by slot.
fn factorized(lu: &mut SparseLu, rows: usize, columns: &[Column]) -> Vec<Column> {
    lu.factor(rows, columns.iter().cloned());
    let mut basis: Vec<Column> = (0..rows as u32).map(|i| vec![(i, 1.0)]).collect();
    for (j, column) in columns.iter().enumerate() {
        if let Some(slot) = lu.slot_of(j) {
            basis[slot].clone_from(column);
        }
    }
    basis
}

fn assert_solves(lu: &mut SparseLu, basis: &[Column], rhs: &Column) {
    let b = scattered(basis.len(), rhs);
    let (mut x, mut y) = (b.clone(), b.clone());
    lu.solve(&mut x);
    lu.solve_transposed(&mut y);
    let size = x
        .iter()
        .chain(y.iter())
        .fold(1.0, |size, entry| entry.1.abs().max(size));
    let mut residual = b.values().to_vec();
    for (slot, value) in x.iter() {
        basis[slot]
            .iter()
            .for_each(|&(i, entry)| residual[i as usize] -= entry * value);
    }
    for (slot, column) in basis.iter().enumerate() {
        let product: f64 = column
            .iter()
            .map(|&(i, entry)| entry * y.values()[i as usize])
            .sum();
        residual.push(product - b.values()[slot]);
    }
    assert!(
        residual.iter().all(|error| error.abs() < 1e-9 * size),
        "{residual:?}"
    );
}

#[test]
fn solves_hold_for_any_shape_and_through_updates() {
    let mut lu = SparseLu::default();
    for seed in 0..150 {
        let rng = &mut Rng::with_seed(seed);
        let (rows, entries) = (rng.usize(1..90), [2, 4, 8, 60][seed as usize % 4]);
        let count = rng.usize(rows / 2..rows + 5);
        let columns: Vec<_> = (0..count)
            .map(|_| random_column(rng, rows, entries))
            .collect();
        let mut basis = factorized(&mut lu, rows, &columns);
        for _ in 0..25 {
            assert_solves(&mut lu, &basis, &random_column(rng, rows, 2));
            assert_solves(&mut lu, &basis, &random_column(rng, rows, rows));
            let column = random_column(rng, rows, entries);
            let mut solved = scattered(rows, &column);
            let mut other = scattered(rows, &random_column(rng, rows, rows));
            let mut alone = other.clone();
            lu.solve(&mut alone);
            lu.solve_entering_with(&mut solved, &mut other);
            approx::assert_relative_eq!(
                other.values(),
                alone.values(),
                epsilon = 1e-7,
                max_relative = 1e-7
            );
            let (slot, pivot) = solved
                .iter()
                .max_by(|a, b| a.1.abs().total_cmp(&b.1.abs()))
                .unwrap();
            lu.solve_leaving(slot, &mut solved);
            lu.replace_column(slot, pivot);
            basis[slot] = column;
        }
    }
}

#[test]
fn dependent_columns_get_no_slot() {
    let columns = [
        vec![(0, 1.0), (1, 2.0)],
        vec![(1, 1.0), (2, 3.0)],
        vec![(0, 1.0), (1, 3.0), (2, 3.0)],
        vec![],
    ];
    let mut lu = SparseLu::default();
    let basis = factorized(&mut lu, 4, &columns);
    assert_eq!((0..4).filter_map(|j| lu.slot_of(j)).count(), 2);
    assert_solves(&mut lu, &basis, &vec![(0, 1.0), (2, -1.0), (3, 5.0)]);
}

#[test]
fn an_arrow_matrix_gets_no_fill() {
    let rows = 50;
    let mut columns = vec![(0..rows).map(|i| (i, 1.0)).collect::<Column>()];
    columns.extend((1..rows).map(|i| vec![(0, 1.0), (i, 2.0)]));
    let mut lu = SparseLu::default();
    factorized(&mut lu, rows as usize, &columns);
    assert_eq!(
        lu.factors.lower.entries.len() + lu.factors.upper.entries.len(),
        2 * 49
    );
}
