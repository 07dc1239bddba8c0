//! From named values to a command's own flags.

use std::ffi::OsString;

use clap::{Arg, ArgAction, CommandFactory, FromArgMatches};
use itertools::Itertools;

use crate::{
    commands::{Cli, Command},
    failure::{Failure, Result},
};

/// What a keyword is set to.
#[derive(Clone, Debug)]
pub enum Setting {
    /// On or off. Off is the same as leaving it out, but that `header` off is `no_header`.
    Switch(bool),
    /// The flag once for each value. With none it is left out.
    Values(Vec<OsString>),
}

/// A command's flags by name: `data_shards` or `k` for `--data-shards`.
#[derive(Clone, Debug, Default)]
pub struct Keywords(Vec<(String, Setting)>);

impl FromIterator<(String, Setting)> for Keywords {
    fn from_iter<I: IntoIterator<Item = (String, Setting)>>(settings: I) -> Self {
        Self(settings.into_iter().collect())
    }
}

/// The flags of the command in this variant of [`Command`]. It returns early if they are wrong.
macro_rules! parse {
    ($variant:ident, $keywords:expr, $operands:expr) => {
        match $keywords.parse(&stringify!($variant).to_lowercase(), $operands)? {
            $crate::commands::Command::$variant(flags) => flags,
            _ => unreachable!("each command is named after its variant"),
        }
    };
}
pub(super) use parse;

impl Keywords {
    pub(super) fn parse(
        &self,
        name: &str,
        operands: impl IntoIterator<Item = impl Into<OsString>>,
    ) -> Result<Command> {
        let cli = Cli::command();
        let command = cli.find_subcommand(name).expect("the command exists");
        let mut arguments = vec![OsString::from("ppc"), name.into()];
        for (keyword, setting) in &self.0 {
            arguments.extend(spell(command, keyword, setting)?);
        }
        // After this mark, nothing is taken for a flag.
        arguments.push("--".into());
        arguments.extend(operands.into_iter().map(Into::into));

        let parsed = cli.clone().try_get_matches_from(arguments);
        let parsed = parsed.and_then(|matches| Cli::from_arg_matches(&matches));
        Ok(parsed.map_err(|error| reword(command, &error))?.command)
    }

    pub(super) fn is_on(&self, keyword: &str) -> bool {
        self.0.iter().any(|(name, setting)| name == keyword && setting.truth() == Some(true))
    }
}

impl Setting {
    /// What it means to a flag that takes no value.
    fn truth(&self) -> Option<bool> {
        match self {
            Self::Switch(on) => Some(*on),
            Self::Values(values) if values == &["1"] => Some(true),
            Self::Values(values) if values == &["0"] => Some(false),
            Self::Values(_) => None,
        }
    }
}

fn keyword_of(flag: &Arg) -> Option<String> {
    flag.get_long().map(|long| long.replace('-', "_"))
}

fn find<'a>(command: &'a clap::Command, keyword: &str) -> Option<&'a Arg> {
    command.get_arguments().find(|flag| {
        keyword_of(flag).is_some_and(|own| own == keyword)
            || flag.get_short().is_some_and(|short| keyword.chars().eq([short]))
    })
}

/// The arguments that say `keyword=setting`.
fn spell(command: &clap::Command, keyword: &str, setting: &Setting) -> Result<Vec<OsString>> {
    let flag = find(command, keyword).ok_or_else(|| unknown(command, keyword))?;
    let long = |flag: &Arg| OsString::from(format!("--{}", flag.get_long().unwrap_or_default()));
    let misused = |fault: &str| usage(format!("{keyword} {fault}"), help_of(flag));
    let is_switch = matches!(flag.get_action(), ArgAction::SetTrue);
    match setting {
        Setting::Values(values) if values.is_empty() => Ok(Vec::new()),
        _ if is_switch => match setting.truth() {
            Some(true) => Ok(vec![long(flag)]),
            Some(false) => {
                Ok(find(command, &format!("no_{keyword}")).map(long).into_iter().collect())
            }
            None => Err(misused("is either True or False")),
        },
        Setting::Switch(false) => Ok(Vec::new()),
        Setting::Switch(true) => Err(misused("takes a value, not True")),
        Setting::Values(values) => {
            // Joined by `=`, a value may start with a dash.
            let joined = |value: &OsString| [long(flag), value.clone()].join("=".as_ref());
            Ok(values.iter().map(joined).collect())
        }
    }
}

fn help_of(flag: &Arg) -> Option<String> {
    flag.get_help().map(ToString::to_string)
}

fn usage(message: String, help: Option<String>) -> Failure {
    Failure::Error { message, help, status: 2 }
}

fn unknown(command: &clap::Command, keyword: &str) -> Failure {
    let known = command.get_arguments().filter_map(keyword_of).sorted().collect_vec();
    let nearest = known.iter().min_by_key(|own| strsim::damerau_levenshtein(own, keyword));
    let help = match nearest {
        Some(own) if strsim::damerau_levenshtein(own, keyword) <= 2 => {
            format!("did you mean {own}?")
        }
        _ => format!("its keywords are {}", known.join(", ")),
    };
    usage(format!("{} has no keyword {keyword:?}", command.get_name()), Some(help))
}

/// The parser's complaint, with keywords in place of flags, and without its advice on the command line.
fn reword(command: &clap::Command, error: &clap::Error) -> Failure {
    let text = error.to_string();
    let complaint = text.trim_start_matches("error: ").split("\n\n").next().unwrap_or_default();
    let mut message = complaint.split_whitespace().join(" ");
    let mut help = None;

    // A flag can be shown only once its command is built. The longest go first, since one flag may
    // start with another.
    let mut command = command.clone();
    command.build();
    for flag in command.get_arguments().sorted_by_key(|flag| flag.get_long().map(str::len)).rev() {
        let shown = flag.to_string();
        if let Some(keyword) = keyword_of(flag).filter(|_| message.contains(&shown)) {
            message = message.replace(&shown, &keyword);
            help = help.or(help_of(flag));
        }
    }
    usage(message, help)
}
