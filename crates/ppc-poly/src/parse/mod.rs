//! Turns text into polynomials: one formula, several results, or a list with one on each line.

pub(crate) mod bracket;
pub(crate) mod comparison;
mod cursor;
mod expand;
mod lexer;
pub(crate) mod misread;
mod number;
pub(crate) mod parser;
pub(crate) mod stand_ins;
mod unquoted;

use std::ops::Range;

use itertools::Itertools;
use lexer::{Lexer, Token};
use misread::{Scan, Warning};
use parser::{Parsed, Parser, Session};
use stand_ins::StandIns;

use crate::{
    Error, MAX_CANDIDATES, MAX_TEXT_BYTES, Names, ParseError, Polynomial,
    names::spelling::ends_line,
};

/// The most results in one formula.
pub const MAX_RESULTS: usize = 256;

const ALLOWED: &str =
    "a polynomial has only + - *, whole powers such as x^2, parentheses and division by a constant";

/// How a text is cut into polynomials.
#[derive(Clone, Copy)]
pub(crate) enum Layout {
    /// Results between semicolons, each of which may go on over several lines.
    Results,
    /// One on each line.
    List,
}

pub(crate) fn formula(text: &str, names: &Names) -> Result<Polynomial, ParseError> {
    check_length(text)?;
    read(&mut Session::new(text, names), 0..text.len(), |parser| parser.whole())
}

pub(crate) fn results(text: &str, names: &Names) -> Result<Vec<Parsed>, ParseError> {
    read_results(&mut Session::new(text, names))
}

/// The formulas of a list, up to one more than a list may have.
pub(crate) fn lines(text: &str, names: &Names) -> Result<Vec<Polynomial>, Error> {
    read_lines(&mut Session::new(text, names))
}

/// The polynomials of a text, with a stand-in for each bracket.
pub(crate) fn outline(
    text: &str,
    layout: Layout,
    names: &Names,
) -> Result<(Vec<Polynomial>, StandIns), Error> {
    let mut session = Session::new(text, names);
    session.stand_ins = Some(StandIns::default());
    let polynomials = match layout {
        Layout::Results => read_results(&mut session)?.into_iter().map(|r| r.polynomial).collect(),
        Layout::List => read_lines(&mut session)?,
    };
    Ok((polynomials, session.stand_ins.unwrap_or_default()))
}

pub(crate) fn warnings(text: &str, layout: Layout, names: &Names) -> Vec<Warning> {
    match layout {
        _ if text.len() > MAX_TEXT_BYTES => Vec::new(),
        Layout::Results => Scan::new(text, Some(0..text.len()), names).warnings(),
        Layout::List => Scan::new(text, line_ranges(text), names).warnings(),
    }
}

fn read_results(session: &mut Session<'_>) -> Result<Vec<Parsed>, ParseError> {
    let text = session.text;
    check_length(text)?;
    read(session, 0..text.len(), |mut parser| {
        let mut results = vec![parser.result()?];
        while !parser.is_at_end() {
            let result = parser.result()?;
            if results.len() == MAX_RESULTS {
                let message = format!("this is past the limit of {MAX_RESULTS} results");
                return Err(ParseError::new(text, result.span, message));
            }
            results.push(result);
        }
        Ok(results)
    })
}

fn read_lines(session: &mut Session<'_>) -> Result<Vec<Polynomial>, Error> {
    check_length(session.text)?;
    let mut list = Vec::new();
    for range in line_ranges(session.text) {
        list.extend(read(session, range, |parser| {
            if parser.is_at_end() { Ok(None) } else { parser.whole().map(Some) }
        })?);
        if list.len() > MAX_CANDIDATES {
            return Err(Error::TooManyCandidates { count: list.len().into() });
        }
    }
    Ok(list)
}

/// Runs a parser over `range`. A fault within an unquoted name gets the quoted form.
fn read<T>(
    session: &mut Session<'_>,
    range: Range<usize>,
    parse: impl FnOnce(Parser<'_, '_>) -> Result<T, ParseError>,
) -> Result<T, ParseError> {
    let parsed = Parser::new(session, range.clone()).and_then(parse);
    parsed.map_err(|error| Scan::explain(error, session.text, range.start, session.names))
}

fn line_ranges(text: &str) -> impl Iterator<Item = Range<usize>> {
    text.split(ends_line).scan(0, |start, line| {
        let range = *start..*start + line.len();
        *start = range.end + 1;
        Some(range)
    })
}

pub(crate) fn check_length(text: &str) -> Result<(), ParseError> {
    if text.len() > MAX_TEXT_BYTES {
        let message = format!("the text is past the limit of {MAX_TEXT_BYTES} bytes");
        return Err(ParseError::new(text, 0..0, message));
    }
    Ok(())
}

impl Names {
    /// The names that the lines of a candidate list use, sorted.
    ///
    /// # Errors
    ///
    /// If a line has a character or a number that no formula may have.
    pub fn used_in(list: &str) -> Result<Self, Error> {
        check_length(list)?;
        let none = Self::default();
        let mut found = Vec::new();
        for range in line_ranges(list) {
            let mut lexer = Lexer::new(list, range, &none);
            loop {
                match lexer.next()?.token {
                    Token::Name(name) => found.push(name.to_string()),
                    Token::Bracket(comparison) => found.push(comparison.column().into()),
                    Token::End => break,
                    _ => {}
                }
            }
        }
        Ok(Self::new(found.into_iter().sorted().dedup()))
    }

    /// The columns whose names stand in `formula` as bare numbers, such as `2020`. They are read
    /// as numbers, which the writer may not have meant. [`warnings`](crate::formula::warnings)
    /// finds these and more.
    pub fn written_as_numbers(&self, formula: &str) -> Vec<&str> {
        let scan = Scan::new(formula, Some(0..formula.len()), self);
        scan.plain_numbers().flat_map(|number| self.fits(number)).unique().collect()
    }
}
