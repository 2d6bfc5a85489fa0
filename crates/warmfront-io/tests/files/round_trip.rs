use fastrand::Rng;
use warmfront_io::{MpsModel, read_mps, write_mps};
use warmfront_model::ndarray::Array2;
use warmfront_model::{Constraints, Objective};

use crate::{model, text};

/// Has a full mantissa, and any size from 1e-9 to 1e9.
fn number(rng: &mut Rng) -> f64 {
    (rng.f64() - 0.5) * 10f64.powi(rng.i32(-9..=9))
}

fn sparse_number(rng: &mut Rng) -> f64 {
    if rng.bool() { number(rng) } else { 0.0 }
}

fn intervals(rng: &mut Rng, count: usize) -> (Vec<f64>, Vec<f64>) {
    let interval = |_| {
        let (a, b) = (sparse_number(rng), number(rng));
        match rng.u8(..6) {
            0 => (a, a),
            1 => (a, f64::INFINITY),
            2 => (f64::NEG_INFINITY, a),
            3 => (f64::NEG_INFINITY, f64::INFINITY),
            _ => (a.min(b), a.max(b)),
        }
    };
    (0..count).map(interval).unzip()
}

fn objective(rng: &mut Rng, variables: usize, name: String) -> Objective {
    let mut vector = || {
        (0..variables)
            .map(|_| sparse_number(rng))
            .collect::<Vec<_>>()
    };
    let (root, linear) = (vector(), vector());
    let sign = if rng.bool() { 1.0 } else { -1.0 };
    let hessian = Array2::from_shape_fn((variables, variables), |(i, j)| sign * root[i] * root[j]);
    let minimised = Objective::quadratic(hessian, linear)
        .plus(number(rng))
        .named(name);
    if sign > 0.0 {
        minimised
    } else {
        minimised.maximise()
    }
}

fn random_model(rng: &mut Rng) -> MpsModel {
    let (variables, rows) = (rng.usize(1..6), rng.usize(0..6));
    let matrix = Array2::from_shape_simple_fn((rows, variables), || sparse_number(rng));
    let ((row_lower, row_upper), (lower, upper)) =
        (intervals(rng, rows), intervals(rng, variables));
    let feasible = Constraints::new(variables).between(matrix, row_lower, row_upper);
    let objectives = (0..rng.usize(1..4)).map(|k| objective(rng, variables, format!("goal{k}")));
    MpsModel::new(objectives, feasible.bounds(lower, upper))
}

fn copy(model: &MpsModel) -> MpsModel {
    let mut file = Vec::new();
    write_mps(model, &mut file).unwrap();
    read_mps(&text(file).unwrap()).unwrap()
}

#[test]
fn written_numbers_read_back_exactly() {
    for seed in 0..2000 {
        let original = random_model(&mut Rng::with_seed(seed));
        let copy = copy(&original);
        assert_eq!(copy.constraints, original.constraints, "seed {seed}");
        assert_eq!(copy.objectives, original.objectives, "seed {seed}");
    }
}

#[test]
fn awkward_names_do_not_change_the_model() {
    let mut original = model(crate::BLEND).unwrap();
    original.variable_names = ["a b", "a_b", "*", "ENDATA", "RHS"]
        .map(String::from)
        .into();
    original.row_names = ["", "cost", "'MARKER'", "12"].map(String::from).into();
    let copy = copy(&original);
    assert_eq!(
        (copy.constraints, copy.objectives),
        (original.constraints, original.objectives)
    );
}
