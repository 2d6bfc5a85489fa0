//! Readers and writers for MPS, AMPL .nl, Matrix Market, CSV, JSON and SVG.
