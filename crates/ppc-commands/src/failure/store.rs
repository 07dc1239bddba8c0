//! The flags and commands that help with a store.

use ppc_store::{Error, Misfit, SealConflict};

use super::Failure;

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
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
            Error::NotSelected { .. } => "add it to --select".into(),
            Error::Misfit { ref misfit, .. } => misfit_help(misfit).into(),
            Error::MissingColumn { .. } => {
                "add the column, or check the names with `ppc inspect`, and --delimiter and --header".into()
            }
            Error::Seal(SealConflict::Systematic) => "leave out --systematic".into(),
            Error::Seal(SealConflict::Labels) => {
                "use --category in place of --label, or --seal rows".into()
            }
            Error::Seal(SealConflict::TooFewShards { needed, .. }) => {
                format!("use -n {needed} or more, or lower --degree, -k or --secure")
            }
            Error::Incomplete { .. } => {
                "check the store's path; `ppc repair` rebuilds a lost shard from the others".into()
            }
            Error::Undecided { .. } => {
                "see how many rows `ppc inspect` gives for shard 1 before you append them again".into()
            }
            Error::Full(_) => "store fewer columns and categories, or use --label; to merge parts, `ppc export` the table and encode it again".into(),
            _ => return Self::new(error, None),
        };
        Self::new(error, help.as_str())
    }
}

fn misfit_help(misfit: &Misfit) -> &'static str {
    match misfit {
        Misfit::Decimals { .. } => {
            "round the new rows with --decimals, or `ppc export` the store and encode it again with them"
        }
        Misfit::TooLarge { .. } => {
            "correct the file, or `ppc export` the store and encode it again with more --bits"
        }
        Misfit::Empty => {
            "fill it, or use --blank-incomplete, which stores such a row as wholly empty"
        }
        Misfit::LongLabel { .. } => {
            "shorten it, or `ppc export` the store and encode it again with the new rows"
        }
        Misfit::LongValue { .. } | Misfit::TooManyValues { .. } => {
            "merge or shorten its values, or store it with --label, which servers can read"
        }
        _ => "run again when the table is complete",
    }
}
