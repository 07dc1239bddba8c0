//! A place in a text, which moves forward as the text is read.

use std::ops::Range;

use zeroize::Zeroizing;

use crate::{ParseError, names::spelling::closing_quote};

#[derive(Clone)]
pub(super) struct Cursor<'a> {
    /// The whole text, so that errors have its lines.
    pub(super) text: &'a str,
    pub(super) at: usize,
    end: usize,
}

impl<'a> Cursor<'a> {
    /// Reads `text[range]`.
    pub(super) fn new(text: &'a str, range: Range<usize>) -> Self {
        Self { text, at: range.start, end: range.end }
    }

    pub(super) fn rest(&self) -> &'a str {
        &self.text[self.at..self.end]
    }

    pub(super) fn peek(&self) -> Option<char> {
        self.rest().chars().next()
    }

    pub(super) fn peek_while(&self, keep: impl Fn(char) -> bool) -> &'a str {
        let rest = self.rest();
        &rest[..rest.find(|c| !keep(c)).unwrap_or(rest.len())]
    }

    pub(super) fn take_while(&mut self, keep: impl Fn(char) -> bool) -> &'a str {
        let taken = self.peek_while(keep);
        self.at += taken.len();
        taken
    }

    /// Passes `expected`, if it comes next.
    pub(super) fn take(&mut self, expected: char) -> bool {
        let found = self.peek() == Some(expected);
        self.at += if found { expected.len_utf8() } else { 0 };
        found
    }

    /// The quotation that comes next, if one does. A doubled closing quote stands for itself.
    pub(super) fn take_quoted(&mut self) -> Result<Option<Zeroizing<String>>, ParseError> {
        let start = self.at;
        let Some(open) = self.peek() else { return Ok(None) };
        let Some(close) = closing_quote(open) else { return Ok(None) };
        self.take(open);
        // The pieces are joined at the end, since a growing string would leave copies behind.
        let mut pieces = Vec::new();
        loop {
            pieces.push(self.take_while(|c| c != close));
            if !self.take(close) {
                return Err(self.error_since(start, format!("this name lacks its closing {close}")));
            }
            if !self.take(close) {
                return Ok(Some(Zeroizing::new(pieces.join(close.encode_utf8(&mut [0; 4])))));
            }
        }
    }

    pub(super) fn error(&self, span: Range<usize>, message: impl Into<String>) -> ParseError {
        ParseError::new(self.text, span, message)
    }

    pub(super) fn error_since(&self, start: usize, message: impl Into<String>) -> ParseError {
        self.error(start..self.at, message)
    }
}
