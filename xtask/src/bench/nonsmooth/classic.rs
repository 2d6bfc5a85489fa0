//! Classic nonsmooth test problems, from the formulas in Lukšan and Vlček, *Test Problems for
//! Nonsmooth Unconstrained and Linearly Constrained Optimization* (2000), and in Haarala, Miettinen
//! and Mäkelä (2004) for the chained ones.

use std::f64::consts::SQRT_2;

/// Returns the value, and adds a subgradient to a zeroed vector.
pub(crate) type Formula = fn(&[f64], &mut [f64]) -> f64;

pub(crate) struct Classic {
    pub name: &'static str,
    pub formula: Formula,
    pub start: Vec<f64>,
    pub optimum: f64,
    /// The evaluations that Lukšan and Vlček's code PBUN needs when tuned for the problem.
    pub published_evaluations: Option<usize>,
}

impl Classic {
    /// The distance from the optimum, relative to it if it is above one in size.
    pub(crate) fn error(&self, objective: f64) -> f64 {
        (objective - self.optimum).abs() / self.optimum.abs().max(1.0)
    }
}

pub(crate) fn small() -> Vec<Classic> {
    let spread: Vec<f64> = (1..=20)
        .map(|i| f64::from(if i <= 10 { i } else { -i }))
        .collect();
    let entry = |name, formula: Formula, start: &[f64], optimum, evaluations| Classic {
        name,
        formula,
        start: start.to_vec(),
        optimum,
        published_evaluations: Some(evaluations),
    };
    vec![
        entry("CB2", cb2, &[1.0, -0.1], 1.952_224_5, 33),
        entry("CB3", chained_cb3, &[2.0, 2.0], 2.0, 16),
        entry("DEM", dem, &[1.0, 1.0], -3.0, 19),
        entry("QL", ql, &[-1.0, 5.0], 7.2, 15),
        entry("LQ", chained_lq, &[-0.5, -0.5], -SQRT_2, 12),
        entry("Mifflin1", mifflin1, &[0.8, 0.6], -1.0, 68),
        entry("Mifflin2", mifflin2, &[-1.0, -1.0], -1.0, 15),
        entry("Wolfe", wolfe, &[3.0, 2.0], -8.0, 46),
        entry("Rosen-Suzuki", rosen_suzuki, &[0.0; 4], -44.0, 45),
        entry("Shor", shor, &[0.0, 0.0, 0.0, 0.0, 1.0], 22.600_162, 29),
        entry("Maxquad", maxquad, &[1.0; 10], -0.841_408_3, 75),
        entry("Maxq", maxq, &spread, 0.0, 151),
        entry("Maxl", maxl, &spread, 0.0, 40),
    ]
}

pub(crate) fn chained(n: usize) -> Vec<Classic> {
    let entry = |name, formula: Formula, start: f64, each: f64| Classic {
        name,
        formula,
        start: vec![start; n],
        optimum: each * (n - 1) as f64,
        published_evaluations: None,
    };
    vec![
        entry("Chained LQ", chained_lq, -0.5, -SQRT_2),
        entry("Chained CB3", chained_cb3, 2.0, 2.0),
    ]
}

/// The value of the first of the largest pieces, whose gradient is added to `slope`.
fn largest<const N: usize>(
    pieces: impl IntoIterator<Item = (f64, [f64; N])>,
    slope: &mut [f64],
) -> f64 {
    let winner = pieces
        .into_iter()
        .reduce(|best, piece| if piece.0 > best.0 { piece } else { best });
    let (value, gradient) = winner.expect("at least one piece");
    slope
        .iter_mut()
        .zip(gradient)
        .for_each(|(sum, entry)| *sum += entry);
    value
}

fn charalambous_bandler(first: (f64, [f64; 2]), a: f64, b: f64, slope: &mut [f64]) -> f64 {
    let bowl = (
        (2.0 - a).powi(2) + (2.0 - b).powi(2),
        [2.0 * a - 4.0, 2.0 * b - 4.0],
    );
    let growth = 2.0 * (b - a).exp();
    largest([first, bowl, (growth, [-growth, growth])], slope)
}

fn cb2(x: &[f64], slope: &mut [f64]) -> f64 {
    let (a, b) = (x[0], x[1]);
    charalambous_bandler((a * a + b.powi(4), [2.0 * a, 4.0 * b.powi(3)]), a, b, slope)
}

fn chained_cb3(x: &[f64], slope: &mut [f64]) -> f64 {
    let link = |i: usize| {
        let (a, b) = (x[i], x[i + 1]);
        charalambous_bandler(
            (a.powi(4) + b * b, [4.0 * a.powi(3), 2.0 * b]),
            a,
            b,
            &mut slope[i..],
        )
    };
    (0..x.len() - 1).map(link).sum()
}

fn chained_lq(x: &[f64], slope: &mut [f64]) -> f64 {
    let link = |i: usize| {
        let (a, b) = (x[i], x[i + 1]);
        let curved = (-a - b + a * a + b * b - 1.0, [2.0 * a - 1.0, 2.0 * b - 1.0]);
        largest([(-a - b, [-1.0, -1.0]), curved], &mut slope[i..])
    };
    (0..x.len() - 1).map(link).sum()
}

fn dem(x: &[f64], slope: &mut [f64]) -> f64 {
    let (a, b) = (x[0], x[1]);
    let curved = (a * a + b * b + 4.0 * b, [2.0 * a, 2.0 * b + 4.0]);
    largest(
        [
            (5.0 * a + b, [5.0, 1.0]),
            (-5.0 * a + b, [-5.0, 1.0]),
            curved,
        ],
        slope,
    )
}

fn ql(x: &[f64], slope: &mut [f64]) -> f64 {
    let (a, b) = (x[0], x[1]);
    let piece = |[p, q, r]: [f64; 3]| {
        (
            a * a + b * b + p * a + q * b + r,
            [2.0 * a + p, 2.0 * b + q],
        )
    };
    largest(
        [[0.0; 3], [-40.0, -10.0, 40.0], [-10.0, -20.0, 60.0]].map(piece),
        slope,
    )
}

/// `−x₁` plus the largest of two multiples of `‖x‖² − 1`.
fn mifflin(multiples: [f64; 2], x: &[f64], slope: &mut [f64]) -> f64 {
    let (a, b) = (x[0], x[1]);
    largest(
        multiples.map(|k| {
            (
                k * (a * a + b * b - 1.0) - a,
                [2.0 * k * a - 1.0, 2.0 * k * b],
            )
        }),
        slope,
    )
}

fn mifflin1(x: &[f64], slope: &mut [f64]) -> f64 {
    mifflin([0.0, 20.0], x, slope)
}

fn mifflin2(x: &[f64], slope: &mut [f64]) -> f64 {
    mifflin([0.25, 3.75], x, slope)
}

/// Wolfe's function, with `−x₁^power` on the left half plane.
pub(crate) fn wolfe_with(power: i32, x: &[f64], slope: &mut [f64]) -> f64 {
    let (a, b) = (x[0], x[1]);
    if a > b.abs() {
        let root = (9.0 * a * a + 16.0 * b * b).sqrt();
        slope.copy_from_slice(&[45.0 * a / root, 80.0 * b / root]);
        return 5.0 * root;
    }
    let left = a.min(0.0);
    slope.copy_from_slice(&[
        9.0 - f64::from(power) * left.powi(power - 1),
        16.0 * b.signum(),
    ]);
    9.0 * a + 16.0 * b.abs() - left.powi(power)
}

fn wolfe(x: &[f64], slope: &mut [f64]) -> f64 {
    wolfe_with(9, x, slope)
}

/// Rosen and Suzuki's objective (0) and their three constraints, each with its gradient.
pub(crate) fn rosen_suzuki_part(k: usize, x: &[f64]) -> (f64, [f64; 4]) {
    let (squares, linear, constant) = [
        ([1.0, 1.0, 2.0, 1.0], [-5.0, -5.0, -21.0, 7.0], 0.0),
        ([1.0, 1.0, 1.0, 1.0], [1.0, -1.0, 1.0, -1.0], -8.0),
        ([1.0, 2.0, 1.0, 2.0], [-1.0, 0.0, 0.0, -1.0], -10.0),
        ([1.0, 1.0, 1.0, 0.0], [2.0, -1.0, 0.0, -1.0], -5.0),
    ][k];
    let value: f64 = (0..4).map(|j| (squares[j] * x[j] + linear[j]) * x[j]).sum();
    (
        value + constant,
        std::array::from_fn(|j| 2.0 * squares[j] * x[j] + linear[j]),
    )
}

fn rosen_suzuki(x: &[f64], slope: &mut [f64]) -> f64 {
    let excesses = (1..4)
        .map(|k| rosen_suzuki_part(k, x))
        .map(|(value, gradient)| (10.0 * value, gradient.map(|entry| 10.0 * entry)));
    largest([rosen_suzuki_part(0, x)], slope)
        + largest([(0.0, [0.0; 4])].into_iter().chain(excesses), slope)
}

fn shor(x: &[f64], slope: &mut [f64]) -> f64 {
    const SITES: [(f64, [u8; 5]); 10] = [
        (1.0, [0, 0, 0, 0, 0]),
        (5.0, [2, 1, 1, 1, 3]),
        (10.0, [1, 2, 1, 1, 2]),
        (2.0, [1, 4, 1, 2, 2]),
        (4.0, [3, 2, 1, 0, 1]),
        (3.0, [0, 2, 1, 0, 1]),
        (1.7, [1, 1, 1, 1, 1]),
        (2.5, [1, 0, 1, 2, 1]),
        (6.0, [0, 0, 2, 1, 0]),
        (3.5, [1, 1, 2, 0, 0]),
    ];
    let piece = |(weight, site): (f64, [u8; 5])| {
        let offset: [f64; 5] = std::array::from_fn(|j| x[j] - f64::from(site[j]));
        (
            weight * offset.iter().map(|d| d * d).sum::<f64>(),
            offset.map(|d| 2.0 * weight * d),
        )
    };
    largest(SITES.map(piece), slope)
}

fn maxquad(x: &[f64], slope: &mut [f64]) -> f64 {
    let piece = |k: f64| {
        let (mut value, mut gradient) = (0.0, [0.0; 10]);
        for row in 0..10 {
            let i = (row + 1) as f64;
            let mut product = i / 10.0 * k.sin().abs() * x[row];
            for column in (0..10).filter(|&column| column != row) {
                let j = (column + 1) as f64;
                let entry = (i.min(j) / i.max(j)).exp() * (i * j).cos() * k.sin();
                product += entry * x[column] + entry.abs() * x[row];
            }
            let linear = (i / k).exp() * (i * k).sin();
            value += (product - linear) * x[row];
            gradient[row] = 2.0 * product - linear;
        }
        (value, gradient)
    };
    largest([1.0, 2.0, 3.0, 4.0, 5.0].map(piece), slope)
}

fn maxq(x: &[f64], slope: &mut [f64]) -> f64 {
    let size = maxl(x, slope);
    slope.iter_mut().for_each(|entry| *entry *= 2.0 * size);
    size * size
}

fn maxl(x: &[f64], slope: &mut [f64]) -> f64 {
    let j = (0..x.len()).fold(
        0,
        |best, j| if x[j].abs() > x[best].abs() { j } else { best },
    );
    slope[j] = x[j].signum();
    x[j].abs()
}
