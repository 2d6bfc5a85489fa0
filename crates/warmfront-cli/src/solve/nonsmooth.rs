//! The methods for nonlinear problems with kinks.

use anyhow::{bail, ensure};
use clap::{Args, ValueEnum};
use serde::Serialize;
use warmfront::io::SolutionJson;
use warmfront::nonsmooth::AggregateSubgradient;
use warmfront::prelude::*;

use super::report::summary;
use super::{Arguments, Method};
use crate::Verdict;
use crate::options::Common;
use crate::output::{print, print_json};
use crate::summary::{Grid, Names, rounded};
use crate::watch::Watcher;

#[derive(Debug, Args)]
#[command(next_help_heading = "Options of the nonsmooth methods")]
pub(super) struct Options {
    /// Declares the problem convex, which saves the bundle method evaluations
    #[arg(long)]
    convex: bool,
    /// The known optimal value, for Polyak's steps in the subgradient method
    #[arg(long, value_name = "VALUE", allow_negative_numbers = true)]
    optimum: Option<f64>,
    /// Moves the nonlinear rows into an exact penalty [default: l1 for a method that needs one]
    #[arg(long, value_name = "NORM")]
    penalty: Option<Norm>,
}

#[derive(Debug, Clone, Copy, ValueEnum)]
enum Norm {
    L1,
    L2,
    Linf,
}

impl Options {
    /// Refuses options that `method` would ignore.
    pub(super) fn check(&self, method: Method) -> anyhow::Result<()> {
        ensure!(
            !self.convex || method == Method::Bundle,
            "--convex needs --method bundle"
        );
        ensure!(
            self.optimum.is_none() || method == Method::Subgradient,
            "--optimum needs --method subgradient"
        );
        ensure!(
            self.penalty.is_none() || method.is_nonsmooth(),
            "--penalty needs a nonsmooth method"
        );
        Ok(())
    }

    fn penalty(&self, problem: &Nlp, method: Method) -> Option<ViolationNorm> {
        let needed = !problem.row_lower().is_empty()
            && !matches!(method, Method::Bundle | Method::CuttingPlane);
        Some(match self.penalty.or(needed.then_some(Norm::L1))? {
            Norm::L1 => ViolationNorm::L1,
            Norm::L2 => ViolationNorm::L2,
            Norm::Linf => ViolationNorm::LInfinity,
        })
    }
}

impl Method {
    pub(super) fn is_nonsmooth(self) -> bool {
        matches!(
            self,
            Self::Bundle
                | Self::CuttingPlane
                | Self::Subgradient
                | Self::SpaceDilation
                | Self::NelderMead
        )
    }
}

/// What shows how near to optimal a solution is.
#[derive(Default, Serialize)]
pub(super) struct Evidence {
    #[serde(skip_serializing_if = "Option::is_none")]
    aggregate: Option<AggregateJson>,
    #[serde(skip_serializing_if = "Option::is_none")]
    bound: Option<f64>,
}

impl Evidence {
    fn of_aggregate(aggregate: Option<&AggregateSubgradient>) -> Self {
        let json = |aggregate: &AggregateSubgradient| AggregateJson {
            subgradient: aggregate.subgradient.to_vec(),
            error: aggregate.error,
        };
        Self {
            aggregate: aggregate.map(json),
            bound: None,
        }
    }
}

struct Job<'a> {
    problem: &'a Nlp,
    penalty: Option<ViolationNorm>,
    arguments: &'a Arguments,
    common: &'a Common,
}

impl Job<'_> {
    fn run<S>(
        &self,
        method: S::Settings,
        evidence: fn(&S) -> Evidence,
    ) -> anyhow::Result<(Solution, Evidence)>
    where
        S: Solver<Problem = Nlp> + Solve,
    {
        let Self {
            problem,
            arguments,
            common,
            ..
        } = self;
        let watcher = &mut Watcher::new(common);
        let Some(norm) = self.penalty else {
            let mut solver: S = arguments.solver(*problem, method, common)?;
            return Ok((solver.solve_observed(watcher)?, evidence(&solver)));
        };
        let mut settings = ExactPenaltySettings::default();
        (settings.method, settings.norm) = (method, norm);
        let mut solver: ExactPenalty<S> = arguments.solver(*problem, settings, common)?;
        Ok((solver.solve_observed(watcher)?, evidence(solver.method())))
    }
}

pub(super) fn solve(
    problem: &Nlp,
    method: Method,
    arguments: &Arguments,
    common: &Common,
) -> anyhow::Result<(Solution, Evidence)> {
    let options = &arguments.nonsmooth;
    let job = Job {
        problem,
        penalty: options.penalty(problem, method),
        arguments,
        common,
    };
    match method {
        Method::Bundle => {
            let mut settings = BundleSettings::default();
            if options.convex {
                settings.convexity = Convexity::Convex;
            }
            job.run::<Bundle>(settings, |solver| {
                Evidence::of_aggregate(solver.aggregate())
            })
        }
        Method::CuttingPlane => job.run::<CuttingPlane>(Default::default(), |solver| Evidence {
            aggregate: None,
            bound: solver.bound(),
        }),
        Method::Subgradient | Method::SpaceDilation => {
            let mut settings = SubgradientSettings::default();
            settings.step = match options.optimum {
                Some(optimum) => SubgradientStep::Polyak { optimum },
                None if method == Method::SpaceDilation => SubgradientStep::SpaceDilation,
                None => SubgradientStep::Diminishing,
            };
            job.run::<Subgradient>(settings, |solver| {
                Evidence::of_aggregate(solver.aggregate())
            })
        }
        Method::NelderMead => job.run::<NelderMead>(Default::default(), |_| Evidence::default()),
        _ => bail!("this method needs an MPS or QPS file"),
    }
}

#[derive(Serialize)]
struct Json<'a> {
    #[serde(flatten)]
    solution: SolutionJson<'a>,
    #[serde(flatten)]
    evidence: &'a Evidence,
}

#[derive(Serialize)]
struct AggregateJson {
    subgradient: Vec<f64>,
    error: f64,
}

pub(super) fn report(
    solution: &Solution,
    evidence: &Evidence,
    common: &Common,
) -> anyhow::Result<Verdict> {
    if common.json {
        print_json(&Json {
            solution: SolutionJson::new(solution),
            evidence,
        })?;
        return Ok(solution.status.into());
    }
    let mut facts = Grid::default();
    if let Some(AggregateJson { subgradient, error }) = &evidence.aggregate {
        let length = subgradient
            .iter()
            .fold(0.0, |length: f64, entry| length.hypot(*entry));
        facts.fact("aggregate subgradient", rounded(length, 2));
        facts.fact("its error", rounded(*error, 2));
    }
    if let Some(bound) = evidence.bound {
        facts.fact("proven bound", rounded(bound, 10));
    }
    let both = format!("{}\n{facts}", summary(solution, Names::default()));
    print(format_args!("{}\n", both.trim_end()))?;
    Ok(solution.status.into())
}
