//! Storage for kernels that load whole cache lines.

use std::ops::{Deref, DerefMut};

use aligned_vec::{AVec, ConstAlign};

/// Numbers that begin on a cache line. A vector that straddles two takes two loads.
#[derive(Debug, Clone)]
pub(crate) struct Lines(AVec<f64, ConstAlign<64>>);

impl Default for Lines {
    fn default() -> Self {
        Self(AVec::new(0))
    }
}

impl Lines {
    /// Adds zeros until there are at least so many numbers.
    pub(crate) fn grow(&mut self, len: usize) {
        self.0.resize(len.max(self.len()), 0.0);
    }
}

impl Deref for Lines {
    type Target = [f64];

    #[inline(always)]
    fn deref(&self) -> &[f64] {
        &self.0
    }
}

impl DerefMut for Lines {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut [f64] {
        &mut self.0
    }
}
