//! What the first pass learns of some rows.

use super::{footer::Footer, remarks::Remarks, seen::Seen, tally::Tally, totals, walk::Visitor};
use crate::{Notice, Options, Setting, number::Plain};

#[derive(Default)]
pub(crate) struct Survey {
    pub(crate) tallies: Vec<Tally>,
    pub(crate) rows: u64,
    /// Rows of nothing but delimiters, and how many of them come last.
    bare: Seen,
    bare_at_end: u64,
    /// Labels such as `Total`.
    totals: Seen,
    pub(crate) remarks: Remarks,
    pub(crate) footer: Option<Footer>,
}

impl Survey {
    pub(crate) fn new(width: usize) -> Self {
        Self { tallies: vec![Tally::default(); width], ..Self::default() }
    }

    pub(crate) fn merge(&mut self, later: Self) {
        self.tallies.iter_mut().zip(later.tallies).for_each(|(own, later)| own.merge(later));
        self.bare_at_end =
            later.bare_at_end + if later.bare_at_end == later.rows { self.bare_at_end } else { 0 };
        self.rows += later.rows;
        self.bare.merge(later.bare);
        self.totals.merge(later.totals);
        self.remarks.merge(later.remarks);
        self.footer = later.footer;
    }

    /// Takes the rows of only delimiters off the end, unless they are wanted, and returns their number.
    pub(crate) fn drop_bare_end(&mut self, options: &Options, notices: &mut Vec<Notice>) -> u64 {
        let is_guessed = options.empty_rows.is_none();
        let Some(first) = self.bare.first.as_ref().filter(|_| is_guessed) else { return 0 };
        let dropped = self.bare_at_end;
        if self.bare.count > dropped {
            let message = format!(
                "a row of only delimiters, as on line {}, counts as a row of empty cells",
                first.line
            );
            notices.push(Notice::new(message, Setting::EmptyRows));
        }
        if dropped > 0 {
            let message = format!("{dropped} row(s) of only delimiters at the end are ignored");
            notices.push(Notice::new(message, Setting::EmptyRows));
        }
        self.rows -= dropped;
        self.tallies.iter_mut().for_each(|tally| tally.empty -= dropped);
        dropped
    }

    /// Forgets the last columns if they are past the `needed` ones and never had text.
    pub(crate) fn drop_padding(&mut self, needed: usize) {
        let used = self.tallies.iter().rposition(|tally| tally.longest > 0);
        self.tallies.truncate(used.map_or(0, |last| last + 1).max(needed));
    }

    pub(crate) fn notices(&self) -> impl Iterator<Item = Notice> {
        let total = self.totals.first.as_ref().map(|first| {
            let message = format!(
                "line {} looks like a total, and is read as a row like any other",
                first.line
            );
            Notice::new(message, Setting::SkipFooter)
        });
        let footer = self.footer.as_ref().and_then(|footer| footer.notice.clone());
        self.remarks.notices().chain(total).chain(footer)
    }
}

impl Visitor for Survey {
    #[inline(always)]
    fn plain(&mut self, column: usize, line: u64, text: &[u8], number: Plain) {
        self.tallies[column].add_plain(line, text, number);
    }

    fn empty(&mut self, column: usize, text: &str) {
        self.tallies[column].add_empty(text);
    }

    fn other(&mut self, column: usize, line: u64, text: &str) {
        if totals::is_label(column, text) {
            self.totals.add(line, text.as_bytes());
        }
        self.tallies[column].add_other(line, text);
    }

    #[inline(always)]
    fn end_row(&mut self, line: u64, bare: bool) {
        self.rows += 1;
        self.bare_at_end = if bare { self.bare_at_end + 1 } else { 0 };
        if bare {
            self.bare.add(line, b"");
        }
    }
}
