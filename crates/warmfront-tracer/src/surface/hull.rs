//! The convex hull of points and directions, by the double description method.
//!
//! The hull holds all that its points dominate, so every facet is `w·y ≥ level` with `w ≥ 0`. A new
//! generator removes the facets that it lies below. Each new facet is a blend of a removed one and
//! a neighbour that stays, so no system is solved, and a facet may have any number of generators.

use warmfront_linalg::vector::dot;

/// A point of the hull, or a direction in which it has no end.
pub(super) struct Generator {
    pub coordinates: Vec<f64>,
    /// By how much each coordinate may be off.
    pub noise: Vec<f64>,
    pub is_point: bool,
}

#[derive(Default)]
pub(super) struct Facet {
    /// They sum to 1.
    pub weights: Vec<f64>,
    pub level: f64,
    /// A lower bound on the least weighted sum. That is concave in the weights, so blends of
    /// bounds are bounds.
    pub floor: f64,
    /// The generators on it, ascending.
    pub generators: Vec<usize>,
    neighbours: Vec<usize>,
    /// The last generator that it was compared with, and how far above it that lies.
    compared: (usize, f64),
}

impl Facet {
    /// How far above this facet a generator lies; zero if that is within its noise.
    pub(super) fn height_of(&self, generator: &Generator) -> f64 {
        let height =
            dot(&self.weights, &generator.coordinates) - f64::from(generator.is_point) * self.level;
        if height.abs() > dot(&self.weights, &generator.noise) {
            height
        } else {
            0.0
        }
    }
}

pub(super) struct Hull {
    dimension: usize,
    /// The first ones are the axes, and the next is the origin.
    generator_count: usize,
    /// The first is the facet at infinity, on which all directions lie.
    facets: Vec<Option<Facet>>,
    living: usize,
}

impl Hull {
    /// All that the origin dominates.
    pub(super) fn orthant(dimension: usize) -> Self {
        // Facet `f` holds all generators but one: the origin for the first, and else axis `f - 1`.
        let all_but =
            |left_out: usize| (0..=dimension).filter(|&other| other != left_out).collect();
        let facet = |f: usize| Facet {
            weights: (1..=dimension).map(|own| f64::from(own == f)).collect(),
            level: if f == 0 { -1.0 } else { 0.0 },
            floor: if f == 0 { 0.0 } else { f64::NEG_INFINITY },
            generators: all_but(f.checked_sub(1).unwrap_or(dimension)),
            neighbours: all_but(f),
            ..Facet::default()
        };
        Self {
            dimension,
            generator_count: dimension + 1,
            facets: (0..=dimension).map(|f| Some(facet(f))).collect(),
            living: dimension,
        }
    }

    /// The number of the origin among the generators.
    pub(super) fn origin(&self) -> usize {
        self.dimension
    }

    /// The number that the next generator gets.
    pub(super) fn next_generator(&self) -> usize {
        self.generator_count
    }

    /// The number that the next facet gets.
    pub(super) fn next_facet(&self) -> usize {
        self.facets.len()
    }

    pub(super) fn facet_count(&self) -> usize {
        self.living
    }

    /// `None` once it has been removed.
    pub(super) fn facet(&self, id: usize) -> Option<&Facet> {
        self.facets[id].as_ref()
    }

    pub(super) fn facets(&self) -> impl Iterator<Item = (usize, &Facet)> {
        (1..self.facets.len()).filter_map(|id| Some((id, self.facet(id)?)))
    }

    pub(super) fn set_floor(&mut self, id: usize, floor: f64) {
        self.at(id).floor = floor;
    }

    fn at(&mut self, id: usize) -> &mut Facet {
        self.facets[id]
            .as_mut()
            .expect("only living facets are referred to")
    }

    /// Adds a generator that lies below the facet `seed`.
    pub(super) fn add(&mut self, generator: &Generator, seed: usize) {
        let new = self.generator_count;
        self.generator_count += 1;
        let seed_facet = self.at(seed);
        seed_facet.compared = (new, seed_facet.height_of(generator));
        let (mut below, mut ring, mut next) = (vec![seed], Vec::new(), 0);
        while let Some(&id) = below.get(next) {
            next += 1;
            for other in std::mem::take(&mut self.at(id).neighbours) {
                let neighbour = self.at(other);
                neighbour.neighbours.retain(|&facet| facet != id);
                if neighbour.compared.0 != new {
                    neighbour.compared = (new, neighbour.height_of(generator));
                    if neighbour.compared.1 < 0.0 {
                        below.push(other);
                    } else if neighbour.compared.1 == 0.0 {
                        neighbour.generators.push(new);
                        ring.push(other);
                    }
                }
                if neighbour.compared.1 > 0.0 {
                    ring.push(self.blend(id, other, new));
                }
            }
        }
        self.living -= below.len();
        below.into_iter().for_each(|id| self.facets[id] = None);
        self.link(&ring);
    }

    /// Makes the facet through a new generator and the ridge between two others.
    fn blend(&mut self, removed: usize, kept: usize, new: usize) -> usize {
        let id = self.facets.len();
        self.at(kept).neighbours.push(id);
        let [below, above] =
            [removed, kept].map(|id| self.facets[id].as_ref().expect("both still live"));
        let parts = [above.compared.1, -below.compared.1];
        let total = parts[0] + if kept == 0 { 0.0 } else { parts[1] };
        let mix = |below: f64, above: f64| (parts[0] * below + parts[1] * above) / total;
        let facet = Facet {
            weights: below
                .weights
                .iter()
                .zip(&above.weights)
                .map(|(&a, &b)| mix(a, b))
                .collect(),
            level: mix(below.level, above.level),
            floor: mix(below.floor, above.floor),
            generators: common(&below.generators, &above.generators)
                .chain([new])
                .collect(),
            neighbours: vec![kept],
            compared: (new, 0.0),
        };
        self.facets.push(Some(facet));
        self.living += 1;
        id
    }

    /// Finds the neighbours among the facets through the newest generator. Two are neighbours if no
    /// third holds all that they share.
    fn link(&mut self, ring: &[usize]) {
        let facets: Vec<_> = ring.iter().filter_map(|&id| self.facet(id)).collect();
        let (mut pairs, mut shared) = (Vec::new(), Vec::new());
        for (a, one) in facets.iter().enumerate() {
            for (b, other) in facets[..a].iter().enumerate() {
                shared.clear();
                shared.extend(common(&one.generators, &other.generators));
                if shared.len() + 1 < self.dimension || one.neighbours.contains(&ring[b]) {
                    continue;
                }
                let is_simplex = |facet: &Facet| facet.generators.len() == self.dimension;
                let holds_all = |c: usize| {
                    c != a
                        && c != b
                        && common(&shared, &facets[c].generators).count() == shared.len()
                };
                if is_simplex(one) || is_simplex(other) || !(0..facets.len()).any(holds_all) {
                    pairs.push([ring[a], ring[b]]);
                }
            }
        }
        for [one, other] in pairs {
            self.at(one).neighbours.push(other);
            self.at(other).neighbours.push(one);
        }
    }

    /// For each generator, those that lie on all of its facets. `None` for one inside the hull.
    pub(super) fn companions(&self) -> Vec<Option<Vec<usize>>> {
        let mut companions = vec![None::<Vec<usize>>; self.generator_count];
        for (_, facet) in self.facets() {
            for &generator in &facet.generators {
                let so_far = companions[generator].get_or_insert_with(|| facet.generators.clone());
                so_far.retain(|other| facet.generators.binary_search(other).is_ok());
            }
        }
        companions
    }
}

/// The entries that two ascending lists share.
fn common<'a>(one: &'a [usize], mut other: &'a [usize]) -> impl Iterator<Item = usize> + 'a {
    one.iter().copied().filter(move |&entry| {
        other = &other[other.iter().take_while(|&&smaller| smaller < entry).count()..];
        other.first() == Some(&entry)
    })
}
