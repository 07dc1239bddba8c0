//! The lines in which an export tells of itself.

use crate::delimited::{cell, sample::Line};

/// Words by which an export names its details.
const KEYS: &str = "at author by count created date export exported file generated name of on period \
    printed records report rows run source station time title unit units user version year";

/// Whether a line starts like `Created on,…` or `Operator:,…`.
pub(super) fn is_detail(line: &Line<'_>) -> bool {
    let key = line.lead();
    key.ends_with([':', '=']) && key.len() > 1
        || key.split(' ').all(|word| cell::is_among(word, KEYS))
}
