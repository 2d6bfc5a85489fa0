//! Objectives, constraints, and the problems made of them.

use serde::{Deserialize, Deserializer, Serialize, Serializer, de, ser};
use sprs::CsMat;

use super::reals;
use crate::shared_matrix::SharedMatrix;
use crate::squares::{Form, Squares};
use crate::{Constraints, Item, MultiQp, Objective, ProblemError, Qp, Sense};

/// `½xᵀ·hessian·x + linearᵀx + constant`, plus the squares.
#[derive(Serialize, Deserialize)]
#[serde(rename = "Objective", deny_unknown_fields)]
struct StoredObjective {
    #[serde(default)]
    name: String,
    #[serde(default)]
    sense: Sense,
    #[serde(with = "reals")]
    linear: Vec<f64>,
    #[serde(default, with = "reals")]
    constant: f64,
    hessian: Option<SharedMatrix>,
    squares: Option<StoredSquares>,
}

/// `½ Σ weightᵢ (rowᵢᵀx − targetᵢ)²`.
#[derive(Serialize, Deserialize)]
#[serde(rename = "Squares", deny_unknown_fields)]
struct StoredSquares {
    form: Form,
    matrix: SharedMatrix,
    #[serde(with = "reals")]
    weights: Vec<f64>,
    #[serde(with = "reals")]
    targets: Vec<f64>,
}

impl Serialize for Objective {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let (rows, squares) = (self.sparse.rows(), self.squares.as_ref());
        (Item::Linear(0).check_size(self.linear.len(), rows)).map_err(ser::Error::custom)?;
        let has_room = self.sparse.nnz() > 0 || (0..rows).any(|i| self.sparse.is_dense_row(i));
        let stored = StoredObjective {
            name: self.name.clone(),
            sense: self.sense,
            linear: squares.map_or(&self.linear, |own| &own.linear).clone(),
            constant: squares.map_or(self.constant, |own| own.constant),
            hessian: has_room.then(|| self.sparse.clone()),
            squares: squares.map(|own| StoredSquares {
                form: own.form,
                matrix: own.matrix.clone(),
                weights: own.weights.clone(),
                targets: own.targets.clone(),
            }),
        };
        stored.serialize(serializer)
    }
}

/// As with the constructors, the numbers are checked when a problem is built.
impl<'de> Deserialize<'de> for Objective {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let stored = StoredObjective::deserialize(deserializer)?;
        let (mut linear, mut constant) = (stored.linear, stored.constant);
        let variables = linear.len();
        let zero = || SharedMatrix::new(CsMat::zero((variables, variables)));
        let hessian = stored.hessian.unwrap_or_else(zero);
        if hessian.shape() != (variables, variables) {
            let cause = "`hessian` must have a row and a column for each entry of `linear`";
            return Err(de::Error::custom(cause));
        }
        let squares = stored.squares.map(|own| own.with(&linear, constant));
        let squares = squares.transpose().map_err(de::Error::custom)?;
        if let Some(squares) = &squares {
            linear = squares.expanded_linear();
            constant += squares.squares_at_zero();
        }
        let mut objective = Self::from_parts(hessian, squares, linear, constant);
        (objective.name, objective.sense) = (stored.name, stored.sense);
        Ok(objective)
    }
}

impl StoredSquares {
    fn with(self, linear: &[f64], constant: f64) -> Result<Squares, &'static str> {
        let (rows, variables) = self.matrix.shape();
        if variables != linear.len() || self.weights.len() != rows || self.targets.len() != rows {
            return Err(
                "`squares` must have a column for each entry of `linear`, and a weight and a target for each row",
            );
        }
        // No later test looks at the curvature of squares.
        let is_convex =
            (self.matrix.iter()).all(|(&entry, (i, _))| entry == 0.0 || self.weights[i] >= 0.0);
        if !is_convex {
            return Err("the weights of `squares` must be zero or more");
        }
        let mut squares = Squares::new(self.form, self.matrix, 0.0, self.targets);
        (squares.weights, squares.linear, squares.constant) =
            (self.weights, linear.to_vec(), constant);
        Ok(squares)
    }
}

#[derive(Serialize, Deserialize)]
#[serde(rename = "Constraints", deny_unknown_fields)]
struct StoredConstraints {
    matrix: SharedMatrix,
    #[serde(with = "reals")]
    row_lower: Vec<f64>,
    #[serde(with = "reals")]
    row_upper: Vec<f64>,
    #[serde(with = "reals")]
    lower: Vec<f64>,
    #[serde(with = "reals")]
    upper: Vec<f64>,
}

/// Constraints with a mistake are refused, since they have left out the rows at fault.
impl Serialize for Constraints {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        self.validate().map_err(ser::Error::custom)?;
        let stored = StoredConstraints {
            matrix: self.matrix.clone(),
            row_lower: self.row_lower().to_vec(),
            row_upper: self.row_upper().to_vec(),
            lower: self.lower().to_vec(),
            upper: self.upper().to_vec(),
        };
        stored.serialize(serializer)
    }
}

impl<'de> Deserialize<'de> for Constraints {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let stored = StoredConstraints::deserialize(deserializer)?;
        let feasible = Self::new(stored.lower.len())
            .with_rows(&stored.matrix, stored.row_lower, stored.row_upper)
            .bounds(stored.lower, stored.upper);
        checked(feasible.validate().map(|()| feasible))
    }
}

#[derive(Serialize, Deserialize)]
#[serde(rename = "Qp", deny_unknown_fields)]
struct StoredQp<O, C> {
    objective: O,
    constraints: C,
}

impl Serialize for Qp {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let stored = StoredQp {
            objective: self.objective(),
            constraints: self.constraints(),
        };
        stored.serialize(serializer)
    }
}

impl<'de> Deserialize<'de> for Qp {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let stored = StoredQp::deserialize(deserializer)?;
        checked(Self::new(stored.objective, stored.constraints))
    }
}

#[derive(Serialize, Deserialize)]
#[serde(rename = "MultiQp", deny_unknown_fields)]
struct StoredMultiQp<O, C> {
    objectives: O,
    constraints: C,
}

impl Serialize for MultiQp {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let stored = StoredMultiQp {
            objectives: self.objectives(),
            constraints: self.constraints(),
        };
        stored.serialize(serializer)
    }
}

impl<'de> Deserialize<'de> for MultiQp {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let stored = StoredMultiQp::<Vec<Objective>, _>::deserialize(deserializer)?;
        checked(Self::new(stored.objectives, stored.constraints))
    }
}

fn checked<T, E: de::Error>(outcome: Result<T, ProblemError>) -> Result<T, E> {
    outcome.map_err(E::custom)
}
