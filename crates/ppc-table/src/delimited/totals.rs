//! The labels of rows that add up other rows, and so would be counted twice in a sum.

/// Such a label stands near the start of its row.
const LABEL_COLUMNS: usize = 4;

const WORDS: [&str; 12] = [
    "gesamt",
    "insgesamt",
    "subtotal",
    "sum",
    "summe",
    "totaal",
    "total",
    "totale",
    "totals",
    "totalt",
    "合計",
    "合计",
];

/// Whether a cell is like `Total`, `Sum:` or `North Total`.
pub(crate) fn is_label(column: usize, cell: &str) -> bool {
    if column >= LABEL_COLUMNS {
        return false;
    }
    let label = cell.strip_suffix(':').unwrap_or(cell).as_bytes();
    let is = |word: &str| word.as_bytes().eq_ignore_ascii_case(label);
    let ends_so = label.last_chunk::<6>().is_some_and(|end| end.eq_ignore_ascii_case(b" total"));
    // pandas calls its margins `All`.
    WORDS.into_iter().any(is) || ends_so || column == 0 && cell == "All"
}
