//! The flags that help when a query fails.

use super::Failure;

impl From<ppc_client::Error> for Failure {
    fn from(error: ppc_client::Error) -> Self {
        use ppc_client::Error;
        let help = match error {
            Error::Protocol(error) => return error.into(),
            Error::Polynomial(error) => return error.into(),
            Error::Output(error) => return error.into(),
            Error::TooWide { needed, .. } => format!("encode with --bits {needed}"),
            Error::Silent { ref failures, .. } => {
                format!("try again, with --offline {} or a longer --timeout", failures.len())
            }
            Error::Corrupt { .. } => {
                "use a higher --faulty; note that a lying server can watch whether you ask again"
                    .into()
            }
            Error::NoServers { .. } | Error::Dissent { .. } => {
                "check the addresses, the tokens and --ca-cert".into()
            }
            _ => return Self::new(error, None),
        };
        Self::new(error, help.as_str())
    }
}
