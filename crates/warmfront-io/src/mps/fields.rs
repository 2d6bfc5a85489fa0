//! Splitting a line into section headers and fields.

use std::ops::Range;

/// The six fields of the fixed format, as columns from zero.
const FIXED_FIELDS: [Range<usize>; 6] = [1..3, 4..12, 14..22, 24..36, 39..47, 49..61];

#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Layout {
    /// Fields are separated by blanks.
    Free,
    /// Fields stand in their columns, and names may hold blanks.
    Fixed,
}

impl Layout {
    /// Replaces `fields` with those of a data line that are not empty. Returns `None` if the line
    /// does not keep to the layout.
    pub(super) fn split<'a>(self, line: &'a str, fields: &mut Vec<&'a str>) -> Option<()> {
        fields.clear();
        if self == Self::Free {
            fields.extend(line.split_whitespace());
            return Some(());
        }
        let (mut rest, mut column) = (line, 0);
        let mut take = |count| {
            let (part, after) = rest.split_at(
                rest.char_indices()
                    .nth(count)
                    .map_or(rest.len(), |(at, _)| at),
            );
            rest = after;
            part.trim()
        };
        for field in FIXED_FIELDS {
            take(field.start - column).is_empty().then_some(())?;
            fields.extend(Some(take(field.len())).filter(|part| !part.is_empty()));
            column = field.end;
        }
        take(usize::MAX).is_empty().then_some(())
    }
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Header {
    Name,
    Sense,
    ObjectiveName,
    Rows,
    Columns,
    Rhs,
    Ranges,
    Bounds,
    /// `QUADOBJ` or `QSECTION`.
    Triangle,
    /// `QMATRIX`.
    Square,
    End,
    /// A section for this, which we cannot solve.
    Refused(&'static str),
}

impl Header {
    pub(super) fn of(word: &str) -> Option<Self> {
        const HEADERS: [(&str, Header); 23] = [
            ("NAME", Header::Name),
            ("OBJSENSE", Header::Sense),
            ("OBJSENS", Header::Sense),
            ("OBJNAME", Header::ObjectiveName),
            ("ROWS", Header::Rows),
            ("COLUMNS", Header::Columns),
            ("RHS", Header::Rhs),
            ("RANGES", Header::Ranges),
            ("BOUNDS", Header::Bounds),
            ("QUADOBJ", Header::Triangle),
            ("QSECTION", Header::Triangle),
            ("QMATRIX", Header::Square),
            ("ENDATA", Header::End),
            ("QCMATRIX", Header::Refused("quadratic rows")),
            ("CSECTION", Header::Refused("cones")),
            ("SOS", Header::Refused("special ordered sets (SOS)")),
            ("SETS", Header::Refused("special ordered sets (SOS)")),
            ("INDICATORS", Header::Refused("indicator constraints")),
            ("GENCONS", Header::Refused("general constraints")),
            ("PWLOBJ", Header::Refused("piecewise-linear objectives")),
            ("LAZYCONS", Header::Refused("lazy constraints")),
            ("USERCUTS", Header::Refused("user cuts")),
            ("SCENARIOS", Header::Refused("scenarios")),
        ];
        HEADERS
            .iter()
            .find(|(name, _)| name.eq_ignore_ascii_case(word))
            .map(|&(_, header)| header)
    }
}
