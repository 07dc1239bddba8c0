#![doc = include_str!("../README.md")]
#![forbid(unsafe_code)]

mod commands;
mod failure;
mod flags;
mod formula;
mod input;
mod output;
mod selection;
mod shard_paths;
mod svg;
mod terminal;

use std::process::ExitCode;

use clap::Parser;

/// Runs the command that the arguments of this process name.
pub fn main() -> ExitCode {
    let cli = commands::Cli::parse();
    let terminal = terminal::Terminal::new(cli.quiet);
    match cli.command.run(&terminal) {
        Ok(()) | Err(failure::Failure::ClosedPipe) => ExitCode::SUCCESS,
        Err(failure::Failure::Error { message, help, status }) => {
            terminal.error(&message, help.as_deref());
            ExitCode::from(status)
        }
    }
}
