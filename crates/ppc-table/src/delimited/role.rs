//! Decides what a line below the header is: data, a comment, a repeated header, or a fault.

use std::borrow::Cow;

use super::{
    cell::Kind,
    layout::{Header, Layout, Lead},
    remarks::{Remark, Remarks},
    row::Row,
    split::Splitter,
};
use crate::{Error, Options, Quotes, Setting, number};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Role {
    Data,
    /// Nothing but delimiters: a row of empty cells, unless only such rows follow.
    Bare,
    Skipped,
}

/// Judges lines one by one, so that chunks can be read in any order.
pub(crate) struct Judge<'a> {
    layout: &'a Layout,
    options: &'a Options,
    /// The header's years with their columns. A row that has them all heads another table.
    years: Vec<(usize, &'a str)>,
    pub(crate) remarks: Remarks,
}

fn same_cell(a: &str, b: &str) -> bool {
    // Joined files bring their byte-order marks along.
    let bare = a.trim_start_matches('\u{feff}').trim_matches([' ', '"']);
    bare.eq_ignore_ascii_case(b.trim_matches([' ', '"']))
}

impl<'a> Judge<'a> {
    pub(crate) fn new(layout: &'a Layout, options: &'a Options) -> Self {
        let header = layout.header.as_ref().filter(|_| !options.as_written);
        let years = header.map(Header::years).unwrap_or_default();
        Self { layout, options, years, remarks: Remarks::default() }
    }

    /// Whether a row's first cell can show that it is data.
    pub(crate) fn goes_by_first_cell(&self) -> bool {
        self.years.is_empty()
    }

    /// Whether any row with this first cell is data or a fault, whatever follows.
    #[inline]
    pub(crate) fn starts_data(&self, cell: &str) -> bool {
        !self.layout.top.iter().any(|top| top[0].eq_ignore_ascii_case(cell))
    }

    /// The role of `row`. Unless it is skipped, it then has a cell for each column.
    pub(crate) fn role(&mut self, row: &mut Row<'_>) -> Result<Role, Error> {
        let layout = self.layout;
        if row.filled() == 0 && !row.quoted {
            return Ok(self.without_text(row));
        }
        // The end-of-file mark of DOS.
        if row.cells == ["\x1a"] {
            return Ok(Role::Skipped);
        }
        let reason = if self.is_comment(row) {
            Remark::Comment
        } else if self.is_repeat(row) {
            Remark::Repeat
        } else if !layout.fits(row) && !self.options.as_written && row.is_rule() {
            Remark::Rule
        } else if self.repeats_years(row) {
            let message = "this row has the years of the header, so it may head another table";
            return Err(Error::at(row.line, message, &[Setting::SkipFooter, Setting::AsWritten]));
        } else {
            if layout.profile.lead != Lead::Marks && self.has_common_mark(row) {
                self.remark(Remark::Marked, row);
            }
            return self.fit(row).map(|()| Role::Data);
        };
        self.remark(reason, row);
        Ok(Role::Skipped)
    }

    fn remark(&mut self, remark: Remark, row: &Row<'_>) {
        self.remarks.add(remark, row.line, row.text);
    }

    fn without_text(&mut self, row: &mut Row<'_>) -> Role {
        let layout = self.layout;
        let role = match layout.needed {
            1 if layout.double_spaced => Role::Skipped,
            1 => Role::Data,
            // A sheet has no delimiters by which to tell a row of empty cells from a gap.
            _ if layout.dialect.is_sheet() && self.options.empty_rows.is_none() => {
                self.remark(Remark::Gap, row);
                Role::Skipped
            }
            _ if row.cells.len() < layout.needed || self.options.empty_rows == Some(false) => {
                Role::Skipped
            }
            _ => Role::Bare,
        };
        row.cells.resize(layout.width, Cow::Borrowed(""));
        role
    }

    /// Whether `row` has a cell of this kind in a column of numbers.
    fn has_among_numbers(&self, row: &Row<'_>, kind: Kind) -> bool {
        let mut cells = row.cells.iter().zip(&self.layout.profile.numeric);
        cells.any(|(cell, &numeric)| numeric && Kind::of(cell, self.options) == kind)
    }

    fn has_common_mark(&self, row: &Row<'_>) -> bool {
        self.layout.dialect.after_mark(row.text).is_some() && row.lead().starts_with(['#', '/'])
    }

    fn is_comment(&self, row: &Row<'_>) -> bool {
        let Layout { dialect, profile, .. } = self.layout;
        let Some(rest) = dialect.after_mark(row.text) else { return false };
        let reads_as_prose = rest.starts_with([' ', '#']);
        if dialect.comment.is_some() {
            true
        } else if !self.layout.fits(row) {
            // Among labels like `#12`, a short one is a row that was cut off.
            profile.lead != Lead::Marks || reads_as_prose
        } else if row.cells[0].len() > 2 && row.cells[0].bytes().all(|byte| byte == b'#') {
            // So a spreadsheet shows a number that is too wide for its column.
            false
        } else if profile.lead == Lead::Figures {
            true
        } else {
            profile.has_numbers()
                && !self.has_among_numbers(row, Kind::Value)
                && (reads_as_prose
                    || profile.lead == Lead::Words && self.has_among_numbers(row, Kind::Word))
        }
    }

    fn is_repeat(&self, row: &Row<'_>) -> bool {
        let cells = &row.cells[..row.filled()];
        self.layout.top.iter().any(|top| {
            top.len() == cells.len() && cells.iter().zip(top).all(|(a, b)| same_cell(a, b))
        })
    }

    fn repeats_years(&self, row: &Row<'_>) -> bool {
        let has = |&(column, year): &(usize, &str)| {
            row.cells.get(column).is_some_and(|cell| cell == year)
        };
        !self.years.is_empty() && self.years.iter().all(has)
    }

    /// Gives a row of data exactly one cell for each column, or refuses it.
    pub(crate) fn fit(&mut self, row: &mut Row<'_>) -> Result<(), Error> {
        let layout = self.layout;
        if row.next_line > row.line + 1 && self.options.quotes.is_none() {
            self.check_lines(row)?;
        }
        self.drop_end_comment(row);
        let is_short = row.cells.len() < layout.needed;
        if is_short && self.options.short_rows {
            self.remark(Remark::Short, row);
        } else if !layout.fits(row) {
            return Err(self.misfit(row));
        }
        row.cells.resize(layout.width, Cow::Borrowed(""));
        Ok(())
    }

    fn misfit(&self, row: &Row<'_>) -> Error {
        use Setting::{Delimiter, Quotes, ShortRows, SkipFooter, SkipRows};
        let is_short = row.cells.len() < self.layout.needed;
        let settings: &[Setting] = match (is_short, row.text.contains(['"', '\'', '\\'])) {
            (true, false) => &[Delimiter, SkipRows, SkipFooter, ShortRows],
            (true, true) => &[Delimiter, SkipRows, SkipFooter, Quotes, ShortRows],
            (false, false) => &[Delimiter, SkipRows],
            (false, true) => &[Delimiter, SkipRows, Quotes],
        };
        let columns = if is_short { self.layout.needed } else { self.layout.width };
        let message = format!(
            "this row has {} cell(s), but the table has {columns} column(s)",
            row.cells.len()
        );
        Error::at(row.line, message, settings)
    }

    /// Takes `# …` off the end of a row, where it follows the last number.
    fn drop_end_comment(&mut self, row: &mut Row<'_>) {
        let Layout { dialect, needed, profile, .. } = self.layout;
        let mark = dialect.comment.as_deref().unwrap_or("#");
        let Some(last) = row.cells.get(needed - 1) else { return };
        if mark.is_empty() || row.quoted || !profile.is_numeric(needed - 1) {
            return;
        }
        let is_comment = |text: &str| text.starts_with(mark) && dialect.after_mark(text).is_some();
        let number = last
            .match_indices(mark)
            .next()
            .filter(|&(at, _)| last[..at].ends_with([' ', '\t']) && number::is_number(&last[..at]))
            .map(|(at, _)| last[..at].trim_end().to_owned());
        match number {
            Some(number) => row.cells[needed - 1] = number.into(),
            None if !self.layout.fits(row)
                && row.cells.get(*needed).is_some_and(|next| is_comment(next)) => {}
            None => return,
        }
        row.cells.truncate(*needed);
        self.remark(Remark::EndComment, row);
    }

    /// Looks at a row of several lines. If each of them could be a row, then two stray quotes may
    /// have paired up, and rows would be lost.
    fn check_lines(&mut self, row: &Row<'_>) -> Result<(), Error> {
        let mut splitter = Splitter::new(row.text, row.line, &self.layout.dialect);
        let mut line = Row::default();
        let mut lone_quotes = 0;
        while !splitter.rest().is_empty() {
            if splitter.next_line(&mut line).is_err()
                || !self.layout.fits(&line)
                || !self.has_among_numbers(&line, Kind::Value)
            {
                return Ok(());
            }
            lone_quotes += line.cells.iter().filter(|cell| *cell == "\"").count();
        }
        if lone_quotes >= 2 && self.layout.dialect.quotes != Quotes::Ditto {
            let message = "the quote here could be a ditto mark, or open a cell of several lines";
            return Err(Error::at(row.line, message, &[Setting::Quotes]));
        }
        self.remark(Remark::Swallowing, row);
        Ok(())
    }
}
