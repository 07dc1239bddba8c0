use std::fmt;

use subtle::ConstantTimeEq;
use zeroize::Zeroizing;

use crate::Error;

const SCHEME: &str = "Bearer ";

/// A bearer token. `Debug` leaves it out, and dropping it overwrites it.
#[derive(Clone)]
pub struct Token(Zeroizing<String>);

impl Token {
    pub(crate) const MAX_BYTES: usize = 4096;

    /// The token in `text`, less white space around it.
    ///
    /// # Errors
    ///
    /// Unless it is 1 to 4096 visible ASCII characters.
    pub fn new(text: &str) -> Result<Self, Error> {
        let text = text.trim_start_matches('\u{feff}').trim();
        let valid = (1..=Self::MAX_BYTES).contains(&text.len())
            && text.bytes().all(|byte| byte.is_ascii_graphic());
        if valid { Ok(Self(Zeroizing::new([SCHEME, text].concat()))) } else { Err(Error::Token) }
    }

    /// The value of the `Authorization` header.
    pub(crate) fn header(&self) -> &str {
        &self.0
    }

    pub(crate) fn secret(&self) -> &str {
        &self.0[SCHEME.len()..]
    }

    /// Whether an `Authorization` header bears it. HTTP lets the scheme have any letter case, and
    /// any number of spaces after it.
    pub(crate) fn matches(&self, header: &[u8]) -> bool {
        header.split_at_checked(SCHEME.len()).is_some_and(|(scheme, given)| {
            scheme.eq_ignore_ascii_case(SCHEME.as_bytes())
                && bool::from(given.trim_ascii().ct_eq(self.secret().as_bytes()))
        })
    }
}

impl fmt::Debug for Token {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Token").finish_non_exhaustive()
    }
}
