//! Forward and back substitution, front by front.

use pulp::{Simd, WithSimd};

use super::kernels::{Block, dots, subtract_columns};
use super::panel::{Pivot, invert_two_by_two};
use super::task::{Front, Task};

/// Columns of `L` that share one pass over the front's part of the vector.
const GROUP: usize = 4;

/// A solve in place, in the caller's order of rows.
pub(super) struct Substitution<'a> {
    pub(super) tasks: &'a [Task],
    pub(super) x: &'a mut [f64],
    /// Room for the largest front's part of `x`.
    pub(super) local: &'a mut [f64],
}

impl WithSimd for Substitution<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(mut self, simd: S) {
        for task in self.tasks {
            for front in &task.fronts {
                let (rows, lower) = self.gather(task, front);
                let local = &mut self.local[..front.size];
                forward(lower, front.eliminated, local);
                divide(&task.pivots[front.at.pivots..][..front.eliminated], local);
                self.scatter(rows);
            }
        }
        for task in self.tasks.iter().rev() {
            for front in task.fronts.iter().rev() {
                let (rows, lower) = self.gather(task, front);
                backward(simd, lower, front.eliminated, &mut self.local[..front.size]);
                self.scatter(&rows[..front.eliminated]);
            }
        }
    }
}

impl Substitution<'_> {
    /// Fills `local`, and returns the front's rows and its columns of `L`.
    #[inline(always)]
    fn gather<'a>(&mut self, task: &'a Task, front: &Front) -> (&'a [u32], &'a [f64]) {
        let rows = &task.rows[front.at.rows..][..front.size];
        for (local, &row) in self.local.iter_mut().zip(rows) {
            *local = self.x[row as usize];
        }
        (
            rows,
            &task.lower[front.at.lower..][..front.size * front.eliminated],
        )
    }

    #[inline(always)]
    fn scatter(&mut self, rows: &[u32]) {
        for (&local, &row) in self.local.iter().zip(rows) {
            self.x[row as usize] = local;
        }
    }
}

#[inline(always)]
fn forward(lower: &[f64], columns: usize, x: &mut [f64]) {
    let (size, grouped) = (x.len(), columns - columns % GROUP);
    for first in (0..grouped).step_by(GROUP) {
        forward_group::<GROUP>(Block::at(lower, size, first, first), &mut x[first..]);
    }
    for j in grouped..columns {
        forward_group::<1>(Block::at(lower, size, j, j), &mut x[j..]);
    }
}

#[inline(always)]
fn forward_group<const N: usize>(block: Block, x: &mut [f64]) {
    let (head, rest) = x.split_at_mut(N);
    for j in 0..N {
        for i in j + 1..N {
            head[i] -= block.data[i + j * block.stride] * head[j];
        }
    }
    subtract_columns(rest, block.below(N), N, |k| head[k]);
}

/// Solves with `D`. The unknown of a zero pivot is set to zero.
#[inline(always)]
fn divide(pivots: &[Pivot], x: &mut [f64]) {
    let mut k = 0;
    while let Some(&Pivot { diagonal, coupling }) = pivots.get(k) {
        if coupling == 0.0 {
            x[k] = if diagonal == 0.0 {
                0.0
            } else {
                x[k] / diagonal
            };
            k += 1;
        } else {
            let [p, q, r] = invert_two_by_two(diagonal, coupling, pivots[k + 1].diagonal);
            (x[k], x[k + 1]) = (p * x[k] + q * x[k + 1], q * x[k] + r * x[k + 1]);
            k += 2;
        }
    }
}

#[inline(always)]
fn backward<S: Simd>(simd: S, lower: &[f64], columns: usize, x: &mut [f64]) {
    let (size, grouped) = (x.len(), columns - columns % GROUP);
    for j in (grouped..columns).rev() {
        backward_group::<S, 1>(simd, Block::at(lower, size, j, j), &mut x[j..]);
    }
    for first in (0..grouped / GROUP).rev().map(|group| group * GROUP) {
        backward_group::<S, GROUP>(simd, Block::at(lower, size, first, first), &mut x[first..]);
    }
}

#[inline(always)]
fn backward_group<S: Simd, const N: usize>(simd: S, block: Block, x: &mut [f64]) {
    let (head, rest) = x.split_at_mut(N);
    let known = dots::<S, N>(simd, block.below(N), rest);
    for j in (0..N).rev() {
        head[j] -= known[j];
        for i in (j + 1..N).rev() {
            head[j] -= block.data[i + j * block.stride] * head[i];
        }
    }
}
