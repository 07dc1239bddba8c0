//! Checks a server's URL before a token can go there.

use std::net::IpAddr;

use ureq::http::Uri;

use crate::Error;

pub(super) struct Address {
    /// Without the brackets around an IPv6 address.
    pub(super) host: String,
    pub(super) is_https: bool,
}

impl Address {
    pub(super) fn parse(url: &str) -> Result<Self, Error> {
        let uri: Uri = url.parse().map_err(|_| Error::Url)?;
        let is_https = match uri.scheme_str() {
            Some("https") => true,
            Some("http") => false,
            _ => return Err(Error::Url),
        };
        let authority = uri.authority().ok_or(Error::Url)?;
        let host = authority.host();
        // `Uri` takes a port that it cannot read for none, which would mean 80 or 443.
        let port = authority.as_str().strip_prefix(host).ok_or(Error::Url)?;
        if url.contains(['@', '?', '#']) || !is_host(host) || !(port.is_empty() || is_port(port)) {
            return Err(Error::Url);
        }
        Ok(Self { host: host.trim_matches(['[', ']']).into(), is_https })
    }

    pub(super) fn is_loopback(&self) -> bool {
        self.host.eq_ignore_ascii_case("localhost")
            || self.host.parse::<IpAddr>().is_ok_and(|address| address.to_canonical().is_loopback())
    }
}

/// A URL's host may hold `,` and `;`. No real one does, but a line with a token after it might.
fn is_host(host: &str) -> bool {
    let is_plain = |byte: u8| byte.is_ascii_alphanumeric() || b"-._[:%]".contains(&byte);
    !host.is_empty() && host.bytes().all(is_plain)
}

fn is_port(text: &str) -> bool {
    text.strip_prefix(':').is_some_and(|digits| {
        digits.bytes().all(|byte| byte.is_ascii_digit())
            && digits.parse::<u16>().is_ok_and(|port| port > 0)
    })
}
