//! A front as CSV.

use std::borrow::Cow;
use std::io::{self, Write};

use warmfront_model::Front;

/// Writes a row for each point: its objectives, its weights, the trade-off rate (for two
/// objectives) and `x`. Variables past the end of `variable_names` are called `x` and their index.
///
/// ```
/// use warmfront_io::model::{Axis, Front, Point, Sense, Status};
///
/// let axes = ["cost", "wear"].map(|name| Axis::new(name, Sense::Minimise));
/// let mut front = Front::empty(Status::Optimal, axes.to_vec());
/// front.points.push(Point::new(vec![3.0, 4.0], vec![1.5].into(), None));
/// let mut file = Vec::new();
/// warmfront_io::write_front_csv(&front, &["coal".into()], &mut file)?;
/// assert!(file.ends_with(b"trade_off,coal\n3.0,4.0,,,,1.5\n"));
/// # Ok::<(), std::io::Error>(())
/// ```
pub fn write_front_csv(
    front: &Front,
    variable_names: &[String],
    out: impl Write,
) -> io::Result<()> {
    let mut table = csv::Writer::from_writer(out);
    let has_rate = front.axes.len() == 2;
    let goal = |k: usize| {
        if front.axes[k].name.is_empty() {
            format!("f{}", k + 1)
        } else {
            front.axes[k].name.clone()
        }
    };
    let variables = front
        .points
        .first()
        .map_or(variable_names.len(), |point| point.x.len());
    let header = (0..front.axes.len())
        .map(goal)
        .chain((0..front.axes.len()).map(|k| format!("weight of {}", goal(k))))
        .chain(has_rate.then(|| "trade_off".into()))
        .chain((0..variables).map(|j| {
            variable_names
                .get(j)
                .cloned()
                .unwrap_or_else(|| format!("x{j}"))
        }));
    table.write_record(header.map(|name| spreadsheet_text(&name).into_owned()))?;
    for point in &front.points {
        let weights = (0..front.axes.len()).map(|k| point.weights.as_ref()?.get(k).copied());
        let cells = point.objectives.iter().copied().map(Some).chain(weights);
        let cells = cells
            .chain(has_rate.then(|| point.trade_off()))
            .chain(point.x.iter().copied().map(Some));
        table.write_record(
            cells.map(|cell| cell.map_or_else(String::new, |value| format!("{value:?}"))),
        )?;
    }
    table.flush()
}

/// A name as a CSV cell that no spreadsheet runs as a formula: such a one gets an apostrophe in
/// front, which [`Table`](crate::Table) takes off again.
///
/// ```
/// assert_eq!(warmfront_io::spreadsheet_text("=1+1"), "'=1+1");
/// ```
pub fn spreadsheet_text(name: &str) -> Cow<'_, str> {
    if is_formula(name) {
        format!("'{name}").into()
    } else {
        name.into()
    }
}

pub(crate) fn is_formula(cell: &str) -> bool {
    cell.trim_start()
        .trim_start_matches('\'')
        .starts_with(['=', '+', '-', '@'])
}
