//! The sparse LDLᵀ against known solutions.

use sprs::TriMat;
use warmfront_linalg::{Ldl, PivotSign, RefinementSettings, SymbolicLdl};

#[test]
fn quasi_definite_systems_are_solved() {
    let mut rng = fastrand::Rng::with_seed(1);
    for n in 0..120 {
        let mut upper = TriMat::new((n, n));
        let positive = |i| i % 3 != 0;
        for i in 0..n {
            upper.add_triplet(i, i, if positive(i) { 1.0 } else { -1.0 });
            for j in (0..i).filter(|&j| positive(i) != positive(j) && rng.usize(..n) < 6) {
                upper.add_triplet(j, i, ((i * j) as f64).cos());
            }
        }
        let upper = upper.to_csc();
        let mut b = vec![0.0; n];
        for (value, (i, j)) in &upper {
            b[i] += value;
            b[j] += if i == j { 0.0 } else { *value };
        }
        let sign = |i| {
            if positive(i) {
                PivotSign::Positive
            } else {
                PivotSign::Negative
            }
        };
        let signs: Vec<_> = (0..n).map(sign).collect();
        let symbolic = SymbolicLdl::new(upper.view()).unwrap();
        let mut ldl = Ldl::quasi_definite(&symbolic, &signs, None).unwrap();
        assert_eq!(
            ldl.factor(upper.data()).unwrap().inertia.negative,
            n.div_ceil(3)
        );
        let mut x = vec![0.0; n];
        ldl.solve_refined(upper.data(), &b, &mut x, RefinementSettings::default());
        assert!(x.iter().all(|x| (x - 1.0).abs() < 1e-13));
    }
}
