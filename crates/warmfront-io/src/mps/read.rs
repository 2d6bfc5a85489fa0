//! Reading MPS, section by section.

use super::EXACT_UPPER;
use super::build::{Builder, Part};
use super::fault::Fault;
use super::fields::{Header, Layout};
use crate::error::quoted;
use crate::{MpsModel, ReadError, ReadErrorKind, Text};

/// Reads an MPS or QPS file, in free or fixed format. Each N row is an objective.
///
/// Integer variables, quadratic rows and whatever else warmfront cannot solve are refused by name.
///
/// ```
/// use warmfront_io::{Text, read_mps};
///
/// let file = "ROWS\n N cost\n G need\nCOLUMNS\n x cost 3 need 2\nRHS\n rhs need 8\nENDATA\n";
/// let model = read_mps(&Text::from_reader("small.mps", file.as_bytes())?)?;
/// assert_eq!(model.row_names, ["need"]);
/// assert_eq!(model.to_qp()?.objective().value(&[4.0]), 12.0);
/// # Ok::<(), warmfront_io::ReadError>(())
/// ```
pub fn read_mps(text: &Text) -> Result<MpsModel, ReadError> {
    // A name with a blank leaves a line with too many fields, so such a file fails as a free one.
    // Whichever reading gets further has the better explanation.
    let reach = |error: &ReadError| error.line.unwrap_or(usize::MAX);
    read_as(text, Layout::Free).or_else(|free| {
        read_as(text, Layout::Fixed).map_err(|fixed| {
            if reach(&fixed) > reach(&free) {
                fixed
            } else {
                free
            }
        })
    })
}

fn read_as(text: &Text, layout: Layout) -> Result<MpsModel, ReadError> {
    let mut reader = Reader {
        builder: Builder::default(),
        section: None,
        layout,
        fields: Vec::new(),
    };
    let mut lines = text.lines().filter(|(_, line)| !line.trim().is_empty());
    let mut last = None;
    while let Some((number, line)) = lines.next() {
        last = Some(number);
        reader.builder.line = number;
        let locate = |fault: Fault| {
            text.error(fault.kind, fault.cause)
                .at(fault.line.unwrap_or(number))
        };
        reader.read_line(line).map_err(locate)?;
        if reader.section == Some(Header::End) {
            let opens_section = |line: &str| {
                line.split_whitespace()
                    .next()
                    .and_then(Header::of)
                    .is_some_and(|h| h != Header::End)
            };
            if let Some((number, _)) = lines.find(|(_, line)| opens_section(line)) {
                return Err(text.invalid(
                    number,
                    "another section follows ENDATA; a file holds one model",
                ));
            }
            return reader.builder.finish(text.name()).map_err(locate);
        }
    }
    Err(match last {
        Some(line) => text.invalid(line, "the file ends without ENDATA; was it cut short?"),
        None => text.error(ReadErrorKind::Invalid, "the file is empty"),
    })
}

struct Reader<'a> {
    builder: Builder<'a>,
    section: Option<Header>,
    layout: Layout,
    fields: Vec<&'a str>,
}

impl<'a> Reader<'a> {
    fn read_line(&mut self, line: &'a str) -> Result<(), Fault> {
        if let Some(rest) = line.strip_prefix(EXACT_UPPER) {
            return match rest.split_whitespace().collect::<Vec<_>>()[..] {
                [row, value] => self.builder.exact_upper(row, value),
                _ => Ok(()),
            };
        }
        if line.starts_with('*') || line.trim_start().starts_with("* ") {
            return Ok(());
        }
        if let Some((header, rest)) = self.header(line) {
            self.section = Some(header);
            return self.open(header, rest);
        }
        self.layout
            .split(line, &mut self.fields)
            .ok_or_else(|| Fault::invalid("the line does not keep to the fixed columns"))?;
        self.read_data(line)
    }

    /// Free files need not indent their data, so a keyword alone does not make a header.
    fn header(&self, line: &'a str) -> Option<(Header, &'a str)> {
        let trimmed = line.trim();
        let (word, rest) = trimmed
            .split_once(char::is_whitespace)
            .unwrap_or((trimmed, ""));
        let (header, rest) = (Header::of(word)?, rest.trim());
        let at_margin = !line.starts_with(char::is_whitespace);
        let is_header = match header {
            _ if rest.is_empty() => at_margin || self.section != Some(Header::ObjectiveName),
            Header::Name => self.section.is_none(),
            Header::Refused(_) | Header::Triangle if self.layout == Layout::Fixed => at_margin,
            _ => at_margin && !rest.contains(char::is_whitespace),
        };
        is_header.then_some((header, rest))
    }

    fn open(&mut self, header: Header, rest: &'a str) -> Result<(), Fault> {
        let argument = Some(rest).filter(|rest| !rest.is_empty());
        match (header, argument) {
            (Header::Refused(what), _) => return Err(Fault::unsupported(what)),
            (Header::Name, _) => self.builder.name = rest,
            (Header::Sense, Some(sense)) => self.builder.sense(sense, None)?,
            (Header::ObjectiveName, Some(name)) => self.builder.choose_objective(name),
            (Header::Triangle | Header::Square, row) => self.builder.open_hessian(row)?,
            _ => {}
        }
        Ok(())
    }

    fn read_data(&mut self, line: &'a str) -> Result<(), Fault> {
        let builder = &mut self.builder;
        let Some(section) = self.section.filter(|&section| section != Header::Name) else {
            return Err(Fault::invalid(format!(
                "expected a section such as ROWS, but found {}",
                quoted(line.trim())
            )));
        };
        match (section, &self.fields[..]) {
            (Header::Sense, &[sense]) => builder.sense(sense, None),
            (Header::Sense, &[sense, row]) => builder.sense(sense, Some(row)),
            (Header::ObjectiveName, &[name]) => {
                builder.choose_objective(name);
                Ok(())
            }
            (Header::Rows, &[kind, name]) => builder.row(kind, name),
            (Header::Columns, fields)
                if fields
                    .iter()
                    .any(|field| field.eq_ignore_ascii_case("'MARKER'")) =>
            {
                let is_set = line.to_ascii_uppercase().contains("'SOS");
                Err(Fault::unsupported(if is_set {
                    "special ordered sets (SOS)"
                } else {
                    "integer variables"
                }))
            }
            (Header::Columns, &[column, ref pairs @ ..]) if matches!(pairs.len(), 2 | 4) => pairs
                .chunks(2)
                .try_for_each(|pair| builder.entry(column, pair[0], pair[1])),
            (Header::Rhs | Header::Ranges, fields) if (2..=5).contains(&fields.len()) => {
                let (set, pairs) = fields.split_at(fields.len() % 2);
                let part = if section == Header::Rhs {
                    Part::Rhs
                } else {
                    Part::Range
                };
                pairs.chunks(2).try_for_each(|pair| {
                    builder.row_value(part, set.first().copied(), pair[0], pair[1])
                })
            }
            (Header::Bounds, &[kind, ref rest @ ..]) if (1..=3).contains(&rest.len()) => {
                builder.bound(kind, rest)
            }
            (Header::Triangle | Header::Square, &[first, ref pairs @ ..])
                if matches!(pairs.len(), 2 | 4) =>
            {
                pairs
                    .chunks(2)
                    .try_for_each(|pair| builder.curvature(section, first, pair[0], pair[1]))
            }
            (_, &[word]) => Err(Fault::invalid(format!(
                "{} is not a section of MPS",
                quoted(word)
            ))),
            _ => Err(Fault::invalid(format!(
                "expected {}, but found {}",
                expected(section),
                quoted(line.trim())
            ))),
        }
    }
}

fn expected(section: Header) -> &'static str {
    match section {
        Header::Rows => "a row's type and name",
        Header::Columns => "a column, and one or two rows with their values",
        Header::Rhs | Header::Ranges => "a set's name, and one or two rows with their values",
        Header::Bounds => "a bound's type, set, column and value",
        Header::Triangle | Header::Square => "two columns and a value",
        _ => "one word",
    }
}
