//! Shrinks a problem before the pivots, after Andersen and Andersen (1995).
//!
//! Presolve gives no verdicts: what looks infeasible or unbounded stays in, for the engine to
//! prove. Postsolve yields a basis of the whole problem, from which the engine carries on, so a
//! rounding error here costs pivots and never the answer.

mod columns;
mod duplicates;
mod model;
mod postsolve;
mod rows;
mod substitution;

use crate::lp::Lp;
use model::Model;
pub(crate) use postsolve::Postsolve;

/// Bounds that differ by less than this, relative to their size, are equal.
const TOLERANCE: f64 = 1e-10;

/// The searches through the whole matrix are repeated at most this often.
const MOST_ROUNDS: usize = 6;

/// They are repeated only while they remove this share of what is left.
const WORTHWHILE: f64 = 0.02;

/// The smaller problem and the way back, or `None` if nothing can be removed.
pub(crate) fn presolve(lp: &Lp) -> Option<(Lp, Postsolve)> {
    let mut model = Model::new(lp);
    model.reduce_touched();
    for round in 0..MOST_ROUNDS {
        let before = model.remaining;
        model.substitute_free_columns();
        model.reduce_touched();
        model.fix_dominated_columns();
        if round < 2 {
            model.merge_duplicates();
        }
        model.reduce_touched();
        if (before - model.remaining) as f64 <= WORTHWHILE * before as f64 {
            break;
        }
    }
    model.absorb_slack_columns();
    model.reduce_touched();
    (model.remaining < lp.lower.len()).then(|| model.finish())
}

/// How far a number of this size may be off.
fn margin(size: f64) -> f64 {
    if size.is_finite() {
        TOLERANCE * (1.0 + size.abs())
    } else {
        0.0
    }
}

/// A closed interval.
#[derive(Debug, Clone, Copy, PartialEq)]
struct Span {
    lower: f64,
    upper: f64,
}

impl Span {
    const ALL: Self = Self {
        lower: f64::NEG_INFINITY,
        upper: f64::INFINITY,
    };

    fn point(value: f64) -> Self {
        Self {
            lower: value,
            upper: value,
        }
    }

    /// `factor` must not be zero.
    fn times(self, factor: f64) -> Self {
        let (a, b) = (factor * self.lower, factor * self.upper);
        if factor > 0.0 {
            Self { lower: a, upper: b }
        } else {
            Self { lower: b, upper: a }
        }
    }

    fn plus(self, other: Self) -> Self {
        Self {
            lower: self.lower + other.lower,
            upper: self.upper + other.upper,
        }
    }

    fn minus(self, other: Self) -> Self {
        self.plus(other.times(-1.0))
    }

    fn meet(self, other: Self) -> Self {
        Self {
            lower: self.lower.max(other.lower),
            upper: self.upper.min(other.upper),
        }
    }

    fn covers(self, other: Self) -> bool {
        other.lower >= self.lower - margin(self.lower)
            && other.upper <= self.upper + margin(self.upper)
    }

    fn is_point(self) -> bool {
        self.lower == self.upper
    }

    fn end(self, upper: bool) -> f64 {
        if upper { self.upper } else { self.lower }
    }
}
