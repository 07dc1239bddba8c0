//! Writes through a descriptor that the caller opened.
//!
//! On Linux, opening `/dev/fd/N` opens the file anew, with a position of its own. What the caller
//! writes before or after would then be overwritten, and a socket would not open at all.

use std::{
    fs::{self, File},
    io,
    os::fd::{AsFd, OwnedFd, RawFd},
};

use rustix::fs::OFlags;

pub(super) fn open(number: RawFd) -> io::Result<File> {
    // An inherited descriptor is not closed on exec. One that is belongs to this program.
    let is_unusable = |flags: OFlags| {
        flags.contains(OFlags::CLOEXEC) || !flags.intersects(OFlags::WRONLY | OFlags::RDWR)
    };
    if flags(number).is_some_and(is_unusable) {
        return Err(io::Error::other("this descriptor was not opened for writing"));
    }
    let copy = match number {
        0 => io::stdin().as_fd().try_clone_to_owned(),
        1 => io::stdout().as_fd().try_clone_to_owned(),
        2 => io::stderr().as_fd().try_clone_to_owned(),
        _ => duplicate(number),
    };
    // Where a sandbox forbids the copy, appending at least keeps what came before.
    copy.map(File::from).or_else(|_| File::options().append(true).open(format!("/dev/fd/{number}")))
}

/// How a descriptor was opened, where the system tells.
fn flags(number: RawFd) -> Option<OFlags> {
    let facts = fs::read_to_string(format!("/proc/self/fdinfo/{number}")).ok()?;
    let octal = facts.lines().find_map(|line| line.strip_prefix("flags:"))?;
    u32::from_str_radix(octal.trim(), 8).ok().map(OFlags::from_bits_retain)
}

/// `dup` needs unsafe code to take a bare number, and this does not.
#[cfg(target_os = "linux")]
fn duplicate(number: RawFd) -> io::Result<OwnedFd> {
    use rustix::process::{PidfdFlags, PidfdGetfdFlags, getpid, pidfd_getfd, pidfd_open};

    let process = pidfd_open(getpid(), PidfdFlags::empty())?;
    // Were `number` not open, the handle might just have got it.
    if std::os::fd::AsRawFd::as_raw_fd(&process) == number {
        return Err(io::ErrorKind::NotFound.into());
    }
    Ok(pidfd_getfd(process, number, PidfdGetfdFlags::empty())?)
}

/// Elsewhere, opening `/dev/fd/N` makes the copy.
#[cfg(not(target_os = "linux"))]
fn duplicate(_: RawFd) -> io::Result<OwnedFd> {
    Err(io::ErrorKind::Unsupported.into())
}
