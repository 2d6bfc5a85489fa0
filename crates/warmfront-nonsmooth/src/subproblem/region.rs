//! The inequalities of the subproblem, in terms of the step `d` from the centre.

use warmfront_model::Constraints;

use crate::vector::{add_multiple, dot, norm};

/// The inequality `slope · d − coupling · v ≤ slack`.
#[derive(Debug, Clone)]
pub(crate) struct Plane {
    pub slope: Vec<f64>,
    pub slope_norm: f64,
    /// One for a piece of the objective's model, zero for a constraint that must hold.
    pub coupling: f64,
    pub slack: f64,
}

impl Plane {
    pub(crate) fn new(slope: Vec<f64>, coupling: f64) -> Self {
        Self {
            slope_norm: norm(&slope),
            slope,
            coupling,
            slack: 0.0,
        }
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Side {
    Lower,
    Upper,
}

impl Side {
    pub(super) const BOTH: [Self; 2] = [Self::Lower, Self::Upper];

    /// The factor that turns this side into an upper bound.
    pub(super) fn sign(self) -> f64 {
        match self {
            Self::Lower => -1.0,
            Self::Upper => 1.0,
        }
    }

    fn slack(self, value: f64, lower: f64, upper: f64) -> f64 {
        match self {
            Self::Lower => value - lower,
            Self::Upper => upper - value,
        }
    }
}

/// One inequality, by its index among its kind.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Face {
    Plane(usize),
    Row(usize, Side),
    Bound(usize, Side),
}

/// The planes, and the polyhedron as seen from the centre.
#[derive(Debug, Clone)]
pub(super) struct Region {
    pub planes: Vec<Plane>,
    pub linear: Constraints,
    centre: Vec<f64>,
    activities: Vec<f64>,
    row_norms: Vec<f64>,
    /// Every finite side of a row or a bound.
    sides: Vec<Face>,
}

impl Region {
    pub(super) fn new(linear: &Constraints) -> Self {
        let rows = linear.matrix().outer_iterator();
        let mut region = Self {
            planes: Vec::new(),
            linear: linear.clone(),
            centre: vec![0.0; linear.variable_count()],
            activities: vec![0.0; linear.row_count()],
            row_norms: rows.map(|row| norm(row.data())).collect(),
            sides: Vec::new(),
        };
        let rows = (0..linear.row_count()).flat_map(|i| Side::BOTH.map(|side| Face::Row(i, side)));
        let bounds =
            (0..linear.variable_count()).flat_map(|j| Side::BOTH.map(|side| Face::Bound(j, side)));
        region.sides = rows
            .chain(bounds)
            .filter(|&face| region.slack(face).is_finite())
            .collect();
        region
    }

    pub(super) fn move_to(&mut self, centre: &[f64]) {
        self.centre.copy_from_slice(centre);
        for i in 0..self.activities.len() {
            self.activities[i] = self.times(Face::Row(i, Side::Upper), centre);
        }
    }

    pub(super) fn centre(&self) -> &[f64] {
        &self.centre
    }

    pub(super) fn faces(&self) -> impl Iterator<Item = Face> {
        (0..self.planes.len())
            .map(Face::Plane)
            .chain(self.sides.iter().copied())
    }

    pub(super) fn slack(&self, face: Face) -> f64 {
        let linear = &self.linear;
        match face {
            Face::Plane(k) => self.planes[k].slack,
            Face::Row(i, side) => side.slack(
                self.activities[i],
                linear.row_lower()[i],
                linear.row_upper()[i],
            ),
            Face::Bound(j, side) => {
                side.slack(self.centre[j], linear.lower()[j], linear.upper()[j])
            }
        }
    }

    pub(super) fn coupling(&self, face: Face) -> f64 {
        match face {
            Face::Plane(k) => self.planes[k].coupling,
            _ => 0.0,
        }
    }

    pub(super) fn normal_length(&self, face: Face) -> f64 {
        match face {
            Face::Plane(k) => self.planes[k].slope_norm,
            Face::Row(i, _) => self.row_norms[i],
            Face::Bound(..) => 1.0,
        }
    }

    /// The face's outward normal times `d`.
    pub(super) fn times(&self, face: Face, d: &[f64]) -> f64 {
        match face {
            Face::Plane(k) => dot(&self.planes[k].slope, d),
            Face::Row(i, side) => side.sign() * self.row(i).map(|(j, a)| a * d[j]).sum::<f64>(),
            Face::Bound(j, side) => side.sign() * d[j],
        }
    }

    /// Adds a multiple of the face's outward normal to `target`.
    pub(super) fn add_normal(&self, target: &mut [f64], factor: f64, face: Face) {
        match face {
            Face::Plane(k) => add_multiple(target, factor, &self.planes[k].slope),
            Face::Row(i, side) => self
                .row(i)
                .for_each(|(j, a)| target[j] += factor * side.sign() * a),
            Face::Bound(j, side) => target[j] += factor * side.sign(),
        }
    }

    fn row(&self, i: usize) -> impl Iterator<Item = (usize, f64)> {
        let matrix = self.linear.matrix();
        let range = matrix.indptr().outer_inds_sz(i);
        let columns = matrix.indices()[range.clone()].iter().copied();
        columns.zip(matrix.data()[range].iter().copied())
    }
}
