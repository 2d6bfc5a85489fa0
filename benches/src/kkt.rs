//! Generated KKT systems `[[H, Aᵀ], [A, -δI]]`, as an interior-point method meets them.

use fastrand::Rng;
use sprs::{CsMat, TriMat};
use warmfront_linalg::PivotSign;

/// `δ`, which makes the matrix quasi-definite.
const REGULARISATION: f64 = 1e-6;

/// The pattern of the constraints.
#[derive(Debug, Clone, Copy)]
pub enum KktFamily {
    /// Each row holds eight neighbouring variables.
    Banded,
    /// A five-point stencil on a square.
    Grid2d,
    /// A seven-point stencil on a cube.
    Grid3d,
    /// Each row holds a variable of its own and three at random.
    Random,
}

/// A quasi-definite matrix.
#[derive(Debug)]
pub struct KktSystem {
    /// The upper triangle, by columns.
    pub upper: CsMat<f64>,
    /// The sign of each pivot.
    pub signs: Vec<PivotSign>,
}

impl KktFamily {
    /// A system with about this many rows.
    pub fn generate(self, rows: usize) -> KktSystem {
        let mut rng = Rng::with_seed(rows as u64);
        let (variables, constraints) = self.pattern(rows, &mut rng);
        let size = variables + constraints.len();
        let mut upper = TriMat::new((size, size));
        for j in 0..variables {
            upper.add_triplet(j, j, 10f64.powf(2.0 * rng.f64() - 1.0));
        }
        for (i, columns) in (variables..).zip(&constraints) {
            upper.add_triplet(i, i, -REGULARISATION);
            upper.add_triplet(columns[0], i, columns.len() as f64);
            columns[1..]
                .iter()
                .for_each(|&j| upper.add_triplet(j, i, -0.5 - 0.5 * rng.f64()));
        }
        let mut signs = vec![PivotSign::Positive; variables];
        signs.resize(size, PivotSign::Negative);
        KktSystem {
            upper: upper.to_csc(),
            signs,
        }
    }

    /// The number of variables, and those in each constraint, the dominant one first.
    fn pattern(self, rows: usize, rng: &mut Rng) -> (usize, Vec<Vec<usize>>) {
        let (variables, constraints) = (rows - rows / 3, 0..rows / 3);
        let band = |i| (2 * i..variables.min(2 * i + 8)).collect();
        let mut any = || rng.usize(..variables);
        match self {
            Self::Banded => (variables, constraints.map(band).collect()),
            Self::Random => (
                variables,
                constraints.map(|i| vec![i, any(), any(), any()]).collect(),
            ),
            Self::Grid2d => stencils(rows / 2, 2),
            Self::Grid3d => stencils(rows / 2, 3),
        }
    }
}

fn stencils(points: usize, dimensions: u32) -> (usize, Vec<Vec<usize>>) {
    let side = (points as f64).powf(1.0 / f64::from(dimensions)).round() as usize;
    let stencil = |point: usize| {
        let mut stencil = vec![point];
        for step in (0..dimensions).map(|axis| side.pow(axis)) {
            let coordinate = point / step % side;
            stencil.extend((coordinate > 0).then(|| point - step));
            stencil.extend((coordinate + 1 < side).then_some(point + step));
        }
        stencil
    };
    let points = side.pow(dimensions);
    (points, (0..points).map(stencil).collect())
}
