//! Columns that are lined up with spaces. Their places show what spaces alone cannot: a cell that is
//! empty, and one that has a space in it.

use std::ops::Range;

use crate::number::is_number;

/// Lines longer than this were not aligned for anyone to read.
const MAX_LINE_BYTES: usize = 4096;

/// A run of characters without a space.
struct Word {
    bytes: Range<usize>,
    places: Range<usize>,
}

fn words(line: &str) -> impl Iterator<Item = Word> {
    let mut byte = 0;
    let mut place = 0;
    line.split(' ').filter_map(move |text| {
        let word =
            Word { bytes: byte..byte + text.len(), places: place..place + text.chars().count() };
        byte = word.bytes.end + 1;
        place = word.places.end + 1;
        (!text.is_empty()).then_some(word)
    })
}

fn overlap(a: &Range<usize>, b: &Range<usize>) -> bool {
    a.start < b.end && b.start < a.end
}

/// For each place, whether any of the `lines` has a word there.
fn places<'a>(lines: impl IntoIterator<Item = &'a str>) -> [bool; MAX_LINE_BYTES] {
    let mut used = [false; MAX_LINE_BYTES];
    lines.into_iter().flat_map(words).for_each(|word| used[word.places].fill(true));
    used
}

/// The places of the columns: what lies between the gaps that run through `header` and all `rows`.
pub(crate) fn spans(header: Option<&str>, rows: &[&str]) -> Vec<Range<usize>> {
    let lines = || rows.iter().copied().chain(header);
    if lines().any(|line| line.contains('\t') || line.len() > MAX_LINE_BYTES)
        || !lines().any(|line| line.contains("  "))
    {
        return Vec::new();
    }
    let by_rows = places(rows.iter().copied());
    let by_header = places(header);
    let used = places(lines());
    let is_column = |span: &Range<usize>| {
        by_rows[span.clone()].contains(&true)
            && (header.is_none() || by_header[span.clone()].contains(&true))
    };
    let mut spans: Vec<Range<usize>> = Vec::new();
    let mut start = 0;
    for run in used.chunk_by(|a, b| a == b) {
        let span = start..start + run.len();
        start = span.end;
        match spans.last_mut() {
            _ if !run[0] => {}
            // A word of a name with nothing below it belongs to its neighbour, as does a word of a
            // cell with no name above it.
            Some(last) if last.end + 1 == span.start && !(is_column(last) && is_column(&span)) => {
                last.end = span.end
            }
            _ => spans.push(span),
        }
    }
    spans
}

/// The cells of `line`, if each of its words lies in just one of the `spans`.
pub(crate) fn cells<'a>(line: &'a str, spans: &[Range<usize>]) -> Option<Vec<&'a str>> {
    let mut cells: Vec<Range<usize>> = Vec::new();
    for word in words(line) {
        let column = spans.partition_point(|span| span.end <= word.places.start);
        let lies_in =
            |column: usize| spans.get(column).is_some_and(|span| overlap(span, &word.places));
        if !lies_in(column) || lies_in(column + 1) {
            return None;
        }
        match cells.get_mut(column) {
            // Two numbers in one column show that this line is not aligned like the others.
            Some(cell)
                if is_number(&line[cell.clone()]) && is_number(&line[word.bytes.clone()]) =>
            {
                return None;
            }
            Some(cell) => cell.end = word.bytes.end,
            None => {
                cells.resize(column, 0..0);
                cells.push(word.bytes);
            }
        }
    }
    // Empty cells at the end count only if the line is padded through them, as it may be cut off.
    let len = line.chars().count();
    cells.resize(cells.len().max(spans.partition_point(|span| span.end <= len)).max(1), 0..0);
    Some(cells.into_iter().map(|cell| &line[cell]).collect())
}
