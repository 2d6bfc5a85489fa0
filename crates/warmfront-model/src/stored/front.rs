//! A front, whose parts must fit each other.

use serde::de::Error;
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use super::reals;
use crate::{Axis, Certificate, Duals, Facet, Front, Kink, Point, Status, Work};

#[derive(Serialize, Deserialize)]
#[serde(remote = "Front", rename = "Front")]
struct StoredFront {
    status: Status,
    axes: Vec<Axis>,
    points: Vec<Point>,
    #[serde(default)]
    kinks: Vec<Kink>,
    #[serde(default)]
    facets: Vec<Facet>,
    #[serde(default, with = "reals")]
    error_bound: Option<f64>,
    #[serde(default)]
    ideal_duals: Vec<Duals>,
    certificate: Option<Certificate>,
    work: Work,
}

impl Serialize for Front {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        StoredFront::serialize(self, serializer)
    }
}

impl<'de> Deserialize<'de> for Front {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let front = StoredFront::deserialize(deserializer)?;
        check(&front).map(|()| front).map_err(D::Error::custom)
    }
}

fn check(front: &Front) -> Result<(), String> {
    let points = || (front.points.iter()).chain(front.kinks.iter().map(|kink| &kink.point));
    let (axes, variables) = (
        front.axes.len(),
        points().next().map_or(0, |first| first.x.len()),
    );
    let misfit = points().position(|point| {
        point.objectives.len() != axes
            || point.x.len() != variables
            || point.weights.as_ref().is_some_and(|own| own.len() != axes)
            || (point.duals.as_ref()).is_some_and(|own| own.bound_duals.len() != variables)
    });
    if let Some(index) = misfit {
        let (kind, index) = match index.checked_sub(front.points.len()) {
            Some(kink) => ("kink", kink),
            None => ("point", index),
        };
        return Err(format!(
            "{kind} {index} does not fit a front of {axes} objectives and {variables} variables"
        ));
    }
    let misfit = front.facets.iter().position(|facet| {
        facet.weights.len() != axes || facet.points.iter().any(|&at| at >= front.points.len())
    });
    misfit.map_or(Ok(()), |index| {
        Err(format!(
            "facet {index} does not fit the front's objectives and points"
        ))
    })
}
