//! Finds the places where a formula has a meaning, but maybe not the one that was meant.

use std::{fmt, ops::Range};

use zeroize::Zeroizing;

use super::{
    lexer::{Lexer, Token},
    unquoted::OddNames,
};
use crate::{
    Names, ParseError,
    names::spelling::{continues_name, ends_line, quote},
};

/// The most warnings for one text.
const MAX_WARNINGS: usize = 20;
/// The most characters of a formula that a warning repeats in one piece.
const REPEATED: usize = 60;

/// A place where a formula may not say what was meant. `Display` shows how else to write it.
///
/// It repeats part of a secret, so `Debug` shows only the place.
#[derive(Clone, PartialEq, Eq)]
pub struct Warning {
    message: Zeroizing<String>,
    span: Range<usize>,
}

impl Warning {
    fn new(span: Range<usize>, message: String) -> Self {
        Self { message: Zeroizing::new(message), span }
    }

    /// The bytes of the text that it is about.
    pub fn span(&self) -> Range<usize> {
        self.span.clone()
    }
}

impl fmt::Display for Warning {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.message)
    }
}

impl fmt::Debug for Warning {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Warning").field("span", &self.span).finish_non_exhaustive()
    }
}

/// As much of a token as tells how it binds.
#[derive(Clone, Copy, PartialEq)]
enum Kind {
    Number,
    /// A name or a bracket.
    Column,
    Heading,
    Sign,
    Divide,
    Power,
    Superscript,
    /// With the number of the token that closes it.
    Open(usize),
    Other,
}

struct Piece {
    kind: Kind,
    span: Range<usize>,
}

/// The tokens of a text, without their values.
pub(super) struct Scan<'a> {
    text: &'a str,
    names: &'a Names,
    pieces: Vec<Piece>,
}

impl<'a> Scan<'a> {
    /// Reads each of `parts` up to its first fault.
    pub(super) fn new(
        text: &'a str,
        parts: impl IntoIterator<Item = Range<usize>>,
        names: &'a Names,
    ) -> Self {
        let mut pieces: Vec<Piece> = Vec::new();
        for part in parts {
            let mut lexer = Lexer::new(text, part, names);
            let mut open = Vec::new();
            loop {
                let Ok(lexeme) = lexer.next() else { return Self { text, names, pieces } };
                let kind = match lexeme.token {
                    Token::End => break,
                    Token::Number(_) => Kind::Number,
                    Token::Name(_) | Token::Bracket(_) => Kind::Column,
                    Token::Heading(_) => Kind::Heading,
                    Token::Plus | Token::Minus => Kind::Sign,
                    Token::Divide => Kind::Divide,
                    Token::Power => Kind::Power,
                    Token::Superscript(_) => Kind::Superscript,
                    Token::Open => {
                        open.push(pieces.len());
                        Kind::Open(pieces.len())
                    }
                    Token::Close => {
                        if let Some(partner) = open.pop() {
                            pieces[partner].kind = Kind::Open(pieces.len());
                        }
                        Kind::Other
                    }
                    Token::Times | Token::Semicolon => Kind::Other,
                };
                pieces.push(Piece { kind, span: lexeme.span });
            }
        }
        Self { text, names, pieces }
    }

    pub(super) fn warnings(&self) -> Vec<Warning> {
        let odd_names = OddNames::new(self.names);
        let mut warnings: Vec<Warning> = Vec::new();
        // Within a name that is reported whole, its parts need no words of their own.
        let mut covered = 0;
        for (index, piece) in self.pieces.iter().enumerate() {
            if piece.span.start < covered {
                continue;
            }
            let whole = self.whole_name(index, &odd_names);
            covered = whole.as_ref().map_or(covered, |warning| warning.span.end);
            let warning = whole.or_else(|| match piece.kind {
                Kind::Number => self.number(index),
                Kind::Divide => self.division(index),
                Kind::Heading => self.heading(index),
                _ => None,
            });
            let is_new = |new: &Warning| warnings.iter().all(|old| old.message != new.message);
            let warning = warning.or_else(|| self.comment(index, &odd_names)).filter(is_new);
            warnings.extend(warning);
            if warnings.len() == MAX_WARNINGS {
                break;
            }
        }
        warnings
    }

    /// Adds the quoted form to an error that lies in a name without its quotes. `start` is where
    /// the formula with the error begins.
    pub(super) fn explain(
        error: ParseError,
        text: &str,
        start: usize,
        names: &Names,
    ) -> ParseError {
        let fault = error.span();
        let pieces = Scan::new(text, Some(start..fault.end.max(start)), names).pieces;
        // A name such as `% fat` begins where the tokens give out.
        let unread = text[pieces.last().map_or(start, |piece| piece.span.end)..].trim_start();
        let unread = Some(text.len() - unread.len()).filter(|&at| at <= fault.start);
        let mut starts = pieces.iter().map(|piece| piece.span.start).chain(unread);
        let odd_names = OddNames::new(names);
        let name = starts.find_map(|start| {
            let found = odd_names.longest_at(&text[start..])?;
            (start + found.length > fault.start).then_some(found.name)
        });
        match name {
            Some(name) => error.with_hint(&format!("For the column, write {}", quote(name))),
            None => error,
        }
    }

    /// The numbers as they are written, exponents aside.
    pub(super) fn plain_numbers(&self) -> impl Iterator<Item = &'a str> {
        let numbers = (0..self.pieces.len()).filter(|&index| self.is_plain_number(index));
        numbers.map(|index| self.written(index))
    }

    fn kind(&self, index: usize) -> Option<Kind> {
        self.pieces.get(index).map(|piece| piece.kind)
    }

    fn written(&self, index: usize) -> &'a str {
        &self.text[self.pieces[index].span.clone()]
    }

    fn is_plain_number(&self, index: usize) -> bool {
        self.kind(index) == Some(Kind::Number)
            && (index == 0 || self.kind(index - 1) != Some(Kind::Power))
    }

    /// A name that begins at a token and goes on past it: `PM-10`, `2024-06`, `span(m)`, `Bin#`.
    fn whole_name(&self, index: usize, odd_names: &OddNames<'_>) -> Option<Warning> {
        let token = &self.pieces[index].span;
        let found = odd_names.longest_at(&self.text[token.start..])?;
        let span = token.start..token.start + found.length;
        let written = &self.text[span.clone()];
        let reading = if written.contains('#') {
            "has a comment from its #"
        } else {
            "is read as arithmetic"
        };
        (span.end > token.end).then(|| Self::not_the_column(span, written, reading, found.name))
    }

    /// A name that the comment after a token begins with: `x + 2#items`.
    fn comment(&self, index: usize, odd_names: &OddNames<'_>) -> Option<Warning> {
        let after = self.text[self.pieces[index].span.end..].trim_start();
        let found = after.starts_with('#').then(|| odd_names.longest_at(after))??;
        let start = self.text.len() - after.len();
        let written = &after[..found.length];
        Some(Self::not_the_column(
            start..start + found.length,
            written,
            "is read as a comment",
            found.name,
        ))
    }

    fn not_the_column(span: Range<usize>, written: &str, reading: &str, name: &str) -> Warning {
        let message =
            format!("{written} in the formula {reading}; for the column, write {}", quote(name));
        Warning::new(span, message)
    }

    /// A number that is a column's name, as `2020`, or that swallows one, as `2e1`.
    fn number(&self, index: usize) -> Option<Warning> {
        let span = self.pieces[index].span.clone();
        let written = self.written(index);
        if self.is_plain_number(index)
            && let Some(name) = self.names.fits(written).first()
        {
            return Some(Self::not_the_column(span, written, "is read as a number", name));
        }
        let (coefficient, exponent) = written.split_at(written.find(['e', 'E'])?);
        let tail = &self.text[span.start + coefficient.len()..];
        // The column may end after the number (`2e1x`), with it, or within it (`2e-1`).
        let word = tail.char_indices().take(REPEATED).find(|&(_, c)| !continues_name(c));
        let word = word.map_or(tail, |(end, _)| &tail[..end]);
        let words = [word, exponent].into_iter().filter(|word| word.len() <= 4 * REPEATED);
        let name = words.flat_map(|word| self.names.fits(word)).next()?;
        let message = format!(
            "{written} in the formula is read as one number; for {coefficient} times the column, write {coefficient}*{}",
            quote(name)
        );
        Some(Warning::new(span, message))
    }

    /// A product without a sign after a division: `work/2hours` is `work/2*hours`.
    fn division(&self, index: usize) -> Option<Warning> {
        let factor = self.after_operand(index + 1)?;
        let divisor = self.pieces[index + 1].span.start..self.pieces[factor - 1].span.end;
        let next = self.pieces.get(factor)?;
        // In a list, the next line is another formula.
        if !matches!(next.kind, Kind::Column | Kind::Open(_))
            || self.text[divisor.end..next.span.start].contains(ends_line)
        {
            return None;
        }
        let factor = next.span.start..self.pieces[self.after_operand(factor)? - 1].span.end;
        let span = divisor.start..factor.end;
        let [written, divisor, factor] = [span.clone(), divisor, factor].map(|s| self.excerpt(s));
        let message = format!(
            "/{written} in the formula divides by {divisor} alone, and then multiplies by {factor}; if that is meant, write /{divisor}*{factor}"
        );
        Some(Warning::new(span, message))
    }

    /// The token after the operand at `index`, with its signs and powers.
    fn after_operand(&self, mut index: usize) -> Option<usize> {
        loop {
            index = match self.kind(index)? {
                Kind::Sign => {
                    index += 1;
                    continue;
                }
                Kind::Number | Kind::Column => index + 1,
                Kind::Open(close) => close + 1,
                _ => return None,
            };
            match self.kind(index) {
                Some(Kind::Power) => index += 1,
                Some(Kind::Superscript) => return Some(index + 1),
                _ => return Some(index),
            }
        }
    }

    /// `x:y` between two columns, which is a ratio to some and a product to others.
    fn heading(&self, index: usize) -> Option<Warning> {
        let heading = self.written(index).strip_suffix(':')?;
        let next = self.pieces.get(index + 1)?;
        let other = self.written(index + 1);
        let is_tight = next.span.start == self.pieces[index].span.end;
        let is_other_column = self.names.is_column(other) && !other.eq_ignore_ascii_case(heading);
        (is_tight && is_other_column && self.names.is_column(heading)).then(|| {
            let message = format!(
                "{heading}:{other} in the formula only names the result {heading}; if that is meant, put a space after the colon"
            );
            Warning::new(self.pieces[index].span.start..next.span.end, message)
        })
    }

    fn excerpt(&self, span: Range<usize>) -> String {
        let text = &self.text[span];
        match text.char_indices().nth(REPEATED) {
            Some((cut, _)) => format!("{}…", &text[..cut]),
            None => text.into(),
        }
    }
}
