//! Results as JSON. Numbers round-trip, and one that is not finite is `null`.

use std::io::{self, Write};

use ndarray::Array1;
use serde::ser::{Serialize, SerializeMap, Serializer};
use warmfront_model::{Certificate, Constraints, Duals, Front, Kink, Point, Sense, Solution, Work};

/// Writes any serialisable value on one line.
pub fn write_json_line(value: &impl Serialize, mut out: impl Write) -> io::Result<()> {
    serde_json::to_writer(&mut out, value)?;
    out.write_all(b"\n")
}

/// A [`Solution`] to serialise. It is a map, so serde's `flatten` can add keys to it.
///
/// ```
/// use warmfront_io::{SolutionJson, write_json_line};
/// use warmfront_model::Solution;
///
/// let mut line = Vec::new();
/// write_json_line(&SolutionJson::new(&Solution::blank(1, 0)), &mut line)?;
/// assert!(line.starts_with(br#"{"status":"failed","objective":null,"x":[0.0],"#));
/// # Ok::<(), std::io::Error>(())
/// ```
#[derive(Debug, Clone, Copy)]
pub struct SolutionJson<'a>(&'a Solution);

impl<'a> SolutionJson<'a> {
    /// Wraps a solution.
    pub fn new(solution: &'a Solution) -> Self {
        Self(solution)
    }
}

impl Serialize for SolutionJson<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let Self(solution) = self;
        let mut map = serializer.serialize_map(None)?;
        map.serialize_entry("status", &solution.status.to_string())?;
        map.serialize_entry("objective", &solution.objective)?;
        map.serialize_entry("x", &Json(&solution.x))?;
        map.serialize_entry("row_duals", &Json(&solution.row_duals))?;
        map.serialize_entry("bound_duals", &Json(&solution.bound_duals))?;
        map.serialize_entry("violation", &solution.violation)?;
        if let Some(reason) = solution.reason {
            map.serialize_entry("reason", &reason.to_string())?;
        }
        if let Some(certificate) = &solution.certificate {
            let proof = Proof {
                certificate,
                variables: solution.x.len(),
                rows: solution.row_duals.len(),
            };
            map.serialize_entry("certificate", &proof)?;
        }
        work_entries(&mut map, &solution.work)?;
        map.end()
    }
}

/// A [`Front`] to serialise. It is a map, so serde's `flatten` can add keys to it.
///
/// ```
/// use warmfront_io::model::{Front, Status};
/// use warmfront_io::{FrontJson, write_json_line};
///
/// let mut line = Vec::new();
/// write_json_line(&FrontJson::new(&Front::empty(Status::TimeLimit, Vec::new())), &mut line)?;
/// assert!(line.starts_with(br#"{"status":"time_limit","#));
/// # Ok::<(), std::io::Error>(())
/// ```
#[derive(Debug, Clone, Copy)]
pub struct FrontJson<'a> {
    front: &'a Front,
    feasible: Option<&'a Constraints>,
    shows_duals: bool,
}

impl<'a> FrontJson<'a> {
    /// Wraps a front.
    pub fn new(front: &'a Front) -> Self {
        Self {
            front,
            feasible: None,
            shows_duals: false,
        }
    }

    /// Gives the certificate of crossed bounds vectors of this set's sizes, like any other.
    #[must_use]
    pub fn over(self, feasible: &'a Constraints) -> Self {
        Self {
            feasible: Some(feasible),
            ..self
        }
    }

    /// Adds `row_duals` and `bound_duals` to each point that has them, and `ideal_duals` to a front
    /// whose objectives do not conflict.
    #[must_use]
    pub fn with_duals(self) -> Self {
        Self {
            shows_duals: true,
            ..self
        }
    }

    fn point(&self, point: &'a Point) -> PointJson<'a> {
        PointJson {
            point,
            duals: point.duals.as_ref().filter(|_| self.shows_duals),
        }
    }

    fn kink(&self, kink: &'a Kink) -> KinkJson<'a> {
        KinkJson {
            point: self.point(&kink.point),
            second_weight: [*kink.second_weight.start(), *kink.second_weight.end()],
        }
    }
}

impl Serialize for FrontJson<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let front = self.front;
        let mut map = serializer.serialize_map(None)?;
        map.serialize_entry("status", &front.status.to_string())?;
        let sense = |sense| {
            if sense == Sense::Maximise {
                "maximise"
            } else {
                "minimise"
            }
        };
        let axes = front.axes.iter().map(|axis| AxisJson {
            name: &axis.name,
            sense: sense(axis.sense),
        });
        map.serialize_entry("axes", &axes.collect::<Vec<_>>())?;
        let points = front.points.iter().map(|point| self.point(point));
        map.serialize_entry("points", &points.collect::<Vec<_>>())?;
        let knee = front.knee().and_then(|knee| {
            front
                .points
                .iter()
                .position(|point| std::ptr::eq(point, knee))
        });
        map.serialize_entry("knee", &knee)?;
        let kinks = front.kinks.iter().map(|kink| self.kink(kink));
        map.serialize_entry("kinks", &kinks.collect::<Vec<_>>())?;
        if !front.facets.is_empty() {
            let facets = front.facets.iter().map(|facet| FacetJson {
                weights: &facet.weights,
                level: facet.level,
                points: &facet.points,
            });
            map.serialize_entry("facets", &facets.collect::<Vec<_>>())?;
        }
        map.serialize_entry("error_bound", &front.error_bound)?;
        if self.shows_duals && !front.ideal_duals.is_empty() {
            let each = front.ideal_duals.iter().map(Json);
            map.serialize_entry("ideal_duals", &each.collect::<Vec<_>>())?;
        }
        if let Some(certificate) = &front.certificate {
            let (variables, rows) = self
                .feasible
                .map_or((0, 0), |set| (set.variable_count(), set.row_count()));
            map.serialize_entry(
                "certificate",
                &Proof {
                    certificate,
                    variables,
                    rows,
                },
            )?;
        }
        work_entries(&mut map, &front.work)?;
        map.end()
    }
}

#[derive(serde::Serialize)]
struct AxisJson<'a> {
    name: &'a str,
    sense: &'static str,
}

fn work_entries<M: SerializeMap>(map: &mut M, work: &Work) -> Result<(), M::Error> {
    map.serialize_entry("iterations", &work.iterations)?;
    map.serialize_entry("factorizations", &work.factorizations)?;
    map.serialize_entry("updates", &work.updates)?;
    map.serialize_entry("restarts", &work.restarts)?;
    if work.evaluations > 0 {
        map.serialize_entry("evaluations", &work.evaluations)?;
        map.serialize_entry("gradient_evaluations", &work.gradient_evaluations)?;
    }
    map.serialize_entry("seconds", &work.time.as_secs_f64())
}

/// Lends the model's types a serialisation.
struct Json<'a, T>(&'a T);

impl Serialize for Json<'_, Array1<f64>> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_seq(self.0)
    }
}

impl Serialize for Json<'_, Duals> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let mut map = serializer.serialize_map(None)?;
        dual_entries(&mut map, self.0)?;
        map.end()
    }
}

fn dual_entries<M: SerializeMap>(map: &mut M, duals: &Duals) -> Result<(), M::Error> {
    map.serialize_entry("row_duals", &Json(&duals.row_duals))?;
    map.serialize_entry("bound_duals", &Json(&duals.bound_duals))
}

struct PointJson<'a> {
    point: &'a Point,
    duals: Option<&'a Duals>,
}

impl Serialize for PointJson<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let mut map = serializer.serialize_map(None)?;
        map.serialize_entry("objectives", &self.point.objectives)?;
        map.serialize_entry("x", &Json(&self.point.x))?;
        if let Some(weights) = &self.point.weights {
            map.serialize_entry("weights", weights)?;
        }
        if let Some(rate) = self.point.trade_off() {
            map.serialize_entry("trade_off", &rate)?;
        }
        if let Some(duals) = self.duals {
            dual_entries(&mut map, duals)?;
        }
        map.end()
    }
}

#[derive(serde::Serialize)]
struct KinkJson<'a> {
    point: PointJson<'a>,
    second_weight: [f64; 2],
}

#[derive(serde::Serialize)]
struct FacetJson<'a> {
    weights: &'a [f64],
    level: f64,
    points: &'a [usize],
}

struct Proof<'a> {
    certificate: &'a Certificate,
    variables: usize,
    rows: usize,
}

impl Serialize for Proof<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let mut map = serializer.serialize_map(None)?;
        let mut crossed = |key, index: &usize| {
            // The two multipliers of crossed bounds cancel, so only the index can show them.
            map.serialize_entry("row_duals", &vec![0.0; self.rows])?;
            map.serialize_entry("bound_duals", &vec![0.0; self.variables])?;
            map.serialize_entry(key, index)
        };
        match self.certificate {
            Certificate::CrossedBounds(variable) => crossed("crossed_variable", variable)?,
            Certificate::CrossedRow(row) => crossed("crossed_row", row)?,
            Certificate::Farkas {
                row_duals,
                bound_duals,
            } => {
                map.serialize_entry("row_duals", &Json(row_duals))?;
                map.serialize_entry("bound_duals", &Json(bound_duals))?;
            }
            Certificate::Ray(direction) => map.serialize_entry("direction", &Json(direction))?,
            _ => {}
        }
        map.end()
    }
}
