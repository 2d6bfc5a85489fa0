//! Sums and maxima on vector registers. The compiler may not reorder them, so it is done here, in
//! the same [`LANES`] partial results on every processor.

use pulp::{Arch, Simd, WithSimd};

use super::{LANES, fold_lanes, larger};

/// Folds `IN` slices into `OUT` numbers. Zeros in all slices must change nothing.
pub(super) trait Reduction<const IN: usize, const OUT: usize> {
    fn step<S: Simd>(simd: S, so_far: [S::f64s; OUT], next: [S::f64s; IN]) -> [S::f64s; OUT];

    #[inline(always)]
    fn join(a: f64, b: f64) -> f64 {
        a + b
    }
}

/// Ends with the shortest slice.
#[inline(always)]
pub(super) fn reduce<R: Reduction<IN, OUT>, const IN: usize, const OUT: usize>(
    reduction: R,
    slices: [&[f64]; IN],
) -> [f64; OUT] {
    Arch::new().dispatch(Kernel(reduction, slices))
}

struct Kernel<'a, R, const IN: usize, const OUT: usize>(R, [&'a [f64]; IN]);

impl<R: Reduction<IN, OUT>, const IN: usize, const OUT: usize> WithSimd for Kernel<'_, R, IN, OUT> {
    type Output = [f64; OUT];

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) -> [f64; OUT] {
        let (slices, zero) = (self.1, simd.splat_f64s(0.0));
        let (registers, mut len) = (LANES / S::F64_LANES, usize::MAX);
        for slice in slices {
            len = len.min(slice.len());
        }
        let mut chunks: [&[[f64; LANES]]; IN] = [&[]; IN];
        for k in 0..IN {
            chunks[k] = &slices[k].as_chunks().0[..len / LANES];
        }
        let (mut so_far, mut next) = ([[zero; OUT]; LANES], [zero; IN]);
        for at in 0..len / LANES {
            for (register, so_far) in so_far[..registers].iter_mut().enumerate() {
                for (next, chunks) in next.iter_mut().zip(chunks) {
                    *next = S::as_simd_f64s(&chunks[at]).0[register];
                }
                *so_far = R::step(simd, *so_far, next);
            }
        }
        for (register, so_far) in so_far[..registers].iter_mut().enumerate() {
            let first = len / LANES * LANES + register * S::F64_LANES;
            if first < len {
                for (next, slice) in next.iter_mut().zip(slices) {
                    *next = simd.partial_load_f64s(&slice[first..len]);
                }
                *so_far = R::step(simd, *so_far, next);
            }
        }
        let mut results = [0.0; OUT];
        for (k, result) in results.iter_mut().enumerate() {
            let mut lanes = [0.0; LANES];
            for (own, so_far) in S::as_mut_simd_f64s(&mut lanes).0.iter_mut().zip(&so_far) {
                *own = so_far[k];
            }
            *result = fold_lanes(lanes, R::join);
        }
        results
    }
}

pub(super) struct Dot;

impl Reduction<2, 1> for Dot {
    #[inline(always)]
    fn step<S: Simd>(simd: S, [sum]: [S::f64s; 1], [a, b]: [S::f64s; 2]) -> [S::f64s; 1] {
        [simd.add_f64s(sum, simd.mul_f64s(a, b))]
    }
}

pub(super) struct Dots;

impl Reduction<5, 4> for Dots {
    #[inline(always)]
    fn step<S: Simd>(simd: S, mut sums: [S::f64s; 4], next: [S::f64s; 5]) -> [S::f64s; 4] {
        for k in 0..4 {
            [sums[k]] = Dot::step(simd, [sums[k]], [next[k], next[4]]);
        }
        sums
    }
}

pub(super) struct DotWithMagnitude;

impl Reduction<2, 2> for DotWithMagnitude {
    #[inline(always)]
    fn step<S: Simd>(simd: S, [sum, size]: [S::f64s; 2], [a, b]: [S::f64s; 2]) -> [S::f64s; 2] {
        let term = simd.mul_f64s(a, b);
        [
            simd.add_f64s(sum, term),
            simd.add_f64s(size, simd.abs_f64s(term)),
        ]
    }
}

/// `(a - b)ᵀ(c + d)`.
pub(super) struct DifferenceDotSum;

impl Reduction<4, 1> for DifferenceDotSum {
    #[inline(always)]
    fn step<S: Simd>(simd: S, sum: [S::f64s; 1], [a, b, c, d]: [S::f64s; 4]) -> [S::f64s; 1] {
        Dot::step(simd, sum, [simd.sub_f64s(a, b), simd.add_f64s(c, d)])
    }
}

pub(super) struct Largest;

impl Reduction<1, 1> for Largest {
    #[inline(always)]
    fn step<S: Simd>(simd: S, [most]: [S::f64s; 1], [value]: [S::f64s; 1]) -> [S::f64s; 1] {
        let size = simd.abs_f64s(value);
        [simd.select_f64s(simd.greater_than_f64s(size, most), size, most)]
    }

    #[inline(always)]
    fn join(a: f64, b: f64) -> f64 {
        larger(a, b)
    }
}

pub(super) struct LargestRatio;

impl Reduction<2, 1> for LargestRatio {
    #[inline(always)]
    fn step<S: Simd>(simd: S, most: [S::f64s; 1], [a, b]: [S::f64s; 2]) -> [S::f64s; 1] {
        Largest::step(simd, most, [simd.div_f64s(a, b)])
    }

    #[inline(always)]
    fn join(a: f64, b: f64) -> f64 {
        larger(a, b)
    }
}
