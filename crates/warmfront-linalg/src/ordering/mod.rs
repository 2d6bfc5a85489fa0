//! Fill-reducing orderings, and the elimination tree that an ordering gives.

mod coarsen;
mod dissection;
mod separator;
mod tree;

use crate::lists::Lists;
use dissection::nested_dissection;
pub(crate) use tree::Elimination;

/// Stands for "no such node".
pub(crate) const NONE: u32 = u32::MAX;

/// Nested dissection is slow to find. With less work than this for each entry of the matrix, the
/// twenty or so factorizations of an interior-point run would not repay it.
const DISSECTION_FLOPS_PER_ENTRY: f64 = 5000.0;

/// The neighbours of each row of a symmetric pattern, without the row itself.
pub(crate) type Graph = Lists<u32>;

impl Graph {
    /// The neighbours come out sorted if the edges come from a compressed triangle.
    pub(crate) fn from_edges(size: usize, edges: &[[u32; 2]]) -> Self {
        let edges = edges.iter().filter(|[i, j]| i != j);
        Self::grouped(size, edges.flat_map(|&[i, j]| [(i, j), (j, i)]))
    }
}

/// How the rows are ordered to keep the factor sparse.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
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

/// A row with more neighbours than this is ordered last. The rule is that of AMD.
fn dense_degree(size: usize) -> usize {
    10 * size.isqrt()
}

fn minimum_degree(graph: &Graph) -> Vec<u32> {
    // The `amd` crate counts on a full diagonal.
    let mut upper = Graph::with_capacity(graph.len(), graph.items.len() / 2 + graph.len());
    for j in 0..graph.len() {
        upper
            .items
            .extend(graph[j].iter().filter(|&&i| i < j as u32));
        upper.items.push(j as u32);
        upper.close();
    }
    let size = graph.len() as u32;
    let ordered = amd::order(size, &upper.starts, &upper.items, &amd::Control::default());
    ordered.expect("the pattern is valid").0
}

/// The inverse of a permutation.
pub(crate) fn invert(order: &[u32]) -> Vec<u32> {
    let mut position = vec![0; order.len()];
    for (k, &node) in order.iter().enumerate() {
        position[node as usize] = k as u32;
    }
    position
}
