use warmfront_io::{ReadError, Table};

use crate::{assert_refused, text};

pub(crate) fn loads(content: impl AsRef<[u8]>) -> Result<Vec<f64>, ReadError> {
    let text = text(content)?;
    let table = Table::new(&text, &["minute", "load_mw"])?;
    let load = table.column("load_mw")?;
    table.records().map(|row| row?.number(load)).collect()
}

#[test]
fn spreadsheet_forms_give_the_same_numbers() {
    let forms = [
        "minute,load_mw\n0,1234.5\n1,2.125\n",
        "minute;load_mw\n0;1234,5\n1;2,125\n",
        "sep=;\nminute;load_mw\n0;1.234,5\n1;2,125\n",
        "minute;load_mw\n0;1\u{a0}234,5\n1;2,125\n",
        "minute;load_mw\n0;1'234.5\n1;2.125\n",
        "minute,load_mw\n0,\"1,234.5\"\n1,2.125\n",
        "minute,load_mw\n0,\"1234,5\"\n1,\"2,125\"\n",
        "Load (MW)\tMinute\n1.2345E+03\t0\n2.125\t1",
        "\"minute\", \"load_mw\"\n\"0\", \"1234.5\"\n\"1\", \"2.125\"\n",
        "Monday's load,,\n,,\nminute,note,load_mw\n0,\"two\nlines\",1234.5\n\n,,\n1,5\" pipe,2.125,\n",
    ];
    for form in forms {
        assert_eq!(loads(form), Ok(vec![1234.5, 2.125]), "{form}");
    }
}

#[test]
fn a_number_with_two_readings_is_refused() {
    let forms = [
        "minute,load_mw\n0,7\n1,\"1,234\"\n",
        "minute,load_mw\n0,7.5\n1,\"1,234\"\n",
        "minute;load_mw\n0;7\n1;1,234\n",
        "minute;load_mw\n0;7\n1;1.234\n",
        "minute\tload_mw\n0\t7,5\n1\t1.234\n",
    ];
    for form in forms {
        assert_refused(loads(form), Some(3), "ambiguous");
    }
}

#[test]
fn nothing_is_dropped_or_shifted_in_silence() {
    let faults = [
        ("minute,load_mw\n\n0,12,5\n", 3, "3 cells"),
        (
            "minute,load_mw,note\n0,1,\"peak\n1,2,\n2,3,\n",
            2,
            "never closed",
        ),
        ("minute,load_mw\n0,12 5\n", 2, "not a number"),
        ("minute,load_mw\n0,\n", 2, "empty"),
        ("minute,load_mw\n0,inf\n", 2, "finite"),
        ("minute,demand\n0,1\n", 1, "missing"),
        ("minute,Load MW,LOAD_MW\n0,1,2\n", 1, "more than one"),
    ];
    for (content, line, cause) in faults {
        assert_refused(loads(content), Some(line), cause);
    }
}
