//! Where lines end: at LF, at CR, or at CRLF, whose CR a second conversion may have doubled.

/// The length of the line break that `bytes` start with, or 0.
#[inline(always)]
pub(crate) fn break_len(bytes: &[u8]) -> usize {
    match bytes {
        [b'\n', ..] => 1,
        [b'\r', b'\n', ..] => 2,
        [b'\r', b'\r', b'\n', ..] => 3,
        [b'\r', b'\r', b'\r', b'\n', ..] => 4,
        [b'\r', ..] => 1,
        _ => 0,
    }
}

/// The first line of `text`, without its line break.
pub(crate) fn first(text: &str) -> &str {
    &text[..memchr::memchr2(b'\n', b'\r', text.as_bytes()).unwrap_or(text.len())]
}

/// The start of the line that holds the byte at `at`.
pub(crate) fn start(text: &str, at: usize) -> usize {
    memchr::memrchr2(b'\n', b'\r', &text.as_bytes()[..at]).map_or(0, |last| last + 1)
}

/// The place after each line break.
pub(crate) fn ends(text: &str) -> impl Iterator<Item = usize> {
    let bytes = text.as_bytes();
    // Of the bytes of one break, only the last is a break of length 1.
    memchr::memchr2_iter(b'\n', b'\r', bytes)
        .filter(|&at| break_len(&bytes[at..]) == 1)
        .map(|at| at + 1)
}

/// The number of line breaks.
pub(crate) fn count(text: &str) -> u64 {
    let bytes = text.as_bytes();
    let returns = memchr::memchr_iter(b'\r', bytes).count();
    let count = if returns == 0 || returns == pairs(bytes) {
        memchr::memchr_iter(b'\n', bytes).count()
    } else {
        ends(text).count()
    };
    count as u64
}

/// The number of CRLF pairs in some bytes, which must not be empty.
fn pairs(bytes: &[u8]) -> usize {
    // Sums that fit in a byte let the compiler use vectors.
    let in_block = |(block, next): (&[u8], &[u8])| {
        let pairs = block.iter().zip(next).map(|(&a, &b)| u8::from((a == b'\r') & (b == b'\n')));
        usize::from(pairs.sum::<u8>())
    };
    bytes.chunks(128).zip(bytes[1..].chunks(128)).map(in_block).sum()
}
