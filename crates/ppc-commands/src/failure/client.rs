//! The flags that help when a query fails.

use ppc_client::{Error, FailureKind};
use ppc_protocol::exchange::ExchangeError;

use super::Failure;

/// The way out of an order that a store cannot meet.
fn exchange_help(error: &ExchangeError) -> Option<String> {
    Some(match error {
        ExchangeError::TooWide { needed, .. } => wider(*needed),
        ExchangeError::NarrowStore { needed, bits, .. } => {
            format!("use --bits {bits} or less, or encode with --bits {needed}")
        }
        ExchangeError::Range { rows: 0, .. } => "leave out --range".into(),
        ExchangeError::Range { rows, .. } => format!("give a --range within 1:{rows}"),
        ExchangeError::SealedScheme => "leave out --scheme".into(),
        ExchangeError::SealedRows => "ask for a total with --sum or --mean".into(),
        ExchangeError::SealedTotal => {
            "use --sum or --mean without --range and --monomials nonparallel".into()
        }
        _ => return None,
    })
}

fn wider(needed: u64) -> String {
    format!("set or lower --digits, or encode and query with --bits {needed}")
}

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        let help = match error {
            Error::Protocol(ppc_protocol::Error::Exchange(error)) => {
                return Self::new(&error, exchange_help(&error).as_deref());
            }
            Error::Protocol(error) => return error.into(),
            Error::Polynomial(error) => return error.into(),
            Error::Output(error) => return error.into(),
            Error::TooWide { needed, .. } => wider(needed),
            Error::Busy { .. } => {
                "try again later or with a longer --timeout, or name only the other servers".into()
            }
            Error::Silent { ref failures, .. } => {
                let any = |kind| failures.iter().any(|(_, failure)| failure.kind() == kind);
                if any(FailureKind::Quota) {
                    "ask those operators for a larger quota, or ask for fewer results".into()
                } else if any(FailureKind::Refused) {
                    format!("mend what they refuse, or do without them by --offline {}", failures.len())
                } else {
                    format!("try again, with --offline {} or a longer --timeout", failures.len())
                }
            }
            Error::Corrupt { .. } => {
                "use a higher --faulty, and mend any server that was left out; note that a lying server can watch whether you ask again".into()
            }
            Error::NoServers { .. } | Error::Dissent { .. } => {
                "check the addresses, the tokens and --ca-cert".into()
            }
            Error::NoTotal => "add --sum or --mean".into(),
            Error::NoGroupColumn { .. } => "encode with --label or --category for that column".into(),
            Error::GroupDegree { degree, .. } => {
                format!("encode and query with --degree {degree}, or use a label (--label), which costs none")
            }
            Error::TooManyResults { .. } => "group by fewer categories, or by labels (--label)".into(),
            Error::Spool(_) => "set TMPDIR to a folder with more room, or write to a faster output".into(),
            _ => return Self::new(error, None),
        };
        Self::new(error, help.as_str())
    }
}
