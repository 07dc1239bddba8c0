//! Reads a bracket: `[island in Dream, "Isle of May"]`.
//!
//! Its inside is not cut into a formula's tokens, since bare names and values may have spaces,
//! apostrophes and symbols there.

use zeroize::Zeroizing;

use super::{
    comparison::{Comparison, Operand, Operator, Word},
    cursor::Cursor,
};
use crate::{
    ParseError,
    names::spelling::{closing_quote, ends_line, is_blank},
};

/// Each comes before any that is its beginning.
const SYMBOLS: [(&str, Operator); 11] = [
    ("==", Operator::Among),
    ("=", Operator::Among),
    ("!=", Operator::NotAmong),
    ("<>", Operator::NotAmong),
    ("≠", Operator::NotAmong),
    ("<=", Operator::AtMost),
    ("≤", Operator::AtMost),
    ("<", Operator::Less),
    (">=", Operator::AtLeast),
    ("≥", Operator::AtLeast),
    (">", Operator::Greater),
];
const FORMS: &str = "a condition is a column, one of =, !=, <, <=, >, >=, in and not in, and a value, as in [island = Dream]";

/// The bracket whose `[` is at `cursor`.
pub(super) fn read(cursor: &mut Cursor<'_>) -> Result<Comparison, ParseError> {
    let start = cursor.at;
    cursor.take('[');
    let comparison = Reader { cursor, close: Some(']') }.comparison()?;
    if cursor.take(']') {
        Ok(comparison)
    } else if cursor.rest().contains(']') {
        Err(trailing(cursor))
    } else {
        Err(cursor.error(start..start + 1, "this [ is never closed"))
    }
}

/// All of `text`, which may come with or without its brackets.
pub(crate) fn condition(text: &str) -> Result<Comparison, ParseError> {
    let mut cursor = Cursor::new(text, 0..text.len());
    cursor.take_while(is_blank);
    let comparison = if cursor.peek() == Some('[') {
        read(&mut cursor)?
    } else {
        Reader { cursor: &mut cursor, close: None }.comparison()?
    };
    cursor.take_while(is_blank);
    if cursor.rest().is_empty() { Ok(comparison) } else { Err(trailing(&cursor)) }
}

fn trailing(cursor: &Cursor<'_>) -> ParseError {
    let extra = cursor.peek_while(|c| c != ']' && !ends_line(c));
    let message = "the condition should end before this; it has one column and one operator";
    cursor.error(cursor.at..cursor.at + extra.len(), message)
}

struct Reader<'c, 'a> {
    cursor: &'c mut Cursor<'a>,
    /// What ends the condition, besides the end of the text.
    close: Option<char>,
}

/// An operator, and whether several values may follow it.
struct Relation {
    operator: Operator,
    takes_list: bool,
}

impl Reader<'_, '_> {
    fn comparison(&mut self) -> Result<Comparison, ParseError> {
        self.cursor.take_while(is_blank);
        let start = self.cursor.at;
        let column = match self.quoted()? {
            Some(word) => word,
            None => self.bare(self.column_length()),
        };
        let relation = take_relation(self.cursor).filter(|_| !column.span.is_empty());
        let Some(Relation { operator, takes_list }) = relation else {
            return Err(self.cursor.error_since(start, FORMS));
        };
        let operands = if takes_list { self.list()? } else { vec![self.operand(|_| false)?] };
        if let Some(text) = operands.iter().find(|value| operator.orders() && !value.is_number()) {
            let message =
                "only numbers are in order, and this is none; for text, use =, !=, in or not in";
            return Err(self.cursor.error(text.word.span.clone(), message));
        }
        Ok(Comparison { column, operator, operands })
    }

    /// How far a bare column's name goes: up to its operator.
    fn column_length(&self) -> usize {
        let inside = self.cursor.peek_while(|c| Some(c) != self.close);
        let is_symbol = |at: &usize| SYMBOLS.iter().any(|(s, _)| inside[*at..].starts_with(s));
        let symbol = inside.char_indices().map(|(at, _)| at).find(is_symbol);
        let before = &inside[..symbol.unwrap_or(inside.len())];
        let word_starts = before.match_indices(is_blank).map(|(at, blank)| at + blank.len());
        for at in word_starts.filter(|&at| !before[at..].starts_with(is_blank)) {
            let mut ahead = Cursor::new(before, at..before.len());
            if take_membership(&mut ahead).is_none() {
                continue;
            }
            // `age in <18, 18-65` has a list, but `length in cm > 3` has a long name.
            let between = ahead.rest().trim_start();
            let is_list = between.is_empty()
                || between.contains(',')
                || between.starts_with(|c| c == '(' || closing_quote(c).is_some());
            if symbol.is_none() || is_list {
                return at;
            }
        }
        before.len()
    }

    /// Values between commas, which may stand in parentheses as in SQL.
    fn list(&mut self) -> Result<Vec<Operand>, ParseError> {
        self.cursor.take_while(is_blank);
        let start = self.cursor.at;
        let enclosed = self.cursor.take('(');
        let mut operands = Vec::new();
        loop {
            operands.push(self.operand(|c| c == ',' || enclosed && c == ')')?);
            if !self.cursor.take(',') {
                break;
            }
        }
        if enclosed && !self.cursor.take(')') {
            let message = "this ( is never closed; a value with parentheses goes in double quotes";
            return Err(self.cursor.error(start..start + 1, message));
        }
        self.cursor.take_while(is_blank);
        Ok(operands)
    }

    fn operand(&mut self, ends: impl Fn(char) -> bool) -> Result<Operand, ParseError> {
        self.cursor.take_while(is_blank);
        if let Some(word) = self.quoted()? {
            return Ok(Operand::new(word));
        }
        let text = self.cursor.peek_while(|c| !ends(c) && !ends_line(c) && Some(c) != self.close);
        let word = self.bare(text.len());
        if word.text.is_empty() {
            let message = "a value is expected here; the empty cell is \"\"";
            return Err(self.cursor.error(word.span, message));
        }
        Ok(Operand::new(word))
    }

    /// Passes a quotation, if one comes next, and the blanks after it.
    fn quoted(&mut self) -> Result<Option<Word>, ParseError> {
        let start = self.cursor.at;
        let Some(text) = self.cursor.take_quoted()? else { return Ok(None) };
        let span = start..self.cursor.at;
        self.cursor.take_while(is_blank);
        Ok(Some(Word { text, span, quoted: true }))
    }

    /// Passes `length` bytes, and the blanks after them.
    fn bare(&mut self, length: usize) -> Word {
        let text = self.cursor.rest()[..length].trim_end_matches(is_blank);
        let span = self.cursor.at..self.cursor.at + text.len();
        self.cursor.at = span.end;
        self.cursor.take_while(is_blank);
        Word { text: Zeroizing::new(text.into()), span, quoted: false }
    }
}

fn take_relation(cursor: &mut Cursor<'_>) -> Option<Relation> {
    if let Some(&(symbol, operator)) = SYMBOLS.iter().find(|(s, _)| cursor.rest().starts_with(s)) {
        cursor.at += symbol.len();
        return Some(Relation { operator, takes_list: false });
    }
    take_membership(cursor).map(|operator| Relation { operator, takes_list: true })
}

/// Passes `in` or `not in`, in any letter case.
fn take_membership(cursor: &mut Cursor<'_>) -> Option<Operator> {
    let mut ahead = cursor.clone();
    let mut word = || {
        ahead.take_while(is_blank);
        ahead.take_while(|c| !is_blank(c) && c != '(' && c != ']' && closing_quote(c).is_none())
    };
    let first = word();
    let operator = if first.eq_ignore_ascii_case("in") {
        Operator::Among
    } else if first.eq_ignore_ascii_case("not") && word().eq_ignore_ascii_case("in") {
        Operator::NotAmong
    } else {
        return None;
    };
    *cursor = ahead;
    Some(operator)
}
