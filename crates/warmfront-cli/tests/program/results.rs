//! What scripts rely on: JSON, files and exit codes.

use serde_json::Value;

use crate::{Desk, WORKSHOP};

#[track_caller]
fn assert_near(found: &Value, expected: &[f64]) {
    let numbers: Vec<f64> = serde_json::from_value(found.clone()).unwrap();
    let is_near = numbers
        .iter()
        .zip(expected)
        .all(|(a, b)| (a - b).abs() < 1e-5);
    assert!(
        is_near && numbers.len() == expected.len(),
        "{found} for {expected:?}"
    );
}

#[test]
fn solve_gives_the_vertex_and_its_prices() {
    for method in ["simplex", "interior-point"] {
        let answer = &Desk::new().json(&format!("solve workshop.mps --method {method}"), 0)[0];
        assert_near(&answer["x"], &[60.0, 20.0]);
        // wood + 2 hours = 20, and 4 wood + 3 hours = 50.
        assert_near(&answer["row_duals"], &[8.0, 6.0]);
    }
}

#[test]
fn a_run_without_a_solution_exits_with_one_and_a_proof() {
    let desk = Desk::new();
    desk.write("short.mps", &WORKSHOP.replace("wood 140", "wood -1"));
    desk.write("endless.mps", &WORKSHOP.replace(" L ", " G "));
    let (short, endless) = (
        &desk.json("solve short.mps", 1)[0],
        &desk.json("solve endless.mps", 1)[0],
    );
    assert!(
        short["status"] == "infeasible"
            && short["certificate"]["row_duals"][0].as_f64() < Some(0.0)
    );
    assert!(endless["status"] == "unbounded" && endless["certificate"]["direction"].is_array());
    assert_eq!(
        desk.json("front portfolio.mop --time-limit 0", 1)[0]["status"],
        "time_limit"
    );
}

#[test]
fn a_front_runs_from_least_risk_to_most_return() {
    let desk = Desk::new();
    let front = &desk.json(
        "front portfolio.mop --points 7 --csv front.csv --plot front.svg",
        0,
    )[0];
    // The least risk holds each asset in inverse proportion to its variance.
    assert_near(&front["points"][0]["x"], &[4.0 / 7.0, 2.0 / 7.0, 1.0 / 7.0]);
    assert_near(&front["points"][6]["objectives"], &[4.0, 0.08]);
    assert_eq!(desk.read("front.csv").lines().count(), 8);
    assert!(desk.read("front.svg").contains("return (maximised)"));
}

#[test]
fn a_plot_has_the_format_of_its_name() {
    let desk = Desk::new();
    for command in ["front portfolio.mop", "dispatch --minutes 1..2 --points 5"] {
        desk.json(&format!("{command} --plot out.PNG"), 0);
        let image = std::fs::read(desk.0.path().join("out.PNG")).unwrap();
        assert!(image.starts_with(b"\x89PNG\r\n\x1a\n"));
        // No JSON, so nothing was solved.
        assert!(
            desk.json(&format!("{command} --plot out.pdf"), 2)
                .is_empty()
        );
    }
}

#[test]
fn a_page_has_the_names_of_the_file() {
    let desk = Desk::new();
    desk.json("front portfolio.mop --report front.html", 0);
    let page = desk.read("front.html");
    assert!(page.contains(r#"["bonds","property","shares"]"#) && page.contains(r#"["budget"]"#));
}

#[test]
fn a_weight_or_a_cap_gives_its_exact_point() {
    // With return weighted 200 times: 4 property - 10 = 8 shares - 16, and no bonds.
    for question in ["--weights 1,200", "--cap return=0.075"] {
        let front = &Desk::new().json(&format!("front portfolio.mop {question}"), 0)[0];
        assert_near(&front["points"][0]["x"], &[0.0, 1.0 / 6.0, 5.0 / 6.0]);
    }
}

#[test]
fn a_day_is_the_same_on_one_thread_and_on_two() {
    let on = |threads| {
        let mut windows = Desk::new().json(
            &format!("dispatch --minutes 30..70 --points 10 --threads {threads}"),
            0,
        );
        windows
            .iter_mut()
            .for_each(|window| window["seconds"] = Value::Null);
        windows
    };
    let alone = on(1);
    assert!(
        alone
            .iter()
            .map(|window| window["minute"].as_u64().unwrap())
            .eq(30..=70)
    );
    assert!(on(2) == alone);
}

#[test]
fn a_closed_loop_saves_what_it_chose() {
    let desk = Desk::new();
    let windows = desk.json(
        "dispatch --minutes 1..3 --pick 0.5 --schedule history.csv",
        0,
    );
    let last_row = format!("[{}]", desk.read("history.csv").lines().last().unwrap());
    let saved: Vec<f64> = serde_json::from_str(&last_row).unwrap();
    assert_eq!(saved[0], 3.0);
    assert_near(&windows[2]["outputs"], &saved[1..]);
}

#[test]
fn a_failed_run_leaves_the_folder_as_it_was() {
    let desk = Desk::new();
    desk.write("front.csv", "earlier");
    desk.json("front workshop.mps --csv front.csv --plot front.svg", 2);
    assert_eq!(desk.read("front.csv"), "earlier");
    assert_eq!(desk.0.path().read_dir().unwrap().count(), 5);
}

#[test]
fn the_published_strategies_count_their_starts() {
    let desk = Desk::new();
    for command in ["front portfolio.mop", "dispatch --minutes 10..10"] {
        let run = |flags: &str| {
            desk.json(&format!("{command} --strategy {flags}"), 0)
                .remove(0)
        };
        let count = |front: &Value, key: &str| front[key].as_u64().unwrap();
        let (cold, warm) = (run("cold"), run("mcqipp"));
        assert!(count(&cold, "warm_starts") == 0 && count(&cold, "cold_starts") >= 100);
        let causes = ["short_step", "large_residual", "kink"];
        let restarts = causes.map(|cause| count(&warm, &format!("{cause}_restarts")));
        assert!(restarts.iter().sum::<u64>() <= count(&warm, "cold_starts"));
        assert!(count(&warm, "warm_starts") > 0);
    }
}

#[test]
fn the_published_flags_change_the_run_and_need_their_strategy() {
    let (desk, command) = (Desk::new(), "dispatch --minutes 10..12");
    let run = |flags: &str| {
        let windows = desk.json(&format!("{command} --strategy mcqipp {flags}"), 0);
        let outcome =
            |window: &Value| ["points", "interior_point_iterations"].map(|key| window[key].clone());
        windows.iter().map(outcome).collect::<Vec<_>>()
    };
    for flags in [
        "--single-sweep",
        "--step-rule circular",
        "--warm-start-map newton",
    ] {
        assert!(run(flags) != run(""), "{flags}");
        desk.json(&format!("{command} {flags}"), 2);
    }
    desk.json(
        "front portfolio.mop --strategy cold --single-sweep --knee",
        2,
    );
}

#[test]
fn only_the_tracer_has_multipliers() {
    Desk::new().json("front portfolio.mop --duals --strategy nbi", 2);
}

#[test]
fn a_point_s_multipliers_balance_its_gradient() {
    // With the weights (1, 200) / 201 and x = (0, 1/6, 5/6), the gradient is (-6, -28/3, -28/3) / 201.
    let (desk, line) = (Desk::new(), "front portfolio.mop --weights 1,200");
    let (budget, bonds) = (-28.0 / 3.0 / 201.0, 10.0 / 3.0 / 201.0);
    let point = &desk.json(&format!("{line} --duals --csv front.csv"), 0)[0]["points"][0];
    assert_near(&point["row_duals"], &[budget]);
    assert_near(&point["bound_duals"], &[bonds, 0.0, 0.0]);
    let table = desk.read("front.csv");
    assert!(table.contains(",shares,dual of budget,bound dual of bonds,"));
    let row: Vec<f64> =
        serde_json::from_str(&format!("[{}]", table.lines().last().unwrap())).unwrap();
    assert_near(&row[8..].into(), &[budget, bonds, 0.0, 0.0]);
    assert!(
        desk.json(line, 0)[0]["points"][0]
            .get("row_duals")
            .is_none()
    );
}
