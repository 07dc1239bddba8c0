//! Stores with categories, seals and parts.
