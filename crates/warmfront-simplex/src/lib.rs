//! Linear programming by primal and dual simplex, with ranging and parametrics.
