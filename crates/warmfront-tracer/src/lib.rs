//! Pareto fronts and solution paths of convex quadratic programs.
