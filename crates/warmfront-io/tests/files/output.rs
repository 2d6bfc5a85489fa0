use serde_json::{Value, json};
use warmfront_io::{
    FrontJson, Report, Table, front_charts, render_svg, write_front_csv,
    write_front_csv_with_duals, write_json_line,
};
use warmfront_model::{Axis, Constraints, Duals, Front, Kink, Point, Sense, Status};

use crate::text;

const FORMULA: &str = "=SUM(A1,\"b\")";
const MARKUP: &str = "</text><b>&\u{1}";
const THIRD: f64 = 1.0 / 3.0;

fn front() -> Front {
    let axes = vec![
        Axis::new(FORMULA, Sense::Minimise),
        Axis::new(MARKUP, Sense::Minimise),
    ];
    let mut front = Front::empty(Status::Optimal, axes);
    let point = |x: f64| {
        Point::new(
            vec![x * x, (1.0 - x).powi(2)],
            vec![x].into(),
            Some(vec![1.0 - x, x]),
        )
    };
    front.points = [0.0, THIRD, 1.0].map(point).into();
    front
}

#[test]
fn json_keeps_names_and_numbers() {
    let mut line = Vec::new();
    write_json_line(&FrontJson::new(&front()), &mut line).unwrap();
    assert_eq!(line.iter().filter(|&&byte| byte == b'\n').count(), 1);
    let read: Value = serde_json::from_slice(&line).unwrap();
    assert_eq!(read["axes"][1]["name"], MARKUP);
    assert_eq!(read["points"][1]["x"], json!([THIRD]));
    assert_eq!(read["points"][2]["trade_off"], Value::Null);
    assert_eq!(read["knee"], 1);
}

#[test]
fn csv_has_no_formula_and_reads_back() {
    let mut file = Vec::new();
    write_front_csv(&front(), &["@x".into()], &mut file).unwrap();
    let file = text(file).unwrap();
    assert!(file.as_str().starts_with("\"'=SUM(") && file.as_str().contains(",'@x\n"));
    let table = Table::new(&file, &[FORMULA, "@x"]).unwrap();
    assert_eq!(table.columns().next().unwrap().1, FORMULA);
    let second = table.records().nth(1).unwrap().unwrap();
    assert_eq!(second.number(table.column("@x").unwrap()), Ok(THIRD));
}

#[test]
fn multipliers_are_written_only_when_asked_for() {
    let (plain, mut full) = (front(), front());
    let duals = Duals::new(vec![THIRD, -2.0].into(), vec![5.0].into());
    full.points[1].duals = Some(duals.clone());
    full.ideal_duals = vec![duals];
    let json = |json: FrontJson| serde_json::to_value(json).unwrap();
    assert_eq!(json(FrontJson::new(&full)), json(FrontJson::new(&plain)));
    full.kinks = vec![Kink::new(full.points[1].clone(), 0.25..=0.5)];
    let read = json(FrontJson::new(&full).with_duals());
    for holder in [
        &read["points"][1],
        &read["kinks"][0]["point"],
        &read["ideal_duals"][0],
    ] {
        assert_eq!(holder["row_duals"], json!([THIRD, -2.0]));
        assert_eq!(holder["bound_duals"], json!([5.0]));
    }
    assert_eq!(read["kinks"][0]["second_weight"], json!([0.25, 0.5]));

    let (mut short, mut long) = (Vec::new(), Vec::new());
    write_front_csv(&full, &[], &mut short).unwrap();
    write_front_csv_with_duals(&full, &[], &["budget".into()], &mut long).unwrap();
    let [short, long] = [short, long].map(|file| String::from_utf8(file).unwrap());
    let added = (short.lines().zip(long.lines())).map(|(old, new)| new.strip_prefix(old).unwrap());
    let header = ",dual of budget,dual of r1,bound dual of x0";
    assert!(added.eq([header, ",,,", &format!(",{THIRD},-2.0,5.0"), ",,,"]));
}

#[test]
fn svg_has_no_markup_from_names() {
    let svg = render_svg(&front_charts(MARKUP, &front())).unwrap();
    assert!(svg.contains("&lt;/text&gt;&lt;b&gt;&amp;"));
    assert!(!svg.contains("<b>") && !svg.contains('\u{1}'));
}

#[test]
fn svg_joins_the_points_through_the_kinks() {
    let mut front = front();
    let corner = Point::new(vec![0.5, 0.05], vec![0.7].into(), None);
    front.kinks = vec![Kink::new(corner, 0.5..=0.8)];
    let svg = render_svg(&front_charts("", &front)).unwrap();
    let corners = |start: &str| -> Vec<Vec<i32>> {
        let mut shapes = svg.lines().filter(|line| line.starts_with(start));
        let list = shapes.next().unwrap().split("points=\"").nth(1).unwrap();
        let pairs = list.split('"').next().unwrap().split_whitespace();
        let numbers = |pair: &str| pair.split(',').map(|word| word.parse().unwrap()).collect();
        pairs.map(numbers).collect()
    };
    let line = corners(r##"<polyline fill="none" opacity="1" stroke="#0072B2""##);
    let diamond = corners("<polygon");
    assert!(line.len() == 4 && line.is_sorted());
    assert_eq!(line[2], [diamond[1][0], diamond[0][1]]);
    assert!(svg.starts_with(r#"<svg width="720" height="480""#));
}

#[test]
fn a_page_has_no_markup_from_names() {
    let (front, names) = (front(), ["</script><!--/* slot */".to_owned()]);
    let page = Report::new(&front).titled(&names[0]).named(&names, &[]);
    let html = page.with_notes(&names).to_html().unwrap();
    let data = html.split(r#"type="application/json">"#).nth(1).unwrap();
    let data: Value = serde_json::from_str(data.split('<').next().unwrap()).unwrap();
    assert_eq!(data["axes"][1]["name"], MARKUP);
    assert!([&data["title"], &data["variables"][0], &data["notes"][0]] == [&names[0]; 3]);
    assert_eq!(html.matches("</script>").count(), 2);
}

#[test]
fn a_page_refuses_the_constraints_of_another_problem() {
    let error = Report::new(&front()).over(&Constraints::new(2)).to_html();
    assert_eq!(error.unwrap_err().kind(), std::io::ErrorKind::InvalidInput);
}

#[test]
fn any_front_can_be_drawn() {
    for values in [
        vec![],
        vec![5.0],
        vec![1e-310, 2e-310],
        vec![-1e308, 1e308],
        vec![1e15, 1e15 + 1.0],
    ] {
        let mut front = front();
        let point = |&value: &f64| Point::new(vec![value, -value], vec![0.0].into(), None);
        front.points = values.iter().map(point).collect();
        assert!(Report::new(&front).to_html().is_ok());
        #[cfg(feature = "png")]
        assert!(warmfront_io::render_png(&front_charts("", &front)).is_ok());
        let svg = render_svg(&front_charts("", &front)).unwrap();
        assert!(
            svg.trim_end().ends_with("</svg>") && !svg.contains("NaN"),
            "{values:?}"
        );
    }
}
