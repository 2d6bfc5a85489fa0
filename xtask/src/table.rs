//! Aligned tables, which are also Markdown.

use std::fmt;
use std::time::Duration;

/// The first column aligns to the left, and the others to the right.
pub(crate) struct Table {
    rows: Vec<Vec<String>>,
}

impl Table {
    pub(crate) fn new(header: impl IntoIterator<Item = impl ToString>) -> Self {
        let mut table = Self { rows: Vec::new() };
        table.row(header);
        table
    }

    /// Missing cells are empty.
    pub(crate) fn row(&mut self, cells: impl IntoIterator<Item = impl ToString>) {
        self.rows
            .push(cells.into_iter().map(|cell| cell.to_string()).collect());
    }
}

impl fmt::Display for Table {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let width = |column| {
            let cells = self.rows.iter().filter_map(|row| row.get(column));
            cells.map(|cell: &String| cell.chars().count().max(2)).max()
        };
        let widths: Vec<_> = (0..).map_while(width).collect();
        let rule = |(column, width): (usize, &usize)| {
            "-".repeat(width - 1) + if column == 0 { "-" } else { ":" }
        };
        let rule = widths.iter().enumerate().map(rule).collect();
        let (header, body) = self.rows.split_at(1);
        for row in header.iter().chain([&rule]).chain(body) {
            for (column, &width) in widths.iter().enumerate() {
                let cell = row.get(column).map_or("", String::as_str);
                if column == 0 {
                    write!(f, "| {cell:<width$} |")?;
                } else {
                    write!(f, " {cell:>width$} |")?;
                }
            }
            writeln!(f)?;
        }
        Ok(())
    }
}

/// A time with three digits and its unit.
pub(crate) fn duration(time: Duration) -> String {
    let (value, unit) = match time.as_secs_f64() {
        seconds @ 1.0.. => (seconds, "s"),
        seconds @ 1e-3.. => (1e3 * seconds, "ms"),
        seconds => (1e6 * seconds, "µs"),
    };
    let decimals = usize::from(value < 100.0) + usize::from(value < 10.0);
    format!("{value:.decimals$} {unit}")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn columns_align() {
        let mut table = Table::new(["name", "time"]);
        table.row(["a", &duration(Duration::from_micros(12_340))]);
        table.row(["longer"]);
        let expected = "| name   |    time |\n| ------ | ------: |\n| a      | 12.3 ms |\n| longer |         |\n";
        assert_eq!(table.to_string(), expected);
    }
}
