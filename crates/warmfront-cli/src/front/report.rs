//! A front as a table, JSON, CSV and a plot.

use warmfront::io::{FrontJson, axis_title, front_charts, write_front_csv};
use warmfront::prelude::*;

use super::Arguments;
use crate::Verdict;
use crate::options::Common;
use crate::output::{OutputFile, print, print_json};
use crate::summary::{Grid, MOST_ROWS, Names, number, rounded};

pub(super) struct Outputs {
    title: String,
    csv: Option<OutputFile>,
    plot: Option<OutputFile>,
}

impl Outputs {
    pub(super) fn prepare(arguments: &Arguments) -> anyhow::Result<Self> {
        Ok(Self {
            title: arguments
                .file
                .file_name()
                .unwrap_or_default()
                .to_string_lossy()
                .into(),
            csv: OutputFile::prepare(arguments.csv.as_ref())?,
            plot: OutputFile::prepare(arguments.plot.as_ref())?,
        })
    }

    /// A run without points writes no files.
    pub(super) fn report(
        self,
        front: &Front,
        json: FrontJson,
        names: Names,
        common: &Common,
    ) -> anyhow::Result<Verdict> {
        if common.json {
            print_json(&json)?
        } else {
            print(summary(front, names))?
        }
        if !front.points.is_empty() {
            self.csv
                .map(|file| file.write(|out| write_front_csv(front, names.variables, out)))
                .transpose()?;
            self.plot
                .map(|file| file.write_charts(&front_charts(&self.title, front)))
                .transpose()?;
        }
        Ok(front.status.into())
    }
}

fn summary(front: &Front, names: Names) -> String {
    let mut facts = Grid::default();
    facts.fact("status", front.status);
    front
        .certificate
        .iter()
        .for_each(|certificate| facts.fact("because", names.explain(certificate)));
    facts.fact("points", front.points.len());
    if let (Some(bound), 2..) = (front.error_bound, front.points.len()) {
        facts.fact(
            "error bound",
            format!("{} of the ranges", rounded(bound, 2)),
        );
    }
    facts.work(&front.work);
    match &front.points[..] {
        [] => facts.to_string(),
        [only] => format!("{facts}\n{}\n{}", points(front), variables(only, names)),
        _ if front.kinks.is_empty() => format!("{facts}\n{}", points(front)),
        _ => format!("{facts}\n{}\n{}", points(front), kinks(front)),
    }
}

fn header(front: &Front, first: &str, last: Option<String>) -> Grid {
    Grid::table(
        [first.into()]
            .into_iter()
            .chain((0..front.axes.len()).map(|k| axis_title(front, k)))
            .chain(last),
    )
}

/// The ends, the knee, and evenly chosen points between.
fn points(front: &Front) -> String {
    const SHOWN_GAPS: usize = 10;
    let count = front.points.len();
    let mut table = header(
        front,
        "point",
        front.points[0].trade_off().map(|_| "trade-off".into()),
    );
    let knee = front.knee().filter(|_| count > 2);
    for (index, point) in front.points.iter().enumerate() {
        let is_knee = knee.is_some_and(|knee| std::ptr::eq(knee, point));
        if count <= MOST_ROWS
            || is_knee
            || (0..=SHOWN_GAPS).any(|step| step * (count - 1) / SHOWN_GAPS == index)
        {
            let label = format!("{}{}", index + 1, if is_knee { " (knee)" } else { "" });
            let values = point.objectives.iter().map(|&value| number(value));
            table.row(
                [label]
                    .into_iter()
                    .chain(values)
                    .chain(point.trade_off().map(|rate| rounded(rate, 4))),
            );
        }
    }
    format!(
        "{table}{}",
        if count > MOST_ROWS {
            "… --csv and --json have every point\n"
        } else {
            ""
        }
    )
}

fn kinks(front: &Front) -> String {
    let mut table = header(
        front,
        "kink",
        Some(format!("weight of {}", axis_title(front, 1))),
    );
    for (index, kink) in front.kinks.iter().enumerate().take(MOST_ROWS) {
        let weights = format!(
            "{} to {}",
            rounded(*kink.second_weight.start(), 4),
            rounded(*kink.second_weight.end(), 4)
        );
        let values = kink.point.objectives.iter().map(|&value| number(value));
        table.row(
            [(index + 1).to_string()]
                .into_iter()
                .chain(values)
                .chain([weights]),
        );
    }
    format!(
        "{table}{}",
        if front.kinks.len() > MOST_ROWS {
            "… --json has every kink\n"
        } else {
            ""
        }
    )
}

fn variables(point: &Point, names: Names) -> String {
    let mut table = Grid::table(["variable", "value"]);
    point
        .x
        .iter()
        .enumerate()
        .take(MOST_ROWS)
        .for_each(|(j, &value)| table.row([names.variable(j), number(value)]));
    format!(
        "{table}{}",
        if point.x.len() > MOST_ROWS {
            "… --csv and --json have every variable\n"
        } else {
            ""
        }
    )
}
