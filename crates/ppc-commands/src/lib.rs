//! The `ppc` command: flags, progress and printing. The work is done by the crates that it calls.
#![forbid(unsafe_code)]

mod commands;
mod failure;
mod flags;
mod input;
mod output;
mod selection;
mod svg;
mod terminal;

use std::process::ExitCode;

use clap::Parser;

fn main() -> ExitCode {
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
