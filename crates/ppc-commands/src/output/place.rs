//! What an output's path resolves to, found before anything is written.

use std::{
    ffi::OsStr,
    fs::{self, File, Metadata},
    io::{self, ErrorKind},
    os::{
        fd::{AsFd, RawFd},
        unix::{ffi::OsStrExt, fs::MetadataExt},
    },
    path::{Path, PathBuf},
};

/// As in Linux, a longer chain of links is taken for a loop.
const MAX_LINKS: usize = 40;

/// A file or a folder, under whichever name, link or descriptor.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Identity {
    device: u64,
    inode: u64,
}

impl Identity {
    pub(super) fn of(metadata: &Metadata) -> Self {
        Self { device: metadata.dev(), inode: metadata.ino() }
    }

    /// `None` for a pipe or a device, which hold nothing that writing could destroy.
    pub(super) fn of_file(metadata: &Metadata) -> Option<Self> {
        metadata.is_file().then(|| Self::of(metadata))
    }

    /// The file that a standard stream is redirected to.
    pub(super) fn of_stream(stream: impl AsFd) -> Option<Self> {
        let file = File::from(stream.as_fd().try_clone_to_owned().ok()?);
        Self::of_file(&file.metadata().ok()?)
    }

    pub(super) fn of_path(path: &Path) -> Option<Self> {
        fs::metadata(path).ok().as_ref().map(Self::of)
    }
}

pub(super) enum Kind {
    /// One that the caller opened, such as `/dev/stdout` or `/dev/fd/3`.
    Descriptor(RawFd),
    /// A named pipe or a device.
    Special,
    /// A file to make or to replace, by its absolute path with no link in it.
    File(PathBuf),
}

pub(super) struct Place {
    /// As the user wrote it. `None` is stdout.
    pub(super) path: Option<PathBuf>,
    pub(super) kind: Kind,
    /// The file that is there now.
    pub(super) file: Option<Identity>,
}

impl Place {
    pub(super) fn stdout() -> Self {
        Self { path: None, kind: Kind::Descriptor(1), file: Identity::of_stream(io::stdout()) }
    }

    pub(super) fn of(path: &Path) -> io::Result<Self> {
        // The system follows the links first, so that one that it forbids is not followed here.
        let existing = match fs::metadata(path) {
            Err(error) if error.kind() == ErrorKind::NotFound => None,
            found => Some(found?),
        };
        if existing.as_ref().is_some_and(Metadata::is_dir) {
            return Err(is_folder());
        }
        let file = existing.as_ref().and_then(Identity::of_file);
        let kind = match follow(path) {
            Ok(Kind::Descriptor(number)) => Kind::Descriptor(number),
            _ if existing.is_some() && file.is_none() => Kind::Special,
            followed => followed?,
        };
        Ok(Self { path: Some(path.into()), kind, file })
    }

    /// Whether writing both would lose one of them.
    pub(super) fn collides_with(&self, other: &Self) -> bool {
        match (&self.kind, &other.kind) {
            // These are written in turn, each where the other stopped.
            (Kind::Descriptor(_), Kind::Descriptor(_)) => false,
            _ if self.file.is_some() => self.file == other.file,
            (Kind::File(own), Kind::File(others)) => {
                let folder = |path: &Path| path.parent().and_then(Identity::of_path);
                own.file_name() == others.file_name() && folder(own) == folder(others)
            }
            _ => false,
        }
    }
}

/// Follows links one at a time. `canonicalize` would fail on a dangling one, and would pass through
/// a descriptor to the file behind it.
fn follow(path: &Path) -> io::Result<Kind> {
    let mut path = path.to_path_buf();
    for _ in 0..MAX_LINKS {
        // `file_name` overlooks a last `/` or `/.`.
        let written = path.as_os_str().as_bytes();
        let name = path.file_name().filter(|name| written.ends_with(name.as_bytes()));
        let name = name.ok_or_else(is_folder)?;
        let folder = path.parent().filter(|folder| !folder.as_os_str().is_empty());
        let folder = fs::canonicalize(folder.unwrap_or(Path::new(".")))?;
        if let Some(number) = descriptor_number(&folder, name) {
            return Ok(Kind::Descriptor(number));
        }
        let resolved = folder.join(name);
        match fs::read_link(&resolved) {
            Ok(target) => path = folder.join(target),
            Err(_) => return Ok(Kind::File(resolved)),
        }
    }
    Err(rustix::io::Errno::LOOP.into())
}

fn descriptor_number(folder: &Path, name: &OsStr) -> Option<RawFd> {
    let number = name.to_str()?.parse().ok()?;
    let own_folders = ["/dev/fd", "/proc/self/fd", "/proc/thread-self/fd"];
    own_folders.iter().flat_map(fs::canonicalize).any(|own| own == folder).then_some(number)
}

fn is_folder() -> io::Error {
    io::Error::new(ErrorKind::IsADirectory, "this names a folder; name a file")
}
