//! `cargo xtask bench nonsmooth`: the bundle method on the classic problems.

mod classic;

use anyhow::{Result, ensure};
use warmfront::prelude::*;

use crate::table::{Table, duration};
use classic::Classic;

/// What the small problems must reach, with default settings.
const SMALL_ACCURACY: f64 = 1e-6;
/// What the chained problems are asked for, and must reach.
const CHAINED_ACCURACY: f64 = 1e-4;

#[derive(clap::Args)]
pub(crate) struct Arguments {
    /// The number of variables of the chained problems
    #[arg(long, default_value_t = 1000, value_parser = clap::value_parser!(u32).range(2..))]
    size: u32,
}

pub(crate) fn run(arguments: &Arguments) -> Result<()> {
    let small = measure(&classic::small(), BundleSettings::default(), SMALL_ACCURACY)?;
    let mut settings = BundleSettings::default();
    settings.tolerance = Tolerance::relative(CHAINED_ACCURACY);
    let chained = measure(
        &classic::chained(arguments.size as usize),
        settings,
        CHAINED_ACCURACY,
    )?;
    ensure!(small && chained, "a problem fell short of its accuracy");
    Ok(())
}

/// Prints a table, and tells whether every problem was solved to `accuracy`.
fn measure(problems: &[Classic], settings: BundleSettings, accuracy: f64) -> Result<bool> {
    let mut table = Table::new([
        "problem",
        "n",
        "status",
        "objective",
        "error",
        "time",
        "evaluations",
        "PBUN, tuned",
    ]);
    let count = |count: Option<usize>| count.map_or(String::new(), |count| count.to_string());
    let (mut evaluations, mut all_solved) = (0, true);
    for classic in problems {
        let problem = Nlp::builder(&classic.start)
            .minimise(Closure::with_gradient(classic.formula))
            .build()?;
        let found = Bundle::with_settings(&problem, settings)?.solve()?;
        let error = classic.error(found.objective);
        all_solved &= found.status == Status::Optimal && error <= accuracy;
        evaluations += found.work.evaluations;
        table.row([
            classic.name.to_string(),
            classic.start.len().to_string(),
            found.status.to_string(),
            format!("{:.7}", found.objective),
            format!("{error:.1e}"),
            duration(found.work.time),
            found.work.evaluations.to_string(),
            count(classic.published_evaluations),
        ]);
    }
    let published = problems
        .iter()
        .map(|classic| classic.published_evaluations)
        .sum();
    table.row([
        "total",
        "",
        "",
        "",
        "",
        "",
        &evaluations.to_string(),
        &count(published),
    ]);
    println!("{table}");
    Ok(all_solved)
}
