//! For `#[serde(with)]`: numbers that may be infinite or NaN, which JSON would turn into `null`.
//!
//! In a format that people read, those are the strings `inf`, `-inf` and `nan`.

use std::fmt;
use std::ops::RangeInclusive;

use ndarray::Array1;
use serde::de::{Error, Unexpected, Visitor};
use serde::{Deserialize, Deserializer, Serialize, Serializer};

/// Writes a field.
pub fn serialize<T: Reals, S: Serializer>(field: &T, serializer: S) -> Result<S::Ok, S::Error> {
    field.to_stored().serialize(serializer)
}

/// Reads a field.
pub fn deserialize<'de, T: Reals, D: Deserializer<'de>>(deserializer: D) -> Result<T, D::Error> {
    T::Stored::deserialize(deserializer).map(T::from_stored)
}

/// A number, or a collection of them.
pub trait Reals {
    /// The same with [`Real`] for `f64`.
    type Stored: Serialize + for<'de> Deserialize<'de>;
    /// Wraps each number.
    fn to_stored(&self) -> Self::Stored;
    /// Unwraps each number.
    fn from_stored(stored: Self::Stored) -> Self;
}

impl Reals for f64 {
    type Stored = Real;

    fn to_stored(&self) -> Real {
        Real(*self)
    }

    fn from_stored(stored: Real) -> Self {
        stored.0
    }
}

impl<T: Reals> Reals for Option<T> {
    type Stored = Option<T::Stored>;

    fn to_stored(&self) -> Self::Stored {
        self.as_ref().map(T::to_stored)
    }

    fn from_stored(stored: Self::Stored) -> Self {
        stored.map(T::from_stored)
    }
}

impl<T: Reals> Reals for Vec<T> {
    type Stored = Vec<T::Stored>;

    fn to_stored(&self) -> Self::Stored {
        self.iter().map(T::to_stored).collect()
    }

    fn from_stored(stored: Self::Stored) -> Self {
        stored.into_iter().map(T::from_stored).collect()
    }
}

impl Reals for Array1<f64> {
    type Stored = Vec<Real>;

    fn to_stored(&self) -> Self::Stored {
        self.iter().copied().map(Real).collect()
    }

    fn from_stored(stored: Self::Stored) -> Self {
        stored.into_iter().map(f64::from_stored).collect()
    }
}

impl Reals for RangeInclusive<f64> {
    type Stored = [Real; 2];

    fn to_stored(&self) -> Self::Stored {
        [Real(*self.start()), Real(*self.end())]
    }

    fn from_stored([start, end]: Self::Stored) -> Self {
        start.0..=end.0
    }
}

/// Any `f64`.
#[derive(Debug, Clone, Copy)]
pub struct Real(f64);

impl Serialize for Real {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match self.0 {
            value if value.is_finite() || !serializer.is_human_readable() => {
                serializer.serialize_f64(value)
            }
            f64::INFINITY => serializer.serialize_str("inf"),
            f64::NEG_INFINITY => serializer.serialize_str("-inf"),
            _ => serializer.serialize_str("nan"),
        }
    }
}

impl<'de> Deserialize<'de> for Real {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        if deserializer.is_human_readable() {
            deserializer.deserialize_any(RealVisitor).map(Self)
        } else {
            f64::deserialize(deserializer).map(Self)
        }
    }
}

struct RealVisitor;

impl Visitor<'_> for RealVisitor {
    type Value = f64;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(r#"a number, "inf", "-inf" or "nan""#)
    }

    fn visit_f64<E: Error>(self, value: f64) -> Result<f64, E> {
        Ok(value)
    }

    fn visit_i64<E: Error>(self, value: i64) -> Result<f64, E> {
        Ok(value as f64)
    }

    fn visit_u64<E: Error>(self, value: u64) -> Result<f64, E> {
        Ok(value as f64)
    }

    fn visit_str<E: Error>(self, word: &str) -> Result<f64, E> {
        match word {
            "inf" => Ok(f64::INFINITY),
            "-inf" => Ok(f64::NEG_INFINITY),
            "nan" => Ok(f64::NAN),
            _ => Err(E::invalid_value(Unexpected::Str(word), &self)),
        }
    }
}
