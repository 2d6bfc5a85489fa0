//! Choosing few points that cover a front.

use crate::quality::distance;

/// At most `most` of the points `among`, in their order: the best of each objective, and then always
/// the one farthest from those chosen, with each objective scaled by its range.
pub(super) fn spread_out(values: &[Vec<f64>], among: Vec<usize>, most: usize) -> Vec<usize> {
    if among.len() <= most {
        return among;
    }
    let mut scaled: Vec<_> = among.iter().map(|&index| values[index].clone()).collect();
    let mut corners = Vec::new();
    for k in 0..scaled[0].len() {
        let best = (0..scaled.len())
            .min_by(|&a, &b| scaled[a][k].total_cmp(&scaled[b][k]))
            .unwrap_or(0);
        let range = scaled
            .iter()
            .map(|point| point[k] - scaled[best][k])
            .fold(f64::MIN_POSITIVE, f64::max);
        let least = scaled[best][k];
        scaled
            .iter_mut()
            .for_each(|point| point[k] = (point[k] - least) / range);
        corners.push(best);
    }
    let (mut gaps, mut chosen) = (vec![f64::INFINITY; among.len()], vec![false; among.len()]);
    for _ in 0..most {
        let open = (0..among.len()).filter(|&place| !chosen[place]);
        let corner = corners.iter().copied().find(|&place| !chosen[place]);
        let Some(next) = corner.or_else(|| open.max_by(|&a, &b| gaps[a].total_cmp(&gaps[b])))
        else {
            break;
        };
        chosen[next] = true;
        for (gap, point) in gaps.iter_mut().zip(&scaled) {
            *gap = gap.min(distance(point, &scaled[next]));
        }
    }
    among
        .into_iter()
        .zip(chosen)
        .filter_map(|(index, chosen)| chosen.then_some(index))
        .collect()
}
