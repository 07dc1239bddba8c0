//! The flags that help when no scheme fits.

use ppc_protocol::{Requirement, limits::Limit};

use super::Failure;

pub(crate) fn protocol_help(error: &ppc_protocol::Error) -> Option<String> {
    use ppc_protocol::Error;
    Some(match error {
        &Error::TooFewShards { degree, data_shards, secure, needed, shards, .. } => {
            let fewer = ((shards - 1) / degree + 1)
                .checked_sub(secure)
                .filter(|&k| k > 0)
                .map(|k| format!(" or --data-shards {k}"));
            let lower = Some((shards - 1) / (data_shards + secure - 1).max(1))
                .filter(|&g| g > 0)
                .map(|g| format!(" or --degree {g}"));
            format!(
                "use --shards {needed}{}{}",
                fewer.unwrap_or_default(),
                lower.unwrap_or_default()
            )
        }
        Error::SecureSystematic => "leave out --systematic or --secure".into(),
        Error::Unsupported { requirement, .. } => match requirement {
            Requirement::Candidates => "give --candidates FILE or --monomials".into(),
            Requirement::SystematicLayout => "encode with --systematic".into(),
            Requirement::StaggeredLayout => "encode without --systematic".into(),
            Requirement::NoCollusion => "for --collude, use --scheme auto".into(),
            Requirement::NoFailures => "for --offline and --faulty, use --scheme auto".into(),
            Requirement::PlainStorage => "for --secure, use --scheme auto".into(),
            Requirement::Servers { needed, .. } => format!(
                "use {needed} servers (--shards), or lower --degree, --collude, --offline or --faulty"
            ),
            _ => "use --scheme auto".into(),
        },
        Error::TooLarge { limit: Limit::Period, .. } => {
            "shorten the candidate list, or use --scheme auto".into()
        }
        Error::TooLarge { limit: Limit::EntropyPoints, .. } => "use a smaller --field".into(),
        Error::TooLarge { .. } => {
            "store fewer columns with --select, lower --degree, or use --scheme auto".into()
        }
        Error::NoScheme { .. } => {
            "use more servers (--shards), or lower --offline or --faulty".into()
        }
        Error::NotCandidate => {
            "add it to the list, or leave out --candidates and --monomials".into()
        }
        Error::Degree { degree, .. } => format!("encode and query with --degree {degree}"),
        _ => return None,
    })
}

impl From<ppc_protocol::Error> for Failure {
    fn from(error: ppc_protocol::Error) -> Self {
        Self::new(&error, protocol_help(&error).as_deref())
    }
}
