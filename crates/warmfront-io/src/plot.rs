//! Charts as SVG.

use std::ops::Range;

use plotters::coord::Shift;
use plotters::prelude::*;
use warmfront_model::{Front, Point, Sense};

const CHART_SIZE: (u32, u32) = (720, 480);
const CHARTS_IN_A_ROW: usize = 2;
/// Larger values are drawn at this one, so that their differences do not overflow.
const DRAWABLE: f64 = 1e300;
/// Okabe and Ito's colours, which stay apart for colour-blind readers.
const COLOURS: [RGBColor; 6] = [
    RGBColor(0, 114, 178),
    RGBColor(213, 94, 0),
    RGBColor(0, 158, 115),
    RGBColor(204, 121, 167),
    RGBColor(230, 159, 0),
    RGBColor(86, 180, 233),
];

/// How a [`Series`] is drawn.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Stroke {
    /// A line through the points.
    Line,
    /// A dot at each point.
    Dots,
    /// A ring around each point, to single it out.
    Rings,
}

/// Points that are drawn alike.
#[derive(Debug, Clone, PartialEq)]
pub struct Series {
    label: String,
    stroke: Stroke,
    points: Vec<(f64, f64)>,
}

impl Series {
    /// Points as `[x, y]`. Those that are not finite are left out, as is an empty label.
    pub fn new(
        label: impl Into<String>,
        stroke: Stroke,
        points: impl IntoIterator<Item = [f64; 2]>,
    ) -> Self {
        let finite = points
            .into_iter()
            .filter(|point| point.iter().all(|value| value.is_finite()));
        Self {
            label: label.into(),
            stroke,
            points: finite
                .map(|point| point.map(|value| value.clamp(-DRAWABLE, DRAWABLE)).into())
                .collect(),
        }
    }
}

/// One pair of axes.
#[derive(Debug, Clone, PartialEq)]
pub struct Chart {
    title: String,
    axes: [String; 2],
    series: Vec<Series>,
}

impl Chart {
    /// An empty chart with its title and the titles of its axes.
    pub fn new(title: impl Into<String>, x: impl Into<String>, y: impl Into<String>) -> Self {
        Self {
            title: title.into(),
            axes: [x.into(), y.into()],
            series: Vec::new(),
        }
    }

    /// Adds a series, in the next colour.
    #[must_use]
    pub fn with(mut self, series: Series) -> Self {
        self.series.push(series);
        self
    }

    fn draw(
        &self,
        area: &DrawingArea<SVGBackend<'_>, Shift>,
    ) -> Result<(), DrawingAreaErrorKind<std::io::Error>> {
        let points = || self.series.iter().flat_map(|series| &series.points);
        let (x, y) = (
            span(points().map(|point| point.0)),
            span(points().map(|point| point.1)),
        );
        let mut chart = ChartBuilder::on(area)
            .caption(printable(&self.title), ("sans-serif", 22))
            .margin(14)
            .margin_right(36)
            .x_label_area_size(48)
            .y_label_area_size(92)
            .build_cartesian_2d(x.clone(), y.clone())?;
        chart
            .configure_mesh()
            .x_desc(printable(&self.axes[0]))
            .y_desc(printable(&self.axes[1]))
            .x_labels(7)
            .x_label_formatter(&|value| tick(*value, &x))
            .y_label_formatter(&|value| tick(*value, &y))
            .label_style(("sans-serif", 15))
            .axis_desc_style(("sans-serif", 18))
            .max_light_lines(0)
            .bold_line_style(BLACK.mix(0.1))
            .draw()?;
        let mut has_legend = false;
        for (series, colour) in self
            .series
            .iter()
            .zip(COLOURS.iter().cycle())
            .filter(|(series, _)| !series.points.is_empty())
        {
            let (radius, style) = if series.stroke == Stroke::Rings {
                (7, colour.stroke_width(2))
            } else {
                (2, colour.filled())
            };
            let drawn = match series.stroke {
                Stroke::Line => chart.draw_series(LineSeries::new(
                    series.points.iter().copied(),
                    colour.stroke_width(2),
                ))?,
                _ => chart.draw_series(
                    series
                        .points
                        .iter()
                        .map(|&point| Circle::new(point, radius, style)),
                )?,
            };
            if !series.label.is_empty() {
                has_legend = true;
                drawn
                    .label(printable(&series.label))
                    .legend(move |(x, y)| Circle::new((x + 10, y), radius.max(4), style));
            }
        }
        if has_legend {
            let mut legend = chart.configure_series_labels();
            legend
                .position(self.emptiest_corner(&x, &y))
                .label_font(("sans-serif", 15))
                .background_style(WHITE.mix(0.85))
                .border_style(BLACK.mix(0.3))
                .draw()?;
        }
        Ok(())
    }

    fn emptiest_corner(&self, x: &Range<f64>, y: &Range<f64>) -> SeriesLabelPosition {
        use SeriesLabelPosition::{LowerLeft, LowerRight, UpperLeft, UpperRight};
        let near = |value: f64, edge: f64, range: &Range<f64>| {
            (value - edge).abs() < 0.3 * (range.end - range.start)
        };
        let crowd = |side, level| {
            self.series
                .iter()
                .flat_map(|s| &s.points)
                .filter(|p| near(p.0, side, x) && near(p.1, level, y))
                .count()
        };
        let corners = [
            (UpperRight, x.end, y.end),
            (UpperLeft, x.start, y.end),
            (LowerRight, x.end, y.start),
            (LowerLeft, x.start, y.start),
        ];
        corners
            .into_iter()
            .min_by_key(|&(_, side, level)| crowd(side, level))
            .map_or(UpperRight, |(corner, ..)| corner)
    }
}

/// The title of one of a front's axes: the objective's name, or its number.
#[doc(hidden)]
pub fn axis_title(front: &Front, objective: usize) -> String {
    let axis = &front.axes[objective];
    let name = if axis.name.is_empty() {
        format!("objective {}", objective + 1)
    } else {
        axis.name.clone()
    };
    if axis.sense == Sense::Maximise {
        format!("{name} (maximised)")
    } else {
        name
    }
}

/// A chart for each pair among a front's first five objectives, with its knee and kinks marked.
///
/// ```
/// use warmfront_io::model::{Axis, Front, Point, Sense, Status};
///
/// let axes = ["cost", "wear"].map(|name| Axis::new(name, Sense::Minimise));
/// let mut front = Front::empty(Status::Optimal, axes.to_vec());
/// front.points.push(Point::new(vec![3.0, 4.0], vec![1.5].into(), None));
/// let svg = warmfront_io::render_svg(&warmfront_io::front_charts("Monday", &front))?;
/// assert!(svg.starts_with("<svg") && svg.contains("wear"));
/// # Ok::<(), std::io::Error>(())
/// ```
pub fn front_charts(title: &str, front: &Front) -> Vec<Chart> {
    const MOST_OBJECTIVES: usize = 5;
    let count = front.axes.len().min(MOST_OBJECTIVES);
    let pairs = (0..count).flat_map(|first| (first + 1..count).map(move |second| (first, second)));
    let chart = |(first, second): (usize, usize)| {
        let at = |point: &Point| [point.objectives[first], point.objectives[second]];
        Chart::new(title, axis_title(front, first), axis_title(front, second))
            .with(Series::new("", Stroke::Dots, front.points.iter().map(at)))
            .with(Series::new("knee", Stroke::Rings, front.knee().map(at)))
            .with(Series::new(
                "kinks",
                Stroke::Dots,
                front.kinks.iter().map(|kink| at(&kink.point)),
            ))
    };
    pairs.map(chart).collect()
}

/// Draws charts into one SVG document, two in a row.
///
/// ```
/// use warmfront_io::{Chart, Series, Stroke, render_svg};
///
/// let chart = Chart::new("R&D", "year", "cost").with(Series::new("", Stroke::Line, [[0.0, 1.0], [1.0, 3.0]]));
/// assert!(render_svg(&[chart])?.contains("R&amp;D"));
/// # Ok::<(), std::io::Error>(())
/// ```
pub fn render_svg(charts: &[Chart]) -> std::io::Result<String> {
    let columns = charts.len().clamp(1, CHARTS_IN_A_ROW);
    let rows = charts.len().div_ceil(columns).max(1);
    let mut svg = String::new();
    let page = SVGBackend::with_string(
        &mut svg,
        (CHART_SIZE.0 * columns as u32, CHART_SIZE.1 * rows as u32),
    )
    .into_drawing_area();
    page.fill(&WHITE)
        .and_then(|()| {
            charts
                .iter()
                .zip(page.split_evenly((rows, columns)))
                .try_for_each(|(chart, area)| chart.draw(&area))
        })
        .and_then(|()| page.present())
        .map_err(|error| std::io::Error::other(error.to_string()))?;
    drop(page);
    Ok(svg)
}

/// XML has no escape for control characters.
fn printable(text: &str) -> String {
    text.replace(
        |c: char| c.is_control() || matches!(c, '\u{fffe}' | '\u{ffff}'),
        " ",
    )
}

/// The range of some values with a margin; never so narrow that its ticks would coincide.
fn span(values: impl Iterator<Item = f64>) -> Range<f64> {
    let (least, most) = values.fold((DRAWABLE, -DRAWABLE), |(least, most), value| {
        (least.min(value), most.max(value))
    });
    let (least, most) = if least > most {
        (0.0, 1.0)
    } else {
        (least, most)
    };
    let size = least.abs().max(most.abs());
    let margin = if most - least > 1.0 / DRAWABLE {
        (0.04 * (most - least)).max(1e-12 * size)
    } else {
        0.04 * size.max(1.0)
    };
    least - margin..most + margin
}

/// A tick's label, with just the digits that tell it from its neighbours.
fn tick(value: f64, range: &Range<f64>) -> String {
    let place = ((range.end - range.start) / 10.0).log10().floor();
    let size = range.start.abs().max(range.end.abs()).log10().floor();
    let value = if value.abs() < 10f64.powf(place - 1.0) {
        0.0
    } else {
        value
    };
    if (-4.0..7.0).contains(&size) {
        format!("{value:.*}", (-place).max(0.0) as usize)
    } else {
        format!("{value:.*e}", (size - place).max(0.0) as usize)
    }
}
