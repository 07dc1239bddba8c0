//! A recursive-descent parser that expands as it reads.

mod expand;
pub(crate) mod lexer;

use std::ops::Range;

use expand::Expander;
use lexer::{Lexer, Token};

use crate::{Error, MAX_CANDIDATES, MAX_TEXT_BYTES, Names, ParseError, Polynomial};

const MAX_NESTING: usize = 200;
const ALLOWED: &str =
    "a polynomial has only + - *, whole powers such as x^2, parentheses and division by a constant";

pub(crate) fn formula(text: &str, names: &Names) -> Result<Polynomial, ParseError> {
    check_length(text)?;
    Parser::new(text, 0..text.len(), names, &mut Expander::default())?.whole()
}

/// The formulas of a list, up to one more than a list may have.
pub(crate) fn lines(text: &str, names: &Names) -> Result<Vec<Polynomial>, Error> {
    check_length(text)?;
    let (mut list, mut expander) = (Vec::new(), Expander::default());
    for range in line_ranges(text) {
        let parser = Parser::new(text, range, names, &mut expander)?;
        if parser.token != Token::End {
            list.push(parser.whole()?);
        }
        if list.len() > MAX_CANDIDATES {
            return Err(Error::TooManyCandidates { count: list.len().into() });
        }
    }
    Ok(list)
}

/// Every name in a list.
pub(crate) fn names(text: &str) -> Result<Vec<String>, ParseError> {
    check_length(text)?;
    let (mut found, none) = (Vec::new(), Names::default());
    for range in line_ranges(text) {
        let mut lexer = Lexer::new(text, range, &none);
        loop {
            match lexer.next()?.0 {
                Token::Name(name) => found.push(name),
                Token::End => break,
                _ => {}
            }
        }
    }
    Ok(found)
}

/// The numbers in a formula as written, but for exponents, up to its first fault.
pub(crate) fn numbers<'a>(text: &'a str, names: &Names) -> Vec<&'a str> {
    let (mut found, mut previous) = (Vec::new(), Token::End);
    let mut lexer = Lexer::new(text, 0..text.len(), names);
    while let Some((token, span)) = lexer.next().ok().filter(|(token, _)| *token != Token::End) {
        if matches!(token, Token::Number(_)) && previous != Token::Power {
            found.push(&text[span]);
        }
        previous = token;
    }
    found
}

fn line_ranges(text: &str) -> impl Iterator<Item = Range<usize>> {
    text.split(['\n', '\r']).scan(0, |start, line| {
        let range = *start..*start + line.len();
        *start = range.end + 1;
        Some(range)
    })
}

fn check_length(text: &str) -> Result<(), ParseError> {
    if text.len() > MAX_TEXT_BYTES {
        return Err(ParseError::new(
            text,
            0..0,
            format!("the text is past the limit of {MAX_TEXT_BYTES} bytes"),
        ));
    }
    Ok(())
}

struct Parser<'a> {
    lexer: Lexer<'a>,
    names: &'a Names,
    expander: &'a mut Expander,
    token: Token,
    span: Range<usize>,
    /// Where the token before `token` ended, and whether it was a name.
    last: (usize, bool),
    depth: usize,
}

impl<'a> Parser<'a> {
    fn new(
        text: &'a str,
        range: Range<usize>,
        names: &'a Names,
        expander: &'a mut Expander,
    ) -> Result<Self, ParseError> {
        let mut lexer = Lexer::new(text, range, names);
        let (token, span) = lexer.next()?;
        Ok(Self { lexer, names, expander, token, last: (span.start, false), span, depth: 0 })
    }

    fn advance(&mut self) -> Result<Token, ParseError> {
        self.last = (self.span.end, matches!(self.token, Token::Name(_)));
        let (token, span) = self.lexer.next()?;
        self.span = span;
        Ok(std::mem::replace(&mut self.token, token))
    }

    fn here(&self, message: impl Into<String>) -> ParseError {
        self.lexer.error(self.span.clone(), message)
    }

    /// Places an error on all that was read since `start`.
    fn since<T>(&self, start: usize, result: Result<T, String>) -> Result<T, ParseError> {
        result.map_err(|message| self.lexer.error(start..self.last.0, message))
    }

    fn whole(mut self) -> Result<Polynomial, ParseError> {
        let sum = self.sum()?;
        match self.token {
            Token::End => Ok(sum),
            Token::Close => Err(self.here("this ) closes nothing")),
            _ => Err(self.here("an operator is missing before this")),
        }
    }

    fn sum(&mut self) -> Result<Polynomial, ParseError> {
        let mut sum = self.product()?;
        while matches!(self.token, Token::Plus | Token::Minus) {
            let negate = self.advance()? == Token::Minus;
            let start = self.span.start;
            let term = self.product()?;
            let added = self.expander.add(&mut sum, &term, negate);
            self.since(start, added)?;
        }
        Ok(sum)
    }

    fn product(&mut self) -> Result<Polynomial, ParseError> {
        let start = self.span.start;
        let mut product = self.signed()?;
        loop {
            let divide = match self.token {
                Token::Times | Token::Divide => self.advance()? == Token::Divide,
                Token::Name(_) if self.last.1 => {
                    return Err(self.here("an operator is missing before this; a name with spaces goes in double quotes"));
                }
                Token::Name(_) | Token::Open => false,
                _ => return Ok(product),
            };
            let factor_start = self.span.start;
            let mut factor = self.signed()?;
            if divide {
                factor = self.since(factor_start, expand::reciprocal(&factor))?;
            }
            let result = self.expander.multiply(&product, &factor);
            product = self.since(start, result)?;
        }
    }

    /// All recursion passes through here.
    fn signed(&mut self) -> Result<Polynomial, ParseError> {
        if self.depth > MAX_NESTING {
            return Err(self.here(format!("the nesting is past the limit of {MAX_NESTING} levels")));
        }
        let (start, mut negate) = (self.span.start, false);
        while matches!(self.token, Token::Plus | Token::Minus) {
            negate ^= self.advance()? == Token::Minus;
        }
        self.depth += 1;
        let power = self.power()?;
        self.depth -= 1;
        if !negate {
            return Ok(power);
        }
        let mut negated = Polynomial::default();
        let added = self.expander.add(&mut negated, &power, true);
        self.since(start, added).map(|()| negated)
    }

    fn power(&mut self) -> Result<Polynomial, ParseError> {
        let start = self.span.start;
        let base = self.atom()?;
        if !matches!(self.token, Token::Power | Token::Superscript(_)) {
            return Ok(base);
        }
        let exponent = if let Token::Superscript(exponent) = self.advance()? {
            exponent
        } else {
            let start = self.span.start;
            let exponent = self.signed()?;
            let value = exponent.constant_term();
            let whole = (exponent.degree() == 0 && value.is_integer()).then(|| value.to_integer());
            self.since(
                start,
                whole.ok_or_else(|| format!("an exponent must be a whole number; {ALLOWED}")),
            )?
        };
        let result = self.expander.power(&base, &exponent);
        self.since(start, result)
    }

    fn atom(&mut self) -> Result<Polynomial, ParseError> {
        let span = self.span.clone();
        if !matches!(self.token, Token::Number(_) | Token::Name(_) | Token::Open) {
            return Err(self.here("a number, a column or ( is expected here"));
        }
        match self.advance()? {
            Token::Number(value) => Ok(Polynomial::constant(value)),
            Token::Name(name) => self.names.find(&name).map(Polynomial::column).map_err(|error| {
                let message = match self.token {
                    Token::Open if self.span.start == span.end => {
                        format!("{name:?} is no column, and there are no functions; {ALLOWED}")
                    }
                    Token::Name(_) | Token::Open => {
                        format!("{error} A name with spaces goes in double quotes.")
                    }
                    _ => error.to_string(),
                };
                self.lexer.error(span, message)
            }),
            _ => {
                let inner = self.sum()?;
                match self.token {
                    Token::Close => self.advance().map(|_| inner),
                    Token::End => Err(self.lexer.error(span, "this ( is never closed")),
                    _ => Err(self.here("an operator is missing before this")),
                }
            }
        }
    }
}
