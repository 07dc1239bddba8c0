//! What one try of a request came to: its bytes, or the true cause of its failure.

use std::{io::Read, time::Duration};

use ppc_client::{Failure, FailureKind};
use ureq::{
    Body,
    http::{Response, StatusCode, header},
};

use super::retry::retry_after;
use crate::{BUSY, Token, tls::why_untrusted};

/// The characters of a server's own words that a message quotes.
const QUOTED: usize = 300;

/// Why a try gave no answer.
pub(super) enum Setback {
    /// The server, or a gateway before it, cannot answer now. It may have said how long to wait.
    Later {
        failure: Failure,
        wait: Duration,
    },
    /// The connection could not be made, or broke.
    Broken(Failure),
    TimedOut,
    /// Another try would fare no better.
    Final(Failure),
}

/// The body of a good reply. Memory follows the bytes that arrive.
pub(super) fn read(
    response: Response<Body>,
    max_bytes: usize,
    token: Option<&Token>,
) -> Result<Vec<u8>, Setback> {
    if response.status() != StatusCode::OK {
        return Err(refusal(response, token));
    }
    let body = response.into_body();
    let limit = (max_bytes as u64).saturating_add(1);
    let expected = body.content_length().unwrap_or(0).min(limit).min(4 << 20);
    let mut bytes = Vec::with_capacity(expected as usize);
    body.into_reader().take(limit).read_to_end(&mut bytes).map_err(ureq::Error::from)?;
    if bytes.len() > max_bytes {
        return Err(Setback::Final(Failure::new(FailureKind::Garbled, "its reply is too long")));
    }
    Ok(bytes)
}

/// A server's words without the token. Some gateways echo a request's headers.
pub(super) fn redact(text: &str, token: Option<&Token>) -> String {
    token.map_or_else(|| text.into(), |token| text.replace(token.secret(), "[token]"))
}

fn refusal(response: Response<Body>, token: Option<&Token>) -> Setback {
    let status = response.status();
    let asked = response.headers().get(header::RETRY_AFTER);
    let wait = asked.and_then(|value| retry_after(value.to_str().ok()?)).unwrap_or_default();
    let words = words(response.into_body(), token);

    let failure = |kind, cause: &str| {
        let quote = if words.is_empty() { String::new() } else { format!(": {words:?}") };
        Failure::new(kind, format!("{cause}it replied {status}{quote}"))
    };
    let later = |cause| Setback::Later { failure: failure(FailureKind::Silent, cause), wait };
    let refused = |message| Setback::Final(Failure::new(FailureKind::Refused, message));
    match status.as_u16() {
        408 => later("the request took too long; "),
        503 if words == BUSY => Setback::Later {
            failure: Failure::busy(format!("it is busy; it replied {status}")),
            wait,
        },
        429 | 503 => later("it is busy; "),
        502 | 504 => later("its gateway gets no answer from it; "),
        401 => refused("the token is missing or wrong (401)"),
        403 if words.contains("quota") => Setback::Final(failure(FailureKind::Quota, "")),
        413 => Setback::Final(failure(
            FailureKind::Refused,
            "the request is too large for it, or for a gateway before it; ",
        )),
        300..=399 => refused("it redirects, and a query never follows a redirect"),
        500..=599 => Setback::Final(failure(FailureKind::Silent, "")),
        _ => Setback::Final(failure(FailureKind::Refused, "")),
    }
}

/// The start of a refusal's text, or nothing if it is cut off. The status stands either way.
fn words(body: Body, token: Option<&Token>) -> String {
    let mut bytes = Vec::new();
    // A token that starts within the quote must be read whole, to be found.
    let limit = QUOTED + Token::MAX_BYTES;
    if body.into_reader().take(limit as u64).read_to_end(&mut bytes).is_err() {
        return String::new();
    }
    redact(String::from_utf8_lossy(&bytes).trim(), token).chars().take(QUOTED).collect()
}

impl From<ureq::Error> for Setback {
    fn from(error: ureq::Error) -> Self {
        let tls = match &error {
            ureq::Error::Timeout(_) => return Self::TimedOut,
            ureq::Error::Protocol(cause) => {
                let message = format!("its reply is not HTTP ({cause}); does it speak HTTPS?");
                return Self::Broken(Failure::new(FailureKind::Silent, message));
            }
            ureq::Error::Rustls(tls) => Some(tls),
            ureq::Error::Io(error) => error.get_ref().and_then(|inner| inner.downcast_ref()),
            _ => None,
        };
        let message = match tls {
            None => return Self::Broken(Failure::new(FailureKind::Silent, error)),
            Some(rustls::Error::InvalidCertificate(problem)) => {
                format!("its certificate is not trusted: {}", why_untrusted(problem))
            }
            Some(cause @ rustls::Error::InvalidMessage(_)) => {
                format!("TLS failed ({cause}); does it speak plain HTTP?")
            }
            Some(cause) => format!("TLS failed ({cause})"),
        };
        Self::Final(Failure::new(FailureKind::Refused, message))
    }
}
