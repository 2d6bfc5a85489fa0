//! Pareto fronts of nonlinear objectives: MGDA, scalarisations and continuation.
