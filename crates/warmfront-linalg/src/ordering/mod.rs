//! Fill-reducing orderings, and the elimination tree that an ordering gives.

mod coarsen;
mod dissection;
mod graph;
mod minimum_degree;
mod separator;
mod tree;

use dissection::nested_dissection;
pub(crate) use graph::{Graph, NONE, invert};
use minimum_degree::minimum_degree;
pub(crate) use tree::Elimination;

/// Nested dissection is slow to find. With less work than this for each entry of the matrix, the
/// twenty or so factorizations of an interior-point run would not repay it.
const DISSECTION_FLOPS_PER_ENTRY: f64 = 5000.0;

/// How the rows are ordered to keep the factor sparse.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(rename_all = "snake_case"))]
#[non_exhaustive]
pub enum FillOrdering {
    /// Minimum degree, or nested dissection if the factor is costly and that promises less work.
    #[default]
    Automatic,
    /// Approximate minimum degree (Amestoy, Davis and Duff), with dense rows last.
    MinimumDegree,
    /// Multilevel nested dissection, which suits large 2D and 3D meshes.
    NestedDissection,
    /// The rows as given.
    Natural,
}

impl FillOrdering {
    pub(crate) fn eliminate(self, graph: &Graph) -> Elimination {
        match self {
            Self::Automatic => {
                let greedy = Self::MinimumDegree.eliminate(graph);
                let entries = (graph.items.len() + graph.len()) as f64;
                if greedy.flops() <= DISSECTION_FLOPS_PER_ENTRY * entries {
                    return greedy;
                }
                let dissected = Self::NestedDissection.eliminate(graph);
                if dissected.flops() < greedy.flops() {
                    dissected
                } else {
                    greedy
                }
            }
            Self::MinimumDegree => Elimination::new(graph, &minimum_degree(graph)),
            Self::NestedDissection => Elimination::new(graph, &nested_dissection(graph)),
            Self::Natural => Elimination::new(graph, &Vec::from_iter(0..graph.len() as u32)),
        }
    }
}
