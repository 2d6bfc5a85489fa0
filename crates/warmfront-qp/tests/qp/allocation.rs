//! Solving again with new numbers allocates nothing.

use fastrand::Rng;
use warmfront_model::Silent;
use warmfront_qp::prelude::*;

use crate::generate::Draft;
use crate::{interior_point, vectors};

#[test]
fn solving_again_allocates_nothing() {
    let mut checked = 0;
    for seed in 0..100 {
        let rng = &mut Rng::with_seed(seed);
        let (mut draft, _) = Draft::around_a_solution(rng, if seed < 95 { 30 } else { 200 });
        let mut interior =
            interior_point(&draft.build(), |settings| settings.polish = true).clone();
        let mut active = ActiveSet::new(&draft.build()).unwrap().clone();
        let [x, y, z] = vectors(&interior.solve().unwrap());
        draft.shake(rng);
        let problem = draft.build();
        let mut solved = false;
        let allocations = allocation_counter::measure(|| {
            interior.update(&problem).unwrap();
            interior.solve_in_place(&mut Silent);
            interior
                .start_from(Start::at(&x).with_duals(&y, &z))
                .unwrap();
            active.update(&problem).unwrap();
            solved = [
                interior.solve_in_place(&mut Silent).status,
                active.solve_in_place(&mut Silent).status,
            ] == [Status::Optimal; 2];
        });
        // A certificate is the one thing that a solve allocates.
        if solved {
            assert_eq!(allocations.count_total, 0, "seed {seed}");
            checked += 1;
        }
    }
    assert!(checked >= 30);
}
