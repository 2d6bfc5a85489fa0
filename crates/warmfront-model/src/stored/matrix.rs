//! A matrix, compressed by rows.

use serde::de::Error;
use serde::{Deserialize, Deserializer, Serialize, Serializer};
use sprs::CsMat;

use super::reals;
use crate::shared_matrix::SharedMatrix;

#[derive(Serialize, Deserialize)]
#[serde(rename = "Matrix", deny_unknown_fields)]
struct StoredMatrix {
    shape: (usize, usize),
    row_starts: Vec<usize>,
    columns: Vec<usize>,
    #[serde(with = "reals")]
    values: Vec<f64>,
    /// The rows that came from dense input, in which an update may fill a zero.
    #[serde(default)]
    dense_rows: Vec<usize>,
}

impl Serialize for SharedMatrix {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let stored = StoredMatrix {
            shape: self.shape(),
            row_starts: self.proper_indptr().into_owned(),
            columns: self.indices().to_vec(),
            values: self.data().to_vec(),
            dense_rows: (0..self.rows()).filter(|&i| self.is_dense_row(i)).collect(),
        };
        stored.serialize(serializer)
    }
}

impl<'de> Deserialize<'de> for SharedMatrix {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let mut stored = StoredMatrix::deserialize(deserializer)?;
        let starts = stored.row_starts;
        if starts.first() != Some(&0) || starts.len() - 1 != stored.shape.0 {
            let cause =
                "`row_starts` must begin with 0, and have one more entry than there are rows";
            return Err(D::Error::custom(cause));
        }
        let entries = CsMat::try_new(stored.shape, starts, stored.columns, stored.values)
            .map_err(|(.., cause)| D::Error::custom(format!("a matrix is malformed: {cause}")))?;
        stored.dense_rows.sort_unstable();
        let is_dense_row = |row| stored.dense_rows.binary_search(&row).is_ok();
        Ok(Self::from_parts(entries, is_dense_row))
    }
}
