//! The text `.sol` file that AMPL and Pyomo read back.

use std::io::{self, Write};

use warmfront_model::{Solution, Status};

use super::NlModel;

/// Writes the solution of `model`, with a one-line `message` for the user.
///
/// The duals have AMPL's signs, which are ours.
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
