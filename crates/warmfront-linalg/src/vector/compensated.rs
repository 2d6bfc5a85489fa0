//! Sums in twice the working precision (Ogita, Rump and Oishi, 2005).

/// A sum, and the rounding errors that it has dropped.
#[derive(Debug, Clone, Copy, Default)]
pub struct CompensatedSum {
    sum: f64,
    error: f64,
}

impl CompensatedSum {
    /// Adds a term.
    #[inline(always)]
    pub fn add(&mut self, term: f64) {
        let sum = self.sum + term;
        let taken = sum - self.sum;
        self.error += (self.sum - (sum - taken)) + (term - taken);
        self.sum = sum;
    }

    /// Adds `a · b`. Outside [`vectorised`](super::vectorised) its fused operation is a slow call.
    #[inline(always)]
    pub fn add_product(&mut self, a: f64, b: f64) {
        self.add(a * b);
        self.error += a.mul_add(b, -(a * b));
    }

    /// The sum, rounded once.
    #[inline(always)]
    pub fn total(self) -> f64 {
        self.sum + self.error
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn what_cancels_leaves_the_exact_rest() {
        let (tiny, mut dot) = (2.0_f64.powi(-40), CompensatedSum::default());
        for (a, b) in [
            (1e10, 1.0),
            (1.0 + tiny, 1.0 - tiny),
            (-1e10, 1.0),
            (-1.0, 1.0),
        ] {
            dot.add_product(a, b);
        }
        assert_eq!(dot.total(), -tiny * tiny);
    }
}
