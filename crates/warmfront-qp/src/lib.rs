//! Convex quadratic programming by interior point and active set.
