//! Cuts a formula into tokens, and takes in the look-alikes that word processors produce.

use std::ops::Range;

use num_bigint::BigInt;
use num_rational::BigRational;
use unicode_normalization::char::is_combining_mark;

use crate::{Names, ParseError};

/// The most digits in a number, and the largest exponent after its `e`.
const MAX_DIGITS: usize = 500;
const SUPERSCRIPTS: [char; 10] = ['⁰', '¹', '²', '³', '⁴', '⁵', '⁶', '⁷', '⁸', '⁹'];

#[derive(Clone, PartialEq)]
pub(super) enum Token {
    Number(BigRational),
    Name(String),
    Superscript(BigInt),
    Plus,
    Minus,
    Times,
    Divide,
    Power,
    Open,
    Close,
    End,
}

pub(crate) fn starts_name(c: char) -> bool {
    c.is_alphabetic() || c == '_'
}

pub(crate) fn continues_name(c: char) -> bool {
    (c.is_alphanumeric() || c == '_' || c == '.' || is_combining_mark(c))
        && !SUPERSCRIPTS.contains(&c)
}

pub(super) struct Lexer<'a> {
    text: &'a str,
    names: &'a Names,
    at: usize,
    end: usize,
    /// Where the word ends that was last found to be no column. Each word is looked up once.
    checked: usize,
}

impl<'a> Lexer<'a> {
    /// Reads the part `range` of `text`, less a leading `=`.
    pub(super) fn new(text: &'a str, range: Range<usize>, names: &'a Names) -> Self {
        let mut lexer = Self { text, names, at: range.start, end: range.end, checked: 0 };
        lexer.skip_blanks();
        lexer.at += usize::from(lexer.rest().starts_with('='));
        lexer
    }

    pub(super) fn error(&self, span: Range<usize>, message: impl Into<String>) -> ParseError {
        ParseError::new(self.text, span, message)
    }

    fn rest(&self) -> &'a str {
        &self.text[self.at..self.end]
    }

    fn peek_while(&self, keep: impl Fn(char) -> bool) -> &'a str {
        let rest = self.rest();
        &rest[..rest.find(|c| !keep(c)).unwrap_or(rest.len())]
    }

    fn take_while(&mut self, keep: impl Fn(char) -> bool) -> &'a str {
        let taken = self.peek_while(keep);
        self.at += taken.len();
        taken
    }

    fn skip_blanks(&mut self) {
        loop {
            self.take_while(|c| c.is_whitespace() || matches!(c, '\u{feff}' | '\u{200b}'));
            if !self.rest().starts_with('#') {
                return;
            }
            self.take_while(|c| c != '\n' && c != '\r');
        }
    }

    pub(super) fn next(&mut self) -> Result<(Token, Range<usize>), ParseError> {
        let last = self.at;
        self.skip_blanks();
        let start = self.at;
        let Some(first) = self.rest().chars().next() else { return Ok((Token::End, last..last)) };
        let token = if let Some(name) = self.odd_name(first) {
            Token::Name(name.into())
        } else if starts_name(first) {
            Token::Name(self.take_while(continues_name).into())
        } else if first.is_ascii_digit() || first == '.' {
            Token::Number(self.number()?)
        } else if SUPERSCRIPTS.contains(&first) {
            let digits = self.take_while(|c| SUPERSCRIPTS.contains(&c)).chars();
            let digits = digits.filter_map(|c| SUPERSCRIPTS.iter().position(|&s| s == c));
            Token::Superscript(
                digits.fold(0usize, |n, digit| n.saturating_mul(10).saturating_add(digit)).into(),
            )
        } else {
            self.at += first.len_utf8();
            self.symbol(first, start)?
        };
        Ok((token, start..self.at))
    }

    /// A column such as `2nd` or `area_m²`, which would otherwise be read as a product or a power.
    fn odd_name(&mut self, first: char) -> Option<&'a str> {
        if !first.is_alphanumeric() || self.at < self.checked {
            return None;
        }
        let word = self.peek_while(|c| continues_name(c) || SUPERSCRIPTS.contains(&c));
        self.checked = self.at + word.len();
        let odd = first.is_ascii_digit() || word.contains(SUPERSCRIPTS);
        let numeric =
            !word.contains(starts_name) || first.is_ascii_digit() && word.parse::<f64>().is_ok();
        (odd && !numeric && !self.names.fits(word).is_empty()).then(|| {
            self.at = self.checked;
            word
        })
    }

    fn symbol(&mut self, symbol: char, start: usize) -> Result<Token, ParseError> {
        Ok(match symbol {
            '+' => Token::Plus,
            '-' | '−' | '–' => Token::Minus,
            '*' if self.rest().starts_with('*') => {
                self.at += 1;
                Token::Power
            }
            '*' | '×' | '·' | '⋅' | '∗' => Token::Times,
            '/' | '÷' | '∕' => Token::Divide,
            '^' => Token::Power,
            '(' => Token::Open,
            ')' => Token::Close,
            '"' | '`' | '\'' => self.quoted(symbol, start)?,
            '“' => self.quoted('”', start)?,
            '‘' => self.quoted('’', start)?,
            ',' => {
                return Err(
                    self.error(start..self.at, "unexpected comma; write numbers like 1234.5")
                );
            }
            _ => {
                let message = format!(
                    "unexpected {symbol:?}; {}, and a name with symbols goes in double quotes",
                    super::ALLOWED
                );
                return Err(self.error(start..self.at, message));
            }
        })
    }

    /// A doubled closing quote stands for itself.
    fn quoted(&mut self, close: char, start: usize) -> Result<Token, ParseError> {
        let mut name = String::new();
        loop {
            name += self.take_while(|c| c != close);
            if self.rest().is_empty() {
                return Err(
                    self.error(start..self.at, format!("this name lacks its closing {close}"))
                );
            }
            self.at += close.len_utf8();
            if !self.rest().starts_with(close) {
                return Ok(Token::Name(name));
            }
            name.push(close);
            self.at += close.len_utf8();
        }
    }

    fn number(&mut self) -> Result<BigRational, ParseError> {
        let start = self.at;
        let mantissa = self.take_while(|c| c.is_ascii_digit() || c == '.');
        let (whole, fraction) = mantissa.split_once('.').unwrap_or((mantissa, ""));
        let mut exponent = 0;
        if let Some(tail) = self.rest().strip_prefix(['e', 'E']) {
            let digits = tail.strip_prefix(['+', '-', '−']).unwrap_or(tail);
            if digits.starts_with(|c: char| c.is_ascii_digit()) {
                self.at = self.end - digits.len();
                exponent = self.take_while(|c| c.is_ascii_digit()).parse().unwrap_or(i32::MAX);
                exponent *= if tail.starts_with(['-', '−']) { -1 } else { 1 };
            }
        }
        if whole.len() + fraction.len() > MAX_DIGITS
            || exponent.unsigned_abs() as usize > MAX_DIGITS
        {
            let message = format!(
                "this number is past the limit of {MAX_DIGITS} digits and an exponent of ±{MAX_DIGITS}"
            );
            return Err(self.error(start..self.at, message));
        }
        let digits: BigInt = format!("{whole}{fraction}").parse().map_err(|_| {
            self.error(start..self.at, "this is no number; write numbers like 1234.5 or 1e-3")
        })?;
        let shift = exponent - fraction.len() as i32;
        let power = BigInt::from(10).pow(shift.unsigned_abs());
        Ok(if shift < 0 { BigRational::new(digits, power) } else { (digits * power).into() })
    }
}
