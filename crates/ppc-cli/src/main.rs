//! The `ppc` command.
#![forbid(unsafe_code)]

/// Answers and lines of output come in large, short-lived buffers. The system's allocator gives each
/// back to the kernel, and then pays a page fault for every 4 KiB of the next.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

fn main() -> std::process::ExitCode {
    ppc_commands::main()
}
