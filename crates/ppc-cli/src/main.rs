//! The `ppc` command.
#![forbid(unsafe_code)]

fn main() -> std::process::ExitCode {
    ppc_commands::main()
}
