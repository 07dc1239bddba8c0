//! Outputs that must not be lost or destroy an input.
