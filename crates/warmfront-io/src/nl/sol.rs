//! The text `.sol` file that AMPL and Pyomo read back.

use std::io::{self, Write};

use warmfront_model::{Solution, Status};

use super::NlModel;

/// Writes the solution of `model`, with a one-line `message` for the user.
///
/// The duals have AMPL's signs, which are ours.
///
/// ```
/// use warmfront_io::model::Solution;
/// use warmfront_io::{Text, read_nl, write_sol};
///
/// let header = "g3 1 1 0\n1 0 1 0 0\n0 1\n0 0\n0 1 0\n0 0 0 1\n0 0 0 0 0\n0 0\n0 0\n0 0 0 0 0\n";
/// let model = read_nl(&Text::from_reader("x.nl", format!("{header}O0 0\nv0\nb\n3\n").as_bytes())?)?;
/// let mut file = Vec::new();
/// write_sol(&model, &Solution::blank(1, 0), "no luck", &mut file)?;
/// assert!(file.starts_with(b"no luck\n") && file.ends_with(b"objno 0 500\n"));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub fn write_sol(
    model: &NlModel,
    solution: &Solution,
    message: &str,
    mut out: impl Write,
) -> io::Result<()> {
    // A second option of 3 announces a tolerance for basic variables, which we do not return.
    let announces = |place: usize, option: usize| place == 1 && option == 3;
    writeln!(
        out,
        "{}\n\nOptions\n{}",
        message.replace('\n', " "),
        model.options.len()
    )?;
    for (place, &option) in model.options.iter().enumerate() {
        writeln!(out, "{}", if announces(place, option) { 1 } else { option })?;
    }
    let (rows, variables) = (solution.row_duals.len(), solution.x.len());
    writeln!(out, "{rows}\n{rows}\n{variables}\n{variables}")?;
    for value in solution.row_duals.iter().chain(&solution.x) {
        writeln!(out, "{value:e}")?;
    }
    writeln!(out, "objno 0 {}", result_code(solution.status))
}

/// AMPL's `solve_result_num`.
fn result_code(status: Status) -> u32 {
    match status {
        Status::Optimal => 0,
        Status::Inaccurate => 100,
        Status::Infeasible => 200,
        Status::Unbounded => 300,
        Status::IterationLimit => 400,
        Status::TimeLimit => 401,
        Status::Interrupted => 402,
        _ => 500,
    }
}
