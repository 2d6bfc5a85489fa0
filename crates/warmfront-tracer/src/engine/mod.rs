//! The methods that solve weighted sums. All stand behind one trait, [`Engine`].

mod block;
mod interface;
mod interior;
mod mcqipp;
mod pivoting;
mod simplex;

pub(crate) use block::{BlockActiveSet, MANY_QUANTITIES};
pub(crate) use interface::{Cursor, Engine, Failure, Outline, Piece, Tail};
pub(crate) use interior::{Interior, Role};
pub(crate) use mcqipp::TauPath;
pub(crate) use pivoting::Pivoting;
pub(crate) use simplex::Simplex;
