//! Errors as the user sees them. The libraries give the cause, and this adds the flag that helps.

use std::{fmt::Display, io, path::Path};

use ppc_protocol::{Requirement, limits::Limit};
use ppc_table::Setting;

pub(crate) type Result<T = (), E = Failure> = std::result::Result<T, E>;

#[derive(Debug)]
pub(crate) enum Failure {
    Error {
        message: String,
        help: Option<String>,
        status: u8,
    },
    /// The reader of stdout has gone, which is no fault.
    ClosedPipe,
}

impl Failure {
    pub(crate) fn new<'a>(message: impl Display, help: impl Into<Option<&'a str>>) -> Self {
        Self::Error { message: message.to_string(), help: help.into().map(String::from), status: 1 }
    }

    /// A mistake in the flags that clap cannot see.
    pub(crate) fn usage(message: impl Display) -> Self {
        Self::Error { message: message.to_string(), help: Some("see --help".into()), status: 2 }
    }

    pub(crate) fn file(path: &Path, cause: impl Display) -> Self {
        Self::new(cause, None).within(path.display())
    }

    /// Says where it happened.
    pub(crate) fn within(mut self, place: impl Display) -> Self {
        if let Self::Error { message, .. } = &mut self {
            *message = format!("{place}: {message}");
        }
        self
    }
}

pub(crate) fn setting_flags(setting: Setting) -> &'static str {
    match setting {
        Setting::Delimiter => "--delimiter",
        Setting::DecimalMark => "--decimal-comma or --decimal-point",
        Setting::Encoding => "--encoding",
        Setting::EmptyWord => "--empty WORD",
        Setting::SkipRows => "--skip-rows",
        Setting::Header => "--header or --no-header",
        Setting::EmptyRows => "--empty-rows",
        _ => "a flag in --help",
    }
}

pub(crate) fn table_help(error: &ppc_table::Error) -> Option<String> {
    let flags: Vec<_> = error.settings().iter().map(|&setting| setting_flags(setting)).collect();
    (!flags.is_empty()).then(|| format!("correct the file, or use {}", flags.join(" or ")))
}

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

impl From<ppc_table::Error> for Failure {
    fn from(error: ppc_table::Error) -> Self {
        Self::new(&error, table_help(&error).as_deref())
    }
}

impl From<ppc_poly::Error> for Failure {
    fn from(error: ppc_poly::Error) -> Self {
        let too_many = matches!(error, ppc_poly::Error::TooManyCandidates { .. });
        Self::new(error, too_many.then_some("shorten the list; for --monomials, store fewer columns with --select, or lower --degree"))
    }
}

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

impl From<ppc_net::Error> for Failure {
    fn from(error: ppc_net::Error) -> Self {
        let plaintext = matches!(error, ppc_net::Error::Plaintext { .. });
        Self::new(
            error,
            plaintext.then_some("use HTTPS, or --allow-plaintext on a network that you trust"),
        )
    }
}

/// An error in writing the output.
impl From<io::Error> for Failure {
    fn from(error: io::Error) -> Self {
        match error.kind() {
            io::ErrorKind::BrokenPipe => Self::ClosedPipe,
            _ => Self::new(format!("the output cannot be written: {error}"), None),
        }
    }
}
