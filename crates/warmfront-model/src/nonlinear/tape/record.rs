//! Recording expressions that are written with ordinary operators.

use std::cell::RefCell;
use std::ops::{Add, Div, Mul, Neg, Sub};

use super::node::{Binary, Id, Node, Unary};

/// A recording of operations on variables, from which [`Formula::from_tape`](crate::Formula::from_tape)
/// makes a function. [`Formula::new`](crate::Formula::new) is the short way.
///
/// ```
/// use warmfront_model::{Formula, Function, Tape};
///
/// let tape = Tape::new(2);
/// let shared = (tape.variable(0) * tape.variable(1)).exp();
/// let formula = Formula::from_tape(&tape, &[shared + 1.0, 2.0 * shared])?;
/// assert_eq!(formula.output_count(), 2);
/// # Ok::<(), warmfront_model::ProblemError>(())
/// ```
#[derive(Debug)]
pub struct Tape {
    pub(super) variables: usize,
    pub(super) nodes: RefCell<Vec<Node>>,
}

/// A value on a [`Tape`]. It has the arithmetic operators and the usual methods of `f64`.
///
/// It cannot be compared, so a recording holds at every point; [`select`](Self::select) branches.
/// Combining values of different tapes panics.
#[derive(Debug, Clone, Copy)]
pub struct Var<'t> {
    pub(super) tape: &'t Tape,
    pub(super) id: Id,
}

impl Tape {
    /// A tape that holds only the variables.
    pub fn new(variables: usize) -> Self {
        let nodes = (0..).take(variables).map(Node::Variable).collect();
        Self {
            variables,
            nodes: RefCell::new(nodes),
        }
    }

    /// The variable with this index.
    ///
    /// # Panics
    /// If there is none.
    pub fn variable(&self, index: usize) -> Var<'_> {
        assert!(index < self.variables, "the tape has no variable {index}");
        Var {
            tape: self,
            id: index as Id,
        }
    }

    /// A constant.
    pub fn constant(&self, value: f64) -> Var<'_> {
        self.push(Node::Constant(value))
    }

    /// The sum of the terms, which is zero if there are none.
    pub fn sum<'t>(&'t self, terms: impl IntoIterator<Item = Var<'t>>) -> Var<'t> {
        terms
            .into_iter()
            .reduce(Add::add)
            .unwrap_or_else(|| self.constant(0.0))
    }

    /// The number of variables, constants and operations recorded.
    pub fn size(&self) -> usize {
        self.nodes.borrow().len()
    }

    fn push(&self, node: Node) -> Var<'_> {
        let mut nodes = self.nodes.borrow_mut();
        let id = Id::try_from(nodes.len()).expect("a tape holds fewer than 2³² operations");
        nodes.push(node);
        Var { tape: self, id }
    }
}

macro_rules! unary_methods {
    ($($method:ident $op:ident),*) => {$(
        #[doc = concat!("As [`f64::", stringify!($method), "`].")]
        #[must_use]
        pub fn $method(self) -> Self {
            self.unary(Unary::$op)
        }
    )*};
}

macro_rules! binary_methods {
    ($($method:ident $op:ident $doc:literal),*) => {$(
        #[doc = $doc]
        #[must_use]
        pub fn $method(self, other: Self) -> Self {
            self.binary(Binary::$op, other)
        }
    )*};
}

impl<'t> Var<'t> {
    unary_methods!(abs Abs, floor Floor, ceil Ceil, sqrt Sqrt, exp Exp, ln Ln, log10 Log10);
    unary_methods!(sin Sin, cos Cos, tan Tan, asin Asin, acos Acos, atan Atan);
    unary_methods!(sinh Sinh, cosh Cosh, tanh Tanh, asinh Asinh, acosh Acosh, atanh Atanh);
    binary_methods!(
        atan2 Atan2 "As [`f64::atan2`].",
        min Min "The smaller of the two, or NaN if either is.",
        max Max "The larger of the two, or NaN if either is.",
        less Less "1 where `self < other`, and 0 elsewhere.",
        less_or_equal LessOrEqual "1 where `self ≤ other`, and 0 elsewhere.",
        equal Equal "1 where `self = other`, and 0 elsewhere."
    );

    /// `self` to a power that may vary.
    #[must_use]
    pub fn pow(self, exponent: Self) -> Self {
        match exponent.as_constant() {
            Some(1.0) => self,
            Some(2.0) => self.unary(Unary::Square),
            _ => self.binary(Binary::Pow, exponent),
        }
    }

    /// As [`f64::powf`].
    #[must_use]
    pub fn powf(self, exponent: f64) -> Self {
        self.pow(self.tape.constant(exponent))
    }

    /// As [`f64::powi`].
    #[must_use]
    pub fn powi(self, exponent: i32) -> Self {
        self.powf(exponent.into())
    }

    /// `then` where `self` is not zero, and `otherwise` elsewhere. The other branch may be NaN.
    #[must_use]
    pub fn select(self, then: Self, otherwise: Self) -> Self {
        match self.as_constant() {
            Some(0.0) => otherwise,
            Some(test) if !test.is_nan() => then,
            _ => self.tape.push(Node::Select(
                self.id,
                then.id_on(self.tape),
                otherwise.id_on(self.tape),
            )),
        }
    }

    /// The tape, for constants and sums.
    pub fn tape(self) -> &'t Tape {
        self.tape
    }

    /// The value, if it depends on no variable.
    pub fn as_constant(self) -> Option<f64> {
        match self.tape.nodes.borrow()[self.id as usize] {
            Node::Constant(value) => Some(value),
            _ => None,
        }
    }

    pub(super) fn id_on(self, tape: &Tape) -> Id {
        assert!(
            std::ptr::eq(self.tape, tape),
            "the value belongs to another tape"
        );
        self.id
    }

    fn unary(self, op: Unary) -> Self {
        self.tape.push(match self.as_constant() {
            Some(a) => Node::Constant(op.value(a)),
            None => Node::Unary(op, self.id),
        })
    }

    fn binary(self, op: Binary, other: Self) -> Self {
        let other_id = other.id_on(self.tape);
        self.tape
            .push(match (self.as_constant(), other.as_constant()) {
                (Some(a), Some(b)) => Node::Constant(op.value(a, b)),
                _ => Node::Binary(op, self.id, other_id),
            })
    }
}

impl Neg for Var<'_> {
    type Output = Self;
    fn neg(self) -> Self {
        self.unary(Unary::Neg)
    }
}

macro_rules! operators {
    ($($op:ident $method:ident),*) => {$(
        impl $op for Var<'_> {
            type Output = Self;
            fn $method(self, other: Self) -> Self {
                self.binary(Binary::$op, other)
            }
        }

        impl $op<f64> for Var<'_> {
            type Output = Self;
            fn $method(self, other: f64) -> Self {
                self.binary(Binary::$op, self.tape.constant(other))
            }
        }

        impl<'t> $op<Var<'t>> for f64 {
            type Output = Var<'t>;
            fn $method(self, other: Var<'t>) -> Var<'t> {
                other.tape.constant(self).binary(Binary::$op, other)
            }
        }
    )*};
}
operators!(Add add, Sub sub, Mul mul, Div div);
