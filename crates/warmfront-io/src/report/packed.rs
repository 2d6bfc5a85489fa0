//! Tables of numbers in few bytes, which `unpack` in `page/data.js` reads.

use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use serde::Serialize;

/// A sequence of numbers without its repeats: most variables rest at a bound along most of a front.
#[derive(Debug, Serialize)]
pub(super) struct Packed {
    /// In base64, a bit for each number, lowest first: whether it differs from the one before.
    changes: String,
    /// In base64, the little-endian bytes of those that do. Before the first stands zero.
    values: String,
}

impl Packed {
    pub(super) fn new<const WIDTH: usize>(numbers: impl Iterator<Item = [u8; WIDTH]>) -> Self {
        let (mut changes, mut values, mut last) = (Vec::new(), Vec::new(), [0; WIDTH]);
        numbers.enumerate().for_each(|(index, number)| {
            changes.resize(index / 8 + 1, 0_u8);
            if number != last {
                changes[index / 8] |= 1 << (index % 8);
                values.extend(number);
                last = number;
            }
        });
        Self {
            changes: STANDARD.encode(changes),
            values: STANDARD.encode(values),
        }
    }
}
