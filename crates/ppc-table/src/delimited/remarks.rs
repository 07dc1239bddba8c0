//! The lines below the header that were skipped or mended, and what the user is told of them.

use super::{dialect::SHEET_SEPARATOR, seen::Seen};
use crate::{Notice, Setting, error::quote};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Remark {
    Comment,
    /// A row of data with a comment after it.
    EndComment,
    /// A row that starts like a comment, but may be data.
    Marked,
    Repeat,
    Rule,
    /// An empty row of a sheet.
    Gap,
    Short,
    /// A row with a cell in quotes whose lines could be rows.
    Swallowing,
}

impl Remark {
    const ALL: [Self; 8] = [
        Self::Comment,
        Self::EndComment,
        Self::Marked,
        Self::Repeat,
        Self::Rule,
        Self::Gap,
        Self::Short,
        Self::Swallowing,
    ];

    fn notice(self, seen: &Seen) -> Option<Notice> {
        let first = seen.first.as_ref()?;
        let (what, setting) = match self {
            Self::Comment => ("is skipped as a comment", Setting::Comment),
            Self::EndComment => ("is read without the comment at its end", Setting::Comment),
            Self::Marked => ("starts like a comment, but is read as a row", Setting::Comment),
            Self::Repeat => ("is skipped, as it repeats the header or title", Setting::AsWritten),
            Self::Rule => ("is skipped as a ruled line", Setting::AsWritten),
            Self::Gap => ("is empty, and is skipped", Setting::EmptyRows),
            Self::Short => ("is short, and is filled with empty cells", Setting::ShortRows),
            Self::Swallowing => (
                "opens a quote that takes in later lines, though they look like rows",
                Setting::Quotes,
            ),
        };
        let others = match seen.count - 1 {
            0 => String::new(),
            more => format!(", and {more} more like it"),
        };
        let text = match first.text.replace(SHEET_SEPARATOR, " ").trim() {
            "" => String::new(),
            text => format!(": {}", quote(text)),
        };
        // Short rows are filled only when that was asked for.
        let setting = (self != Self::Short).then_some(setting);
        Some(Notice::new(format!("line {} {what}{text}{others}", first.line), setting))
    }
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Remarks([Seen; Remark::ALL.len()]);

impl Remarks {
    pub(crate) fn add(&mut self, remark: Remark, line: u64, text: &str) {
        self.0[remark as usize].add(line, text.as_bytes());
    }

    pub(crate) fn merge(&mut self, later: Self) {
        self.0.iter_mut().zip(later.0).for_each(|(own, later)| own.merge(later));
    }

    /// One for each kind, however many lines are of it.
    pub(crate) fn notices(&self) -> impl Iterator<Item = Notice> {
        Remark::ALL.into_iter().filter_map(|remark| remark.notice(&self.0[remark as usize]))
    }
}
