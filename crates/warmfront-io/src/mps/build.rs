//! What the lines of an MPS file mean.

use std::collections::HashMap;

use sprs::CsMat;
use warmfront_model::{Constraints, Objective, Sense};

use super::INFINITE;
use super::fields::Header;
use crate::error::quoted;
use crate::number::{parse_finite, parse_number};
use crate::{Model, ReadErrorKind};

/// Each objective holds a dense linear term, so a small file of many N rows could fill the memory.
const MOST_OBJECTIVE_ENTRIES: usize = 10_000_000;

/// A [`ReadError`](crate::ReadError) without its file. No line means the present one.
pub(super) struct Fault {
    pub kind: ReadErrorKind,
    pub cause: String,
    pub line: Option<usize>,
}

impl Fault {
    pub(super) fn invalid(cause: impl Into<String>) -> Self {
        Self {
            kind: ReadErrorKind::Invalid,
            cause: cause.into(),
            line: None,
        }
    }

    pub(super) fn unsupported(what: &str) -> Self {
        Self {
            kind: ReadErrorKind::Unsupported,
            ..Self::invalid(format!("warmfront cannot solve models with {what}"))
        }
    }

    fn at(self, line: usize) -> Self {
        Self {
            line: Some(line),
            ..self
        }
    }
}

impl From<String> for Fault {
    fn from(cause: String) -> Self {
        Self::invalid(cause)
    }
}

/// The sections whose lines belong to named sets.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Part {
    Rhs,
    Range,
    Bound,
}

#[derive(Debug, Clone, Copy, PartialEq)]
enum Kind {
    Objective,
    Equal,
    AtMost,
    AtLeast,
}

struct Row<'a> {
    name: &'a str,
    kind: Kind,
    /// Among the objectives, or among the constraints.
    index: usize,
    rhs: Option<f64>,
    range: Option<f64>,
    exact_upper: Option<f64>,
}

struct Column<'a> {
    name: &'a str,
    lower: Option<f64>,
    upper: f64,
}

#[derive(Clone, Copy)]
struct Entry {
    row: u32,
    column: u32,
    line: u32,
    value: f64,
}

#[derive(Default)]
struct Goal {
    linear: Vec<Entry>,
    hessian: Vec<Entry>,
}

/// A row that is named before the ROWS section.
struct Mention<'a> {
    row: &'a str,
    line: usize,
}

#[derive(Default)]
pub(super) struct Builder<'a> {
    pub name: &'a str,
    pub line: usize,
    rows: Vec<Row<'a>>,
    row_numbers: HashMap<&'a str, usize>,
    columns: Vec<Column<'a>>,
    column_numbers: HashMap<&'a str, usize>,
    entries: Vec<Entry>,
    goals: Vec<Goal>,
    curved_goal: usize,
    common_sense: Sense,
    own_senses: Vec<(Mention<'a>, Sense)>,
    chosen: Option<Mention<'a>>,
    first_sets: [Option<&'a str>; 3],
    warned_of_sets: [bool; 3],
    warnings: Vec<String>,
}

impl<'a> Builder<'a> {
    pub(super) fn sense(&mut self, word: &str, row: Option<&'a str>) -> Result<(), Fault> {
        let sense = match word.to_ascii_uppercase().as_str() {
            "MIN" | "MINIMIZE" | "MINIMISE" => Sense::Minimise,
            "MAX" | "MAXIMIZE" | "MAXIMISE" => Sense::Maximise,
            _ => return Err(format!("the sense must be MIN or MAX, not {}", quoted(word)).into()),
        };
        match row {
            Some(row) => self.own_senses.push((
                Mention {
                    row,
                    line: self.line,
                },
                sense,
            )),
            None => self.common_sense = sense,
        }
        Ok(())
    }

    pub(super) fn choose_objective(&mut self, row: &'a str) {
        self.chosen = Some(Mention {
            row,
            line: self.line,
        });
    }

    pub(super) fn row(&mut self, kind: &str, name: &'a str) -> Result<(), Fault> {
        let kind = match kind {
            "N" | "n" => Kind::Objective,
            "E" | "e" => Kind::Equal,
            "L" | "l" => Kind::AtMost,
            "G" | "g" => Kind::AtLeast,
            _ => {
                return Err(
                    format!("a row's type must be N, E, L or G, not {}", quoted(kind)).into(),
                );
            }
        };
        if self.row_numbers.insert(name, self.rows.len()).is_some() {
            return Err(format!("row {} is declared twice", quoted(name)).into());
        }
        let index = if kind == Kind::Objective {
            self.goals.len()
        } else {
            self.rows.len() - self.goals.len()
        };
        self.goals
            .extend((kind == Kind::Objective).then(Goal::default));
        self.rows.push(Row {
            name,
            kind,
            index,
            rhs: None,
            range: None,
            exact_upper: None,
        });
        Ok(())
    }

    pub(super) fn entry(&mut self, name: &'a str, row: &str, value: &str) -> Result<(), Fault> {
        let count = self.columns.len();
        let column = match self.columns.last() {
            Some(last) if last.name == name => count - 1,
            _ => *self.column_numbers.entry(name).or_insert(count),
        };
        if column == count {
            self.columns.push(Column {
                name,
                lower: None,
                upper: f64::INFINITY,
            });
        }
        let Row { kind, index, .. } = self.rows[self.row_number(row)?];
        let (line, value) = (self.line as u32, parse_finite(value)?);
        let entry = Entry {
            row: index as u32,
            column: column as u32,
            line,
            value,
        };
        match kind {
            Kind::Objective => self.goals[index].linear.push(Entry { row: 0, ..entry }),
            _ => self.entries.push(entry),
        }
        Ok(())
    }

    pub(super) fn row_value(
        &mut self,
        part: Part,
        set: Option<&'a str>,
        name: &str,
        word: &str,
    ) -> Result<(), Fault> {
        let (number, value) = (self.row_number(name)?, parse_number(word)?);
        if !self.is_first_set(part, set) {
            return Ok(());
        }
        let row = &mut self.rows[number];
        let (slot, what) = if part == Part::Rhs {
            (&mut row.rhs, "right-hand side")
        } else {
            (&mut row.range, "range")
        };
        let makes_sense = match (part, row.kind) {
            (Part::Rhs, Kind::Objective) => value.is_finite(),
            (Part::Rhs, Kind::Equal) => value.abs() < INFINITE,
            (Part::Rhs, Kind::AtMost) => value > -INFINITE,
            (Part::Rhs, Kind::AtLeast) => value < INFINITE,
            (_, kind) => kind != Kind::Objective,
        };
        if !makes_sense {
            return Err(format!("row {} cannot have the {what} {word}", quoted(name)).into());
        }
        match slot.replace(value) {
            Some(other) if other != value => {
                Err(format!("row {} has a second {what}", quoted(name)).into())
            }
            _ => Ok(()),
        }
    }

    pub(super) fn exact_upper(&mut self, name: &str, value: &str) -> Result<(), Fault> {
        let number = self.row_number(name)?;
        self.rows[number].exact_upper = Some(parse_finite(value)?);
        Ok(())
    }

    pub(super) fn bound(&mut self, kind: &str, fields: &[&'a str]) -> Result<(), Fault> {
        let kind = kind.to_ascii_uppercase();
        let has_value = match kind.as_str() {
            "LO" | "UP" | "FX" => true,
            "FR" | "MI" | "PL" => false,
            "BV" | "LI" | "UI" | "SI" => return Err(Fault::unsupported("integer variables")),
            "SC" => return Err(Fault::unsupported("semi-continuous variables")),
            _ => return Err(format!("{} is not a type of bound", quoted(&kind)).into()),
        };
        let (set, name, word) = match *fields {
            [set, name, word] => (Some(set), name, word),
            [set, name]
                if !has_value
                    && (self.column_numbers.contains_key(name)
                        || !self.column_numbers.contains_key(set)) =>
            {
                (Some(set), name, "0")
            }
            [name, word] => (None, name, word),
            [name] if !has_value => (None, name, "0"),
            _ => return Err(format!("the {kind} bound has no value").into()),
        };
        let (value, number) = (as_bound(parse_number(word)?), self.column_number(name)?);
        if !self.is_first_set(Part::Bound, set) {
            return Ok(());
        }
        let column = &mut self.columns[number];
        (column.lower, column.upper) = match kind.as_str() {
            "LO" => (Some(value), column.upper),
            "UP" => (column.lower, value),
            "FX" => (Some(value), value),
            "MI" => (Some(f64::NEG_INFINITY), column.upper),
            "PL" => (column.lower, f64::INFINITY),
            _ => (Some(f64::NEG_INFINITY), f64::INFINITY),
        };
        if column.lower == Some(f64::INFINITY) || column.upper == f64::NEG_INFINITY {
            return Err(format!(
                "column {} cannot have the {kind} bound {word}",
                quoted(name)
            )
            .into());
        }
        Ok(())
    }

    /// A section without a row belongs to the objective that a single-objective solve would take.
    pub(super) fn open_hessian(&mut self, row: Option<&str>) -> Result<(), Fault> {
        self.curved_goal = match row.or(self.chosen.as_ref().map(|chosen| chosen.row)) {
            Some(name) => self
                .goal_number(name)?
                .ok_or_else(|| Fault::unsupported("quadratic rows"))?,
            None if self.goals.is_empty() => {
                return Err(Fault::invalid("there is no N row for this Hessian"));
            }
            None => 0,
        };
        Ok(())
    }

    pub(super) fn curvature(
        &mut self,
        section: Header,
        first: &str,
        second: &str,
        value: &str,
    ) -> Result<(), Fault> {
        let (row, column) = (
            self.column_number(first)? as u32,
            self.column_number(second)? as u32,
        );
        let entry = Entry {
            row,
            column,
            line: self.line as u32,
            value: parse_finite(value)?,
        };
        let hessian = &mut self.goals[self.curved_goal].hessian;
        hessian.push(entry);
        if section == Header::Triangle && row != column {
            hessian.push(Entry {
                row: column,
                column: row,
                ..entry
            });
        }
        Ok(())
    }

    pub(super) fn finish(mut self, file: &str) -> Result<Model, Fault> {
        if self.rows.is_empty() {
            return Err(Fault::invalid("the model has no rows"));
        }
        let objectives = self.objectives()?;
        let rows: Vec<_> = self
            .rows
            .iter()
            .filter(|row| row.kind != Kind::Objective)
            .collect();
        let matrix = compress(
            rows.len(),
            self.columns.len(),
            std::mem::take(&mut self.entries),
        )
        .map_err(|twice| {
            let (row, column) = (
                rows[twice.row as usize].name,
                self.columns[twice.column as usize].name,
            );
            repeated(
                twice,
                format!(
                    "column {} has a second entry in row {}",
                    quoted(column),
                    quoted(row)
                ),
            )
        })?;
        let (row_lower, row_upper): (Vec<_>, Vec<_>) = rows
            .iter()
            .map(|row| row.interval())
            .map(|[l, u]| (l, u))
            .unzip();
        let turns_free = |column: &Column| column.lower.is_none() && column.upper < 0.0;
        if let Some(column) = self.columns.iter().find(|column| turns_free(column)) {
            self.warnings.push(format!(
                "column {} has a negative upper bound and no lower one; such columns have no lower bound",
                quoted(column.name)
            ));
        }
        let lower = self.columns.iter().map(|c| {
            c.lower.unwrap_or(if turns_free(c) {
                f64::NEG_INFINITY
            } else {
                0.0
            })
        });
        let upper = self.columns.iter().map(|column| column.upper);
        Ok(Model {
            name: self.name.into(),
            file: file.into(),
            objectives,
            constraints: Constraints::new(self.columns.len())
                .between(matrix, row_lower, row_upper)
                .bounds(lower.collect::<Vec<_>>(), upper.collect::<Vec<_>>()),
            variable_names: self
                .columns
                .iter()
                .map(|column| column.name.into())
                .collect(),
            row_names: rows.iter().map(|row| row.name.into()).collect(),
            warnings: self.warnings,
        })
    }

    fn objectives(&mut self) -> Result<Vec<Objective>, Fault> {
        let n = self.columns.len();
        if self.goals.len().saturating_sub(1).saturating_mul(n) > MOST_OBJECTIVE_ENTRIES {
            let cause = format!(
                "the N rows after the first, times the columns, are past the limit of {MOST_OBJECTIVE_ENTRIES}"
            );
            return Err(Fault {
                kind: ReadErrorKind::TooLarge,
                ..cause.into()
            });
        }
        let mut senses = vec![self.common_sense; self.goals.len()];
        for (mention, sense) in &self.own_senses {
            senses[self.mentioned_goal(mention)?] = *sense;
        }
        let chosen = self
            .chosen
            .as_ref()
            .map(|mention| self.mentioned_goal(mention))
            .transpose()?;
        let name = |column: u32| quoted(self.columns[column as usize].name);
        let mut objectives = Vec::new();
        for (row, goal) in self
            .rows
            .iter()
            .filter(|row| row.kind == Kind::Objective)
            .zip(std::mem::take(&mut self.goals))
        {
            let entries = compress(1, n, goal.linear).map_err(|twice| {
                repeated(
                    twice,
                    format!(
                        "column {} has a second entry in row {}",
                        name(twice.column),
                        quoted(row.name)
                    ),
                )
            })?;
            let hessian = compress(n, n, goal.hessian).map_err(|twice| {
                let pair = format!("{} and {}", name(twice.row), name(twice.column));
                repeated(twice, format!("the Hessian has a second entry for {pair}; only QMATRIX holds both triangles"))
            })?;
            let mut linear = vec![0.0; n];
            entries
                .iter()
                .for_each(|(&value, (_, column))| linear[column] = value);
            let objective = Objective::quadratic(hessian, linear)
                .plus(-row.rhs.unwrap_or(0.0))
                .named(row.name);
            objectives.push(if senses[row.index] == Sense::Maximise {
                objective.maximise()
            } else {
                objective
            });
        }
        if let Some(chosen) = chosen {
            objectives[..=chosen].rotate_right(1);
        }
        Ok(objectives)
    }

    /// A file may offer several sets, of which the first counts.
    fn is_first_set(&mut self, part: Part, set: Option<&'a str>) -> bool {
        let Some(set) = set else { return true };
        let first = *self.first_sets[part as usize].get_or_insert(set);
        if first != set && !std::mem::replace(&mut self.warned_of_sets[part as usize], true) {
            self.warnings.push(format!(
                "line {}: set {} is left out; only the section's first set, {}, is used",
                self.line,
                quoted(set),
                quoted(first)
            ));
        }
        first == set
    }

    fn row_number(&self, name: &str) -> Result<usize, String> {
        self.row_numbers
            .get(name)
            .copied()
            .ok_or_else(|| format!("row {} is not declared in ROWS", quoted(name)))
    }

    fn column_number(&self, name: &str) -> Result<usize, String> {
        self.column_numbers
            .get(name)
            .copied()
            .ok_or_else(|| format!("column {} is not declared in COLUMNS", quoted(name)))
    }

    fn goal_number(&self, name: &str) -> Result<Option<usize>, String> {
        let row = &self.rows[self.row_number(name)?];
        Ok((row.kind == Kind::Objective).then_some(row.index))
    }

    fn mentioned_goal(&self, mention: &Mention) -> Result<usize, Fault> {
        let goal = self.goal_number(mention.row).ok().flatten();
        goal.ok_or_else(|| {
            Fault::invalid(format!("{} is not an N row", quoted(mention.row))).at(mention.line)
        })
    }
}

impl Row<'_> {
    fn interval(&self) -> [f64; 2] {
        let rhs = as_bound(self.rhs.unwrap_or(0.0));
        // A range on a row without a bound has nothing to be measured from.
        let [lower, upper] = match (
            self.kind,
            self.range.map(as_bound).filter(|_| rhs.is_finite()),
        ) {
            (Kind::AtMost, range) => [
                range.map_or(f64::NEG_INFINITY, |range| rhs - range.abs()),
                rhs,
            ],
            (Kind::AtLeast, range) => [rhs, range.map_or(f64::INFINITY, |range| rhs + range.abs())],
            (_, Some(range)) if range < 0.0 => [rhs + range, rhs],
            (_, range) => [rhs, range.map_or(rhs, |range| rhs + range)],
        };
        // The comment only mends rounding, so that it cannot override a later edit of the row.
        let rounding = 4.0 * f64::EPSILON * lower.abs().max(upper.abs());
        [
            lower,
            self.exact_upper
                .filter(|exact| rounding.is_finite() && (exact - upper).abs() <= rounding)
                .unwrap_or(upper),
        ]
    }
}

fn as_bound(value: f64) -> f64 {
    if value.abs() >= INFINITE {
        f64::INFINITY.copysign(value)
    } else {
        value
    }
}

fn repeated(entry: Entry, cause: String) -> Fault {
    Fault::invalid(cause).at(entry.line as usize)
}

/// Solvers disagree on whether a repeated entry adds or replaces, so it is the error.
fn compress(rows: usize, columns: usize, mut entries: Vec<Entry>) -> Result<CsMat<f64>, Entry> {
    entries.sort_unstable_by_key(|entry| (entry.row, entry.column, entry.line));
    if let Some(pair) = entries
        .windows(2)
        .find(|pair| (pair[0].row, pair[0].column) == (pair[1].row, pair[1].column))
    {
        return Err(pair[1]);
    }
    let mut starts = vec![0; rows + 1];
    entries
        .iter()
        .for_each(|entry| starts[entry.row as usize + 1] += 1);
    (0..rows).for_each(|row| starts[row + 1] += starts[row]);
    let (indices, values) = entries
        .iter()
        .map(|entry| (entry.column as usize, entry.value))
        .unzip();
    Ok(CsMat::new((rows, columns), starts, indices, values))
}
