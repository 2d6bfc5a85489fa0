//! A day as `units.csv`, `load.csv` and `history.csv`.

use std::collections::HashSet;
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use warmfront_io::{Column, ReadError, Record, Table, Text, spreadsheet_text};

use crate::{Day, Schedule, Unit};

const UNIT_COLUMNS: [&str; 8] = [
    "name",
    "min_mw",
    "max_mw",
    "ramp_mw_per_min",
    "cost_fixed",
    "cost_linear",
    "cost_quadratic",
    "wear",
];
const LOAD_COLUMNS: [&str; 2] = ["minute", "load_mw"];

impl Day {
    /// Reads `units.csv`, `load.csv` and, if it is there, `history.csv`. Each may be gzipped, as
    /// `units.csv.gz`, and its name may have capitals.
    pub fn read(folder: impl AsRef<Path>) -> Result<Self, ReadError> {
        let folder = folder.as_ref();
        let open = |name| Text::open(find(folder, name).unwrap_or_else(|| folder.join(name)));
        let (units, load) = (open("units.csv")?, open("load.csv")?);
        Self::from_texts(
            &units,
            &load,
            find(folder, "history.csv")
                .map(Text::open)
                .transpose()?
                .as_ref(),
        )
    }

    /// As [`Day::read`], from the files' contents.
    ///
    /// ```
    /// use warmfront_dispatch::{Day, io::Text};
    ///
    /// let header = "name,min_mw,max_mw,ramp_mw_per_min,cost_fixed,cost_linear,cost_quadratic,wear";
    /// let units = Text::from_reader("units.csv", format!("{header}\ncoal,0,90,5,0,20,0.1,3").as_bytes())?;
    /// let load = Text::from_reader("load.csv", "minute;load_mw\n0;50,5\n1;52".as_bytes())?;
    /// assert_eq!(Day::from_texts(&units, &load, None)?.load_mw(), [50.5, 52.0]);
    /// # Ok::<(), warmfront_dispatch::io::ReadError>(())
    /// ```
    pub fn from_texts(
        units: &Text,
        load: &Text,
        history: Option<&Text>,
    ) -> Result<Self, ReadError> {
        let mut day = Self {
            units: read_units(units)?,
            load: read_load(load)?,
            history: None,
            history_ends: None,
            warnings: Vec::new(),
        };
        history.iter().try_for_each(|text| day.read_history(text))?;
        Ok(day)
    }

    fn read_history(&mut self, text: &Text) -> Result<(), ReadError> {
        let names: Vec<_> = self.history_header().collect();
        let table = Table::new(text, &names)?;
        let (columns, stranger) = history_columns(&table, &names)?;
        self.warnings.extend(stranger.map(|name| {
            format!(
                "{}: column {name:?} is not one of the units, and is left out",
                text.name()
            )
        }));
        let (mut first, mut outputs) = (None, Vec::new());
        let [mut start, mut end] = [table.header_error(""), table.header_error("")];
        for record in table.records() {
            let record = record?;
            let minute = minute(
                &record,
                columns[0],
                first.map(|first| first + outputs.len()),
            )?;
            if first.is_none() {
                (first, start.line) = (Some(minute), Some(record.line()));
            }
            end.line = Some(record.line());
            let row = columns[1..].iter().map(|&column| record.number(column));
            outputs.push(row.collect::<Result<_, _>>()?);
        }
        self.history = Some(Schedule::new(first.unwrap_or(0), outputs));
        self.history_ends = Some([start, end]);
        Ok(())
    }

    fn history_header(&self) -> impl Iterator<Item = &str> {
        ["minute"]
            .into_iter()
            .chain(self.units.iter().map(|unit| unit.name.as_str()))
    }

    /// Writes `units.csv`.
    pub fn write_units(&self, out: impl Write) -> io::Result<()> {
        let row = |u: &Unit| {
            (
                u.name.clone(),
                vec![
                    u.min_mw,
                    u.max_mw,
                    u.ramp_mw_per_min,
                    u.cost_fixed,
                    u.cost_linear,
                    u.cost_quadratic,
                    u.wear,
                ],
            )
        };
        write_table(UNIT_COLUMNS, self.units.iter().map(row), out)
    }

    /// Writes `load.csv`.
    pub fn write_load(&self, out: impl Write) -> io::Result<()> {
        write_table(
            LOAD_COLUMNS,
            self.load
                .iter()
                .enumerate()
                .map(|(minute, &load)| (minute.to_string(), vec![load])),
            out,
        )
    }

    /// Writes a schedule of this day's units as a `history.csv`. Every number reads back exactly.
    pub fn write_schedule(&self, schedule: &Schedule, out: impl Write) -> io::Result<()> {
        write_table(
            self.history_header(),
            schedule
                .minutes()
                .zip(&schedule.outputs)
                .map(|(minute, row)| (minute.to_string(), row.clone())),
            out,
        )
    }
}

fn find(folder: &Path, name: &str) -> Option<PathBuf> {
    let is_it = |path: &PathBuf| {
        let file = path
            .file_name()
            .unwrap_or_default()
            .to_string_lossy()
            .to_lowercase();
        file.strip_suffix(".gz").unwrap_or(&file) == name
    };
    let exact = Some(folder.join(name)).filter(|path| path.exists());
    exact.or_else(|| {
        folder
            .read_dir()
            .ok()?
            .flatten()
            .map(|entry| entry.path())
            .filter(is_it)
            .min()
    })
}

/// The column of each name, and the first column that has none of them.
fn history_columns<'a>(
    table: &'a Table,
    names: &[&str],
) -> Result<(Vec<Column>, Option<&'a str>), ReadError> {
    let found: Vec<_> = names.iter().map(|name| table.column(name)).collect();
    let known: HashSet<_> = found.iter().flatten().collect();
    if known.len() < found.iter().flatten().count() {
        return Err(
            table.header_error("two units have names too alike to tell their columns apart")
        );
    }
    let stranger = table
        .columns()
        .find(|(column, _)| !known.contains(column))
        .map(|(_, name)| name);
    let columns = found
        .into_iter()
        .collect::<Result<_, _>>()
        .map_err(|mut error| {
            error
                .cause
                .extend(stranger.map(|name| format!(", and {name:?} is not one of the units")));
            error
        })?;
    Ok((columns, stranger))
}

/// Whether the last row only adds up those above it, as a spreadsheet's often does.
fn is_total(last: &Unit, others: &[Unit]) -> bool {
    /// A spreadsheet rounds what it shows.
    const ROUNDING: f64 = 1e-3;
    let fields: [fn(&Unit) -> f64; 3] = [
        |unit| unit.max_mw,
        |unit| unit.ramp_mw_per_min,
        |unit| unit.cost_linear,
    ];
    let adds_up = |field: fn(&Unit) -> f64| {
        let sum: f64 = others.iter().map(field).sum();
        (field(last) - sum).abs() < ROUNDING * sum.abs()
    };
    let name = last.name.to_lowercase();
    let has_its_name = ["total", "sum", "gesamt"]
        .iter()
        .any(|word| name.contains(word));
    has_its_name && fields.into_iter().all(adds_up)
}

fn read_units(text: &Text) -> Result<Vec<Unit>, ReadError> {
    let table = Table::new(text, &UNIT_COLUMNS)?;
    let columns = UNIT_COLUMNS
        .iter()
        .map(|name| table.column(name))
        .collect::<Result<Vec<_>, _>>()?;
    let (mut units, mut names, mut last_row) = (Vec::new(), HashSet::new(), None);
    for record in table.records() {
        let record = record?;
        let number = |index: usize| record.number(columns[index]);
        let unit = Unit {
            name: record.text(columns[0]).into(),
            min_mw: number(1)?,
            max_mw: number(2)?,
            ramp_mw_per_min: number(3)?,
            cost_fixed: number(4)?,
            cost_linear: number(5)?,
            cost_quadratic: number(6)?,
            wear: number(7)?,
        };
        if let Some(cause) = unit.fault(&mut names) {
            return Err(record.error(cause));
        }
        units.push(unit);
        last_row = Some(record);
    }
    let Some(((last, others), row)) = units.split_last().zip(last_row) else {
        return Err(table.header_error("there are no units below the header"));
    };
    if is_total(last, others) {
        return Err(row.error(format!(
            "{:?} is the sum of the rows above, not a unit; remove it",
            last.name
        )));
    }
    Ok(units)
}

fn read_load(text: &Text) -> Result<Vec<f64>, ReadError> {
    let table = Table::new(text, &LOAD_COLUMNS)?;
    let (minutes, loads) = (
        table.column(LOAD_COLUMNS[0])?,
        table.column(LOAD_COLUMNS[1])?,
    );
    let load = table.records().enumerate().map(|(index, record)| {
        let record = record?;
        minute(&record, minutes, Some(index))?;
        record.number(loads)
    });
    let load = load.collect::<Result<Vec<_>, _>>()?;
    if load.is_empty() {
        Err(table.header_error("there is no load below the header"))
    } else {
        Ok(load)
    }
}

/// The minute of a row, which must be the expected one if there is such.
fn minute(record: &Record, column: Column, expected: Option<usize>) -> Result<usize, ReadError> {
    let minute = record.number(column)?;
    match expected {
        _ if minute.fract() != 0.0 || !(0.0..=f64::from(u32::MAX)).contains(&minute) => {
            Err(record.error(format!("the minute must be a whole number from 0, not {minute}")))
        }
        Some(expected) if minute as usize != expected => {
            Err(record.error(format!("expected minute {expected}, but found {minute}: the minutes must run without a gap or a repeat")))
        }
        _ => Ok(minute as usize),
    }
}

/// Each row is a label and its numbers.
fn write_table<'a>(
    header: impl IntoIterator<Item = &'a str>,
    rows: impl Iterator<Item = (String, Vec<f64>)>,
    out: impl Write,
) -> io::Result<()> {
    let mut table = csv::Writer::from_writer(out);
    table.write_record(
        header
            .into_iter()
            .map(|name| spreadsheet_text(name).into_owned()),
    )?;
    for (label, numbers) in rows {
        table.write_field(spreadsheet_text(&label).as_ref())?;
        table.write_record(numbers.iter().map(f64::to_string))?;
    }
    table.flush()
}
