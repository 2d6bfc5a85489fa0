//! The analysis, one factorization and one solve of a KKT system on a 2D grid.

use criterion::Criterion;
use warmfront_benches::KktFamily;
use warmfront_linalg::{Ldl, SymbolicLdl};

fn main() {
    let mut criterion = Criterion::default().sample_size(20).configure_from_args();
    for rows in [200, 20_000] {
        let system = KktFamily::Grid2d.generate(rows);
        let analyse = || SymbolicLdl::new(system.upper.view()).unwrap();
        let mut fixed = Ldl::quasi_definite(&analyse(), &system.signs, None).unwrap();
        let mut pivoted = Ldl::new(&analyse()).unwrap();
        let mut x = vec![0.0; system.signs.len()];

        let mut group = criterion.benchmark_group(format!("ldl/{rows}"));
        group.bench_function("analyse", |bencher| bencher.iter(analyse));
        for (name, ldl) in [("fixed", &mut fixed), ("pivoted", &mut pivoted)] {
            ldl.factor(system.upper.data()).unwrap();
            group.bench_function(name, |bencher| {
                bencher.iter(|| ldl.factor(system.upper.data()))
            });
        }
        group.bench_function("solve", |bencher| {
            bencher.iter(|| {
                x.fill(1.0);
                fixed.solve_in_place(&mut x);
            });
        });
    }
    criterion.final_summary();
}
