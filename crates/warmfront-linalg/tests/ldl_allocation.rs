//! Factoring and solving again must not allocate.

use sprs::TriMat;
use warmfront_linalg::{Ldl, LdlSettings, Pivoting, RefinementSettings, SymbolicLdl};

fn allocations_of_a_second_solve(size: usize, band: usize, pivoting: Pivoting) -> u64 {
    let mut upper = TriMat::new((size, size));
    for j in 0..size {
        upper.add_triplet(j, j, band as f64 * if j % 2 == 0 { 3.0 } else { -3.0 });
        (j.saturating_sub(band)..j).for_each(|i| upper.add_triplet(i, j, ((i * j) as f64).sin()));
    }
    let upper = upper.to_csc();
    let mut settings = LdlSettings::default();
    settings.pivoting = pivoting;
    let mut ldl = Ldl::with_settings(&SymbolicLdl::new(upper.view()).unwrap(), settings).unwrap();
    ldl.factor(upper.data()).unwrap();
    let values: Vec<_> = upper
        .data()
        .iter()
        .map(|value| 1.5 * value + 0.01)
        .collect();
    let (mut b, mut x) = (vec![1.0; size], vec![0.0; size]);

    let allocations = allocation_counter::measure(|| {
        ldl.factor(&values).unwrap();
        ldl.solve_refined(&values, &b, &mut x, RefinementSettings::default());
        ldl.solve_in_place(&mut b);
    });
    allocations.count_total
}

#[test]
fn new_numbers_allocate_nothing_on_one_thread() {
    let pool = rayon::ThreadPoolBuilder::new()
        .num_threads(1)
        .build()
        .unwrap();
    for (size, band) in [(50, 2), (300, 40), (1200, 300)] {
        for pivoting in [Pivoting::Automatic, Pivoting::Threshold, Pivoting::Fixed] {
            assert_eq!(
                pool.install(|| allocations_of_a_second_solve(size, band, pivoting)),
                0
            );
        }
    }
}
