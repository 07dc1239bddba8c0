use std::fmt;

use subtle::ConstantTimeEq;
use zeroize::Zeroizing;

use crate::Error;

/// A bearer token. `Debug` leaves it out, and dropping it overwrites it.
#[derive(Clone)]
pub struct Token(Zeroizing<String>);

impl Token {
    /// The token in `text`, less white space around it.
    ///
    /// # Errors
    ///
    /// Unless it is 1 to 4096 visible ASCII characters.
    pub fn new(text: &str) -> Result<Self, Error> {
        let text = text.trim_start_matches('\u{feff}').trim();
        let valid =
            (1..=4096).contains(&text.len()) && text.bytes().all(|byte| byte.is_ascii_graphic());
        if valid { Ok(Self(Zeroizing::new(["Bearer ", text].concat()))) } else { Err(Error::Token) }
    }

    /// The value of the `Authorization` header.
    pub(crate) fn header(&self) -> &str {
        &self.0
    }

    pub(crate) fn matches(&self, header: &[u8]) -> bool {
        header.ct_eq(self.0.as_bytes()).into()
    }
}

impl fmt::Debug for Token {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Token").finish_non_exhaustive()
    }
}
