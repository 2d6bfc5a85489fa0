//! Factor and solve times against faer's sparse LDLᵀ and feral, each with its own ordering.
//!
//! `cargo bench -p warmfront-benches --features peers --bench ldl_peers [-- MOST_ROWS]`

use std::time::{Duration, Instant};

use faer::dyn_stack::{MemBuffer, MemStack};
use faer::sparse::linalg::cholesky::{SymmetricOrdering, factorize_symbolic_cholesky};
use faer::sparse::{SparseColMatRef, SymbolicSparseColMatRef};
use faer::{Conj, MatMut, Par, Side};
use warmfront_benches::{KktFamily, KktSystem};
use warmfront_linalg::{Ldl, SymbolicLdl};

const SYSTEMS: [(KktFamily, [usize; 4]); 4] = [
    (KktFamily::Banded, [100, 2_000, 20_000, 200_000]),
    (KktFamily::Grid2d, [100, 2_000, 20_000, 200_000]),
    (KktFamily::Grid3d, [128, 2_000, 16_000, 54_000]),
    (KktFamily::Random, [100, 1_000, 5_000, 20_000]),
];
/// Each solver repeats for this long, and at least twice. Its best time counts.
const BUDGET: Duration = Duration::from_millis(150);
/// The first runs pay for page faults and cold cores, so it goes on to this many if time allows.
const STEADY_RUNS: usize = 6;
const PATIENCE: Duration = Duration::from_secs(6);
/// A solve with a larger backward error is wrong, and its time does not count.
const MOST_ERROR: f64 = 1e-6;

/// The best time of `factor_and_solve`, which overwrites a right-hand side of ones.
fn best_seconds(system: &KktSystem, mut factor_and_solve: impl FnMut(&mut [f64])) -> f64 {
    let (begun, mut best, mut runs) = (Instant::now(), f64::INFINITY, 0);
    let mut x = vec![0.0; system.signs.len()];
    while runs < 2 || begun.elapsed() < BUDGET || (runs < STEADY_RUNS && begun.elapsed() < PATIENCE)
    {
        x.fill(1.0);
        let start = Instant::now();
        factor_and_solve(&mut x);
        (best, runs) = (best.min(start.elapsed().as_secs_f64()), runs + 1);
    }
    if is_solution(system, &x) {
        best
    } else {
        f64::INFINITY
    }
}

fn is_solution(system: &KktSystem, x: &[f64]) -> bool {
    let (mut residual, mut size) = (vec![1.0; x.len()], 1.0_f64);
    for (value, (i, j)) in &system.upper {
        residual[i] -= value * x[j];
        residual[j] -= if i == j { 0.0 } else { value * x[i] };
        size = size.max((value * x[j]).abs());
    }
    residual
        .iter()
        .all(|residual| residual.abs() <= MOST_ERROR * size)
}

fn warmfront(system: &KktSystem, mut ldl: Ldl, threads: usize) -> f64 {
    let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build();
    pool.unwrap().install(|| {
        best_seconds(system, |x| {
            ldl.factor(system.upper.data()).unwrap();
            ldl.solve_in_place(x);
        })
    })
}

fn faer(system: &KktSystem) -> f64 {
    let (n, starts) = (system.signs.len(), system.upper.proper_indptr());
    let pattern = SymbolicSparseColMatRef::new_checked(n, n, &starts, None, system.upper.indices());
    let matrix = SparseColMatRef::new(pattern, system.upper.data());
    let (side, par) = (Side::Upper, Par::Seq);
    let symbolic =
        factorize_symbolic_cholesky(pattern, side, SymmetricOrdering::Amd, Default::default())
            .unwrap();
    let scratch = symbolic.factorize_numeric_ldlt_scratch::<f64>(par, Default::default());
    let mut memory = MemBuffer::new(scratch.or(symbolic.solve_in_place_scratch::<f64>(1, par)));
    let mut lower = vec![0.0; symbolic.len_val()];
    best_seconds(system, |x| {
        let stack = MemStack::new(&mut memory);
        let (regularisation, tuning) = Default::default();
        let factor = symbolic.factorize_numeric_ldlt(
            &mut lower,
            matrix,
            side,
            regularisation,
            par,
            stack,
            tuning,
        );
        let x = MatMut::from_column_major_slice_mut(x, n, 1);
        factor
            .unwrap()
            .solve_in_place_with_conj(Conj::No, x, par, stack);
    })
}

fn feral(system: &KktSystem, quasi_definite: bool) -> f64 {
    let (columns, rows): (Vec<_>, Vec<_>) = system.upper.iter().map(|(_, place)| place).unzip();
    let n = system.signs.len();
    let matrix = feral::CscMatrix::from_triplets(n, &rows, &columns, system.upper.data()).unwrap();
    let mut solver = feral::Solver::new()
        .with_parallel(false)
        .with_fma(true)
        .with_sqd_mode(quasi_definite);
    let b = vec![1.0; n];
    best_seconds(system, |x| {
        solver.factor(&matrix, None);
        if solver.solve_into(&b, x).is_err() {
            x.fill(f64::NAN);
        }
    })
}

fn geometric_mean(ratios: &[f64]) -> f64 {
    (ratios.iter().map(|ratio| ratio.ln()).sum::<f64>() / ratios.len() as f64).exp()
}

fn main() {
    let most_rows = std::env::args()
        .find_map(|word| word.parse().ok())
        .unwrap_or(usize::MAX);
    let (mut fixed_ratios, mut pivoted_ratios, mut speed_up) = (Vec::new(), Vec::new(), f64::NAN);
    println!("Milliseconds to factor and solve on one thread; inf marks a wrong answer.");
    println!("{:16}{:^33}{:^22}", "", "fixed pivots", "pivoting");
    println!("family      rows  warmfront       faer      feral  warmfront      feral");
    for (family, sizes) in SYSTEMS {
        for rows in sizes.into_iter().filter(|&rows| rows <= most_rows) {
            let system = family.generate(rows);
            let symbolic = SymbolicLdl::new(system.upper.view()).unwrap();
            let fixed = || Ldl::quasi_definite(&symbolic, &system.signs, None).unwrap();
            let times = [
                warmfront(&system, fixed(), 1),
                faer(&system),
                feral(&system, true),
                warmfront(&system, Ldl::new(&symbolic).unwrap(), 1),
                feral(&system, false),
            ];
            let cells = times
                .map(|seconds| format!("{:11.4}", 1e3 * seconds))
                .concat();
            println!("{:8}{:8}{cells}", format!("{family:?}"), symbolic.size());
            let [ours, faer, feral_fixed, ours_pivoted, feral_pivoted] = times;
            fixed_ratios.push(ours / faer.min(feral_fixed).min(feral_pivoted));
            pivoted_ratios.push(ours_pivoted / feral_pivoted);
            if matches!(family, KktFamily::Grid3d) {
                speed_up = ours / warmfront(&system, fixed(), 2);
            }
        }
    }
    println!(
        "Fixed pivots: {:.2} of the fastest peer's time, in geometric mean.",
        geometric_mean(&fixed_ratios)
    );
    println!(
        "Pivoting: {:.2} of feral's time.",
        geometric_mean(&pivoted_ratios)
    );
    println!("Two threads on the largest 3D grid: {speed_up:.2} times as fast as one.");
}
