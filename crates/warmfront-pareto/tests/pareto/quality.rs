use fastrand::Rng;
use warmfront_pareto::quality::*;

/// Small whole numbers, so that ties are common.
fn cloud(rng: &mut Rng, objectives: usize) -> Vec<Vec<f64>> {
    (0..rng.usize(0..40))
        .map(|_| (0..objectives).map(|_| f64::from(rng.i8(-2..3))).collect())
        .collect()
}

#[test]
fn the_filter_agrees_with_the_definition() {
    let mut rng = Rng::with_seed(1);
    for round in 0..500 {
        let points = cloud(&mut rng, 1 + round % 5);
        let is_beaten = |index: usize| points.iter().any(|other| dominates(other, &points[index]));
        assert_eq!(
            nondominated(&points).unwrap(),
            (0..points.len())
                .filter(|&index| !is_beaten(index))
                .collect::<Vec<_>>()
        );
    }
}

#[test]
fn the_hypervolume_counts_the_dominated_cells() {
    let mut rng = Rng::with_seed(2);
    for round in 0..200 {
        let objectives = 1 + round % 4;
        let points = cloud(&mut rng, objectives);
        let corner = |cell: usize| {
            (0..objectives)
                .map(|k| ((cell >> (2 * k)) & 3) as f64 - 2.0)
                .collect::<Vec<_>>()
        };
        let cells = (0..1 << (2 * objectives))
            .map(corner)
            .filter(|corner| points.iter().any(|p| p == corner || dominates(p, corner)));
        assert_eq!(
            hypervolume(&points, &vec![2.0; objectives]).unwrap(),
            cells.count() as f64
        );
    }
}

#[test]
fn distances_spacing_and_shares() {
    assert_eq!(
        inverted_generational_distance(&[[3.0, 4.0], [9.0, 9.0]], &[[0.0, 0.0], [9.0, 8.0]])
            .unwrap(),
        3.0
    );
    assert_eq!(spacing(&[[0.0], [1.0], [2.0]]).unwrap(), 0.0);
    assert_eq!(spacing(&[[0.0], [1.0], [10.0], [13.0]]).unwrap(), 0.5);
    let methods = [
        vec![[0.0, 3.0], [2.0, 2.0], [5.0, 5.0]],
        vec![[1.0, 1.0]],
        vec![],
    ];
    assert_eq!(united_shares(&methods).unwrap(), [0.5, 1.0, 0.0]);
}

#[test]
fn bad_points_are_refused_by_their_index() {
    assert_eq!(
        nondominated(&[[0.0, 1.0], [f64::NAN, 0.0]])
            .unwrap_err()
            .to_string(),
        "entry 0 of point 1 is NaN"
    );
    assert!(
        hypervolume(&[vec![0.0, 1.0], vec![0.0]], &[2.0, 2.0])
            .unwrap_err()
            .to_string()
            .contains("point 1")
    );
}
