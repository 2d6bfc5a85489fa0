//! What the page's script is given.

use std::io;

use serde::Serialize;
use warmfront_model::{Front, Item, Point, ProblemError, Sense};

use super::Report;
use super::activity::activities;
use super::packed::Packed;
use crate::outline::outline;

/// A *stop* is a point or a kink, and a *constraint* is a variable's bounds or, after those, a row.
/// Each table has a line for each of its items, with a number for each stop.
#[derive(Debug, Serialize)]
pub(super) struct PageData<'a> {
    title: &'a str,
    status: String,
    notes: &'a [String],
    error_bound: Option<f64>,
    axes: Vec<AxisData>,
    stops: Vec<StopData<'a>>,
    knee: Option<usize>,
    variables: Vec<String>,
    /// Of `f64`.
    objectives: Packed,
    /// Of `f64`.
    x: Packed,
    constraints: Option<ConstraintData>,
}

#[derive(Debug, Serialize)]
struct AxisData {
    name: String,
    maximised: bool,
}

#[derive(Debug, Serialize)]
struct StopData<'a> {
    point: Option<usize>,
    kink: Option<KinkData>,
    joined: bool,
    weights: Option<&'a [f64]>,
}

#[derive(Debug, Serialize)]
struct KinkData {
    index: usize,
    second_weight: [f64; 2],
}

#[derive(Debug, Serialize)]
struct ConstraintData {
    rows: Vec<String>,
    lower: Vec<f64>,
    upper: Vec<f64>,
    /// Of `Binding` as `u8`.
    binding: Packed,
    /// Of `f32`, since few of their digits are shown.
    multipliers: Option<Packed>,
}

impl<'a> PageData<'a> {
    pub(super) fn new(report: &Report<'a>) -> io::Result<Self> {
        let front = report.front;
        let variables = match report.feasible {
            Some(feasible) => feasible.linear().variable_count(),
            None => front.points.first().map_or(0, |point| point.x.len()),
        };
        check_sizes(front, variables)
            .map_err(|error| io::Error::new(io::ErrorKind::InvalidInput, error))?;
        let stops = outline(front);
        let points: Vec<&Point> = stops.iter().map(|stop| stop.point).collect();
        let table = |lines, entry: fn(&Point, usize) -> f64| {
            let line = |i| {
                points
                    .iter()
                    .map(move |point| entry(point, i).to_le_bytes())
            };
            Packed::new((0..lines).flat_map(line))
        };
        let axes = front.axes.iter().enumerate().map(|(k, axis)| AxisData {
            name: match axis.name.as_str() {
                "" => format!("objective {}", k + 1),
                name => name.into(),
            },
            maximised: axis.sense == Sense::Maximise,
        });
        let kink = |index: usize| KinkData {
            index,
            second_weight: front.kinks[index].second_weight.clone().into_inner().into(),
        };
        let stop_data = stops.iter().map(|stop| StopData {
            point: stop.index,
            kink: stop.kink.map(kink),
            joined: stop.is_joined,
            weights: stop.point.weights.as_deref(),
        });
        Ok(Self {
            title: report.title,
            status: front.status.to_string(),
            notes: report.notes,
            error_bound: front.error_bound,
            axes: axes.collect(),
            stops: stop_data.collect(),
            knee: (front.knee())
                .and_then(|knee| points.iter().position(|&point| std::ptr::eq(point, knee))),
            variables: names(report.variable_names, 'x', variables),
            objectives: table(front.axes.len(), |point, k| point.objectives[k]),
            x: table(variables, |point, j| point.x[j]),
            constraints: ConstraintData::new(report, &points)?,
        })
    }
}

impl ConstraintData {
    fn new(report: &Report, points: &[&Point]) -> io::Result<Option<Self>> {
        let Some(feasible) = report.feasible else {
            return Ok(None);
        };
        let all = activities(feasible, points)?;
        let variables = feasible.linear().variable_count();
        let multiplier = |i: usize, point: usize| {
            let duals = points[point].duals.as_ref()?;
            match i.checked_sub(variables) {
                Some(row) => duals.row_duals.get(row).copied(),
                None => duals.bound_duals.get(i).copied(),
            }
        };
        let cells = || (0..all.len()).flat_map(|i| (0..points.len()).map(move |point| (i, point)));
        let binding = cells().map(|(i, point)| [all[i].binding(point, multiplier(i, point)) as u8]);
        let multipliers = cells().map(|(i, point)| multiplier(i, point).unwrap_or(f64::NAN) as f32);
        Ok(Some(Self {
            rows: names(report.row_names, 'r', all.len() - variables),
            lower: all.iter().map(|own| own.lower).collect(),
            upper: all.iter().map(|own| own.upper).collect(),
            binding: Packed::new(binding),
            multipliers: (points.iter().any(|point| point.duals.is_some()))
                .then(|| Packed::new(multipliers.map(f32::to_le_bytes))),
        }))
    }
}

fn check_sizes(front: &Front, variables: usize) -> Result<(), ProblemError> {
    let kinks = front.kinks.iter().map(|kink| &kink.point);
    for (index, point) in front.points.iter().chain(kinks).enumerate() {
        Item::Point(index).check_size(point.objectives.len(), front.axes.len())?;
        Item::Point(index).check_size(point.x.len(), variables)?;
    }
    Ok(())
}

fn names(given: &[String], letter: char, count: usize) -> Vec<String> {
    let name = |index| (given.get(index).cloned()).unwrap_or_else(|| format!("{letter}{index}"));
    (0..count).map(name).collect()
}
