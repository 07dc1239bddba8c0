//! Every reply but an answer.

use axum::{
    http::{StatusCode, header},
    response::{IntoResponse, Response},
};
use ppc_client::ppc_protocol::limits::Limit;

#[derive(Debug)]
pub(super) enum Refusal {
    /// The request is malformed, or the seal forbids it.
    Invalid(String),
    CutOff,
    Unauthorized,
    Quota {
        used: u64,
        quota: u64,
        asked: u64,
    },
    TooSlow,
    TooLarge,
    /// The cause names the operator's files, so only the operator gets it.
    Broken,
    Unhealthy,
    Busy,
}

impl IntoResponse for Refusal {
    fn into_response(self) -> Response {
        match self {
            Self::Invalid(cause) => (StatusCode::BAD_REQUEST, cause).into_response(),
            Self::CutOff => {
                (StatusCode::BAD_REQUEST, "the request's body is cut off").into_response()
            }
            Self::Unauthorized => {
                let challenge = [(header::WWW_AUTHENTICATE, "Bearer")];
                let text = "the token is missing or wrong";
                (StatusCode::UNAUTHORIZED, challenge, text).into_response()
            }
            // A client tells this 403 from a gateway's by the word "quota".
            Self::Quota { used, quota, asked } => {
                let text = format!(
                    "past the quota: this token has had {used} of its {quota} results, and the query asks for {asked}"
                );
                (StatusCode::FORBIDDEN, text).into_response()
            }
            Self::TooSlow => {
                (StatusCode::REQUEST_TIMEOUT, "the request took too long").into_response()
            }
            Self::TooLarge => {
                let text = format!("a request must be at most {} bytes", Limit::RequestBytes.max());
                (StatusCode::PAYLOAD_TOO_LARGE, text).into_response()
            }
            Self::Broken => {
                let text = "the server cannot answer; its shard or its ledger may be damaged";
                (StatusCode::INTERNAL_SERVER_ERROR, text).into_response()
            }
            Self::Unhealthy => {
                let text = "the shard or the ledger is missing or damaged\n";
                (StatusCode::SERVICE_UNAVAILABLE, text).into_response()
            }
            Self::Busy => {
                let wait = [(header::RETRY_AFTER, "1")];
                (StatusCode::SERVICE_UNAVAILABLE, wait, crate::BUSY).into_response()
            }
        }
    }
}
