//! Functions given as closures.

use super::{CallbackError, Function};

/// What a closure may return: a plain result, or one that can fail.
pub trait IntoOutcome<T> {
    /// The result, or the closure's own error.
    fn into_outcome(self) -> Result<T, CallbackError>;
}

impl IntoOutcome<f64> for f64 {
    fn into_outcome(self) -> Result<f64, CallbackError> {
        Ok(self)
    }
}

impl IntoOutcome<()> for () {
    fn into_outcome(self) -> Result<(), CallbackError> {
        Ok(())
    }
}

impl<T, E: Into<CallbackError>> IntoOutcome<T> for Result<T, E> {
    fn into_outcome(self) -> Result<T, CallbackError> {
        self.map_err(Into::into)
    }
}

type Outcome<T = ()> = Result<T, CallbackError>;
type Writer = Box<dyn Fn(&[f64], &mut [f64]) -> Outcome + Send + Sync>;
type Joint = Box<dyn Fn(&[f64], &mut [f64]) -> Outcome<f64> + Send + Sync>;
type Weighted = Box<dyn Fn(&[f64], &[f64], &mut [f64]) -> Outcome + Send + Sync>;

enum Source {
    Values(Writer),
    ValueAndGradient(Joint),
}

/// A [`Function`] made of closures, each of which may return a `Result`.
///
/// ```
/// use warmfront_model::{Closure, Nlp};
///
/// let bowl = Closure::new(|x| x[0] * x[0] + 3.0 * x[1] * x[1])
///     .gradient(|x, g| g.copy_from_slice(&[2.0 * x[0], 6.0 * x[1]]));
/// let problem = Nlp::builder([1.0, 2.0]).minimise(bowl).build()?;
/// assert!(problem.check_derivatives(problem.start())?.is_empty());
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub struct Closure {
    outputs: usize,
    smooth: bool,
    source: Source,
    jacobian: Option<Writer>,
    hessian: Option<Weighted>,
    jacobian_pattern: Option<Vec<Vec<usize>>>,
    hessian_pattern: Option<Vec<(usize, usize)>>,
}

impl Closure {
    /// A function with one output.
    pub fn new<R: IntoOutcome<f64>>(value: impl Fn(&[f64]) -> R + Send + Sync + 'static) -> Self {
        Self::vector(1, move |x, values| {
            value(x).into_outcome().map(|value| values[0] = value)
        })
    }

    /// A function that writes several outputs.
    pub fn vector<R: IntoOutcome<()>>(
        outputs: usize,
        values: impl Fn(&[f64], &mut [f64]) -> R + Send + Sync + 'static,
    ) -> Self {
        let values = move |x: &[f64], out: &mut [f64]| values(x, out).into_outcome();
        Self::of(outputs, Source::Values(Box::new(values)))
    }

    /// A function that writes its gradient, or a subgradient, and returns its value in one call.
    pub fn with_gradient<R: IntoOutcome<f64>>(
        both: impl Fn(&[f64], &mut [f64]) -> R + Send + Sync + 'static,
    ) -> Self {
        let both = move |x: &[f64], gradient: &mut [f64]| both(x, gradient).into_outcome();
        Self::of(1, Source::ValueAndGradient(Box::new(both)))
    }

    fn of(outputs: usize, source: Source) -> Self {
        Self {
            outputs,
            smooth: true,
            source,
            jacobian: None,
            hessian: None,
            jacobian_pattern: None,
            hessian_pattern: None,
        }
    }

    /// Supplies the gradient of each output, as [`Function::jacobian`] describes.
    #[must_use]
    pub fn gradient<R: IntoOutcome<()>>(
        mut self,
        gradient: impl Fn(&[f64], &mut [f64]) -> R + Send + Sync + 'static,
    ) -> Self {
        self.jacobian = Some(Box::new(move |x, out| gradient(x, out).into_outcome()));
        self
    }

    /// Supplies second derivatives from `(x, weights, entries)`, as [`Function::hessian`] describes.
    #[must_use]
    pub fn weighted_hessian<R: IntoOutcome<()>>(
        mut self,
        hessian: impl Fn(&[f64], &[f64], &mut [f64]) -> R + Send + Sync + 'static,
    ) -> Self {
        self.hessian = Some(Box::new(move |x, w, out| hessian(x, w, out).into_outcome()));
        self
    }

    /// Declares the [pattern of the gradients](Function::jacobian_pattern).
    #[must_use]
    pub fn sparse_gradient(mut self, pattern: Vec<Vec<usize>>) -> Self {
        self.jacobian_pattern = Some(pattern);
        self
    }

    /// Declares the [pattern of the Hessian](Function::hessian_pattern).
    #[must_use]
    pub fn sparse_hessian(mut self, pattern: Vec<(usize, usize)>) -> Self {
        self.hessian_pattern = Some(pattern);
        self
    }

    /// Declares that the function has kinks.
    #[must_use]
    pub fn nonsmooth(mut self) -> Self {
        self.smooth = false;
        self
    }
}

impl std::fmt::Debug for Closure {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Closure")
            .field("outputs", &self.outputs)
            .finish_non_exhaustive()
    }
}

impl Function for Closure {
    fn output_count(&self) -> usize {
        self.outputs
    }

    fn values(&self, x: &[f64], values: &mut [f64]) -> Outcome {
        match &self.source {
            Source::Values(write) => write(x, values),
            Source::ValueAndGradient(both) => {
                let pattern = self.jacobian_pattern.as_ref();
                let entries = pattern.map_or(x.len(), |pattern| pattern[0].len());
                both(x, &mut vec![0.0; entries]).map(|value| values[0] = value)
            }
        }
    }

    fn is_smooth(&self) -> bool {
        self.smooth
    }

    fn has_jacobian(&self) -> bool {
        self.jacobian.is_some() || matches!(self.source, Source::ValueAndGradient(_))
    }

    fn jacobian_pattern(&self) -> Option<Vec<Vec<usize>>> {
        self.jacobian_pattern.clone()
    }

    fn jacobian(&self, x: &[f64], entries: &mut [f64]) -> Outcome {
        match (&self.jacobian, &self.source) {
            (Some(write), _) => write(x, entries),
            (None, Source::ValueAndGradient(both)) => both(x, entries).map(drop),
            (None, Source::Values(_)) => Err("no gradient was given".into()),
        }
    }

    fn values_and_jacobian(&self, x: &[f64], values: &mut [f64], entries: &mut [f64]) -> Outcome {
        match &self.source {
            Source::ValueAndGradient(both) => both(x, entries).map(|value| values[0] = value),
            Source::Values(write) => write(x, values).and_then(|()| self.jacobian(x, entries)),
        }
    }

    fn has_hessian(&self) -> bool {
        self.hessian.is_some()
    }

    fn hessian_pattern(&self) -> Option<Vec<(usize, usize)>> {
        self.hessian_pattern.clone()
    }

    fn hessian(&self, x: &[f64], weights: &[f64], entries: &mut [f64]) -> Outcome {
        self.hessian.as_ref().ok_or("no Hessian was given")?(x, weights, entries)
    }
}
