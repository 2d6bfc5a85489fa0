//! Nonsmooth optimisation: bundle, cutting-plane, subgradient and Nelder-Mead methods.
