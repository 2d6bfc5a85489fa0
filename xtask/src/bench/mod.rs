//! `cargo xtask bench`: a module for each topic.

mod day;
mod nonsmooth;
mod pareto;
mod smooth;

#[derive(clap::Args)]
#[command(args_conflicts_with_subcommands = true)]
pub(crate) struct Arguments {
    #[command(subcommand)]
    topic: Option<Topic>,
    #[command(flatten)]
    day: day::Arguments,
}

#[derive(clap::Subcommand)]
enum Topic {
    /// A front for every minute of a power-plant day, and the strategies side by side
    Day(day::Arguments),
    /// The bundle method's evaluations on the classic nonsmooth problems
    Nonsmooth(nonsmooth::Arguments),
    /// The smooth methods on classic functions, and on two large problems
    Smooth(smooth::Arguments),
    /// MGDA and continuation on four nonlinear fronts, beside published results
    Pareto,
}

pub(crate) fn run(arguments: &Arguments) -> anyhow::Result<()> {
    match &arguments.topic {
        None => day::run(&arguments.day),
        Some(Topic::Day(arguments)) => day::run(arguments),
        Some(Topic::Nonsmooth(arguments)) => nonsmooth::run(arguments),
        Some(Topic::Smooth(arguments)) => smooth::run(arguments),
        Some(Topic::Pareto) => pareto::run(),
    }
}
