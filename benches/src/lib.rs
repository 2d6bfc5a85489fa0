//! Problems shared by the benchmarks.

mod kkt;

pub use kkt::{KktFamily, KktSystem};
