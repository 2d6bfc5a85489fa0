//! Optimisation with competing goals: exact Pareto fronts, and the solvers beneath them.
//!
//! This crate only gathers the others. Each family of solvers is a module and a feature of the same
//! name, and all are on by default. The feature `lapack` is off: it moves the dense Cholesky, QR and
//! eigenvalues to the system's OpenBLAS, and with them the convexity test of a dense Hessian. So are
//! `png`, which lets `io` draw charts as PNG, and `serde`, which stores problems, settings and results.
//!
//! ```
//! # #[cfg(feature = "tracer")] {
//! use warmfront::prelude::*;
//!
//! let risk = Objective::quadratic([[0.08, 0.01], [0.01, 0.18]], 0.0);
//! let gain = Objective::linear([0.04, 0.09]).maximise();
//! let budget = Constraints::new(2).equal([1.0, 1.0], 1.0).bounds(0.0, f64::INFINITY);
//! let front = Tracer::new(&MultiQp::new([risk, gain], budget)?)?.trace(100)?;
//! assert_eq!(front.points.len(), 100);
//! # }
//! # Ok::<(), warmfront::model::SolveError>(())
//! ```

pub use warmfront_model as model;
pub use warmfront_model::{ndarray, sprs};

#[cfg(feature = "dispatch")]
pub use warmfront_dispatch as dispatch;
#[cfg(feature = "io")]
pub use warmfront_io as io;
#[cfg(feature = "linalg")]
pub use warmfront_linalg as linalg;
#[cfg(feature = "nonsmooth")]
pub use warmfront_nonsmooth as nonsmooth;
#[cfg(feature = "pareto")]
pub use warmfront_pareto as pareto;
#[cfg(feature = "qp")]
pub use warmfront_qp as qp;
#[cfg(feature = "simplex")]
pub use warmfront_simplex as simplex;
#[cfg(feature = "smooth")]
pub use warmfront_smooth as smooth;
#[cfg(feature = "tracer")]
pub use warmfront_tracer as tracer;

/// The problems, results, solvers and settings that most programs name.
pub mod prelude {
    #[cfg(feature = "dispatch")]
    pub use crate::dispatch::prelude::*;
    #[cfg(feature = "linalg")]
    pub use crate::linalg::{Ldl, LdlSettings, SymbolicLdl};
    #[allow(
        unused_imports,
        unreachable_pub,
        reason = "the other preludes hold it too, if any is on"
    )]
    pub use crate::model::prelude::*;
    #[cfg(feature = "nonsmooth")]
    pub use crate::nonsmooth::prelude::*;
    #[cfg(feature = "pareto")]
    pub use crate::pareto::prelude::*;
    #[cfg(feature = "qp")]
    pub use crate::qp::prelude::*;
    #[cfg(feature = "simplex")]
    pub use crate::simplex::prelude::*;
    #[cfg(feature = "smooth")]
    pub use crate::smooth::prelude::*;
    #[cfg(feature = "tracer")]
    pub use crate::tracer::prelude::*;
}

/// The manual's examples run as doctests.
#[cfg(all(doctest, feature = "default"))]
#[doc = include_str!("../../../README.md")]
#[doc = include_str!("../../../docs/choosing.md")]
#[doc = include_str!("../../../docs/factorization.md")]
#[doc = include_str!("../../../docs/modelling.md")]
#[doc = include_str!("../../../docs/nonsmooth.md")]
#[doc = include_str!("../../../docs/published.md")]
#[doc = include_str!("../../../docs/qp.md")]
#[doc = include_str!("../../../docs/report.md")]
#[doc = include_str!("../../../docs/simplex.md")]
#[doc = include_str!("../../../docs/smooth.md")]
struct Manual;

#[cfg(all(doctest, feature = "default", feature = "serde"))]
#[doc = include_str!("../../../docs/serde.md")]
struct SerdeManual;
