//! A row as the splitter finds it, before its role is known.

use std::borrow::Cow;

#[derive(Clone, Debug, Default)]
pub(crate) struct Row<'a> {
    /// At least one, without quotes and without the spaces around them.
    pub(crate) cells: Vec<Cow<'a, str>>,
    /// As it stands in the file, without its last line break.
    pub(crate) text: &'a str,
    pub(crate) line: u64,
    pub(crate) next_line: u64,
    /// Whether any cell was in quotes.
    pub(crate) quoted: bool,
}

impl Row<'_> {
    /// The number of cells up to the last one that has text.
    pub(crate) fn filled(&self) -> usize {
        self.cells.iter().rposition(|cell| !cell.is_empty()).map_or(0, |last| last + 1)
    }

    /// Its first cell that has text.
    pub(crate) fn lead(&self) -> &str {
        self.cells.iter().find(|cell| !cell.is_empty()).map_or("", AsRef::as_ref)
    }

    pub(crate) fn starts_with_quote(&self) -> bool {
        self.quoted && self.text.trim_start().starts_with(['"', '\''])
    }

    /// Whether it only draws a line, like `-----+---`, or is the fence of a Markdown block.
    pub(crate) fn is_rule(&self) -> bool {
        let text = self.text.trim();
        let is_stroke = |c: char| "-=_*~+|:,; \t\x1f".contains(c) || ('─'..='╿').contains(&c);
        let is_long = || {
            ["---", "===", "___", "***", "~~~", "──", "══", "|-", "|:-", "-+-"]
                .iter()
                .any(|stroke| text.contains(stroke))
        };
        text.starts_with("```") || text.chars().all(is_stroke) && is_long()
    }
}
