use std::{fmt, io};

/// An [`Options`](crate::Options) setting that overrides a guess or settles a doubt.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Setting {
    /// [`Options::with_delimiter`](crate::Options::with_delimiter).
    Delimiter,
    /// [`Options::with_decimal_mark`](crate::Options::with_decimal_mark).
    DecimalMark,
    /// [`Options::with_encoding`](crate::Options::with_encoding).
    Encoding,
    /// [`Options::with_empty_word`](crate::Options::with_empty_word).
    EmptyWord,
    /// [`Options::with_skip_rows`](crate::Options::with_skip_rows).
    SkipRows,
    /// [`Options::with_header`](crate::Options::with_header).
    Header,
    /// [`Options::with_empty_rows`](crate::Options::with_empty_rows).
    EmptyRows,
    /// [`Options::with_header_rows`](crate::Options::with_header_rows).
    HeaderRows,
    /// [`Options::with_skip_footer`](crate::Options::with_skip_footer).
    SkipFooter,
    /// [`Options::with_comment`](crate::Options::with_comment).
    Comment,
    /// [`Options::with_quotes`](crate::Options::with_quotes).
    Quotes,
    /// [`Options::with_short_rows`](crate::Options::with_short_rows).
    ShortRows,
    /// [`Options::with_as_written`](crate::Options::with_as_written).
    AsWritten,
    /// [`Options::with_sheet`](crate::Options::with_sheet).
    Sheet,
}

/// Why a table or one of its columns cannot be read. The message names the line and the column.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Error {
    message: String,
    /// The file or sheet, in a table that has several.
    part: Option<String>,
    line: Option<u64>,
    settings: &'static [Setting],
}

impl Error {
    pub(crate) fn new(message: impl Into<String>, settings: &'static [Setting]) -> Self {
        Self { message: message.into(), part: None, line: None, settings }
    }

    pub(crate) fn at(line: u64, message: impl Into<String>, settings: &'static [Setting]) -> Self {
        Self { line: Some(line), ..Self::new(message, settings) }
    }

    /// The same error, as one of a `part` of the table.
    pub(crate) fn within(self, part: &str) -> Self {
        Self { part: Some(part.into()), ..self }
    }

    pub(crate) fn changed() -> Self {
        Self::new("the table changed while it was read; run again when it is complete", &[])
    }

    /// The line of the file that is at fault, from 1.
    pub fn line(&self) -> Option<u64> {
        self.line
    }

    /// The settings that may resolve it.
    pub fn settings(&self) -> &[Setting] {
        self.settings
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some(part) = &self.part {
            write!(f, "{part}: ")?;
        }
        match self.line {
            Some(line) => write!(f, "line {line}: {}", self.message),
            None => f.write_str(&self.message),
        }
    }
}

impl std::error::Error for Error {}

impl From<io::Error> for Error {
    fn from(error: io::Error) -> Self {
        Self::new(format!("the table cannot be read: {error}"), &[])
    }
}

/// A guess that changes what the table means, which the user should hear of.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Notice {
    message: String,
    setting: Option<Setting>,
}

impl Notice {
    pub(crate) fn new(message: impl Into<String>, setting: impl Into<Option<Setting>>) -> Self {
        Self { message: message.into(), setting: setting.into() }
    }

    /// That some `kind` of table has nothing for a `setting` to apply to.
    #[cfg(any(feature = "arrow", feature = "xlsx"))]
    pub(crate) fn ignored(kind: &str, setting: &str) -> Self {
        Self::new(format!("{kind} has no {setting}, so that setting is ignored"), None)
    }

    /// The setting that overrides the guess.
    pub fn setting(&self) -> Option<Setting> {
        self.setting
    }
}

impl fmt::Display for Notice {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.message)
    }
}

/// A user's text for a message: quoted, escaped and cut short.
pub(crate) fn quote(text: &str) -> String {
    match text.char_indices().nth(60) {
        Some((end, _)) => format!("{:?}…", &text[..end]),
        None => format!("{text:?}"),
    }
}
