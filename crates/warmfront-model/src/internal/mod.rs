//! What the solver crates share among themselves. Nothing here is a promise to other crates.

mod checks;
mod nonlinear;
mod remote;
mod second_opinion;
mod units;

pub use checks::{
    MOST_POINTS, require, require_objectives, require_point_count, require_positive, require_share,
    require_within,
};
pub use nonlinear::{Origin, require_same_size};
pub use remote::{drop_bounds_beyond, remote_size};
pub use second_opinion::second_opinion;
pub use units::{Units, span};

pub use crate::{__nonlinear_solver as nonlinear_solver, __settings as settings};

/// Implements [`Settings`](crate::Settings) for a type with these fields.
#[doc(hidden)]
#[macro_export]
macro_rules! __settings {
    ($settings:ty: limits $(, $tolerance:ident)?) => {
        impl $crate::Settings for $settings {
            fn limits_mut(&mut self) -> &mut $crate::Limits {
                &mut self.limits
            }
            $(fn tolerance_mut(&mut self) -> Option<&mut $crate::Tolerance> {
                Some(&mut self.$tolerance)
            })?
        }
    };
}
