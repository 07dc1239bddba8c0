//! Cuts a formula into tokens, and takes in the look-alikes that word processors produce.

use std::ops::Range;

use num_bigint::BigInt;
use num_rational::BigRational;
use zeroize::Zeroizing;

use super::{ALLOWED, bracket, comparison::Comparison, cursor::Cursor, number};
use crate::{
    Names, ParseError,
    names::spelling::{SUPERSCRIPTS, continues_name, ends_line, is_blank, starts_name},
};

#[derive(Clone, PartialEq)]
pub(super) enum Token {
    Number(BigRational),
    Name(Zeroizing<String>),
    Bracket(Box<Comparison>),
    Superscript(BigInt),
    /// The `name:` in front of a result.
    Heading(Zeroizing<String>),
    Plus,
    Minus,
    Times,
    Divide,
    Power,
    Open,
    Close,
    Semicolon,
    End,
}

/// A token with its place.
pub(super) struct Lexeme {
    pub(super) token: Token,
    pub(super) span: Range<usize>,
    /// Whether a line ends between the token before and this one.
    pub(super) starts_line: bool,
}

/// What may come next, besides the tokens of a polynomial.
#[derive(Clone, Copy, PartialEq)]
enum Opening {
    /// A heading, or the `=` of spreadsheets.
    Result,
    /// Only the `=`.
    Polynomial,
    Nothing,
}

pub(super) struct Lexer<'a> {
    cursor: Cursor<'a>,
    names: &'a Names,
    opening: Opening,
    /// The end of the last word that was tried as an odd name.
    checked: usize,
}

impl<'a> Lexer<'a> {
    /// Reads `text[range]`.
    pub(super) fn new(text: &'a str, range: Range<usize>, names: &'a Names) -> Self {
        Self { cursor: Cursor::new(text, range), names, opening: Opening::Result, checked: 0 }
    }

    pub(super) fn next(&mut self) -> Result<Lexeme, ParseError> {
        let last = self.cursor.at;
        self.skip_blanks();
        let opening = std::mem::replace(&mut self.opening, Opening::Nothing);
        let has_equals = opening != Opening::Nothing && self.cursor.take('=');
        self.skip_blanks();

        let start = self.cursor.at;
        let Some(first) = self.cursor.peek() else {
            return Ok(Lexeme { token: Token::End, span: last..last, starts_line: false });
        };
        let may_be_heading = opening == Opening::Result && !has_equals;
        let token = if may_be_heading && let Some(name) = take_heading(&mut self.cursor) {
            self.opening = Opening::Polynomial;
            Token::Heading(name)
        } else {
            self.token(first)?
        };
        let starts_line = self.cursor.text[last..start].contains(ends_line);
        Ok(Lexeme { token, span: start..self.cursor.at, starts_line })
    }

    fn skip_blanks(&mut self) {
        loop {
            self.cursor.take_while(is_blank);
            if !self.cursor.take('#') {
                return;
            }
            self.cursor.take_while(|c| !ends_line(c));
        }
    }

    fn token(&mut self, first: char) -> Result<Token, ParseError> {
        Ok(if let Some(name) = self.odd_name(first) {
            Token::Name(Zeroizing::new(name.into()))
        } else if starts_name(first) {
            Token::Name(Zeroizing::new(self.cursor.take_while(continues_name).into()))
        } else if let Some(name) = self.cursor.take_quoted()? {
            Token::Name(name)
        } else if first.is_ascii_digit() || first == '.' {
            let names = self.names;
            Token::Number(number::read(&mut self.cursor, |ahead| begins_column(ahead, names))?)
        } else if first == '[' {
            Token::Bracket(Box::new(bracket::read(&mut self.cursor)?))
        } else if SUPERSCRIPTS.contains(&first) {
            let digits = self.cursor.take_while(|c| SUPERSCRIPTS.contains(&c)).chars();
            let digits = digits.filter_map(|c| SUPERSCRIPTS.iter().position(|&s| s == c));
            Token::Superscript(
                digits.fold(0usize, |n, digit| n.saturating_mul(10).saturating_add(digit)).into(),
            )
        } else {
            self.symbol(first)?
        })
    }

    /// A column such as `2nd` or `area_m²`, which would otherwise be read as a product or a power.
    fn odd_name(&mut self, first: char) -> Option<&'a str> {
        if !first.is_alphanumeric() || self.cursor.at < self.checked {
            return None;
        }
        let word = self.cursor.peek_while(|c| continues_name(c) || SUPERSCRIPTS.contains(&c));
        self.checked = self.cursor.at + word.len();
        let odd = first.is_ascii_digit() || word.contains(SUPERSCRIPTS);
        let numeric =
            !word.contains(starts_name) || first.is_ascii_digit() && word.parse::<f64>().is_ok();
        (odd && !numeric && self.names.is_column(word)).then(|| {
            self.cursor.at = self.checked;
            word
        })
    }

    fn symbol(&mut self, symbol: char) -> Result<Token, ParseError> {
        let start = self.cursor.at;
        self.cursor.take(symbol);
        Ok(match symbol {
            '+' => Token::Plus,
            '-' | '−' | '–' => Token::Minus,
            '*' if self.cursor.take('*') => Token::Power,
            '*' | '×' | '·' | '⋅' | '∗' => Token::Times,
            '/' | '÷' | '∕' => Token::Divide,
            '^' => Token::Power,
            '(' => Token::Open,
            ')' => Token::Close,
            ';' => {
                self.opening = Opening::Result;
                Token::Semicolon
            }
            _ => return Err(self.cursor.error_since(start, unexpected(symbol))),
        })
    }
}

fn unexpected(symbol: char) -> String {
    let way_out = match symbol {
        ',' => return "unexpected comma; write numbers like 1234.5, and ; between results".into(),
        ':' => "a result's name comes first, and ; stands between results, as in `a: x; b: y`",
        '=' => {
            "a result is named as in `a: x`, ; stands between results, and a condition goes in brackets, as in [island = Dream]"
        }
        '<' | '>' | '≤' | '≥' | '≠' => "a condition goes in brackets, as in [year >= 2008]",
        _ => ALLOWED,
    };
    format!("unexpected {symbol:?}; {way_out}, and a name with symbols goes in double quotes")
}

/// Whether the underscore at `ahead` begins a column, as in `2_1`, and so groups no digits.
fn begins_column(ahead: &Cursor<'_>, names: &Names) -> bool {
    if names.as_slice().is_empty() {
        // The names are yet to be gathered from this very text. Only `_000` is plainly a group.
        return ahead.rest()[1..].bytes().take_while(u8::is_ascii_digit).count() != 3;
    }
    names.is_column(ahead.peek_while(continues_name))
}

/// Passes a name and its colon, if they come next. A bare one may have spaces and hyphens.
fn take_heading(cursor: &mut Cursor<'_>) -> Option<Zeroizing<String>> {
    let mut ahead = cursor.clone();
    let name = match ahead.take_quoted().ok()? {
        Some(name) => name,
        None => {
            let bare = ahead.take_while(|c| {
                continues_name(c) || SUPERSCRIPTS.contains(&c) || matches!(c, ' ' | '-')
            });
            // A minus with a space before it is arithmetic, and the colon after it a slip.
            if bare.is_empty() || bare.starts_with('-') || bare.contains(" -") {
                return None;
            }
            Zeroizing::new(bare.trim_end().into())
        }
    };
    ahead.take_while(|c| is_blank(c) && !ends_line(c));
    ahead.take(':').then(|| {
        *cursor = ahead;
        name
    })
}
