//! Smooth nonlinear optimisation: Newton, quasi-Newton, SQP and penalty methods.
