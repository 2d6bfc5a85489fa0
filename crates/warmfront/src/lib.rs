//! Optimisation with competing goals: exact Pareto fronts, and the solvers beneath them.
