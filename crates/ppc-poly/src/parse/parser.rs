//! A recursive-descent parser that expands as it reads.

use std::ops::Range;

use zeroize::Zeroizing;

use super::{
    ALLOWED,
    comparison::Comparison,
    expand::{self, Expander},
    lexer::{Lexeme, Lexer, Token},
    stand_ins::StandIns,
};
use crate::{Error, Names, ParseError, Polynomial};

const MAX_NESTING: usize = 200;
const MISSING: &str = "an operator is missing before this";

/// What the formulas of one text share.
pub(super) struct Session<'a> {
    pub(super) text: &'a str,
    pub(super) names: &'a Names,
    /// One limit on the work holds for the whole text.
    expander: Expander,
    /// Set where the categories do not exist yet.
    pub(super) stand_ins: Option<StandIns>,
}

impl<'a> Session<'a> {
    pub(super) fn new(text: &'a str, names: &'a Names) -> Self {
        Self { text, names, expander: Expander::default(), stand_ins: None }
    }

    fn column(&mut self, name: &str) -> Result<Polynomial, Error> {
        let column = self.names.find(name)?;
        if let Some(stand_ins) = &mut self.stand_ins {
            stand_ins.mentioned.insert(column);
        }
        Ok(Polynomial::column(column))
    }

    fn bracket(
        &mut self,
        comparison: &Comparison,
        span: Range<usize>,
    ) -> Result<Polynomial, ParseError> {
        if let Some(stand_ins) = &mut self.stand_ins {
            return stand_ins.bracket(comparison, self.text, self.names);
        }
        let values = comparison.category(self.text, self.names)?.values().len();
        let charged = self.expander.compare(values, comparison.operands.len());
        charged.map_err(|message| ParseError::new(self.text, span, message))?;
        comparison.bracket(self.text, self.names)
    }
}

/// One of the results of a formula.
pub(crate) struct Parsed {
    pub(crate) name: Option<Zeroizing<String>>,
    /// The place of its name, or else of its first token.
    pub(crate) span: Range<usize>,
    pub(crate) polynomial: Polynomial,
}

/// The token before the next one.
struct Last {
    end: usize,
    was_name: bool,
}

pub(super) struct Parser<'s, 'a> {
    session: &'s mut Session<'a>,
    lexer: Lexer<'a>,
    next: Lexeme,
    last: Last,
    depth: usize,
    /// How many are open.
    parentheses: usize,
}

impl<'s, 'a> Parser<'s, 'a> {
    /// Reads the part `range` of the session's text.
    pub(super) fn new(
        session: &'s mut Session<'a>,
        range: Range<usize>,
    ) -> Result<Self, ParseError> {
        let mut lexer = Lexer::new(session.text, range, session.names);
        let next = lexer.next()?;
        let last = Last { end: next.span.start, was_name: false };
        Ok(Self { session, lexer, next, last, depth: 0, parentheses: 0 })
    }

    pub(super) fn is_at_end(&self) -> bool {
        self.next.token == Token::End
    }

    /// All of the text, as one polynomial with no name.
    pub(super) fn whole(mut self) -> Result<Polynomial, ParseError> {
        if matches!(self.next.token, Token::Heading(_)) {
            return Err(self.here("a polynomial without a name is expected here"));
        }
        let polynomial = self.polynomial()?;
        if !self.is_at_end() {
            return Err(self.here("only one polynomial is expected here, without a ;"));
        }
        Ok(polynomial)
    }

    /// The next result, with the `;` after it.
    pub(super) fn result(&mut self) -> Result<Parsed, ParseError> {
        let span = self.next.span.clone();
        let mut name = None;
        if let Token::Heading(heading) = &self.next.token {
            name = Some(heading.clone());
            self.advance()?;
        }
        let polynomial = self.polynomial()?;
        self.advance()?;
        Ok(Parsed { name, span, polynomial })
    }

    /// A sum that a `;` or the end follows.
    fn polynomial(&mut self) -> Result<Polynomial, ParseError> {
        let sum = self.sum()?;
        match self.next.token {
            Token::End | Token::Semicolon => Ok(sum),
            Token::Close => Err(self.here("this ) closes nothing")),
            _ if self.next.starts_line => Err(self.here(
                "this line begins a second formula; put ; between two results, or an operator between the lines of one",
            )),
            _ => Err(self.here(MISSING)),
        }
    }

    fn advance(&mut self) -> Result<Token, ParseError> {
        let was_name = matches!(self.next.token, Token::Name(_));
        self.last = Last { end: self.next.span.end, was_name };
        Ok(std::mem::replace(&mut self.next, self.lexer.next()?).token)
    }

    fn error(&self, span: Range<usize>, message: impl Into<String>) -> ParseError {
        ParseError::new(self.session.text, span, message)
    }

    fn here(&self, message: impl Into<String>) -> ParseError {
        self.error(self.next.span.clone(), message)
    }

    /// Places an error on all that was read since `start`.
    fn since<T>(&self, start: usize, result: Result<T, String>) -> Result<T, ParseError> {
        result.map_err(|message| self.error(start..self.last.end, message))
    }

    fn sum(&mut self) -> Result<Polynomial, ParseError> {
        let mut sum = self.product()?;
        while matches!(self.next.token, Token::Plus | Token::Minus) {
            let negate = self.advance()? == Token::Minus;
            let start = self.next.span.start;
            let term = self.product()?;
            let added = self.session.expander.add(&mut sum, &term, negate);
            self.since(start, added)?;
        }
        Ok(sum)
    }

    fn product(&mut self) -> Result<Polynomial, ParseError> {
        let start = self.next.span.start;
        let mut product = self.signed()?;
        loop {
            let divide = match self.next.token {
                Token::Times | Token::Divide => self.advance()? == Token::Divide,
                // Side by side is a product, but one below the other is a second formula.
                _ if self.next.starts_line && self.parentheses == 0 => return Ok(product),
                Token::Name(_) if self.last.was_name => {
                    return Err(
                        self.here(format!("{MISSING}; a name with spaces goes in double quotes"))
                    );
                }
                Token::Name(_) | Token::Open | Token::Bracket(_) => false,
                _ => return Ok(product),
            };
            let factor_start = self.next.span.start;
            let mut factor = self.signed()?;
            if divide {
                factor = self.since(factor_start, expand::reciprocal(&factor))?;
            }
            let result = self.session.expander.multiply(&product, &factor);
            product = self.since(start, result)?;
        }
    }

    /// All recursion passes through here.
    fn signed(&mut self) -> Result<Polynomial, ParseError> {
        if self.depth > MAX_NESTING {
            return Err(self.here(format!("the nesting is past the limit of {MAX_NESTING} levels")));
        }
        let start = self.next.span.start;
        let mut negate = false;
        while matches!(self.next.token, Token::Plus | Token::Minus) {
            negate ^= self.advance()? == Token::Minus;
        }
        self.depth += 1;
        let power = self.power()?;
        self.depth -= 1;
        if !negate {
            return Ok(power);
        }
        let mut negated = Polynomial::default();
        let added = self.session.expander.add(&mut negated, &power, true);
        self.since(start, added).map(|()| negated)
    }

    fn power(&mut self) -> Result<Polynomial, ParseError> {
        let start = self.next.span.start;
        let base = self.atom()?;
        if !matches!(self.next.token, Token::Power | Token::Superscript(_)) {
            return Ok(base);
        }
        let exponent = if let Token::Superscript(exponent) = self.advance()? {
            exponent
        } else {
            let start = self.next.span.start;
            let exponent = self.signed()?;
            let value = exponent.constant_term();
            let whole = (exponent.degree() == 0 && value.is_integer()).then(|| value.to_integer());
            self.since(
                start,
                whole.ok_or_else(|| format!("an exponent must be a whole number; {ALLOWED}")),
            )?
        };
        let result = self.session.expander.power(&base, &exponent);
        self.since(start, result)
    }

    fn atom(&mut self) -> Result<Polynomial, ParseError> {
        let span = self.next.span.clone();
        let token = &self.next.token;
        if !matches!(token, Token::Number(_) | Token::Name(_) | Token::Bracket(_) | Token::Open) {
            return Err(self.here("a number, a column or ( is expected here"));
        }
        match self.advance()? {
            Token::Number(value) => Ok(Polynomial::constant(value)),
            Token::Name(name) => {
                self.session.column(&name).map_err(|error| self.no_column(&name, span, &error))
            }
            Token::Bracket(comparison) => self.session.bracket(&comparison, span),
            _ => self.parenthesis(span),
        }
    }

    /// What follows the `(` at `open`, with its `)`.
    fn parenthesis(&mut self, open: Range<usize>) -> Result<Polynomial, ParseError> {
        self.parentheses += 1;
        let inner = self.sum()?;
        self.parentheses -= 1;
        match self.next.token {
            Token::Close => self.advance().map(|_| inner),
            Token::End | Token::Semicolon => Err(self.error(open, "this ( is never closed")),
            _ => Err(self.here(MISSING)),
        }
    }

    /// Says what a name that is no column was most likely meant to be.
    fn no_column(&self, name: &str, span: Range<usize>, error: &Error) -> ParseError {
        let message = match self.next.token {
            _ if matches!(error, Error::BareCategory { .. }) => error.to_string(),
            _ if self.session.names.is_label(name) => {
                format!("there is no column {name:?}, only a label, which a polynomial cannot use")
            }
            Token::Open if self.next.span.start == span.end => {
                format!("{name:?} is no column, and there are no functions; {ALLOWED}")
            }
            Token::Name(_) | Token::Open if !self.next.starts_line => {
                format!("{error} A name with spaces goes in double quotes.")
            }
            _ => error.to_string(),
        };
        self.error(span, message)
    }
}
