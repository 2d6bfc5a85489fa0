//! `warmfront solve`.

mod quadratic;
mod report;
mod simplex;

use std::path::PathBuf;

use clap::{Args, ValueEnum};
use warmfront::io::Text;
use warmfront::prelude::Tolerance;

use crate::Verdict;
use crate::options::Common;

#[derive(Debug, Args)]
pub(crate) struct Arguments {
    /// An MPS or QPS file, which may be gzipped
    file: PathBuf,
    /// The solver [default: simplex for an LP, interior-point for a QP]
    #[arg(long, value_name = "M")]
    method: Option<Method>,
    /// The accuracy, relative to the size of the problem's numbers
    #[arg(long, value_name = "T", conflicts_with = "absolute_tolerance")]
    tolerance: Option<f64>,
    /// A bound on the primal residual, the dual residual and the gap, with no relative part
    #[arg(long, value_name = "T")]
    absolute_tolerance: Option<f64>,
    #[command(flatten)]
    simplex: simplex::SimplexOptions,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, ValueEnum)]
enum Method {
    /// For an LP or QP of any size
    InteriorPoint,
    /// For an LP: gives a vertex
    Simplex,
}

impl Arguments {
    /// The tolerance asked, if any.
    fn tolerance(&self) -> Option<Tolerance> {
        self.tolerance
            .map(Tolerance::relative)
            .or(self.absolute_tolerance.map(Tolerance::absolute))
    }
}

pub(crate) fn run(arguments: &Arguments, common: &Common) -> anyhow::Result<Verdict> {
    quadratic::run(Text::open(&arguments.file)?, arguments, common)
}
