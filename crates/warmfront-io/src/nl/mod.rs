//! AMPL's text `.nl` format, and the `.sol` file that answers it.

mod expression;
mod header;
mod lines;
mod segments;
mod sol;

use warmfront_model::{Nlp, Tape};

use crate::{ReadError, Text};
pub use sol::write_sol;

/// The most variables, constants and operations that a `.nl` file may have together.
const MOST_NL_OPERATIONS: usize = 20_000_000;
/// The deepest that the operators of a `.nl` expression may nest.
const MOST_NL_DEPTH: usize = 1_000_000;

/// What a `.nl` file holds. Variables and rows keep the file's order.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct NlModel {
    /// The problem with all objectives, or with the objective 0 if the file has none.
    pub problem: Nlp,
    /// The problem with only the first objective.
    pub first_objective: Nlp,
    /// The starting duals of the rows, if the file has any.
    pub row_duals: Option<Vec<f64>>,
    /// What the user should know about how the file was understood.
    pub warnings: Vec<String>,
    /// The numbers on the first line, which a `.sol` file repeats.
    options: Vec<usize>,
}

/// Reads a text `.nl` file, as AMPL, Pyomo and JuMP write it.
///
/// ```
/// use warmfront_io::{Text, read_nl};
///
/// let header = "g3 1 1 0\n1 0 1 0 0\n0 1\n0 0\n0 1 0\n0 0 0 1\n0 0 0 0 0\n0 0\n0 0\n0 0 0 0 0\n";
/// let file = format!("{header}O0 0\no15\nv0\nb\n3\n");
/// let model = read_nl(&Text::from_reader("abs.nl", file.as_bytes())?)?;
/// assert!(!model.problem.is_smooth());
/// # Ok::<(), warmfront_io::ReadError>(())
/// ```
pub fn read_nl(text: &Text) -> Result<NlModel, ReadError> {
    let mut lines = lines::Lines::new(text);
    let header = header::Header::read(&mut lines)?;
    let tape = Tape::new(header.variables);
    segments::Segments::new(header, &tape).read(&mut lines)
}
