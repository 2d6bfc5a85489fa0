use std::fs;

use warmfront_dispatch::prelude::*;
use warmfront_io::{ReadError, Text};

use crate::two_units;

const NAMES: [&str; 3] = ["units.csv", "load.csv", "history.csv"];
const CLEAN: [&str; 3] = [
    "name,min_mw,max_mw,ramp_mw_per_min,cost_fixed,cost_linear,cost_quadratic,wear\n\
     coal,10,100,5,30,20,0.5,3\n\
     gas,10,100,5,30,24,0.5,1\n",
    "minute,load_mw\n0,100\n1,104.5\n2,106\n",
    "minute,coal,gas\n0,50.5,49.5\n1,52,52.5\n",
];

fn read(contents: [impl AsRef<[u8]>; 3]) -> Result<Day, ReadError> {
    let text = |index: usize| Text::from_reader(NAMES[index], contents[index].as_ref());
    Day::from_texts(&text(0)?, &text(1)?, Some(&text(2)?))
}

fn written(day: &Day) -> [Vec<u8>; 3] {
    let [mut units, mut load, mut history] = Default::default();
    day.write_units(&mut units).unwrap();
    day.write_load(&mut load).unwrap();
    day.write_schedule(day.history().unwrap(), &mut history)
        .unwrap();
    [units, load, history]
}

#[track_caller]
fn assert_same(one: &Day, other: &Day) {
    assert!(
        one.units() == other.units()
            && one.load_mw() == other.load_mw()
            && one.history() == other.history()
    );
}

fn clean_day() -> Day {
    let history = Schedule::new(0, vec![vec![50.5, 49.5], vec![52.0, 52.5]]);
    Day::new(two_units(), vec![100.0, 104.5, 106.0])
        .unwrap()
        .with_history(history)
        .unwrap()
}

#[test]
fn a_spreadsheets_files_give_the_same_day() {
    assert_same(&read(CLEAN).unwrap(), &clean_day());
    let units = "\u{feff}Our fleet\r\n\r\n\
        Wear;Name;Owner;Min (MW);Max (MW);Ramp (MW per min);Cost fixed;Cost linear;Cost quadratic\r\n\
        3;\"coal\";\"A; B\";10;100;5;30;20;0,5\r\n;;;;;;;;\r\n1;gas;C;10;100;5;30;24;0,5\r\n";
    let load = "LOAD_MW\tMINUTE\n100\t0\n104,5\t1\n106\t2";
    let history = "Gas;Coal;Minute\n49,5;50,5;0\n52,5;52;1\n";
    assert_same(&read([units, load, history]).unwrap(), &clean_day());
}

#[test]
fn an_accent_matches_however_it_is_encoded() {
    let (units, history) = (
        CLEAN[0].replace("gas", "Su\u{308}d"),
        CLEAN[2].replace("gas", "Süd"),
    );
    assert_eq!(
        read([&units, CLEAN[1], &history]).unwrap().history(),
        clean_day().history()
    );
}

#[test]
fn bad_input_names_the_file_the_line_and_the_cause() {
    let mistakes = [
        (0, ",wear", ",tear", 1, "\"wear\" is missing"),
        (0, "30,24", "30,dear", 3, "\"dear\" is not a number"),
        (0, "gas,10", "gas,110", 3, "min_mw 110 above max_mw 100"),
        (0, "0.5,3", "0.5,-3", 2, "negative"),
        (0, "gas", "coal", 3, "earlier"),
        (
            0,
            "0.5,1\n",
            "0.5,1\nTotal,20,200,10,60,44,1,4\n",
            4,
            "sum of the rows above",
        ),
        (1, "2,106", "3,106", 4, "expected minute 2"),
        (1, "1,104.5", "1,104,5", 3, "decimal comma"),
        (2, "gas", "oil", 1, "\"oil\" is not one of the units"),
        (2, "1,52,", "0,52,", 3, "expected minute 1"),
    ];
    for (file, right, wrong, line, cause) in mistakes {
        let mut contents = CLEAN.map(String::from);
        contents[file] = contents[file].replace(right, wrong);
        let message = read(contents).unwrap_err().to_string();
        let place = format!("{}, line {line}: ", NAMES[file]);
        assert!(
            message.starts_with(&place) && message.contains(cause),
            "{message}"
        );
    }
}

#[test]
fn written_files_hold_no_formula_and_read_back() {
    let mut units = two_units();
    (units[0].name, units[1].name) = ("=1+1".into(), "a, \"b\"; c".into());
    let history = Schedule::new(7, vec![vec![1.0 / 3.0, 1.234]]);
    let day = Day::new(units, vec![-0.1, 1e21])
        .unwrap()
        .with_history(history)
        .unwrap();
    assert!(written(&day)[2].starts_with(b"minute,'=1+1,"));
    assert_same(&read(written(&day)).unwrap(), &day);
}

#[test]
fn a_folders_files_may_have_capitals() {
    let folder = tempfile::tempdir().unwrap();
    for (name, content) in NAMES.iter().zip(CLEAN) {
        fs::write(folder.path().join(name.to_uppercase()), content).unwrap();
    }
    assert_same(&Day::read(&folder).unwrap(), &clean_day());
}

#[test]
fn damaged_files_are_refused_or_give_a_valid_day() {
    let mut accepted = 0;
    for seed in 0..5000 {
        let mut rng = fastrand::Rng::with_seed(seed);
        let mut contents = CLEAN.map(Vec::from);
        let file = &mut contents[rng.usize(..3)];
        let start = rng.usize(..file.len());
        let end = rng.usize(start..file.len()).min(start + 4);
        let word = rng
            .choice([
                "",
                "-",
                ",",
                "\n",
                "\"",
                "1e308",
                "4294967295",
                "e",
                ".",
                "\u{a0}",
            ])
            .unwrap();
        file.splice(start..end, word.bytes());
        if let Ok(day) = read(contents) {
            let checked = Day::new(day.units().into(), day.load_mw().into()).unwrap();
            checked
                .with_history(day.history().unwrap().clone())
                .unwrap();
            accepted += 1;
        }
    }
    assert!((1..5000).contains(&accepted));
}
