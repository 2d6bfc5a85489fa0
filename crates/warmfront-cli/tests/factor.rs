//! `warmfront factor`, run as a user runs it.

use std::process::Command;

use serde_json::{Value, json};

/// The exit code, the JSON and standard error.
fn factor(entries: &str, rhs: &str) -> (i32, Value, String) {
    let folder = tempfile::tempdir().unwrap();
    let matrix = format!("%%MatrixMarket matrix coordinate real symmetric\n{entries}");
    std::fs::write(folder.path().join("k.mtx"), matrix).unwrap();
    std::fs::write(folder.path().join("b.txt"), rhs).unwrap();
    let output = Command::new(env!("CARGO_BIN_EXE_warmfront"))
        .args("factor k.mtx --rhs b.txt --json --time-limit 600".split(' '))
        .current_dir(&folder)
        .output()
        .unwrap();
    let json = serde_json::from_slice(&output.stdout).unwrap_or_default();
    (
        output.status.code().unwrap(),
        json,
        String::from_utf8(output.stderr).unwrap(),
    )
}

#[test]
fn a_zero_diagonal_is_solved() {
    let (code, answer, _) = factor("2 2 1\n2 1 2\n", "2\n6\n");
    assert_eq!((code, &answer["status"]), (0, &json!("factored")));
    assert_eq!(
        answer["inertia"],
        json!({"positive": 1, "negative": 1, "zero": 0})
    );
    assert_eq!(answer["x"], json!([3.0, 1.0]));
}

#[test]
fn a_singular_matrix_gives_its_rank() {
    let (code, answer, _) = factor("2 2 3\n1 1 1\n2 1 2\n2 2 4\n", "1\n2\n");
    assert_eq!((code, &answer["status"]), (1, &json!("singular")));
    assert_eq!(
        (&answer["rank"], &answer["backward_error"]),
        (&json!(1), &json!(0.0))
    );
}

#[test]
fn bad_input_names_the_file_and_line() {
    let (code, _, message) = factor("2 2 1\n2 1 2\n", "2\nsix\n");
    assert_eq!(code, 2);
    assert!(message.contains("b.txt, line 2"), "{message}");
}
