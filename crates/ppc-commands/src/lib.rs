#![doc = include_str!("../README.md")]
#![forbid(unsafe_code)]

mod commands;
mod delivery;
pub mod embed;
mod failure;
mod flags;
mod formula;
mod input;
mod notices;
mod output;
mod selection;
mod shard_paths;
mod signals;
mod svg;
mod terminal;

use std::{ffi::OsString, process::ExitCode};

use commands::{Cli, Command};
pub use failure::Failure;
pub use terminal::{Messages, Terminal};

/// Runs the command that the arguments of this process name.
pub fn main() -> ExitCode {
    let cli = Cli::read(std::env::args_os().collect()).unwrap_or_else(|error| error.exit());
    let terminal = Terminal::new(cli.quiet);
    // A server stages nothing, and finishes its requests on a signal.
    if !matches!(cli.command, Command::Serve(_)) {
        // If this fails, signals end the command all the same, and only leave a hidden file.
        let _ = signals::watch();
    }
    let outcome = cli.command.run(&terminal);
    // An error that comes of a signal's tidying up is not worth a word.
    signals::die_if_received();
    match outcome {
        Err(failure) if !failure.is_closed_pipe() => {
            terminal.error(failure.message(), failure.help());
            ExitCode::from(failure.status())
        }
        _ => ExitCode::SUCCESS,
    }
}

/// Runs a command within another program, whose signals it leaves alone unless it is `serve`.
/// `arguments` are those after `ppc`.
///
/// ```
/// use ppc_commands::Terminal;
///
/// let failure = ppc_commands::run(["run", "no-such.csv", "x"], &Terminal::new(true)).unwrap_err();
/// assert!(failure.message().contains("no-such.csv"));
/// assert_eq!(failure.status(), 1);
/// ```
///
/// # Errors
///
/// Whenever the command would print an error. The text of `--help` comes as an error too.
pub fn run(
    arguments: impl IntoIterator<Item = impl Into<OsString>>,
    terminal: &Terminal,
) -> Result<(), Failure> {
    let arguments = std::iter::once("ppc".into()).chain(arguments.into_iter().map(Into::into));
    let cli = Cli::read(arguments.collect()).map_err(|error| {
        Failure::usage(error.to_string().trim_start_matches("error: ").trim_end())
    })?;
    cli.command.run(&terminal.quieted(cli.quiet))
}
