//! Optimisation problems, solutions, fronts, statuses and certificates.
