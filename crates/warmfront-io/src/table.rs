//! CSV tables as spreadsheets save them.

use csv::{ReaderBuilder, StringRecord, Trim};

use crate::error::quoted;
use crate::front_csv::is_formula;
use crate::number::parse_finite;
use crate::{ReadError, ReadErrorKind, Text};

const DELIMITERS: [u8; 4] = [b',', b';', b'\t', b'|'];
/// The header is sought among this many rows, below any titles.
const HEADER_ROWS: usize = 20;

/// A table with named columns.
///
/// Cells may be separated by commas, semicolons, tabs or bars, and numbers may have decimal commas.
/// Titles above the header, empty rows, and the order and letter case of the columns do not matter.
///
/// ```
/// use warmfront_io::{Table, Text};
///
/// let text = Text::from_reader("load.csv", "Monday\n\nLoad MW;Minute\n5,25;0\n".as_bytes())?;
/// let table = Table::new(&text, &["minute", "load_mw"])?;
/// let load = table.column("load_mw")?;
/// let first = table.records().next().unwrap()?;
/// assert_eq!((first.line(), first.number(load)?), (4, 5.25));
/// # Ok::<(), warmfront_io::ReadError>(())
/// ```
#[derive(Debug, Clone)]
pub struct Table<'a> {
    text: &'a Text,
    delimiter: u8,
    header: Vec<String>,
    header_line: usize,
    marks: Marks,
}

/// A column of a [`Table`].
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Column(usize);

/// A row of a [`Table`].
#[derive(Debug, Clone)]
pub struct Record<'a> {
    table: &'a Table<'a>,
    line: usize,
    cells: StringRecord,
}

/// Which decimal marks the file uses in numbers that can be read only one way.
#[derive(Debug, Clone, Copy, Default)]
struct Marks {
    point: bool,
    comma: bool,
}

impl<'a> Table<'a> {
    /// Finds the header: the row that has most of the `expected` column names.
    pub fn new(text: &'a Text, expected: &[&str]) -> Result<Self, ReadError> {
        let expected: std::collections::HashSet<_> =
            expected.iter().map(|name| key(name)).collect();
        let mut best = None;
        for delimiter in DELIMITERS {
            for (line, cells) in rows(text, delimiter).take(HEADER_ROWS) {
                let found = cells
                    .iter()
                    .filter(|cell| expected.contains(&key(cell)))
                    .count();
                let score = (found, if found > 0 { cells.len() } else { 0 });
                if best.as_ref().is_none_or(|(most, _)| score > *most) {
                    let header = cells.iter().map(|cell| plain(cell).into()).collect();
                    best = Some((
                        score,
                        Self {
                            text,
                            delimiter,
                            header,
                            header_line: line,
                            marks: Marks::default(),
                        },
                    ));
                }
            }
        }
        let (_, mut table) =
            best.ok_or_else(|| text.error(ReadErrorKind::Invalid, "the file is empty"))?;
        let mut marks = Marks::default();
        for (_, cells) in table.body() {
            marks.point |= cells.iter().any(|cell| is_decimal(cell, '.'));
            marks.comma |= cells.iter().any(|cell| is_decimal(cell, ','));
        }
        table.marks = marks;
        Ok(table)
    }

    /// The column with this name. An exact match comes first; else letter case, blanks and
    /// punctuation do not count.
    pub fn column(&self, name: &str) -> Result<Column, ReadError> {
        let matching = |matches: &dyn Fn(&str) -> bool| {
            (0..self.header.len())
                .filter(|&i| matches(&self.header[i]))
                .collect::<Vec<_>>()
        };
        let (wanted, mut found) = (key(name), matching(&|cell| cell == name));
        if found.is_empty() && !wanted.is_empty() {
            found = matching(&|cell| key(cell) == wanted);
        }
        match found[..] {
            [index] => Ok(Column(index)),
            [] => Err(self.header_error(format!("the column {} is missing", quoted(name)))),
            _ => Err(self.header_error(format!("there is more than one column {}", quoted(name)))),
        }
    }

    /// Every column that has a name, with that name.
    pub fn columns(&self) -> impl Iterator<Item = (Column, &str)> {
        let all = self
            .header
            .iter()
            .enumerate()
            .map(|(index, name)| (Column(index), name.as_str()));
        all.filter(|(_, name)| !name.is_empty())
    }

    /// An error that points at the header.
    pub fn header_error(&self, cause: impl Into<String>) -> ReadError {
        self.text.invalid(self.header_line, cause)
    }

    /// The rows below the header that are not empty.
    pub fn records(&self) -> impl Iterator<Item = Result<Record<'_>, ReadError>> {
        self.body().map(|(line, cells)| {
            // A decimal comma in a file of commas would shift every later cell.
            if cells.len() > self.header.len() && cells.iter().skip(self.header.len()).any(|cell| !cell.is_empty()) {
                let (found, expected) = (cells.len(), self.header.len());
                let cause = format!("the row has {found} cells, but the header has {expected}; is a decimal comma not quoted?");
                return Err(self.text.invalid(line, cause));
            }
            Ok(Record { table: self, line, cells })
        })
    }

    fn body(&self) -> impl Iterator<Item = (usize, StringRecord)> {
        rows(self.text, self.delimiter).skip_while(|(line, _)| *line <= self.header_line)
    }

    fn parse(&self, cell: &str) -> Result<f64, String> {
        let Marks { point, comma } = self.marks;
        let ambiguous = |other: &str| {
            format!(
                "{} is ambiguous: its {other} may be a decimal mark or separate thousands; write it without a separator, or with a fourth decimal",
                quoted(cell)
            )
        };
        match (cell.contains('.'), cell.contains(',')) {
            (true, true) => Err(format!(
                "{} has a thousands separator; write the number without it",
                quoted(cell)
            )),
            (false, true) if is_decimal(cell, ',') || (comma && !point) => {
                parse_finite(&cell.replace(',', "."))
            }
            (false, true) if is_grouped(cell, ',') => Err(ambiguous("comma")),
            (true, false) if is_grouped(cell, '.') && comma && !point => Err(ambiguous("point")),
            _ => parse_finite(cell),
        }
    }
}

impl Record<'_> {
    /// The line in the file, counted from 1.
    pub fn line(&self) -> usize {
        self.line
    }

    /// A cell, without surrounding blanks. A missing one is empty.
    pub fn text(&self, column: Column) -> &str {
        plain(self.cells.get(column.0).unwrap_or(""))
    }

    /// A cell as a finite number.
    pub fn number(&self, column: Column) -> Result<f64, ReadError> {
        let parsed = match self.text(column) {
            "" => Err("the cell is empty".into()),
            cell => self.table.parse(cell),
        };
        let name = self.table.header.get(column.0).map_or("", String::as_str);
        parsed.map_err(|cause| self.error(format!("in column {}, {cause}", quoted(name))))
    }

    /// An error that points at this row.
    pub fn error(&self, cause: impl Into<String>) -> ReadError {
        self.table.text.invalid(self.line, cause)
    }
}

/// The rows that are not empty, with their line numbers.
fn rows(text: &Text, delimiter: u8) -> impl Iterator<Item = (usize, StringRecord)> {
    let bytes = text.as_str().as_bytes();
    let reader = ReaderBuilder::new()
        .delimiter(delimiter)
        .has_headers(false)
        .flexible(true)
        .trim(Trim::All)
        .from_reader(bytes);
    // The text is valid UTF-8 in memory and rows may have any length, so no record can fail.
    let records = reader
        .into_records()
        .map_while(Result::ok)
        .filter(|cells| cells.iter().any(|cell| !cell.is_empty()));
    records.map(move |cells| {
        // A record's position is that of the empty lines before it.
        let blank = |start: u64| {
            bytes[start as usize..]
                .iter()
                .take_while(|&&byte| byte == b'\n')
                .count()
        };
        (
            cells
                .position()
                .map_or(0, |at| at.line() as usize + blank(at.byte())),
            cells,
        )
    })
}

/// A cell without the apostrophe that keeps it from being a formula.
fn plain(cell: &str) -> &str {
    cell.strip_prefix('\'')
        .filter(|rest| is_formula(rest))
        .unwrap_or(cell)
}

fn key(name: &str) -> String {
    name.chars()
        .filter(|c| c.is_alphanumeric())
        .flat_map(char::to_lowercase)
        .collect()
}

/// Whether a cell, such as `1,234`, could be a whole number in groups of three.
fn is_grouped(cell: &str, mark: char) -> bool {
    let mut groups = cell.trim_start_matches(['-', '+']).split(mark);
    let digits = |group: &str| group.bytes().all(|byte| byte.is_ascii_digit());
    let leads = groups.next().is_some_and(|first| {
        (1..=3).contains(&first.len()) && digits(first) && !first.starts_with('0')
    });
    leads && groups.all(|group| group.len() == 3 && digits(group))
}

/// Whether a cell is a number in which `mark` can only be the decimal mark.
fn is_decimal(cell: &str, mark: char) -> bool {
    cell.contains(mark) && !is_grouped(cell, mark) && parse_finite(&cell.replace(mark, ".")).is_ok()
}
