//! The flags and commands that help with a store.

use super::Failure;

impl From<ppc_store::Error> for Failure {
    fn from(error: ppc_store::Error) -> Self {
        use ppc_store::Error;
        let help = match error {
            Error::Table(error) => return error.into(),
            Error::Protocol(error) => return error.into(),
            Error::Output(error) => return error.into(),
            Error::TooNarrow { needed, .. } => {
                format!("use --bits {needed} or more, or round with --decimals")
            }
            Error::Field(_) => {
                "round the table with --decimals, or lower --degree or --bits".into()
            }
            Error::Exists { .. } => {
                "choose another --out; `ppc encode --force` replaces a store".into()
            }
            Error::Damaged { .. } => "`ppc repair` rebuilds a damaged shard from the others".into(),
            Error::NoColumns => "check --delimiter and --skip-rows, and the notes above".into(),
            _ => return Self::new(error, None),
        };
        Self::new(error, help.as_str())
    }
}
