//! Stores with categories, seals and parts, through the public API.

mod categories;
mod cluster;
mod common;
mod format_2;
mod growth;
mod pads;
mod seals;
mod sources;
