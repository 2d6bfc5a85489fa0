//! The ten lines that begin a `.nl` file.

use super::lines::Lines;
use crate::{ReadError, ReadErrorKind};

/// With what is kept for each, this many variables, rows and objectives take about a gigabyte.
const MOST_ITEMS: usize = 5_000_000;

pub(super) struct Header {
    pub options: Vec<usize>,
    pub variables: usize,
    pub rows: usize,
    pub objectives: usize,
    pub defined_variables: usize,
    /// The lines of all `J` and `G` segments.
    pub linear_terms: usize,
}

impl Header {
    pub(super) fn read(lines: &mut Lines<'_>) -> Result<Self, ReadError> {
        let options = read_options(lines)?;
        let sizes = next_counts(lines, 3)?;
        refuse(lines, &sizes, 5..6, "logical constraints")?;
        check_declared(lines, total(&sizes[..3]))?;
        let nonlinear = next_counts(lines, 2)?;
        refuse(lines, &nonlinear, 2..4, "complementarity constraints")?;
        next_counts(lines, 2)?;
        next_counts(lines, 2)?;
        let imported = next_counts(lines, 2)?;
        refuse(lines, &imported, 1..2, "imported functions")?;
        let discrete = next_counts(lines, 2)?;
        refuse(lines, &discrete, 0..5, "integer and binary variables")?;
        let linear_terms = total(&next_counts(lines, 2)?[..2]);
        next_counts(lines, 2)?;
        let defined_variables = total(&next_counts(lines, 3)?);
        check_declared(lines, defined_variables)?;
        Ok(Self {
            options,
            variables: sizes[0],
            rows: sizes[1],
            objectives: sizes[2],
            defined_variables,
            linear_terms,
        })
    }
}

fn read_options(lines: &mut Lines<'_>) -> Result<Vec<usize>, ReadError> {
    match lines.next_keyed() {
        Some('g' | 'G') => {
            let count = lines.count().unwrap_or(0);
            (0..count).map(|_| lines.count()).collect()
        }
        Some('b') => {
            Err(lines.unsupported("binary .nl files (in AMPL, `write gNAME;` gives text)"))
        }
        _ => Err(lines.invalid("this is not a text .nl file, which begins with \"g\"")),
    }
}

fn next_counts(lines: &mut Lines<'_>, least: usize) -> Result<Vec<usize>, ReadError> {
    lines.advance()?;
    lines.counts(least)
}

fn total(counts: &[usize]) -> usize {
    counts
        .iter()
        .fold(0, |sum, &count| sum.saturating_add(count))
}

fn refuse(
    lines: &Lines<'_>,
    counts: &[usize],
    places: std::ops::Range<usize>,
    things: &str,
) -> Result<(), ReadError> {
    if places
        .filter_map(|place| counts.get(place))
        .any(|&count| count > 0)
    {
        Err(lines.unsupported(things))
    } else {
        Ok(())
    }
}

/// Each item needs a line, so a small file cannot make us allocate much.
fn check_declared(lines: &Lines<'_>, items: usize) -> Result<(), ReadError> {
    if items > MOST_ITEMS {
        let cause = format!(
            "the header declares {items} variables, rows and objectives, past the limit of {MOST_ITEMS}"
        );
        Err(lines.error(ReadErrorKind::TooLarge, cause))
    } else if items > lines.text.as_str().len() / 2 {
        Err(lines.invalid("the file is too short for what its header declares"))
    } else {
        Ok(())
    }
}
