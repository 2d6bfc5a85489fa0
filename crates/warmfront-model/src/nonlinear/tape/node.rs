//! The operations on a tape, with their first and second derivatives.

use std::f64::consts::LN_10;

/// The place of a node on its tape. Arguments always come before their user.
pub(super) type Id = u32;

#[derive(Debug, Clone, Copy)]
pub(super) enum Node {
    Variable(u32),
    Constant(f64),
    Unary(Unary, Id),
    Binary(Binary, Id, Id),
    /// The second if the first is not zero, and otherwise the third.
    Select(Id, Id, Id),
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Unary {
    Neg,
    Abs,
    Floor,
    Ceil,
    Square,
    Sqrt,
    Exp,
    Ln,
    Log10,
    Sin,
    Cos,
    Tan,
    Asin,
    Acos,
    Atan,
    Sinh,
    Cosh,
    Tanh,
    Asinh,
    Acosh,
    Atanh,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Binary {
    Add,
    Sub,
    Mul,
    Div,
    Pow,
    Atan2,
    Min,
    Max,
    Less,
    LessOrEqual,
    Equal,
}

impl Unary {
    pub(super) fn value(self, a: f64) -> f64 {
        match self {
            Self::Neg => -a,
            Self::Abs => a.abs(),
            Self::Floor => a.floor(),
            Self::Ceil => a.ceil(),
            Self::Square => a * a,
            Self::Sqrt => a.sqrt(),
            Self::Exp => a.exp(),
            Self::Ln => a.ln(),
            Self::Log10 => a.log10(),
            Self::Sin => a.sin(),
            Self::Cos => a.cos(),
            Self::Tan => a.tan(),
            Self::Asin => a.asin(),
            Self::Acos => a.acos(),
            Self::Atan => a.atan(),
            Self::Sinh => a.sinh(),
            Self::Cosh => a.cosh(),
            Self::Tanh => a.tanh(),
            Self::Asinh => a.asinh(),
            Self::Acosh => a.acosh(),
            Self::Atanh => a.atanh(),
        }
    }

    /// The derivative at `a`, where the value is `v`.
    fn slope(self, a: f64, v: f64) -> f64 {
        match self {
            Self::Neg => -1.0,
            Self::Abs => {
                if a < 0.0 {
                    -1.0
                } else {
                    1.0
                }
            }
            Self::Floor | Self::Ceil => 0.0,
            Self::Square => 2.0 * a,
            Self::Sqrt => 0.5 / v,
            Self::Exp => v,
            Self::Ln => 1.0 / a,
            Self::Log10 => 1.0 / (a * LN_10),
            Self::Sin => a.cos(),
            Self::Cos => -a.sin(),
            Self::Tan => 1.0 + v * v,
            Self::Asin => 1.0 / (1.0 - a * a).sqrt(),
            Self::Acos => -1.0 / (1.0 - a * a).sqrt(),
            Self::Atan => 1.0 / (1.0 + a * a),
            Self::Sinh => a.cosh(),
            Self::Cosh => a.sinh(),
            Self::Tanh => 1.0 - v * v,
            Self::Asinh => 1.0 / a.hypot(1.0),
            Self::Acosh => 1.0 / (a * a - 1.0).sqrt(),
            Self::Atanh => 1.0 / (1.0 - a * a),
        }
    }

    fn curvature(self, a: f64, v: f64) -> f64 {
        let slope = self.slope(a, v);
        match self {
            Self::Neg | Self::Abs | Self::Floor | Self::Ceil => 0.0,
            Self::Square => 2.0,
            Self::Sqrt => -0.5 * slope / a,
            Self::Exp | Self::Sinh | Self::Cosh => v,
            Self::Ln | Self::Log10 => -slope / a,
            Self::Sin | Self::Cos => -v,
            Self::Tan => 2.0 * v * slope,
            Self::Tanh => -2.0 * v * slope,
            Self::Asin | Self::Acos => a * slope.powi(3),
            Self::Asinh | Self::Acosh => -a * slope.powi(3),
            Self::Atan => -2.0 * a * slope * slope,
            Self::Atanh => 2.0 * a * slope * slope,
        }
    }
}

/// A product in which a zero factor outweighs an infinite one, as limits of powers need.
fn times(factor: f64, other: f64) -> f64 {
    if factor == 0.0 { 0.0 } else { factor * other }
}

impl Binary {
    pub(super) fn value(self, a: f64, b: f64) -> f64 {
        match self {
            Self::Add => a + b,
            Self::Sub => a - b,
            Self::Mul => a * b,
            Self::Div => a / b,
            Self::Pow => a.powf(b),
            Self::Atan2 => a.atan2(b),
            _ if a.is_nan() || b.is_nan() => f64::NAN,
            Self::Min => a.min(b),
            Self::Max => a.max(b),
            Self::Less => f64::from(a < b),
            Self::LessOrEqual => f64::from(a <= b),
            Self::Equal => f64::from(a == b),
        }
    }

    fn slopes(self, a: f64, b: f64, v: f64) -> [f64; 2] {
        match self {
            Self::Add => [1.0, 1.0],
            Self::Sub => [1.0, -1.0],
            Self::Mul => [b, a],
            Self::Div => [1.0 / b, -v / b],
            Self::Pow => [times(b, a.powf(b - 1.0)), times(v, a.ln())],
            Self::Atan2 => [b, -a].map(|side| side / (a * a + b * b)),
            Self::Min | Self::Max => [f64::from(v == a), f64::from(v != a)],
            Self::Less | Self::LessOrEqual | Self::Equal => [0.0; 2],
        }
    }

    /// The derivatives by `aa`, `ab` and `bb`.
    fn curvatures(self, a: f64, b: f64, v: f64) -> [f64; 3] {
        match self {
            Self::Mul => [0.0, 1.0, 0.0],
            Self::Div => [0.0, -1.0 / (b * b), 2.0 * v / (b * b)],
            Self::Pow => [
                times(b * (b - 1.0), a.powf(b - 2.0)),
                times(a.powf(b - 1.0), 1.0 + b * a.ln()),
                times(v, a.ln().powi(2)),
            ],
            Self::Atan2 => {
                [-2.0 * a * b, a * a - b * b, 2.0 * a * b].map(|top| top / (a * a + b * b).powi(2))
            }
            _ => [0.0; 3],
        }
    }
}

impl Node {
    /// The arguments that derivatives flow through, in the order of [`Self::slopes`].
    pub(super) fn arguments(self) -> impl Iterator<Item = Id> {
        let (pair, count) = match self {
            Self::Variable(_) | Self::Constant(_) => ([0, 0], 0),
            Self::Unary(_, a) => ([a, a], 1),
            Self::Binary(_, a, b) | Self::Select(_, a, b) => ([a, b], 2),
        };
        pair.into_iter().take(count)
    }

    pub(super) fn renumbered(self, mut new: impl FnMut(Id) -> Id) -> Self {
        match self {
            Self::Variable(_) | Self::Constant(_) => self,
            Self::Unary(op, a) => Self::Unary(op, new(a)),
            Self::Binary(op, a, b) => Self::Binary(op, new(a), new(b)),
            Self::Select(test, a, b) => Self::Select(new(test), new(a), new(b)),
        }
    }

    /// The value, given the variables and the values of earlier nodes.
    pub(super) fn value(self, x: &[f64], of: impl Fn(Id) -> f64) -> f64 {
        match self {
            Self::Variable(j) => x[j as usize],
            Self::Constant(value) => value,
            Self::Unary(op, a) => op.value(of(a)),
            Self::Binary(op, a, b) => op.value(of(a), of(b)),
            Self::Select(test, ..) if of(test).is_nan() => f64::NAN,
            Self::Select(test, a, b) => of(if of(test) != 0.0 { a } else { b }),
        }
    }

    pub(super) fn slopes(self, own: f64, of: impl Fn(Id) -> f64) -> [f64; 2] {
        match self {
            Self::Variable(_) | Self::Constant(_) => [0.0; 2],
            Self::Unary(op, a) => [op.slope(of(a), own), 0.0],
            Self::Binary(op, a, b) => op.slopes(of(a), of(b), own),
            Self::Select(test, ..) => [f64::from(of(test) != 0.0), f64::from(of(test) == 0.0)],
        }
    }

    /// The pairs of arguments by which the second derivative can differ from zero.
    pub(super) fn curved_pairs(self) -> [Option<[Id; 2]>; 3] {
        match self {
            Self::Unary(Unary::Neg | Unary::Abs | Unary::Floor | Unary::Ceil, _) => [None; 3],
            Self::Unary(_, a) => [Some([a, a]), None, None],
            Self::Binary(Binary::Mul, a, b) => [None, Some([a, b]), None],
            Self::Binary(Binary::Div, a, b) => [None, Some([a, b]), Some([b, b])],
            Self::Binary(Binary::Pow | Binary::Atan2, a, b) => [[a, a], [a, b], [b, b]].map(Some),
            _ => [None; 3],
        }
    }

    /// The second derivatives, in the order of [`Self::curved_pairs`].
    pub(super) fn curvatures(self, own: f64, of: impl Fn(Id) -> f64) -> [f64; 3] {
        match self {
            Self::Unary(op, a) => [op.curvature(of(a), own), 0.0, 0.0],
            Self::Binary(op, a, b) => op.curvatures(of(a), of(b), own),
            _ => [0.0; 3],
        }
    }

    pub(super) fn is_constant(self) -> bool {
        matches!(self, Self::Constant(_))
    }

    pub(super) fn is_smooth(self) -> bool {
        use Binary::{Equal, Less, LessOrEqual, Max, Min};
        !matches!(
            self,
            Self::Unary(Unary::Abs | Unary::Floor | Unary::Ceil, _)
                | Self::Binary(Min | Max | Less | LessOrEqual | Equal, ..)
                | Self::Select(..)
        )
    }
}
