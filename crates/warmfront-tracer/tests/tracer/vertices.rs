//! Three and more linear objectives, against enumeration.

use fastrand::Rng;
use ndarray::{Array1, Array2};
use warmfront_simplex::Simplex;
use warmfront_tracer::prelude::*;
use warmfront_tracer::verify_front;

use crate::support::*;

/// Small whole numbers, so that ties abound: `Ax ≥ b` and `x ≥ 0`.
struct Covering {
    matrix: Array2<f64>,
    needs: Array1<f64>,
    costs: Array2<f64>,
}

impl Covering {
    fn new(seed: u64, objectives: usize, least_cost: i8) -> Self {
        let mut rng = Rng::with_seed(seed);
        let (rows, n) = (rng.usize(2..5), rng.usize(3..7));
        let mut whole = |rows, columns, range: std::ops::Range<i8>| {
            Array2::from_shape_simple_fn((rows, columns), || f64::from(rng.i8(range.clone())))
        };
        let mut matrix = whole(rows, n, 0..3);
        matrix.column_mut(0).mapv_inplace(|entry| entry + 1.0);
        Self {
            matrix,
            needs: whole(1, rows, 1..5).row(0).to_owned(),
            costs: whole(objectives, n, least_cost..4),
        }
    }

    fn problem(&self) -> MultiQp {
        let feasible = Constraints::new(self.costs.ncols())
            .at_least(&self.matrix, &self.needs)
            .bounds(0.0, INF);
        MultiQp::new(
            self.costs.rows().into_iter().map(Objective::linear),
            feasible,
        )
        .unwrap()
    }

    /// The objectives at every basic solution, without those that a blend of the others reaches.
    /// The rays are the axes, since no entry of the matrix is negative.
    fn vertices(&self) -> Vec<Array1<f64>> {
        let (m, n) = self.matrix.dim();
        let all = ndarray::concatenate![ndarray::Axis(0), self.matrix, Array2::eye(n)];
        let levels = ndarray::concatenate![ndarray::Axis(0), self.needs, Array1::zeros(n)];
        let mut images: Vec<Array1<f64>> = Vec::new();
        for set in (0..1_usize << (m + n)).filter(|set| set.count_ones() as usize == n) {
            let active: Vec<_> = (0..m + n).filter(|i| set >> i & 1 == 1).collect();
            let x = solve_linear(
                &all.select(ndarray::Axis(0), &active),
                &levels.select(ndarray::Axis(0), &active),
            );
            let image = x
                .filter(|x| (all.dot(x) - &levels).iter().all(|&slack| slack > -1e-9))
                .map(|x| self.costs.dot(&x));
            if let Some(image) = image.filter(|image| {
                images
                    .iter()
                    .all(|known| (known - image).abs().sum() > 1e-9)
            }) {
                images.push(image);
            }
        }
        let is_vertex = |own: usize| {
            let others: Vec<_> = (0..images.len()).filter(|&at| at != own).collect();
            let shape = (self.costs.nrows(), others.len() + n);
            let columns = Array2::from_shape_fn(shape, |(k, j)| {
                others
                    .get(j)
                    .map_or_else(|| self.costs[[k, j - others.len()]], |&at| images[at][k])
            });
            let is_point =
                Array2::from_shape_fn((1, shape.1), |(_, j)| f64::from(j < others.len()));
            let blends = Constraints::new(shape.1)
                .at_most(columns, &images[own] + 1e-9)
                .equal(is_point, 1.0)
                .bounds(0.0, INF);
            let reach = Qp::new(Objective::linear(vec![0.0; shape.1]), blends).unwrap();
            Simplex::new(&reach).unwrap().solve().unwrap().status == Status::Infeasible
        };
        (0..images.len())
            .filter(|&own| is_vertex(own))
            .map(|own| images[own].clone())
            .collect()
    }
}

fn is_among(point: &Point, vertices: &[Array1<f64>]) -> bool {
    vertices
        .iter()
        .any(|vertex| (vertex - &ndarray::aview1(&point.objectives)).abs().sum() < 1e-8)
}

/// Each facet supports the problem, and lists just the points that lie on it.
fn assert_facets(problem: &MultiQp, front: &Front) {
    for facet in &front.facets {
        let best = Simplex::new(&problem.weighted(&facet.weights).unwrap())
            .unwrap()
            .solve()
            .unwrap();
        assert_close([best.objective], &[facet.level], 1e-9);
        let sum = |at: usize| {
            ndarray::aview1(&facet.weights).dot(&ndarray::aview1(&front.points[at].objectives))
        };
        let on_it: Vec<_> = (0..front.points.len())
            .filter(|&at| sum(at) < facet.level + 1e-9)
            .collect();
        assert_eq!(facet.points, on_it);
    }
}

#[test]
fn the_points_are_exactly_the_vertices() {
    for seed in 0..120 {
        let covering = Covering::new(seed, 3 + seed as usize % 3, 0);
        let (problem, vertices) = (covering.problem(), covering.vertices());
        let front = trace(&problem, 100);
        assert_eq!(
            (front.status, verify_front(&problem, &front)),
            (Status::Optimal, Ok(())),
            "seed {seed}"
        );
        assert_eq!(
            (front.points.len(), front.error_bound),
            (vertices.len(), Some(0.0)),
            "seed {seed}"
        );
        assert!(
            front.points.iter().all(|point| is_among(point, &vertices)),
            "seed {seed}"
        );
        assert!(front.facets.len() >= problem.objectives().len());
        assert_facets(&problem, &front);
    }
}

#[test]
fn a_front_without_an_end_still_has_its_vertices() {
    let mut open = 0;
    for seed in 0..120 {
        let covering = Covering::new(seed, 3 + seed as usize % 2, -1);
        let (problem, vertices) = (covering.problem(), covering.vertices());
        let front = Tracer::new(&problem).unwrap().breakpoints().unwrap();
        assert_eq!(verify_front(&problem, &front), Ok(()), "seed {seed}");
        assert_eq!(
            front.status == Status::Unbounded,
            covering.costs.iter().any(|&cost| cost < 0.0)
        );
        // Without a vertex, either every point is dominated or the front holds a whole line.
        if !vertices.is_empty() && !front.points.is_empty() {
            assert!(
                vertices.iter().all(|vertex| front
                    .points
                    .iter()
                    .any(|point| is_among(point, std::slice::from_ref(vertex)))),
                "seed {seed}"
            );
            assert_eq!(front.points.len(), vertices.len(), "seed {seed}");
            assert_facets(&problem, &front);
            open += usize::from(front.status == Status::Unbounded);
        }
    }
    assert!(open > 40, "{open}");
}

fn assignment(seed: u64, size: usize) -> MultiQp {
    let mut rng = Rng::with_seed(seed);
    let sums = Array2::from_shape_fn((2 * size, size * size), |(i, j)| {
        f64::from(i == j / size || i == size + j % size)
    });
    let cost = |_| {
        Objective::linear(Array1::from_shape_simple_fn(size * size, || {
            f64::from(rng.u8(1..20))
        }))
    };
    MultiQp::new(
        [0; 3].map(cost),
        Constraints::new(size * size)
            .equal(sums, 1.0)
            .bounds(0.0, INF),
    )
    .unwrap()
}

#[test]
fn fewer_points_are_vertices_too_and_keep_their_bound() {
    let problem = assignment(1, 12);
    let all = Tracer::new(&problem).unwrap().breakpoints().unwrap();
    let vertices: Vec<Array1<f64>> = all
        .points
        .iter()
        .map(|point| point.objectives.clone().into())
        .collect();
    assert!(vertices.len() > 40);
    let some = trace(&problem, 20);
    assert_eq!(
        (some.status, some.points.len(), some.facets.len()),
        (Status::Optimal, 20, 0)
    );
    assert!(some.points.iter().all(|point| is_among(point, &vertices)));
    // The bound scales by the ranges over the anchors, which are at most those over all vertices.
    let spans = ndarray::Array1::from(ranges(&all));
    for facet in &all.facets {
        let weights = ndarray::aview1(&facet.weights);
        let least = some
            .points
            .iter()
            .map(|point| weights.dot(&ndarray::aview1(&point.objectives)))
            .fold(INF, f64::min);
        assert!(
            (least - facet.level) / weights.dot(&spans)
                <= some.error_bound.unwrap() / 3.0_f64.sqrt() + 1e-12
        );
    }
    assert_eq!(trace(&problem, vertices.len()).facets, all.facets);
}

#[test]
fn a_range_cuts_a_triangle_to_a_trapezium() {
    // The fourth variable is dominated, but it is the best way to keep the first objective up.
    let costs = [
        [1.0, 0.0, 0.0, 1.0],
        [0.0, 1.0, 0.0, 0.0],
        [0.0, 0.0, 1.0, 0.0],
    ];
    let feasible = Constraints::new(4)
        .at_least([1.0, 1.0, 1.0, 0.5], 1.0)
        .bounds(0.0, INF);
    let problem = MultiQp::new(costs.map(Objective::linear), feasible).unwrap();
    let mut tracer = Tracer::new(&problem).unwrap();
    tracer.set_range(0, 0.25..=0.5).unwrap();
    let part = tracer.trace(100).unwrap();
    assert_optimal(&problem, &part);
    let corners = [
        [0.25, 0.0, 0.75],
        [0.25, 0.75, 0.0],
        [0.5, 0.0, 0.5],
        [0.5, 0.5, 0.0],
    ];
    assert_close(
        part.points.iter().flat_map(|point| &point.objectives),
        corners.as_flattened(),
        1e-10,
    );
    for range in [1.5..=2.0, -2.0..=-1.0] {
        tracer.set_range(0, range).unwrap();
        let missed = tracer.trace(100).unwrap();
        assert_eq!(
            (missed.status, missed.points.len(), missed.certificate),
            (Status::Infeasible, 0, None)
        );
    }
}
