use std::{fmt, ops::Range};

use num_bigint::BigUint;

/// Why a formula, a name or a list was not accepted.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A formula is not a polynomial of the columns.
    #[error(transparent)]
    Parse(#[from] ParseError),
    /// No column has this name.
    #[error("there is no column {name:?}{}", suggestion(name, nearest.as_deref()))]
    #[non_exhaustive]
    UnknownColumn {
        /// The name given.
        name: String,
        /// The most similar column.
        nearest: Option<String>,
    },
    /// Several columns differ from this name in letter case alone.
    #[error("{name:?} could be any of {fits:?}; write the name exactly")]
    #[non_exhaustive]
    AmbiguousColumn {
        /// The name given.
        name: String,
        /// The columns that it fits.
        fits: Vec<String>,
    },
    /// A category of text stands where a number is needed.
    #[error("{name:?} is a category of text, so it is used in a bracket, such as {example}")]
    #[non_exhaustive]
    BareCategory {
        /// The category.
        name: String,
        /// A bracket on it.
        example: String,
    },
    /// A condition is on a column that is not stored as a category.
    #[error("{name:?} is not stored as a category, so it takes no condition")]
    #[non_exhaustive]
    NoCategory {
        /// The name given.
        name: String,
    },
    /// A list has nothing but constants.
    #[error("the list has no candidate; give one polynomial of the columns on each line")]
    NoCandidates,
    /// A list is longer than [`MAX_CANDIDATES`](crate::MAX_CANDIDATES).
    #[error("{count} candidates are past the limit of {}", crate::MAX_CANDIDATES)]
    #[non_exhaustive]
    TooManyCandidates {
        /// The length of the list.
        count: BigUint,
    },
    /// A list has too many long candidates for its rank to be found quickly.
    #[error("the list is too large to find its rank; use fewer or shorter candidates")]
    RankTooCostly,
    /// A coefficient has no value in the field.
    #[error("a coefficient's denominator is zero modulo {modulus}; clear the denominators first")]
    #[non_exhaustive]
    Denominator {
        /// The field's prime.
        modulus: BigUint,
    },
}

impl Error {
    /// Whether it would help to store a column as a category.
    #[doc(hidden)]
    pub fn needs_category(&self) -> bool {
        match self {
            Self::Parse(error) => error.needs_category,
            other => matches!(other, Self::NoCategory { .. }),
        }
    }
}

fn suggestion(name: &str, nearest: Option<&str>) -> String {
    nearest.map(|n| format!("; did you mean {n:?}?{}", code_points(name, n))).unwrap_or_default()
}

/// Tells two words apart that may look the same, as with a Cyrillic а for a Latin a.
pub(crate) fn code_points(written: &str, known: &str) -> String {
    let mut differences = written.chars().zip(known.chars()).filter(|(a, b)| a != b);
    let may_look_alike = written.chars().count() == known.chars().count()
        && differences.clone().all(|(a, b)| !a.is_ascii() || !b.is_ascii());
    match differences.next() {
        Some((written, known)) if may_look_alike => format!(
            " It has U+{:04X} where U+{:04X} is written.",
            u32::from(known),
            u32::from(written)
        ),
        _ => String::new(),
    }
}

/// A fault in a formula, with its place. `Display` shows the line and marks the place under it.
#[derive(Clone, PartialEq, Eq)]
pub struct ParseError {
    message: String,
    span: Range<usize>,
    line: usize,
    excerpt: String,
    needs_category: bool,
}

impl ParseError {
    /// `span` is in bytes of `text`, on character boundaries.
    pub(crate) fn new(text: &str, span: Range<usize>, message: impl Into<String>) -> Self {
        const CONTEXT: usize = 40;
        let shown = |c: char| if c.is_control() { ' ' } else { c };
        let before = text[..span.start].rsplit('\n').next().unwrap_or_default();
        let before: Vec<char> = before.chars().rev().take(CONTEXT).map(shown).collect();
        let after = text[span.start..].lines().next().unwrap_or_default();
        let marks = text[span.clone()].chars().take(CONTEXT).count().max(1);
        let line: String = before
            .iter()
            .rev()
            .copied()
            .chain(after.chars().take(marks + CONTEXT).map(shown))
            .collect();
        Self {
            message: message.into(),
            line: 1 + text[..span.start].matches('\n').count(),
            excerpt: format!("    {line}\n    {}{}", " ".repeat(before.len()), "^".repeat(marks)),
            span,
            needs_category: false,
        }
    }

    /// Gives a place to the error of a name.
    pub(crate) fn caused_by(text: &str, span: Range<usize>, cause: &Error) -> Self {
        let needs_category = cause.needs_category();
        Self { needs_category, ..Self::new(text, span, cause.to_string()) }
    }

    /// Adds a sentence to the message.
    pub(crate) fn with_hint(mut self, hint: &str) -> Self {
        self.message += if self.message.ends_with(['.', '?']) { " " } else { ". " };
        self.message += hint;
        self
    }

    /// What is wrong and what is allowed, without the excerpt.
    pub fn message(&self) -> &str {
        &self.message
    }

    /// The bytes of the text that are at fault.
    pub fn span(&self) -> Range<usize> {
        self.span.clone()
    }

    /// The line of the fault, from 1.
    pub fn line(&self) -> usize {
        self.line
    }
}

impl fmt::Display for ParseError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}\n{}", self.message, self.excerpt)
    }
}

/// Leaves out the excerpt, since a formula may be secret and `Debug` ends up in logs.
impl fmt::Debug for ParseError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("ParseError").field("span", &self.span).finish_non_exhaustive()
    }
}

impl std::error::Error for ParseError {}
