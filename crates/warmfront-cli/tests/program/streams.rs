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
fn interrupt(child: &Child) {
    let mut shell = std::process::Command::new("sh");
    let sent = shell
        .args(["-c", &format!("kill -INT {}", child.id())])
        .status();
    assert!(sent.unwrap().success());
}

/// Each run logs far more than a pipe holds, so it is still under way when the signal comes.
#[cfg(unix)]
#[test]
fn ctrl_c_gives_the_result_so_far() {
    let desk = Desk::new();
    let interrupted = |line: &str| {
        let mut command = desk.command(&format!("{line} --verbose --json"));
        let mut child = command
            .stdout(Stdio::piped())
            .stderr(Stdio::piped())
            .spawn()
            .unwrap();
        let mut log = BufReader::new(child.stderr.as_mut().unwrap());
        (0..100).for_each(|_| assert!(log.skip_until(b'\n').unwrap() > 0));
        interrupt(&child);
        let end = child.wait_with_output().unwrap();
        let result = crate::parse_lines(&end.stdout).remove(0);
        assert_eq!(
            (end.status.code(), result["status"].as_str()),
            (Some(1), Some("interrupted"))
        );
        result
    };
    let front = interrupted("front portfolio.mop --points 1000000 --csv front.csv");
    let points = front["points"].as_array().unwrap().len();
    assert!(points > 50 && desk.read("front.csv").lines().count() == points + 1);

    desk.write(
        "flat.nl",
        &crate::NEAREST
            .replace("o5\no0\nv0\nn-2\nn2", "o5\no0\nv0\nn-2\nn20")
            .replace("r\n1 2", "r\n1 9"),
    );
    let solution = interrupted("solve flat.nl --method subgradient --absolute-tolerance 1e-300");
    assert!(solution["objective"].as_f64().unwrap() < 1.0, "{solution}");
}

#[cfg(unix)]
#[test]
fn ctrl_c_ends_with_whole_lines() {
    let desk = Desk::new();
    let (mut child, mut output) = day_under_way(&desk);
    interrupt(&child);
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
