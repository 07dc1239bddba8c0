//! Who may ask, and for how much.

use std::{collections::HashMap, sync::Arc};

use crate::{Error, Token};

const MAX_NAME_BYTES: usize = 256;

/// The tokens that a server accepts, each with a name and perhaps a quota. `Debug` shows no token.
///
/// ```
/// let tokens = ppc_net::Tokens::parse("# NAME TOKEN [QUOTA]\nada 9f2c1e 100\nmonitor 77b0aa 0\n")?;
/// # Ok::<(), ppc_net::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Tokens(Vec<Entry>);

#[derive(Clone, Debug)]
struct Entry {
    token: Token,
    /// `None` for a lone token.
    holder: Option<Holder>,
}

/// Whoever holds a named token.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) struct Holder {
    /// It has no white space and no control character.
    pub(super) name: Arc<str>,
    /// The results that it may get in all.
    pub(super) quota: Option<u64>,
}

/// A request bears none of the tokens.
#[derive(Debug, PartialEq, Eq)]
pub(super) struct Stranger;

impl Tokens {
    /// Reads lines of `NAME TOKEN [QUOTA]`. Blank lines, and those that start with `#`, are skipped.
    ///
    /// # Errors
    ///
    /// If a line is invalid, repeats a name or a token, or there is none. No error quotes the text.
    pub fn parse(text: &str) -> Result<Self, Error> {
        let mut entries = Vec::new();
        // Names are logged, so none may be a token either.
        let mut seen = HashMap::new();
        for (line, number) in text.trim_start_matches('\u{feff}').lines().zip(1..) {
            let words: Vec<_> = line.split_whitespace().collect();
            if words.first().is_none_or(|word| word.starts_with('#')) {
                continue;
            }
            let invalid = |cause| Error::TokenLine { number, cause };
            entries.push(Entry::parse(&words).map_err(invalid)?);
            for (word, part) in words.into_iter().zip(["name", "token"]) {
                if let Some(earlier) = seen.insert(word, number) {
                    return Err(invalid(format!("its {part} is already used on line {earlier}")));
                }
            }
        }
        if entries.is_empty() { Err(Error::NoTokens) } else { Ok(Self(entries)) }
    }

    /// Who bears this `Authorization` header, if that token has a name.
    pub(super) fn identify(&self, header: &[u8]) -> Result<Option<Holder>, Stranger> {
        // Every token is compared, so the time tells nothing of which one matched.
        let matching: Vec<_> = self.0.iter().filter(|entry| entry.token.matches(header)).collect();
        matching.first().map(|entry| entry.holder.clone()).ok_or(Stranger)
    }

    pub(super) fn holders(&self) -> impl Iterator<Item = &Holder> {
        self.0.iter().filter_map(|entry| entry.holder.as_ref())
    }
}

impl Entry {
    fn parse(words: &[&str]) -> Result<Self, String> {
        let (name, token, quota) = match *words {
            // With its name or its token left out, a line would make the quota a password.
            [_, quota] if quota.parse::<u32>().is_ok() => {
                return Err(
                    "its token looks like a quota; a line must be NAME TOKEN [QUOTA]".into()
                );
            }
            [name, token] => (name, token, None),
            [name, token, quota] => (name, token, Some(quota)),
            _ => return Err("a line must be NAME TOKEN [QUOTA]".into()),
        };
        if name.len() > MAX_NAME_BYTES || name.contains(char::is_control) {
            return Err(format!(
                "a name must have at most {MAX_NAME_BYTES} bytes, and no control character"
            ));
        }
        let token = Token::new(token).map_err(|error| error.to_string())?;
        let quota = quota.map(str::parse).transpose();
        let quota = quota.map_err(|_| "a quota must be a whole number of results, from 0")?;
        Ok(Self { token, holder: Some(Holder { name: name.into(), quota }) })
    }
}

/// One token, with no name and no quota.
impl From<Token> for Tokens {
    fn from(token: Token) -> Self {
        Self(vec![Entry { token, holder: None }])
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_header_gives_its_holder() {
        let tokens =
            Tokens::parse("\u{feff}# staff\r\n\r\nada\tsecret1  7\r\nbob secret2\n").unwrap();
        let holder = |name: &str, quota| Ok(Some(Holder { name: name.into(), quota }));
        assert_eq!(tokens.identify(b"Bearer secret1"), holder("ada", Some(7)));
        assert_eq!(tokens.identify(b"bEARER   secret2"), holder("bob", None));
        for header in
            ["", "Bearer ", "Bearer SECRET1", "Bearersecret1", "Basic  secret1", "secret1"]
        {
            assert_eq!(tokens.identify(header.as_bytes()), Err(Stranger), "{header}");
        }
    }

    #[test]
    fn a_bad_line_is_cited_by_its_number_alone() {
        for line in [
            "secret2",
            "secret2 100",
            "bob secret2 -1",
            "bob secret2 1.5",
            "bob 5 secret2",
            "bob secret2 5 6",
            "bob secrét2",
            "b\x1bb secret2",
            "ada secret2",
            "bob secret1",
            "secret1 secret2",
        ] {
            let message = Tokens::parse(&format!("ada secret1\n{line}")).unwrap_err().to_string();
            assert!(message.starts_with("line 2: ") && !message.contains("secr"), "{message}");
        }
        assert!(matches!(Tokens::parse("# no one\n"), Err(Error::NoTokens)));
    }
}
