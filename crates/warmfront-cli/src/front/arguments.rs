//! What `warmfront front` can be asked.

use std::path::PathBuf;

use clap::Args;

use crate::repair::RepairOptions;
use crate::strategy::MethodOptions;

#[derive(Debug, Args)]
#[command(mut_arg("single_sweep", |flag| flag.conflicts_with_all(["error_bound", "weights", "cap", "knee"])))]
pub(crate) struct Arguments {
    /// An MPS file with an N row for each objective, or a .nl file; either may be gzipped
    pub file: PathBuf,
    /// Returns this many evenly spaced points
    #[arg(long, value_name = "N", default_value_t = 100, group = "question")]
    pub points: usize,
    /// Returns as many points as it takes to be this near the true front, as a fraction of its ranges
    #[arg(long, value_name = "E", group = "question")]
    pub error_bound: Option<f64>,
    /// Returns the one point for these weights of the objectives
    #[arg(long, value_name = "W1,W2", value_delimiter = ',', group = "question")]
    pub weights: Option<Vec<f64>>,
    /// Returns the best point with this objective at most VALUE (at least, if it is maximised)
    #[arg(long, value_name = "NAME=VALUE", value_parser = Cap::parse, group = "question")]
    pub cap: Option<Cap>,
    /// Returns the exact knee
    #[arg(long, group = "question")]
    pub knee: bool,
    /// Also gives each point's multipliers, for its weights
    #[arg(long)]
    pub duals: bool,
    #[command(flatten)]
    pub repair: RepairOptions,
    #[command(flatten)]
    pub method: MethodOptions,
    /// For a .nl model: looks for other local fronts from this many points [default: 8]
    #[arg(long, value_name = "N")]
    pub starts: Option<usize>,
    /// For a .nl model: the seed of those points [default: 0]
    #[arg(long, value_name = "N")]
    pub seed: Option<u64>,
    /// Writes every point to a CSV file
    #[arg(long, value_name = "OUT")]
    pub csv: Option<PathBuf>,
    /// Draws the front, as .svg or .png
    #[arg(long, value_name = "OUT")]
    pub plot: Option<PathBuf>,
    /// Writes a page to explore the front in, which works offline
    #[arg(long, value_name = "OUT.html")]
    pub report: Option<PathBuf>,
}

#[derive(Debug, Clone)]
pub(crate) struct Cap {
    pub objective: String,
    pub value: f64,
}

impl Cap {
    fn parse(word: &str) -> Result<Self, &'static str> {
        let parts = word
            .rsplit_once('=')
            .and_then(|(name, value)| Some((name, value.trim().parse().ok()?)));
        let (name, value) =
            parts.ok_or("expected an objective's name and a number, such as wear=40")?;
        Ok(Self {
            objective: name.trim().into(),
            value,
        })
    }
}

impl Arguments {
    /// Only the tracer has multipliers, and answers anything but a number of points.
    pub(super) fn refuse_questions(&self) -> anyhow::Result<()> {
        anyhow::ensure!(
            self.error_bound.is_none()
                && self.weights.is_none()
                && self.cap.is_none()
                && !self.knee,
            "--error-bound, --weights, --cap and --knee need an MPS file, and the strategy auto, mcqipp or cold"
        );
        anyhow::ensure!(
            !self.duals,
            "--duals needs an MPS file, and the strategy auto, mcqipp or cold"
        );
        Ok(())
    }
}
