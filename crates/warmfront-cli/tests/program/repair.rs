//! Covariance matrices that were rounded, and others that are not semidefinite.

use std::fmt::Write;

use crate::{Desk, parse_lines};

/// Least risk against most return, with each share between -1 and 1.
fn portfolio(assets: usize, covariance: impl Fn(usize, usize) -> String) -> String {
    let mut file = String::from("NAME p\nROWS\n N risk\n N loss\n E budget\nCOLUMNS\n");
    (0..assets).for_each(|j| writeln!(file, " a{j} loss -0.{j:02}1 budget 1").unwrap());
    file += "RHS\n rhs budget 1\nBOUNDS\n";
    (0..assets).for_each(|j| writeln!(file, " LO b a{j} -1\n UP b a{j} 1").unwrap());
    file += "QSECTION risk\n";
    for i in 0..assets {
        (0..=i).for_each(|j| writeln!(file, " a{i} a{j} {}", covariance(i, j)).unwrap());
    }
    file + "ENDATA\n"
}

#[test]
fn a_rounded_singular_covariance_gives_the_results_of_the_exact_one() {
    let gain = |day: usize, j: usize| ((1 + day * j + j * j + 7 * day * day) as f64).sin();
    let exact = |i, j| (0..6).map(|day| gain(day, i) * gain(day, j)).sum::<f64>();
    let desk = Desk::new();
    let risk_with = |digits: usize| {
        desk.write(
            "p.mop",
            &portfolio(16, |i, j| format!("{:.*e}", digits - 1, exact(i, j))),
        );
        for command in ["front", "solve", "solve --method active-set"] {
            let output = desk.run(&format!("{command} p.mop --json"));
            assert_eq!(
                parse_lines(&output.stdout)[0]["status"],
                "optimal",
                "{digits}"
            );
            let warnings = String::from_utf8(output.stderr).unwrap();
            assert_eq!(warnings.contains("to repair it"), digits < 17, "{warnings}");
        }
        let front = &desk.json("front p.mop --cap loss=-0.7", 0)[0];
        front["points"][0]["objectives"][0].as_f64().unwrap()
    };
    let unrounded = risk_with(17);
    for digits in [5, 6, 8, 10, 12] {
        let allowed = 1e-6 + 10f64.powi(3 - digits as i32);
        assert!((risk_with(digits) - unrounded).abs() < allowed, "{digits}");
    }
}

#[test]
fn a_refusal_gives_the_eigenvalue_and_the_flag_that_forces_the_repair() {
    let desk = Desk::new();
    desk.write(
        "p.mop",
        &portfolio(3, |i, j| if i == j { "1" } else { "-0.6" }.into()),
    );
    for command in ["front", "solve"] {
        let refused = desk.run(&format!("{command} p.mop"));
        let error = String::from_utf8(refused.stderr).unwrap();
        assert_eq!(refused.status.code(), Some(2));
        assert!(
            error.contains("-2.0e-1") && error.contains("--force-repair"),
            "{error}"
        );
        let forced = desk.run(&format!("{command} p.mop --force-repair"));
        assert!(forced.status.success());
        assert!(
            String::from_utf8(forced.stderr)
                .unwrap()
                .contains("-2.0e-1")
        );
    }
}

#[test]
fn an_absolute_tolerance_holds_for_the_numbers_in_the_file() {
    let desk = Desk::new();
    desk.write(
        "p.mop",
        &portfolio(2, |i, j| if i == j { "1" } else { "1.000005" }.into()),
    );
    let answer = &desk.json("solve p.mop --absolute-tolerance 1e-9", 0)[0];
    let [x, y, z] = ["x", "row_duals", "bound_duals"]
        .map(|key| serde_json::from_value::<Vec<f64>>(answer[key].clone()).unwrap());
    assert!((x[0] + 1.000005 * x[1] - y[0] - z[0]).abs() < 1e-9);
}
