//! Symmetric equilibration (Ruiz), so that pivot tests do not depend on the units of the rows.

use super::triangle::Triangle;

/// Each sweep halves the exponents of the row norms, so this many cover all of `f64`.
const MAX_SWEEPS: usize = 12;

/// `SAS`, for a diagonal `S` of powers of two, which add no rounding.
#[derive(Debug, Clone)]
pub(super) struct Scaling {
    factors: Vec<f64>,
    pub(super) values: Vec<f64>,
}

impl Scaling {
    pub(super) fn new(triangle: &Triangle) -> Self {
        Self {
            factors: vec![1.0; triangle.size],
            values: vec![0.0; triangle.entries.len()],
        }
    }

    /// Brings each row's largest entry near 1. `norms` is scratch space.
    pub(super) fn equilibrate(&mut self, triangle: &Triangle, values: &[f64], norms: &mut [f64]) {
        self.factors.fill(1.0);
        for sweep in 1..=MAX_SWEEPS {
            norms.fill(0.0);
            for ((&[i, j], value), scaled) in
                triangle.entries.iter().zip(values).zip(&mut self.values)
            {
                let (i, j) = (i as usize, j as usize);
                *scaled = value * self.factors[i] * self.factors[j];
                for row in [i, j] {
                    norms[row] = if scaled.abs() > norms[row] {
                        scaled.abs()
                    } else {
                        norms[row]
                    };
                }
            }
            if sweep == MAX_SWEEPS || norms.iter().all(|&norm| correction(norm) == 1.0) {
                break;
            }
            self.factors
                .iter_mut()
                .zip(&*norms)
                .for_each(|(factor, &norm)| *factor *= correction(norm));
        }
    }

    /// Multiplies by `S`.
    pub(super) fn apply(&self, x: &mut [f64]) {
        x.iter_mut()
            .zip(&self.factors)
            .for_each(|(x, factor)| *x *= factor);
    }
}

/// A power of two near `1/√norm`.
fn correction(norm: f64) -> f64 {
    const BIAS: i64 = f64::MAX_EXP as i64 - 1;
    const SHIFT: u32 = f64::MANTISSA_DIGITS - 1;
    let exponent = if norm.is_normal() {
        (norm.to_bits() >> SHIFT) as i64 - BIAS
    } else {
        0
    };
    f64::from_bits(((BIAS - exponent / 2) as u64) << SHIFT)
}
