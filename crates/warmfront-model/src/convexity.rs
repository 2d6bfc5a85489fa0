//! Tells a semidefinite Hessian from an indefinite one, and repairs it by raising its diagonal.

use std::sync::Arc;

use sprs::CsMat;
use warmfront_linalg::definiteness::{Entries, ShiftedCholesky};

use crate::sparse::RowAccumulator;

/// Once the diagonal is scaled to 1, each row may lack this fraction of its length in curvature.
/// Saving a singular covariance matrix with six digits makes it indefinite by up to that much.
const CURVATURE_TOLERANCE: f64 = 1e-5;
/// Forming and factoring a singular matrix in `f64` loses less than this for each entry of a row.
const ROUNDOFF_PER_ENTRY: f64 = 2.0 * f64::EPSILON;
/// A shorter row counts as this long, since its entries are often sums of many terms.
const SHORTEST_ROW: usize = 32;
/// A repair overshoots by this factor, so that it leaves no eigenvalue whose sign is in doubt.
const SHIFT_MARGIN: f64 = 1.1;

/// What a Hessian is repaired for.
#[derive(Debug, Clone, Copy)]
pub(crate) enum Purpose {
    Solve,
    Front,
}

impl Purpose {
    fn least_shift(self) -> f64 {
        match self {
            // The QP solvers' tolerance. Far below it, they can neither resolve an eigenvalue nor
            // take it for zero.
            Self::Solve => 1e-8,
            // More would bend the ties at the objective's end into a stretch of front.
            Self::Front => 1e-12,
        }
    }
}

/// How a Hessian was made semidefinite: see [`Objective::repair_hessian`](crate::Objective::repair_hessian).
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Repair {
    /// The least eigenvalue before the repair, with the diagonal scaled to 1, to two digits.
    /// That of `−Q`, if the objective is maximised.
    pub least_eigenvalue: f64,
    /// The most by which a diagonal entry changed, as a fraction of itself.
    pub relative_change: f64,
    /// The most by which a diagonal entry changed, which is the spectral norm of the change.
    pub absolute_change: f64,
    /// The number of diagonal entries that changed. No other entry did.
    pub changed_entries: usize,
}

impl Repair {
    /// A least eigenvalue down to minus this is taken for rounding. Saving a singular covariance
    /// matrix of some dozen assets with four digits gives about that.
    pub const ROUNDING: f64 = 1e-3;
}

/// What is known of a Hessian, so that it is factored only once.
#[derive(Debug, Clone)]
pub(crate) enum Convexity {
    Untested,
    Semidefinite,
    Repaired(Arc<Repair>),
}

/// What is known of a Hessian makes no difference to it.
impl PartialEq for Convexity {
    fn eq(&self, _: &Self) -> bool {
        true
    }
}

/// How much negative curvature is accepted.
#[derive(Debug, Clone, Copy)]
pub(crate) enum Allowance {
    /// [`CURVATURE_TOLERANCE`], as when a problem is built.
    SixDigits,
    /// A least eigenvalue down to minus this. Only infinity admits a diagonal that is not positive.
    Eigenvalue(f64),
}

/// Negative curvature beyond the allowance.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Refusal {
    /// Where it shows.
    pub variable: usize,
    pub least_eigenvalue: Option<f64>,
}

/// Whether a symmetric `sign · hessian` is within [`Allowance::SixDigits`], which is quicker to
/// tell than what it lacks.
pub(crate) fn check_six_digits(hessian: &CsMat<f64>, sign: f64) -> Result<(), Refusal> {
    let scaled = ScaledHessian::new(hessian, sign);
    scaled.blocks.iter().try_for_each(|block| {
        scaled.check_diagonal(block)?;
        scaled.check_six_digits(block, &mut scaled.cholesky(block))
    })
}

/// A semidefinite matrix near the symmetric `sign · hessian`, or `None` if it is one itself.
pub(crate) fn repaired(
    hessian: &CsMat<f64>,
    sign: f64,
    allowance: Allowance,
    purpose: Purpose,
) -> Result<Option<(CsMat<f64>, Repair)>, Refusal> {
    if (0..hessian.rows()).all(|i| is_dominant_row(hessian, sign, i)) {
        return Ok(None);
    }
    let scaled = ScaledHessian::new(hessian, sign);
    let mut deficits = Vec::new();
    for block in &scaled.blocks {
        deficits.extend(scaled.deficit(block, allowance, purpose)?);
    }
    let by_eigenvalue = |a: &&Deficit, b: &&Deficit| a.eigenvalue.total_cmp(&b.eigenvalue);
    let Some(worst) = deficits.iter().min_by(by_eigenvalue) else {
        return Ok(None);
    };
    let mut raises = vec![0.0; hessian.rows()];
    for deficit in &deficits {
        (deficit.block.iter()).for_each(|&j| raises[j] = deficit.shift * scaled.units[j]);
    }
    let overflows = (raises.iter().zip(&scaled.units)).any(|(a, b)| !(a + b).is_finite());
    if overflows || matches!(allowance, Allowance::Eigenvalue(most) if worst.eigenvalue < -most) {
        return Err(Refusal {
            variable: worst.variable,
            least_eigenvalue: Some(worst.eigenvalue),
        });
    }
    let repair = Repair {
        least_eigenvalue: worst.eigenvalue,
        relative_change: deficits.iter().map(|own| own.shift).fold(0.0, f64::max),
        absolute_change: raises.iter().copied().fold(0.0, f64::max),
        changed_entries: deficits.iter().map(|own| own.block.len()).sum(),
    };
    let mut sum = RowAccumulator::new(hessian.cols(), hessian.nnz());
    for (j, &raise) in raises.iter().enumerate() {
        sum.add_row(1.0, hessian, j);
        if raise > 0.0 {
            sum.add(j, sign * raise);
        }
        sum.close_row();
    }
    Ok(Some((sum.finish(), repair)))
}

/// The curvature that one block lacks.
struct Deficit<'a> {
    block: &'a [usize],
    /// Where it shows.
    variable: usize,
    eigenvalue: f64,
    /// What makes up for it, on the unit diagonal.
    shift: f64,
}

/// `sign · hessian` with its diagonal scaled to 1: the correlations, for a covariance matrix.
struct ScaledHessian<'a> {
    hessian: &'a CsMat<f64>,
    sign: f64,
    diagonal: Vec<f64>,
    /// What each diagonal entry is divided by.
    units: Vec<f64>,
    /// `1 / √unit`.
    scales: Vec<f64>,
    /// The variables of each irreducible diagonal block that is not diagonally dominant, ascending.
    blocks: Vec<Vec<usize>>,
    /// Each variable's place in its block.
    places: Vec<usize>,
}

impl<'a> ScaledHessian<'a> {
    fn new(hessian: &'a CsMat<f64>, sign: f64) -> Self {
        let diagonal: Vec<f64> = (hessian.diag_iter())
            .map(|entry| sign * entry.unwrap_or(&0.0))
            .collect();
        // A variable without curvature has no unit of its own, and borrows its largest neighbour's.
        let borrowed = |i| {
            let sizes = nonzeros(hessian, i).map(|(j, entry)| entry.abs().max(diagonal[j].abs()));
            sizes.fold(0.0, f64::max)
        };
        let units: Vec<f64> = (diagonal.iter().enumerate())
            .map(|(i, &own)| if own > 0.0 { own } else { borrowed(i) })
            .collect();
        let blocks = doubtful_blocks(hessian, sign);
        let mut places = vec![0; units.len()];
        for block in &blocks {
            (block.iter().enumerate()).for_each(|(place, &j)| places[j] = place);
        }
        Self {
            hessian,
            sign,
            diagonal,
            scales: units.iter().map(|unit| unit.sqrt().recip()).collect(),
            units,
            blocks,
            places,
        }
    }

    fn diagonal_entry(&self, i: usize) -> f64 {
        self.diagonal[i] / self.units[i]
    }

    fn off_diagonal(&self, i: usize) -> impl Iterator<Item = (usize, f64)> {
        let others = nonzeros(self.hessian, i).filter(move |&(j, _)| j != i);
        others.map(move |(j, entry)| (j, self.sign * entry * self.scales[i] * self.scales[j]))
    }

    fn stored(&self, i: usize) -> usize {
        self.hessian.indptr().nnz_in_outer_sz(i)
    }

    fn cholesky(&self, block: &[usize]) -> ShiftedCholesky<impl Fn(usize, &mut Entries)> {
        let entries = block.iter().map(|&i| self.stored(i)).sum();
        ShiftedCholesky::new(block.len(), entries, move |place, row: &mut Entries| {
            let i = block[place];
            let lower = self.off_diagonal(i).take_while(|&(j, _)| j < i);
            row.extend(lower.map(|(j, entry)| (self.places[j], entry)));
            row.push((place, self.diagonal_entry(i)));
        })
    }

    fn check_diagonal(&self, block: &[usize]) -> Result<(), Refusal> {
        refuse_at(block.iter().copied().find(|&j| self.diagonal[j] <= 0.0))
    }

    fn check_six_digits(
        &self,
        block: &[usize],
        cholesky: &mut ShiftedCholesky<impl Fn(usize, &mut Entries)>,
    ) -> Result<(), Refusal> {
        let failed = cholesky.nonpositive_pivot(|place| {
            let i = block[place];
            let squares: f64 = self.off_diagonal(i).map(|(_, entry)| entry * entry).sum();
            // No row of a semidefinite matrix is longer than this, so wild entries earn no slack.
            CURVATURE_TOLERANCE * f64::min(1.0 + squares, self.stored(i) as f64).sqrt()
        });
        refuse_at(failed.map(|place| block[place]))
    }

    fn deficit<'b>(
        &self,
        block: &'b [usize],
        allowance: Allowance,
        purpose: Purpose,
    ) -> Result<Option<Deficit<'b>>, Refusal> {
        let positive_diagonal = self.check_diagonal(block);
        if !matches!(allowance, Allowance::Eigenvalue(f64::INFINITY)) {
            positive_diagonal?;
        }
        let longest_row = (block.iter().map(|&i| self.stored(i))).fold(SHORTEST_ROW, usize::max);
        let roundoff = ROUNDOFF_PER_ENTRY * longest_row as f64;
        let mut cholesky = self.cholesky(block);
        let failed = cholesky.nonpositive_pivot(|_| roundoff);
        let flat = positive_diagonal.err().map(|refusal| refusal.variable);
        let Some(variable) = flat.or(failed.map(|place| block[place])) else {
            return Ok(None);
        };
        if let Allowance::SixDigits = allowance {
            self.check_six_digits(block, &mut cholesky)?;
        }
        // By Gershgorin's theorem, a shift that makes every row dominant is enough.
        let radius = |i| self.off_diagonal(i).map(|(_, c)| c.abs()).sum::<f64>();
        let lacking = block.iter().map(|&i| radius(i) - self.diagonal_entry(i));
        let dominating = lacking.fold(roundoff, f64::max);
        refuse_at(dominating.is_infinite().then_some(variable))?;
        let least_shift = cholesky.least_shift(roundoff, dominating);
        Ok(Some(Deficit {
            block,
            variable,
            eigenvalue: -least_shift,
            shift: dominating.min(purpose.least_shift().max(SHIFT_MARGIN * least_shift)),
        }))
    }
}

fn refuse_at(variable: Option<usize>) -> Result<(), Refusal> {
    variable.map_or(Ok(()), |variable| {
        Err(Refusal {
            variable,
            least_eigenvalue: None,
        })
    })
}

fn nonzeros(matrix: &CsMat<f64>, row: usize) -> impl Iterator<Item = (usize, f64)> {
    let span = matrix.indptr().outer_inds_sz(row);
    let columns = matrix.indices()[span.clone()].iter().copied();
    (columns.zip(matrix.data()[span].iter().copied())).filter(|&(_, entry)| entry != 0.0)
}

fn is_dominant_row(hessian: &CsMat<f64>, sign: f64, i: usize) -> bool {
    let margin = |(j, entry): (usize, f64)| if i == j { sign * entry } else { -entry.abs() };
    nonzeros(hessian, i).map(margin).sum::<f64>() >= 0.0
}

/// The connected components of the Hessian's graph that hold a row without diagonal dominance.
fn doubtful_blocks(hessian: &CsMat<f64>, sign: f64) -> Vec<Vec<usize>> {
    let (mut is_reached, mut blocks) = (vec![false; hessian.rows()], Vec::new());
    for root in 0..hessian.rows() {
        if is_reached[root] || is_dominant_row(hessian, sign, root) {
            continue;
        }
        is_reached[root] = true;
        let (mut block, mut visited) = (vec![root], 0);
        while visited < block.len() && block.len() < hessian.rows() {
            let neighbours = nonzeros(hessian, block[visited]).map(|(j, _)| j);
            block.extend(neighbours.filter(|&j| !std::mem::replace(&mut is_reached[j], true)));
            visited += 1;
        }
        block.sort_unstable();
        blocks.push(block);
    }
    blocks
}

#[cfg(test)]
mod tests {
    use ndarray::{Array2, array};

    use super::*;

    fn check(dense: &Array2<f64>, sign: f64) -> Option<usize> {
        let hessian = CsMat::csr_from_dense(dense.view(), 0.0);
        let refusal = repaired(&hessian, sign, Allowance::SixDigits, Purpose::Solve).err();
        assert_eq!(refusal, check_six_digits(&hessian, sign).err());
        refusal.map(|refusal| refusal.variable)
    }

    #[test]
    fn a_positive_diagonal_is_not_enough() {
        // Every 2×2 minor is positive, but (1, 1, 1) has curvature -0.6.
        let matrix = array![[1.0, -0.6, -0.6], [-0.6, 1.0, -0.6], [-0.6, -0.6, 1.0]];
        assert!(check(&matrix, 1.0).is_some());
        assert_eq!(check(&matrix.abs(), 1.0), None);
    }

    #[test]
    fn a_zero_diagonal_needs_a_zero_row() {
        assert_eq!(check(&array![[1.0, 1e-9], [1e-9, 0.0]], 1.0), Some(1));
        let unused = array![[1.0, 0.0, 2.0], [0.0, 0.0, 0.0], [2.0, 0.0, 4.0]];
        assert_eq!(check(&unused, 1.0), None);
    }

    #[test]
    fn a_maximised_objective_must_be_concave() {
        let concave = array![[-1.0, 2.0], [2.0, -5.0]];
        assert_eq!(check(&concave, -1.0), None);
        assert_eq!(check(&concave, 1.0), Some(0));
    }

    #[test]
    fn units_do_not_hide_negative_curvature() {
        assert!(check(&array![[1e12, 1.001], [1.001, 1e-12]], 1.0).is_some());
        assert_eq!(check(&array![[1e12, 0.999], [0.999, 1e-12]], 1.0), None);
    }

    /// `I − t·uuᵀ` with a unit vector `u` has the least eigenvalue `1 − t`.
    #[test]
    fn dense_and_sparse_hessians_turn_indefinite_at_the_same_eigenvalue() {
        for (size, step) in [(150, 1), (150, 10)] {
            let count = (size / step) as f64;
            let u = |j: usize| f64::from(j.is_multiple_of(step)) / count.sqrt();
            for (t, is_convex) in [(0.999, true), (1.001, false)] {
                let entry = |(i, j)| f64::from(i == j) - t * u(i) * u(j);
                let mut matrix = Array2::from_shape_fn((size, size), entry);
                // This pair spoils diagonal dominance.
                let pair = array![[1.0, 2.0], [2.0, 5.0]];
                matrix
                    .append(ndarray::Axis(0), Array2::zeros((3, size)).view())
                    .unwrap();
                matrix
                    .append(ndarray::Axis(1), Array2::zeros((size + 3, 3)).view())
                    .unwrap();
                matrix
                    .slice_mut(ndarray::s![size + 1.., size + 1..])
                    .assign(&pair);
                let found = check(&matrix, 1.0);
                assert_eq!(found.is_none(), is_convex);
                assert!(found.is_none_or(|j| j < size && u(j) > 0.0));
            }
        }
    }

    #[test]
    fn a_rounded_singular_covariance_passes() {
        let returns = Array2::from_shape_fn((5, 80), |(t, j)| ((1 + t * j + j * j) as f64).sin());
        let round = |entry: f64| format!("{entry:.5e}").parse::<f64>().unwrap();
        assert_eq!(check(&returns.t().dot(&returns).mapv(round), 1.0), None);
    }
}
