//! Runs that the user ends early.

use std::io::{BufRead, BufReader};
use std::process::{Child, ChildStdout, Stdio};

use crate::Desk;

/// A day that has printed its first window. The rest is far more than a pipe holds.
fn day_under_way(desk: &Desk) -> (Child, BufReader<ChildStdout>) {
    let mut command = desk.command("dispatch --json --threads 2");
    let mut child = command
        .stdout(Stdio::piped())
        .stderr(Stdio::piped())
        .spawn()
        .unwrap();
    let mut output = BufReader::new(child.stdout.take().unwrap());
    assert!(output.skip_until(b'\n').unwrap() > 0);
    (child, output)
}

#[test]
fn a_closed_pipe_is_no_error() {
    let desk = Desk::new();
    let (child, output) = day_under_way(&desk);
    drop(output);
    let end = child.wait_with_output().unwrap();
    assert!(end.status.success() && end.stderr.is_empty(), "{end:?}");
}

#[cfg(unix)]
#[test]
fn ctrl_c_ends_with_whole_lines() {
    let desk = Desk::new();
    let (mut child, mut output) = day_under_way(&desk);
    let interrupt = format!("kill -INT {}", child.id());
    assert!(
        std::process::Command::new("sh")
            .args(["-c", &interrupt])
            .status()
            .unwrap()
            .success()
    );
    let mut rest = Vec::new();
    std::io::copy(&mut output, &mut rest).unwrap();
    assert_eq!(child.wait().unwrap().code(), Some(1));
    assert!(crate::parse_lines(&rest).len() < 1434);
}

#[test]
fn the_log_stays_out_of_the_json() {
    let output = Desk::new().run("solve workshop.mps --method interior-point --verbose --json");
    assert_eq!(crate::parse_lines(&output.stdout).len(), 1);
    assert!(
        String::from_utf8_lossy(&output.stderr)
            .matches("iteration")
            .count()
            > 1
    );
}
