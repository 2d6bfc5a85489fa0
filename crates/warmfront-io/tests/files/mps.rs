use warmfront_io::ReadErrorKind;
use warmfront_model::Sense;

use crate::{BLEND, assert_refused, model};

const INF: f64 = f64::INFINITY;

#[test]
fn every_section_means_what_the_format_says() {
    let blend = model(BLEND).unwrap();
    assert_eq!(
        blend.variable_names,
        ["oats", "rye", "malt", "bran", "salt"]
    );
    assert_eq!(blend.row_names, ["total", "sugar", "fibre", "water"]);
    let feasible = &blend.constraints;
    assert_eq!(feasible.row_lower(), [10.0, 2.0, 3.0, 0.5]);
    assert_eq!(feasible.row_upper(), [10.0, 6.0, 8.0, 2.0]);
    assert_eq!(feasible.lower(), [0.0, -1.0, -INF, 0.5, -INF]);
    assert_eq!(feasible.upper(), [8.0, INF, INF, 0.5, INF]);
    assert_eq!(blend.objectives[1].sense(), Sense::Maximise);
    // ½ (2·1² + 2·1·1·2 + 4·2²) + 1.5·1 + 2·2 + 7, and 3·2.
    let values = blend
        .to_multi_qp()
        .unwrap()
        .values(&[1.0, 2.0, 0.0, 0.0, 0.0]);
    assert_eq!(values, [23.5, 6.0]);
}

#[test]
fn spellings_of_one_model_agree() {
    let blend = model(BLEND).unwrap();
    let single_blanks = |line: &str| line.split_whitespace().collect::<Vec<_>>().join(" ") + "\n";
    let spellings = [
        BLEND.lines().map(single_blanks).collect(),
        BLEND.replace("    ", "\t"),
        BLEND.replace("ROWS", "rows").replace(" UP ", " up "),
        BLEND
            .replace("    rhs  ", "         ")
            .replace("bound", "     "),
        BLEND.replace("  0.25", "2.5D-1"),
        BLEND.replace("oats                 8", "oats 8\n UP bound rye 1e30"),
        BLEND.replace("QSECTION      cost", "QUADOBJ"),
        BLEND.replace("QSECTION      cost", "QMATRIX\n oats rye 1"),
        BLEND.replace(" oats     ", " oat meal "),
    ];
    for spelling in spellings {
        let same = model(&spelling).unwrap();
        assert_eq!(same.constraints, blend.constraints, "{spelling}");
        assert_eq!(same.objectives, blend.objectives, "{spelling}");
    }
}

#[test]
fn mistakes_are_named_with_their_line() {
    let mistakes = [
        ("oats      fibre", "oats      fiber", 14, "\"fiber\""),
        ("0.25", "0,25", 16, "decimal point"),
        ("0.25", " NaN", 16, "not a number"),
        (" G  fibre", " G  sugar", 10, "declared twice"),
        ("oats      fibre", "oats      total", 14, "second entry"),
        ("MI bound     malt", "MI bound     milk", 30, "\"milk\""),
        ("ENDATA\n", "", 36, "ENDATA"),
        ("ENDATA\n", "ENDATA\nROWS\n", 38, "one model"),
    ];
    for (right, wrong, line, cause) in mistakes {
        assert_refused(model(&BLEND.replace(right, wrong)), Some(line), cause);
    }
}

#[test]
fn what_cannot_be_solved_is_refused_by_name() {
    let features = [
        ("COLUMNS", "COLUMNS\n m 'MARKER' 'INTORG'", "integer"),
        (" MI bound", " BV bound", "integer"),
        (" UP bound", " SC bound", "semi-continuous"),
        (
            "QSECTION      cost",
            "QSECTION      sugar",
            "quadratic rows",
        ),
        ("QSECTION", "QCMATRIX", "quadratic rows"),
        ("ENDATA", "SOS\nENDATA", "SOS"),
    ];
    for (plain, with_feature, name) in features {
        let error = model(&BLEND.replace(plain, with_feature)).unwrap_err();
        assert!(
            error.kind == ReadErrorKind::Unsupported && error.cause.contains(name),
            "{error}"
        );
    }
}

#[test]
fn a_small_file_cannot_ask_for_huge_objectives() {
    let rows: String = (0..4000).map(|i| format!(" N f{i}\n")).collect();
    let columns: String = (0..4000).map(|j| format!(" x{j} f0 1\n")).collect();
    let error = model(&format!("ROWS\n{rows}COLUMNS\n{columns}ENDATA")).unwrap_err();
    assert_eq!(error.kind, ReadErrorKind::TooLarge);
}
