//! Which bounds and rows bind at each point of a front.

use std::io;

use warmfront_model::{Constraints, Nlp, Point, Work};

/// A constraint binds within this fraction of its size, which is as near as any method promises.
const TOLERANCE: f64 = 1e-6;
/// An interior point leaves noise in a quantity that is zero all along the front. Such a one is
/// given this fraction of the size of the largest of its kind.
const LEAST_SIZE: f64 = 1e-3;

#[derive(Debug, Clone, Copy)]
pub(super) enum Feasible<'a> {
    Linear(&'a Constraints),
    Nonlinear(&'a Nlp),
}

impl<'a> Feasible<'a> {
    pub(super) fn linear(self) -> &'a Constraints {
        match self {
            Self::Linear(constraints) => constraints,
            Self::Nonlinear(problem) => problem.constraints(),
        }
    }
}

/// The numbers are those that the page knows.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Binding {
    Neither = 0,
    Lower = 1,
    Upper = 2,
}

/// A variable or a row along the front.
#[derive(Debug)]
pub(super) struct Activity {
    pub lower: f64,
    pub upper: f64,
    /// One for each point.
    values: Vec<f64>,
    /// The largest sum of the magnitudes of its terms.
    size: f64,
    /// What stands in for a smaller size.
    least_size: f64,
}

impl Activity {
    fn all(lower: &[f64], upper: &[f64]) -> Vec<Self> {
        let new = |(&lower, &upper)| Self {
            lower,
            upper,
            values: Vec::new(),
            size: 0.0,
            least_size: 0.0,
        };
        lower.iter().zip(upper).map(new).collect()
    }

    fn push(&mut self, value: f64, terms: impl Iterator<Item = f64>) {
        self.values.push(value);
        let size = terms.map(f64::abs).sum::<f64>().max(value.abs());
        if size.is_finite() {
            self.size = self.size.max(size);
        }
    }

    /// A multiplier of exactly zero comes from an exact solution, which has no noise.
    pub(super) fn binding(&self, point: usize, multiplier: Option<f64>) -> Binding {
        let least_size = match multiplier {
            Some(0.0) => 0.0,
            _ => self.least_size.min(self.upper - self.lower),
        };
        let (above, below) = (
            self.values[point] - self.lower,
            self.upper - self.values[point],
        );
        let reach = TOLERANCE * self.size.max(least_size);
        if self.lower == self.upper || (above <= reach && above <= below) {
            Binding::Lower
        } else if below <= reach {
            Binding::Upper
        } else {
            Binding::Neither
        }
    }
}

/// Those of the variables, and then those of the rows.
pub(super) fn activities(feasible: Feasible, points: &[&Point]) -> io::Result<Vec<Activity>> {
    let linear = feasible.linear();
    (linear.validate()).map_err(|error| io::Error::new(io::ErrorKind::InvalidInput, error))?;
    let mut variables = Activity::all(linear.lower(), linear.upper());
    let mut rows = Activity::all(linear.row_lower(), linear.row_upper());
    for Point { x, .. } in points {
        for (variable, &value) in variables.iter_mut().zip(x) {
            variable.push(value, std::iter::empty());
        }
        for (activity, row) in rows.iter_mut().zip(linear.matrix().outer_iterator()) {
            let terms = || row.iter().map(|(j, entry)| entry * x[j]);
            activity.push(terms().sum(), terms());
        }
    }
    if let Feasible::Nonlinear(problem) = feasible {
        rows.splice(0..0, nonlinear_rows(problem, points));
    }
    for kind in [&mut variables, &mut rows] {
        let largest = kind.iter().map(|own| own.size).fold(0.0, f64::max);
        (kind.iter_mut()).for_each(|own| own.least_size = LEAST_SIZE * largest);
    }
    variables.append(&mut rows);
    Ok(variables)
}

/// The terms of a nonlinear row are those of its linearisation.
fn nonlinear_rows(problem: &Nlp, points: &[&Point]) -> Vec<Activity> {
    let mut rows = Activity::all(problem.row_lower(), problem.row_upper());
    if rows.is_empty() {
        return rows;
    }
    let (mut jacobian, first) = (
        problem.jacobian_pattern().clone(),
        problem.objective_count(),
    );
    let (mut values, mut work) = (vec![0.0; problem.function_count()], Work::default());
    for point in points {
        let x = point.x.to_vec();
        let outcome = problem.values_and_jacobian(&x, &mut values, jacobian.data_mut(), &mut work);
        if outcome.is_err() {
            values.fill(f64::NAN);
        }
        let functions = values.iter().zip(jacobian.outer_iterator()).skip(first);
        for (activity, (&value, gradient)) in rows.iter_mut().zip(functions) {
            activity.push(value, gradient.iter().map(|(j, slope)| slope * x[j]));
        }
    }
    rows
}

#[cfg(test)]
mod tests {
    use warmfront_model::{Formula, Nlp};

    use super::Binding::{Lower, Neither, Upper};
    use super::*;

    fn bindings(feasible: Feasible, xs: &[[f64; 2]], dual: Option<f64>) -> Vec<Vec<Binding>> {
        let points = Vec::from_iter(
            xs.iter()
                .map(|x| Point::new(vec![], x.to_vec().into(), None)),
        );
        let all = activities(feasible, &Vec::from_iter(&points)).unwrap();
        let at = |point| all.iter().map(|own| own.binding(point, dual)).collect();
        (0..xs.len()).map(at).collect()
    }

    #[test]
    fn units_do_not_change_what_binds() {
        for [a, b] in [[1.0, 1.0], [1e-12, 1e-12], [1e9, 1e-9]] {
            let feasible = Constraints::new(2)
                .at_most([1.0 / a, -1.0 / b], 0.0)
                .bounds(0.0, [a, f64::INFINITY]);
            let xs = [[0.0, b], [0.3 * a, 0.3 * b], [a, 2.0 * b]];
            assert_eq!(
                bindings(Feasible::Linear(&feasible), &xs, Some(0.0)),
                [
                    [Lower, Neither, Neither],
                    [Neither, Neither, Upper],
                    [Upper, Neither, Neither]
                ]
            );
        }
    }

    #[test]
    fn nonlinear_rows_come_first_and_noise_is_no_slack() {
        let problem = Nlp::builder([0.0; 2])
            .minimise(Formula::new(2, |x| x[0] + x[1]))
            .at_most(Formula::new(2, |x| x[0].powi(2) + x[1].powi(2) - 4.0), 0.0)
            .linear(
                Constraints::new(2)
                    .at_least([1.0, 1.0], 1.0)
                    .bounds(0.0, f64::INFINITY),
            )
            .build()
            .unwrap();
        assert_eq!(
            bindings(
                Feasible::Nonlinear(&problem),
                &[[1.0, 1e-11], [2.0 - 1e-9, 1e-10]],
                None
            ),
            [
                [Neither, Lower, Neither, Lower],
                [Neither, Lower, Upper, Neither]
            ]
        );
    }
}
