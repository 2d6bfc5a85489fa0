//! The methods that trace a front.

use clap::ValueEnum;
use warmfront::prelude::*;

use crate::options::Common;

#[derive(Debug, Clone, Copy, PartialEq, Eq, ValueEnum)]
pub(crate) enum StrategyName {
    /// The best for the model: exact faces for quadratic objectives, else continuation or nbi
    Auto,
    /// For quadratic objectives: interior point, from warm points beside the solutions
    Mcqipp,
    /// For quadratic objectives: interior point, from a cold start for every point
    Cold,
    /// Normal-boundary intersection, by SQP
    Nbi,
    /// Evenly spaced weights, by SQP; misses concave parts
    WeightedSum,
    /// Evenly spaced caps on all objectives but the last, by SQP
    EpsilonConstraint,
    /// For a .nl model with two objectives: follows the front, across its gaps
    Continuation,
    /// For a .nl model: descends in all objectives from as many starts as points
    Mgda,
}

/// A strategy with its settings.
pub(crate) enum FrontMethod {
    Tracer(TracerSettings),
    Scalariser(ScalariserSettings),
    Continuation(ContinuationSettings),
    Mgda(MgdaSettings),
}

impl StrategyName {
    /// `Auto` stands for the tracer here.
    pub(crate) fn method(self, common: &Common) -> FrontMethod {
        let tracer = |strategy| {
            let mut settings = TracerSettings::default();
            settings.strategy = strategy;
            FrontMethod::Tracer(common.limiting(settings))
        };
        let scalariser = |method| {
            let mut settings = ScalariserSettings::default();
            settings.method = method;
            FrontMethod::Scalariser(common.limiting(settings))
        };
        match self {
            Self::Auto => tracer(Strategy::Auto),
            Self::Mcqipp => tracer(Strategy::Mcqipp),
            Self::Cold => tracer(Strategy::Cold),
            Self::Nbi => scalariser(Scalarisation::NormalBoundary),
            Self::WeightedSum => scalariser(Scalarisation::WeightedSum),
            Self::EpsilonConstraint => scalariser(Scalarisation::EpsilonConstraint),
            Self::Continuation => FrontMethod::Continuation(common.limiting(Default::default())),
            Self::Mgda => FrontMethod::Mgda(common.limiting(Default::default())),
        }
    }

    /// The error for a strategy that does not take this kind of model.
    pub(crate) fn misfit(self, model: &str) -> anyhow::Error {
        let name = self.to_possible_value().unwrap_or_default();
        anyhow::anyhow!("--strategy {} does not apply to {model}", name.get_name())
    }
}
