//! What is asked of a convex front, and what an answer without a solution means.

use anyhow::{Context, bail};
use clap::Args;
use warmfront::prelude::*;

use crate::watch::Watcher;

#[derive(Debug, Args)]
pub(crate) struct Question {
    /// Returns this many evenly spaced points
    #[arg(long, value_name = "N", default_value_t = 100, group = "question")]
    pub points: usize,
    /// Returns as many points as it takes to be this near the true front, as a fraction of its ranges
    #[arg(long, value_name = "E", group = "question")]
    error_bound: Option<f64>,
    /// Returns every point at which the variables' paths turn; for linear objectives, every vertex
    #[arg(long, visible_alias = "vertices", group = "question")]
    breakpoints: bool,
    /// Keeps to the part of the front where this objective lies from A to B; either may be left out
    #[arg(long, value_name = "NAME=A..B", value_parser = Range::parse, conflicts_with_all = ["weights", "cap", "at", "tangent", "sharpe"])]
    range: Vec<Range>,
    /// Returns the one point for these weights of the objectives
    #[arg(long, value_name = "W1,W2", value_delimiter = ',', group = "question")]
    weights: Option<Vec<f64>>,
    /// Returns the best point with this objective at most VALUE (at least, if it is maximised)
    #[arg(long, value_name = "NAME=VALUE", value_parser = Level::parse, group = "question")]
    cap: Option<Level>,
    /// Returns the point of the front at which this objective has this value
    #[arg(long, value_name = "NAME=VALUE", value_parser = Level::parse, group = "question")]
    at: Option<Level>,
    /// Returns the exact knee
    #[arg(long, group = "question")]
    knee: bool,
    /// Returns the point where a line from these values of the objectives touches the front
    #[arg(long, value_name = "F1,F2", value_parser = parse_pair, allow_hyphen_values = true, group = "question")]
    tangent: Option<[f64; 2]>,
    /// For --tangent: what the gain is divided by, as NAME or sqrt(NAME) [default: the first objective]
    #[arg(long, value_name = "NAME", requires = "tangent", conflicts_with_all = ["points", "error_bound", "breakpoints", "weights", "cap", "at", "knee", "sharpe"])]
    per: Option<String>,
    /// Returns the point with the best Sharpe ratio, for this risk-free return
    #[arg(
        long,
        value_name = "RATE",
        allow_hyphen_values = true,
        group = "question"
    )]
    sharpe: Option<f64>,
}

#[derive(Debug, Clone)]
struct Level {
    objective: String,
    value: f64,
}

impl Level {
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

#[derive(Debug, Clone)]
struct Range {
    objective: String,
    low: f64,
    high: f64,
}

impl Range {
    fn parse(word: &str) -> Result<Self, &'static str> {
        const FORM: &str =
            "expected an objective's name and a range, such as wear=10..40, wear=10.. or wear=..40";
        let (name, range) = word.rsplit_once('=').ok_or(FORM)?;
        // In 1...5 the third point could belong to either number.
        let (low, high) = range
            .split_once("..")
            .filter(|_| !range.contains("..."))
            .ok_or(FORM)?;
        let limit = |text: &str, none: f64| match text.trim() {
            "" => Ok(none),
            text => text
                .parse()
                .ok()
                .filter(|value: &f64| !value.is_nan())
                .ok_or(FORM),
        };
        let (low, high) = (limit(low, f64::NEG_INFINITY)?, limit(high, f64::INFINITY)?);
        if low > high {
            return Err("the smaller number comes first, also for a maximised objective");
        }
        Ok(Self {
            objective: name.trim().into(),
            low,
            high,
        })
    }
}

fn parse_pair(word: &str) -> Result<[f64; 2], &'static str> {
    let pair = word.split_once(',').and_then(|(first, second)| {
        Some([first.trim().parse().ok()?, second.trim().parse().ok()?])
    });
    pair.ok_or("expected a value for each of two objectives, such as 0,0.02")
}

fn find(problem: &MultiQp, name: &str, purpose: &str) -> anyhow::Result<usize> {
    let names: Vec<_> = problem.objectives().iter().map(Objective::name).collect();
    let found = names.iter().position(|&known| known == name);
    found.with_context(|| {
        format!("there is no objective {name:?} {purpose}; the file has {names:?}")
    })
}

impl Question {
    /// Whether more is asked than a number of points.
    pub(super) fn needs_the_tracer(&self) -> bool {
        self.error_bound.is_some()
            || self.breakpoints
            || !self.range.is_empty()
            || self.knee
            || self.is_for_one_point()
    }

    fn is_for_one_point(&self) -> bool {
        self.weights.is_some() || self.cap.is_some() || self.at.is_some() || self.is_for_a_tangent()
    }

    fn is_for_a_tangent(&self) -> bool {
        self.tangent.is_some() || self.sharpe.is_some()
    }

    pub(super) fn ask(&self, tracer: &mut Tracer, mut watcher: Watcher) -> anyhow::Result<Front> {
        let problem = &tracer.problem().clone();
        let count = problem.objectives().len();
        anyhow::ensure!(
            count == 2 || self.cap.is_none() && self.at.is_none(),
            "--cap and --at need two objectives to single out a point, and the file has {count}; --range limits an objective"
        );
        for (place, range) in self.range.iter().enumerate() {
            let is_repeated = self.range[..place]
                .iter()
                .any(|earlier| earlier.objective == range.objective);
            anyhow::ensure!(
                !is_repeated,
                "--range is given twice for {:?}",
                range.objective
            );
            tracer.set_range(
                find(problem, &range.objective, "for a range")?,
                range.low..=range.high,
            )?;
        }
        Ok(if let Some(weights) = &self.weights {
            tracer.point_for_weights_observed(weights, &mut watcher)?
        } else if let Some(cap) = &self.cap {
            tracer.point_with_cap_observed(
                find(problem, &cap.objective, "to cap")?,
                cap.value,
                &mut watcher,
            )?
        } else if let Some(at) = &self.at {
            tracer.point_at_observed(
                find(problem, &at.objective, "to look up")?,
                at.value,
                &[],
                &mut watcher,
            )?
        } else if let Some((origin, denominator)) = self.line(problem)? {
            tracer.tangency_observed(origin, denominator, &mut watcher)?
        } else if self.knee {
            tracer.knee_observed(&mut watcher)?
        } else if self.breakpoints {
            tracer.breakpoints_observed(&mut watcher)?
        } else if let Some(bound) = self.error_bound {
            tracer.trace_within_observed(bound, &mut watcher)?
        } else {
            tracer.trace_observed(self.points, &mut watcher.counting(self.points))?
        })
    }

    /// The origin and the denominator, if a tangent is asked for.
    fn line(&self, problem: &MultiQp) -> anyhow::Result<Option<([f64; 2], Denominator)>> {
        match (self.tangent, self.sharpe) {
            (Some(origin), _) => Ok(Some((origin, self.denominator(problem)?))),
            (None, rate) => rate.map(|rate| sharpe(problem, rate)).transpose(),
        }
    }

    /// The gain for each unit lost, at the point of a tangent.
    pub(super) fn ratio(&self, problem: &MultiQp, front: &Front) -> Option<f64> {
        let ((origin, denominator), point) = (self.line(problem).ok()??, front.points.first()?);
        let excess = |k: usize| front.axes[k].sense.sign() * (point.objectives[k] - origin[k]);
        match denominator {
            Denominator::Objective(k) => Some(-excess(1 - k) / excess(k)),
            Denominator::SquareRoot(k) => {
                Some(-excess(1 - k) / (point.objectives[k].max(0.0).sqrt() - origin[k]))
            }
            _ => None,
        }
    }

    fn denominator(&self, problem: &MultiQp) -> anyhow::Result<Denominator> {
        let Some(per) = self.per.as_deref() else {
            return Ok(Denominator::Objective(0));
        };
        let named = |name| find(problem, name, "to divide by");
        match (
            named(per),
            per.strip_prefix("sqrt(")
                .and_then(|rest| rest.strip_suffix(')')),
        ) {
            (Err(_), Some(name)) => named(name).map(Denominator::SquareRoot),
            (found, _) => found.map(Denominator::Objective),
        }
    }

    /// Why there is no solution and what to ask instead, where the status alone does not say.
    pub(super) fn advice(&self, problem: &MultiQp, front: &Front) -> Option<String> {
        let text = match (front.status, &front.certificate) {
            (Status::Infeasible, None) if self.cap.is_some() => "no feasible point meets the cap",
            (Status::Infeasible, None) if self.at.is_some() => {
                "no point of the front has that value"
            }
            (Status::Infeasible, None) if self.is_for_a_tangent() => {
                "no line from there touches the front: nothing gains on that point, or it lies behind the front"
            }
            (Status::Infeasible, None) if !self.range.is_empty() => {
                "no point of the front lies in the range"
            }
            (Status::Unbounded, Some(Certificate::Ray(ray))) => {
                return self.advise_on(problem, &ray.to_vec());
            }
            _ => return None,
        };
        Some(text.into())
    }

    fn advise_on(&self, problem: &MultiQp, ray: &[f64]) -> Option<String> {
        /// An interior-point certificate has about so many digits.
        const NOISE: f64 = 1e-6;
        let gain = |objective: &Objective| {
            let terms = objective.linear_term().iter().zip(ray).map(|(c, d)| c * d);
            let size = terms
                .clone()
                .map(f64::abs)
                .sum::<f64>()
                .max(f64::MIN_POSITIVE);
            -objective.sense().sign() * terms.sum::<f64>() / size
        };
        let ray_certificate = Certificate::Ray(ray.to_vec().into());
        let falls = |objective: &&Objective| {
            ray_certificate.proves_unbounded(objective, problem.constraints(), 1e3 * NOISE)
        };
        let objectives = problem.objectives();
        let endless = objectives
            .iter()
            .find(falls)
            .or_else(|| objectives.iter().max_by(|a, b| gain(a).total_cmp(&gain(b))))?;
        let name = endless.name();
        let is_level = |objective: &Objective| objective.is_linear() && gain(objective) >= -NOISE;
        Some(
            if objectives
                .iter()
                .all(|objective| falls(&objective) || is_level(objective))
            {
                format!(
                    "{name} improves without end at no cost in any other objective, so every point is dominated"
                )
            } else if self.weights.is_some() {
                format!("with these weights {name} improves without end; give it less weight")
            } else if self.is_for_a_tangent() {
                format!("the best ratio is only approached, as {name} improves without end")
            } else {
                let range = if endless.sense() == Sense::Maximise {
                    "..B"
                } else {
                    "A.."
                };
                let point = if objectives.len() == 2 {
                    "--cap, --at or --weights"
                } else {
                    "--weights"
                };
                format!(
                    "the front has no end, as {name} has no best value; ask for a part with --range {name}={range}, or for a point with {point}"
                )
            },
        )
    }
}

/// The origin and the denominator of the Sharpe ratio. A minimised return is the negative of one.
fn sharpe(problem: &MultiQp, rate: f64) -> anyhow::Result<([f64; 2], Denominator)> {
    let objectives = problem.objectives();
    let risk = match objectives {
        [first, second] if first.is_linear() != second.is_linear() => {
            usize::from(first.is_linear())
        }
        _ => bail!(
            "--sharpe needs two objectives, a quadratic variance and a linear return; --tangent takes any two"
        ),
    };
    let mut origin = [0.0; 2];
    origin[1 - risk] = -objectives[1 - risk].sense().sign() * rate;
    Ok((origin, Denominator::SquareRoot(risk)))
}
