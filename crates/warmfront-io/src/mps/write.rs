//! Writing free MPS.

use std::collections::HashSet;
use std::io::{self, Write};

use warmfront_model::{MultiQp, Objective, Qp, Sense};

use super::{EXACT_UPPER, INFINITE};
use crate::MpsModel;

/// Writes a model as free MPS, from which [`read_mps`](crate::read_mps) gets every number back bit
/// for bit.
///
/// Blanks in names become `_`, and missing or repeated names get numbers. A model that is not a
/// valid problem, or has a finite bound of 1e20 or more, fails with [`io::ErrorKind::InvalidInput`].
///
/// ```
/// use warmfront_io::{MpsModel, Text, read_mps, write_mps};
/// use warmfront_model::{Constraints, Objective};
///
/// let feasible = Constraints::new(2).between([1.0, 0.1], -0.3, 0.7).bounds(0.0, 1.0);
/// let model = MpsModel::new([Objective::linear([1.0, 2.0])], feasible);
/// let mut file = Vec::new();
/// write_mps(&model, &mut file)?;
/// assert_eq!(read_mps(&Text::from_reader("copy", &file[..])?)?.constraints, model.constraints);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub fn write_mps(model: &MpsModel, out: impl Write) -> io::Result<()> {
    let objectives = checked_objectives(model)
        .map_err(|cause| io::Error::new(io::ErrorKind::InvalidInput, cause))?;
    let row_names = objectives
        .iter()
        .map(Objective::name)
        .chain(model.row_names.iter().map(String::as_str));
    let mut goals = usable_names(row_names, |i| {
        if i < objectives.len() {
            format!("f{}", i + 1)
        } else {
            format!("r{i}")
        }
    });
    let rows = goals.split_off(objectives.len());
    let columns = usable_names(model.variable_names.iter().map(String::as_str), |j| {
        format!("x{j}")
    });
    let mut writer = Writer {
        out: io::BufWriter::new(out),
        model,
        objectives,
        goals,
        rows,
        columns,
    };
    writer.head()?;
    writer.entries()?;
    writer.right_hand_sides()?;
    writer.bounds()?;
    writer.hessians()?;
    writeln!(writer.out, "ENDATA")?;
    writer.out.flush()
}

fn checked_objectives(model: &MpsModel) -> Result<Vec<Objective>, String> {
    let feasible = &model.constraints;
    if model.variable_names.len() != feasible.variable_count()
        || model.row_names.len() != feasible.row_count()
    {
        return Err("the model needs one name for each variable and each row".into());
    }
    let bounds = [
        feasible.lower(),
        feasible.upper(),
        feasible.row_lower(),
        feasible.row_upper(),
    ];
    if let Some(bound) = bounds
        .into_iter()
        .flatten()
        .find(|bound| bound.is_finite() && bound.abs() >= INFINITE)
    {
        return Err(format!("MPS would read the bound {bound:e} as no bound"));
    }
    let ranges = feasible
        .row_lower()
        .iter()
        .zip(feasible.row_upper())
        .map(|(lower, upper)| upper - lower);
    if let Some(row) = ranges
        .into_iter()
        .position(|range| range < 0.0 || (range.is_finite() && range >= INFINITE))
    {
        return Err(format!(
            "MPS cannot hold the bounds of row {row}: they are crossed, or 1e20 apart"
        ));
    }
    let checked = match &model.objectives[..] {
        [_, _, ..] => MultiQp::new(model.objectives.clone(), feasible.clone())
            .map(|problem| problem.objectives().to_vec()),
        few => {
            let objective = few
                .first()
                .cloned()
                .unwrap_or_else(|| Objective::linear(vec![0.0; feasible.variable_count()]));
            Qp::new(objective, feasible.clone()).map(|problem| vec![problem.objective().clone()])
        }
    };
    checked.map_err(|error| error.to_string())
}

/// Names that are single words, distinct, and not taken for comments or markers.
fn usable_names<'a>(
    names: impl Iterator<Item = &'a str>,
    stand_in: impl Fn(usize) -> String,
) -> Vec<String> {
    let mut taken = HashSet::new();
    let usable = |(index, name): (usize, &str)| {
        let mut word = match name {
            "" | "*" => stand_in(index),
            _ if name.eq_ignore_ascii_case("'MARKER'") => stand_in(index),
            _ => name.replace(|c: char| c.is_whitespace() || c.is_control(), "_"),
        };
        while !taken.insert(word.clone()) {
            word = format!("{word}_{index}");
        }
        word
    };
    names.enumerate().map(usable).collect()
}

/// A row as MPS states it.
struct RowForm {
    kind: char,
    rhs: f64,
    range: Option<f64>,
    /// The upper bound, if the right-hand side and the range miss it by rounding.
    exact_upper: Option<f64>,
}

impl RowForm {
    fn new(lower: f64, upper: f64) -> Self {
        /// How other programs write "no bound".
        const NO_BOUND: f64 = 1e30;
        let plain = |kind, rhs| Self {
            kind,
            rhs,
            range: None,
            exact_upper: None,
        };
        let range = upper - lower;
        match (lower.is_finite(), upper.is_finite()) {
            _ if lower == upper => plain('E', lower),
            (false, _) => plain('L', upper.min(NO_BOUND)),
            (true, false) => plain('G', lower),
            _ if upper - range == lower => Self {
                range: Some(range),
                ..plain('L', upper)
            },
            _ => Self {
                range: Some(range),
                exact_upper: (lower + range != upper).then_some(upper),
                ..plain('G', lower)
            },
        }
    }
}

struct Writer<'a, W: Write> {
    out: W,
    model: &'a MpsModel,
    objectives: Vec<Objective>,
    goals: Vec<String>,
    rows: Vec<String>,
    columns: Vec<String>,
}

impl<W: Write> Writer<'_, W> {
    fn row_forms(&self) -> Vec<RowForm> {
        let feasible = &self.model.constraints;
        feasible
            .row_lower()
            .iter()
            .zip(feasible.row_upper())
            .map(|(&lower, &upper)| RowForm::new(lower, upper))
            .collect()
    }

    fn head(&mut self) -> io::Result<()> {
        writeln!(
            self.out,
            "NAME {}",
            self.model.name.replace(char::is_control, "_")
        )?;
        let maximised: Vec<_> = self
            .objectives
            .iter()
            .zip(&self.goals)
            .filter(|(f, _)| f.sense() == Sense::Maximise)
            .collect();
        if maximised.len() == self.objectives.len() {
            writeln!(self.out, "OBJSENSE\n    MAX")?;
        } else if !maximised.is_empty() {
            writeln!(self.out, "OBJSENSE")?;
            maximised
                .iter()
                .try_for_each(|(_, name)| writeln!(self.out, "    MAX {name}"))?;
        }
        writeln!(self.out, "ROWS")?;
        self.goals
            .iter()
            .try_for_each(|name| writeln!(self.out, " N {name}"))?;
        self.row_forms()
            .iter()
            .zip(&self.rows)
            .try_for_each(|(form, name)| writeln!(self.out, " {} {name}", form.kind))
    }

    fn entries(&mut self) -> io::Result<()> {
        writeln!(self.out, "COLUMNS")?;
        let matrix = self.model.constraints.matrix().to_csc();
        for (j, (entries, column)) in matrix.outer_iterator().zip(&self.columns).enumerate() {
            for (k, (objective, goal)) in self.objectives.iter().zip(&self.goals).enumerate() {
                let value = objective.linear_term()[j];
                // A column exists only through its entries.
                if value.to_bits() != 0 || (k == 0 && entries.nnz() == 0) {
                    writeln!(self.out, " {column} {goal} {value:?}")?;
                }
            }
            entries.iter().try_for_each(|(i, value)| {
                writeln!(self.out, " {column} {} {value:?}", self.rows[i])
            })?;
        }
        Ok(())
    }

    fn right_hand_sides(&mut self) -> io::Result<()> {
        let forms = self.row_forms();
        writeln!(self.out, "RHS")?;
        for (objective, goal) in self
            .objectives
            .iter()
            .zip(&self.goals)
            .filter(|(f, _)| f.constant() != 0.0)
        {
            writeln!(self.out, " RHS {goal} {:?}", -objective.constant())?;
        }
        for (form, row) in forms
            .iter()
            .zip(&self.rows)
            .filter(|(form, _)| form.rhs.to_bits() != 0)
        {
            writeln!(self.out, " RHS {row} {:?}", form.rhs)?;
        }
        if forms.iter().any(|form| form.range.is_some()) {
            writeln!(self.out, "RANGES")?;
        }
        for (form, row) in forms.iter().zip(&self.rows) {
            form.range
                .iter()
                .try_for_each(|range| writeln!(self.out, " RNG {row} {range:?}"))?;
            form.exact_upper
                .iter()
                .try_for_each(|upper| writeln!(self.out, "{EXACT_UPPER} {row} {upper:?}"))?;
        }
        Ok(())
    }

    fn bounds(&mut self) -> io::Result<()> {
        writeln!(self.out, "BOUNDS")?;
        let feasible = &self.model.constraints;
        for ((&lower, &upper), column) in feasible
            .lower()
            .iter()
            .zip(feasible.upper())
            .zip(&self.columns)
        {
            if lower == upper {
                writeln!(self.out, " FX BND {column} {lower:?}")?;
                continue;
            }
            if lower.is_infinite() {
                writeln!(
                    self.out,
                    " {} BND {column}",
                    if upper.is_finite() { "MI" } else { "FR" }
                )?;
            } else if lower.to_bits() != 0 || upper < 0.0 {
                writeln!(self.out, " LO BND {column} {lower:?}")?;
            }
            if upper.is_finite() {
                writeln!(self.out, " UP BND {column} {upper:?}")?;
            }
        }
        Ok(())
    }

    fn hessians(&mut self) -> io::Result<()> {
        for (objective, goal) in self
            .objectives
            .iter()
            .zip(&self.goals)
            .filter(|(f, _)| f.hessian().nnz() > 0)
        {
            match self.objectives.len() {
                1 => writeln!(self.out, "QUADOBJ")?,
                _ => writeln!(self.out, "QSECTION {goal}")?,
            }
            for (value, (i, j)) in objective.hessian().iter().filter(|(_, (i, j))| i <= j) {
                writeln!(
                    self.out,
                    " {} {} {value:?}",
                    self.columns[i], self.columns[j]
                )?;
            }
        }
        Ok(())
    }
}
