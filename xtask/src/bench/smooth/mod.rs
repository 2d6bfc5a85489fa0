//! `cargo xtask bench smooth`.

mod functions;
mod large;
mod methods;
#[cfg(feature = "peers")]
mod peer;

use std::time::Duration;

use warmfront::prelude::*;

use self::functions::TestFunction;
use self::methods::Method;
use crate::table::{Table, duration};

/// The small problems take microseconds, so the least of this many runs is reported.
const REPEATS: usize = 20;

#[derive(clap::Args)]
pub(crate) struct Arguments {
    /// The variables of the extended Rosenbrock function, for L-BFGS
    #[arg(long, default_value_t = 1_000_000)]
    variables: usize,
    /// The variables of the control problem, for SQP
    #[arg(long, default_value_t = 10_000)]
    control_variables: usize,
}

pub(crate) fn run(arguments: &Arguments) -> anyhow::Result<()> {
    let functions = functions::all()?;
    println!(
        "Objective evaluations to the optimum; a status or \"other\" where a method ends elsewhere\n"
    );
    println!("{}", every_method(&functions)?);
    println!("{}", semismooth_beside_sqp(&functions)?);
    println!("{}", large::control(arguments.control_variables)?);
    println!("{}", large::quasi_newton(arguments.variables)?);
    Ok(())
}

fn every_method(functions: &[TestFunction]) -> anyhow::Result<Table> {
    let mut table = Table::new(
        ["method"]
            .into_iter()
            .chain(functions.iter().map(|function| function.name)),
    );
    for (name, method) in Method::all() {
        let mut cells = vec![name];
        for function in functions {
            cells.push(match method.solve(&function.problem)? {
                None => "-".into(),
                Some(solution) if solution.status != Status::Optimal => solution.status.to_string(),
                Some(solution) if function.is_optimum(solution.objective) => {
                    solution.work.evaluations.to_string()
                }
                Some(_) => "other".into(),
            });
        }
        table.row(cells);
    }
    Ok(table)
}

fn semismooth_beside_sqp(functions: &[TestFunction]) -> anyhow::Result<Table> {
    let mut table = Table::new([
        "problem",
        "semismooth Newton: iterations",
        "time",
        "SQP: iterations",
        "time",
    ]);
    for function in functions {
        let mut cells = vec![function.name.to_owned()];
        for method in [Method::Semismooth, Method::Sqp(SqpHessian::Exact)] {
            let (mut iterations, mut least) = (0, Duration::MAX);
            for _ in 0..REPEATS {
                if let Some(Solution { work, .. }) = method.solve(&function.problem)? {
                    (iterations, least) = (work.iterations, least.min(work.time));
                }
            }
            cells.extend([iterations.to_string(), duration(least)]);
        }
        table.row(cells);
    }
    Ok(table)
}
