//! The weights whose sums are bounded, on a front without an end.

use fastrand::Rng;
use warmfront_linalg::vector::{add_multiple, largest, scale};

use super::hull::{Generator, Hull};
use crate::oracle::Oracle;
use crate::run::{Halt, Run};

/// The slopes of a ray are known to this fraction of the largest.
const NOISE: f64 = 1e-10;

/// The hull of the origin and of every ray, with the objectives scaled by `sizes`. The weights of
/// its facets span the bounded ones.
pub(super) fn recession_cone(oracle: &Oracle, sizes: &[f64], run: &mut Run) -> Result<Hull, Halt> {
    let (mut hull, mut recession, mut id) = (Hull::orthant(sizes.len()), oracle.recession(), 1);
    let scaled = |values: &[f64]| -> Vec<_> {
        values
            .iter()
            .zip(sizes)
            .map(|(value, size)| value / size)
            .collect()
    };
    while id < hull.next_facet() {
        run.check(0)?;
        if let Some(facet) = hull.facet(id)
            && let Some(ray) = recession.steepest(&scaled(&facet.weights), run)?
        {
            let mut coordinates = scaled(&ray.slopes);
            let length = largest(&coordinates);
            scale(&mut coordinates, length.recip());
            let direction = Generator {
                coordinates,
                noise: vec![NOISE; sizes.len()],
                is_point: false,
            };
            if facet.height_of(&direction) < 0.0 {
                hull.add(&direction, id);
            }
        }
        id += 1;
    }
    Ok(hull)
}

/// Positive weights with a bounded sum, at which no two vertices tie. There are none if some ray
/// gains without any loss, so that every point is dominated.
pub(super) fn generic_weights(cone: &Hull, sizes: &[f64]) -> Option<Vec<f64>> {
    let (mut rng, mut weights) = (Rng::with_seed(0), vec![0.0; sizes.len()]);
    for (_, facet) in cone.facets() {
        add_multiple(
            &mut weights,
            (1.0 + rng.f64()) / cone.facet_count() as f64,
            &facet.weights,
        );
    }
    let are_positive = weights.iter().all(|&weight| weight > NOISE);
    are_positive.then(|| {
        weights
            .iter()
            .zip(sizes)
            .map(|(weight, size)| weight / size)
            .collect()
    })
}
