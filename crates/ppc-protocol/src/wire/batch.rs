use std::ops::Range;

/// A range of stripes that one request to each server covers.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Batch {
    stripes: Range<u64>,
    segment: u64,
}

impl Batch {
    /// `segment` is the stripes in a segment, at least one.
    pub(crate) fn new(stripes: Range<u64>, segment: u64) -> Self {
        Self { stripes, segment }
    }

    /// Its stripes.
    pub fn stripes(&self) -> Range<u64> {
        self.stripes.clone()
    }

    /// The stripes of each segment. Segments are answered and decoded independently.
    pub fn segments(&self) -> impl Iterator<Item = Range<u64>> + Clone + use<> {
        pieces(self.stripes(), self.segment)
    }

    /// The stripes in each segment but the last.
    pub(crate) fn segment_len(&self) -> u64 {
        self.segment
    }

    pub(super) fn len(&self) -> u64 {
        self.stripes.end - self.stripes.start
    }
}

/// `range` in pieces of `size`.
pub(crate) fn pieces(range: Range<u64>, size: u64) -> impl Iterator<Item = Range<u64>> + Clone {
    (0..(range.end - range.start).div_ceil(size))
        .map(move |i| range.start + i * size..range.end.min(range.start + (i + 1) * size))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_the_last_segment_is_short() {
        assert_eq!(Batch::new(10..17, 3).segments().collect::<Vec<_>>(), [10..13, 13..16, 16..17]);
        assert_eq!(Batch::new(4..4, 3).segments().count(), 0);
    }
}
