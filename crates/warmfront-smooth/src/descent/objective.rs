//! The objective to minimise, evaluated into buffers that are used again.

use warmfront_model::{EvaluationError, Nlp, Work};

use crate::vector::all_finite;

/// A variable this near a bound that the gradient pushes it to is put there (after Bertsekas).
const NEAR_BOUND: f64 = 1e-9;

#[derive(Clone)]
pub(super) struct Probe {
    pub x: Vec<f64>,
    /// Infinite where the function or its gradient is not finite.
    pub value: f64,
    pub gradient: Vec<f64>,
}

pub(super) struct Objective<'a> {
    pub problem: &'a Nlp,
    pub sign: f64,
    pub work: Work,
    pub bounded: bool,
}

impl<'a> Objective<'a> {
    pub(super) fn new(problem: &'a Nlp) -> Self {
        let bounds = problem.constraints();
        let bounded = bounds
            .lower()
            .iter()
            .chain(bounds.upper())
            .any(|bound| bound.is_finite());
        Self {
            problem,
            sign: problem.senses()[0].sign(),
            work: Work::default(),
            bounded,
        }
    }

    pub(super) fn start(&mut self, mut x: Vec<f64>) -> Result<Probe, EvaluationError> {
        self.project(&mut x);
        let mut probe = Probe {
            gradient: vec![0.0; x.len()],
            x,
            value: 0.0,
        };
        let (mut value, entries) = ([0.0], self.entries(&mut probe.gradient));
        self.problem
            .values_and_jacobian(&probe.x, &mut value, entries, &mut self.work)?;
        self.problem.check_start(&value, entries)?;
        probe.value = self.sign * value[0];
        self.spread(&mut probe);
        Ok(probe)
    }

    pub(super) fn project(&self, x: &mut [f64]) {
        if self.bounded {
            let bounds = self.problem.constraints();
            for (x, (lower, upper)) in x.iter_mut().zip(bounds.lower().iter().zip(bounds.upper())) {
                *x = x.clamp(*lower, *upper);
            }
        }
    }

    /// The bound that variable `j` is on, if moving against `push` would cross it.
    pub(super) fn blocking_bound(&self, j: usize, x: f64, push: f64) -> Option<f64> {
        let bounds = self.problem.constraints();
        let bound = if push > 0.0 {
            bounds.lower()[j]
        } else {
            bounds.upper()[j]
        };
        (self.bounded && (x - bound).abs() <= NEAR_BOUND * x.abs().max(1.0)).then_some(bound)
    }

    pub(super) fn value(&mut self, probe: &mut Probe) -> Result<(), EvaluationError> {
        let mut value = [0.0];
        self.problem.values(&probe.x, &mut value, &mut self.work)?;
        self.record(value[0], probe);
        Ok(())
    }

    pub(super) fn gradient(&mut self, probe: &mut Probe) -> Result<(), EvaluationError> {
        self.problem
            .jacobian(&probe.x, self.entries(&mut probe.gradient), &mut self.work)?;
        self.spread(probe);
        Ok(())
    }

    pub(super) fn value_and_gradient(&mut self, probe: &mut Probe) -> Result<(), EvaluationError> {
        let (mut value, entries) = ([0.0], self.entries(&mut probe.gradient));
        self.problem
            .values_and_jacobian(&probe.x, &mut value, entries, &mut self.work)?;
        self.record(value[0], probe);
        self.spread(probe);
        Ok(())
    }

    fn record(&self, value: f64, probe: &mut Probe) {
        probe.value = if value.is_finite() {
            self.sign * value
        } else {
            f64::INFINITY
        };
    }

    fn entries<'g>(&self, gradient: &'g mut [f64]) -> &'g mut [f64] {
        &mut gradient[..self.problem.jacobian_pattern().nnz()]
    }

    /// Moves the entries of a sparse gradient to their variables, and applies the sense.
    fn spread(&self, probe: &mut Probe) {
        let (variables, gradient) = (
            self.problem.jacobian_pattern().indices(),
            &mut probe.gradient,
        );
        if variables.len() < gradient.len() {
            gradient[variables.len()..].fill(0.0);
            variables
                .iter()
                .enumerate()
                .rev()
                .for_each(|(place, &j)| gradient.swap(place, j));
        }
        if self.sign < 0.0 {
            gradient.iter_mut().for_each(|entry| *entry = -*entry);
        }
        if !all_finite(gradient) {
            probe.value = f64::INFINITY;
        }
    }
}
