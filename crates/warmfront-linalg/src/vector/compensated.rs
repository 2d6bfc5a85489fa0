//! Sums of products in twice the working precision (Ogita, Rump and Oishi, 2005).

/// A sum, and the rounding errors that it has dropped.
#[derive(Debug, Clone, Copy, Default)]
pub struct CompensatedDot {
    sum: f64,
    error: f64,
}

impl CompensatedDot {
    /// Adds `a · b`. Outside [`vectorised`](super::vectorised) its fused operation is a slow call.
    #[inline(always)]
    pub fn add(&mut self, a: f64, b: f64) {
        let (product, before) = (a * b, self.sum);
        self.sum += product;
        let taken = self.sum - before;
        let lost = (before - (self.sum - taken)) + (product - taken);
        self.error += a.mul_add(b, -product) + lost;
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
        let (tiny, mut dot) = (2.0_f64.powi(-40), CompensatedDot::default());
        for (a, b) in [
            (1e10, 1.0),
            (1.0 + tiny, 1.0 - tiny),
            (-1e10, 1.0),
            (-1.0, 1.0),
        ] {
            dot.add(a, b);
        }
        assert_eq!(dot.total(), -tiny * tiny);
    }
}
