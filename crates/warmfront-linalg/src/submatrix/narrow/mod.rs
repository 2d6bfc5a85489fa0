//! The right-looking factorization of a matrix with short columns, each in a few vector registers.
//!
//! Every index has one *lane*, chosen so that no column of the whole factor needs a lane twice.
//! Columns then line up without any scattering, and one updates another as a dense vector. The lanes
//! serve every submatrix, so none needs an analysis. Models over time have such factors.

mod plan;

use super::selection::guarded;
use crate::aligned::Lines;
use crate::vector::{LANES, dot_in_lanes, vectorised};
pub use plan::NarrowPlan;
use plan::{Home, WIDEST};

/// A column of the factor. Its entries are stored apart.
#[derive(Debug, Clone, Copy, Default)]
struct Column {
    home: Home,
    node: u32,
    /// The slot of its first kept row, whose column has all its other rows.
    parent: u32,
    inverse_pivot: f64,
}

#[derive(Debug, Clone, Default)]
pub(super) struct NarrowFactor {
    /// The kept columns, and after them room for the others.
    columns: Vec<Column>,
    kept: usize,
    /// The lanes of each kept column of `L`.
    entries: Lines,
    /// The lanes of each slot, and of one more for the roots. They are zero between calls.
    slots: Lines,
    /// The magnitudes of the terms in the pivots to come, which each column hands to its parent.
    terms: Lines,
}

/// Calls a kernel that is compiled for the plan's width and the processor's registers.
macro_rules! in_lanes {
    ($plan:expr, $this:ident.$kernel:ident($($argument:expr),*)) => {
        in_lanes!($plan, $this.$kernel, ($($argument),*), 4 8 16 24 32)
    };
    ($plan:expr, $this:ident.$kernel:ident, $arguments:tt, $($width:literal)*) => {
        match $plan.width {
            $($width => vectorised(#[inline(always)] || $this.$kernel::<$width> $arguments),)*
            _ => unreachable!("a plan has one of these widths"),
        }
    };
}

impl NarrowFactor {
    pub(super) fn select(&mut self, plan: &NarrowPlan, is_kept: &[bool]) {
        self.columns.resize(plan.nodes.len(), Column::default());
        // Writing every candidate and advancing only past the kept ones avoids mispredictions.
        let mut kept = 0;
        for (node, &home) in (0..).zip(&plan.nodes) {
            (self.columns[kept].home, self.columns[kept].node) = (home, node);
            kept += usize::from(is_kept[home.index as usize]);
        }
        self.kept = kept;
        self.entries.grow(kept * plan.width);
        self.slots.grow((plan.slots + 1) * plan.width);
        self.terms.grow(self.slots.len());
    }

    /// The indices with an entry in `diagonal` have positive pivots.
    pub(super) fn factor(
        &mut self,
        plan: &NarrowPlan,
        is_kept: &[bool],
        factors: &[f64],
        diagonal: &[f64],
    ) {
        in_lanes!(plan, self.eliminate(plan, is_kept, factors, diagonal));
    }

    /// The entries of the indices that are left out stay as they are.
    pub(super) fn solve(&mut self, plan: &NarrowPlan, rhs: &mut [f64]) {
        in_lanes!(plan, self.substitute(rhs));
    }

    #[inline(always)]
    fn eliminate<const W: usize>(
        &mut self,
        plan: &NarrowPlan,
        is_kept: &[bool],
        factors: &[f64],
        diagonal: &[f64],
    ) {
        let slots = self.slots.as_chunks_mut::<W>().0;
        let terms = &mut self.terms.as_chunks_mut::<W>().0[..slots.len()];
        let mut parts = (plan.parts.iter().zip(factors))
            .filter(|(part, _)| !part.is_empty())
            .map(|(part, &factor)| (part.as_chunks::<W>().0, factor));
        // Most matrices have two parts at most, which then need no list.
        let (first, second, others): (_, _, Vec<_>) = (parts.next(), parts.next(), parts.collect());
        let columns = self.columns[..self.kept].iter_mut();
        for (column, entries) in columns.zip(self.entries.as_chunks_mut::<W>().0) {
            let (home, node) = (column.home, column.node as usize);
            let (own, own_terms) = (&mut slots[home.slot()], &mut terms[home.slot()]);
            let (sign, given) = diagonal
                .get(home.index as usize)
                .map_or((-1.0, 0.0), |&entry| (1.0, entry));
            let lane = home.lane::<W>();
            let inverse = 1.0 / guarded(sign, given + own[lane], own_terms[lane]);
            let sizes = without(std::mem::replace(own_terms, [0.0; W]), home);
            let mut rest = without(std::mem::replace(own, [0.0; W]), home);
            if let Some((part, factor)) = first {
                rest = plus(rest, factor, &part[node]);
            }
            if let Some((part, factor)) = second {
                rest = plus(rest, factor, &part[node]);
            }
            for &(part, factor) in &others {
                rest = plus(rest, factor, &part[node]);
            }
            *entries = times(rest, inverse);
            let mut kept = rest;
            let rows = plan.rows[plan.starts[node] as usize..plan.starts[node + 1] as usize].iter();
            let mut parent = None;
            for &row in rows {
                if is_kept[row.index as usize] {
                    let slot = &mut slots[row.slot()];
                    *slot = plus(*slot, -entries[row.lane::<W>()], &rest);
                    parent = parent.or(Some(row.slot()));
                } else {
                    kept = without(kept, row);
                }
                // In the columns of later rows this lane may be another index's.
                rest = without(rest, row);
            }
            let parent = parent.unwrap_or(plan.slots);
            *entries = times(kept, inverse);
            terms[parent] = plus(
                terms[parent],
                1.0,
                &plus(sizes, inverse.abs(), &squares(kept)),
            );
            (column.parent, column.inverse_pivot) = (parent as u32, inverse);
        }
    }

    /// As in a multifrontal solve, each column hands all its lanes to its parent, and back.
    #[inline(always)]
    fn substitute<const W: usize>(&mut self, rhs: &mut [f64]) {
        let slots = self.slots.as_chunks_mut::<W>().0;
        let entries = &self.entries.as_chunks::<W>().0[..self.kept];
        let columns = self.columns[..self.kept].iter().zip(entries);
        for (column, entries) in columns.clone() {
            let (home, parent) = (column.home, column.parent as usize);
            let (own, target) = (&mut slots[home.slot()], &mut rhs[home.index as usize]);
            let value = *target + own[home.lane::<W>()];
            *target = value * column.inverse_pivot;
            let rest = without(std::mem::replace(own, [0.0; W]), home);
            slots[parent] = plus(plus(slots[parent], 1.0, &rest), -value, entries);
        }
        // A sum whose length is known would be unrolled into scalar steps.
        let width = std::hint::black_box(W).min(W) / LANES * LANES;
        for (column, entries) in columns.rev() {
            let (home, known) = (column.home, &slots[column.parent as usize]);
            let target = &mut rhs[home.index as usize];
            *target -= if W < LANES {
                dot_in_lanes::<4>(known, entries)
            } else {
                dot_in_lanes::<LANES>(&known[..width], entries)
            };
            slots[home.slot()] = with(*known, home, *target);
        }
        slots.fill([0.0; W]);
    }
}

/// All bits set in every lane but one. A shuffle or a scalar store in its place would stall.
#[inline(always)]
fn other_lanes<const W: usize>(home: Home) -> &'static [u64] {
    /// A copy for each place in a cache line, so that every mask begins on one.
    #[repr(align(64))]
    struct Masks([[u64; 2 * WIDEST]; LANES]);
    static MASKS: Masks = {
        let (mut masks, mut place) = ([[u64::MAX; 2 * WIDEST]; LANES], 0);
        while place < LANES {
            masks[place][WIDEST + place] = 0;
            place += 1;
        }
        Masks(masks)
    };
    let lane = home.lane::<W>();
    &MASKS.0[lane % LANES][WIDEST - lane / LANES * LANES..][..W]
}

#[inline(always)]
fn without<const W: usize>(mut lanes: [f64; W], home: Home) -> [f64; W] {
    let mask = other_lanes::<W>(home);
    for k in 0..W {
        lanes[k] = f64::from_bits(lanes[k].to_bits() & mask[k]);
    }
    lanes
}

#[inline(always)]
fn with<const W: usize>(mut lanes: [f64; W], home: Home, value: f64) -> [f64; W] {
    let mask = other_lanes::<W>(home);
    for k in 0..W {
        lanes[k] = f64::from_bits(lanes[k].to_bits() & mask[k] | value.to_bits() & !mask[k]);
    }
    lanes
}

#[inline(always)]
fn plus<const W: usize>(mut lanes: [f64; W], factor: f64, other: &[f64; W]) -> [f64; W] {
    for k in 0..W {
        lanes[k] += factor * other[k];
    }
    lanes
}

#[inline(always)]
fn squares<const W: usize>(mut lanes: [f64; W]) -> [f64; W] {
    for lane in &mut lanes {
        *lane *= *lane;
    }
    lanes
}

#[inline(always)]
fn times<const W: usize>(mut lanes: [f64; W], factor: f64) -> [f64; W] {
    for lane in &mut lanes {
        *lane *= factor;
    }
    lanes
}
