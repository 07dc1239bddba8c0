//! A hidden file that takes its target's place once it is whole.

use std::{
    fs::{self, File, Metadata, Permissions},
    io::{self, ErrorKind, Seek, Write},
    ops::Range,
    os::unix::fs::{MetadataExt, PermissionsExt, fchown},
    path::{Path, PathBuf},
};

use rustix::{fs::Access, io::Errno};

use crate::signals;

const WRITEBACK_BYTES: u64 = 4 << 20;

/// Dropping it removes the hidden file, and so does a signal that ends the process.
pub(super) struct Staged {
    file: File,
    hidden: PathBuf,
    target: PathBuf,
    /// The bytes that are written, but that the system has not been asked to put on the disk.
    unannounced: Range<u64>,
}

impl Staged {
    /// `target` is absolute, and is no link.
    pub(super) fn new(target: PathBuf) -> io::Result<Self> {
        let old = fs::metadata(&target).ok();
        // A rename asks only the folder's leave. And root may write anything, so the mode counts too.
        let is_locked = |old: &Metadata| {
            old.permissions().readonly() || rustix::fs::access(&target, Access::WRITE_OK).is_err()
        };
        if old.as_ref().is_some_and(is_locked) {
            let message = "this file is read-only; write to another, or make it writable";
            return Err(io::Error::new(ErrorKind::PermissionDenied, message));
        }
        // The old file may be private, so its successor is until it takes over the old mode.
        let mode = if old.is_some() { 0o600 } else { 0o666 };
        let mut staging = signals::staging_files();
        let made = tempfile::Builder::new()
            .prefix(".ppc-")
            .permissions(Permissions::from_mode(mode))
            .tempfile_in(target.parent().unwrap_or(&target));
        // The hidden name in tempfile's error would only puzzle.
        let (file, hidden) = made.map_err(|error| io::Error::from(error.kind()))?.keep()?;
        staging.insert(hidden.clone());
        Ok(Self { file, hidden, target, unannounced: 0..0 })
    }

    pub(super) fn commit(mut self) -> io::Result<()> {
        let old = fs::metadata(&self.target).ok();
        let may_replace = old.is_none_or(|old| self.inherit(&old));
        // Without this, a crash could leave the new name on an empty file.
        sync(&self.file)?;

        // From here a signal waits, so that it finds the old file or the new one.
        let mut staging = signals::staging_files();
        if may_replace {
            match fs::rename(&self.hidden, &self.target) {
                // A file that is mounted on its own, as into a container, cannot be renamed over.
                Err(error) if error.kind() == ErrorKind::ResourceBusy => {}
                Err(error) => return Err(error),
                Ok(()) => {
                    staging.remove(&self.hidden);
                    // The result is in place, whether or not the folder can be synced.
                    let _ = self.target.parent().map(|folder| File::open(folder)?.sync_all());
                    return Ok(());
                }
            }
        }
        let target = File::options().write(true).open(&self.target)?;
        self.overwrite(target).map_err(|error| {
            // The old contents are gone by now, so the new ones must not go too.
            staging.remove(&self.hidden);
            io::Error::other(format!("{error}; the result is kept in {}", self.hidden.display()))
        })
    }

    /// Takes over the old file's owner and mode. False if only that file can have its owner.
    fn inherit(&self, old: &Metadata) -> bool {
        let has_owner = |own: Metadata| own.uid() == old.uid() && own.gid() == old.gid();
        if !self.file.metadata().is_ok_and(has_owner)
            && fchown(&self.file, Some(old.uid()), Some(old.gid())).is_err()
        {
            return false;
        }
        copy_access_list(&self.target, &self.file);
        // A file system without modes refuses this, which is no reason to discard a result.
        let _ = self.file.set_permissions(old.permissions());
        true
    }

    fn overwrite(&mut self, mut target: File) -> io::Result<()> {
        self.file.rewind()?;
        let length = io::copy(&mut self.file, &mut target)?;
        target.set_len(length)?;
        sync(&target)
    }
}

impl Write for Staged {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let written = self.file.write(bytes)?;
        self.unannounced.end += written as u64;
        // The disk then works while the rest is computed, and the final sync waits for little.
        if self.unannounced.end - self.unannounced.start >= WRITEBACK_BYTES {
            ppc_store::start_writeback(&self.file, self.unannounced.clone());
            self.unannounced.start = self.unannounced.end;
        }
        Ok(written)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.file.flush()
    }
}

impl Drop for Staged {
    fn drop(&mut self) {
        let mut staging = signals::staging_files();
        if staging.remove(&self.hidden) {
            let _ = fs::remove_file(&self.hidden);
        }
    }
}

/// A file system that cannot sync is no fault. One that tries and fails has lost data.
fn sync(file: &File) -> io::Result<()> {
    const CANNOT: [Errno; 5] =
        [Errno::INVAL, Errno::NOTSUP, Errno::OPNOTSUPP, Errno::NOSYS, Errno::NOTTY];
    match file.sync_all() {
        Err(error) if Errno::from_io_error(&error).is_some_and(|e| CANNOT.contains(&e)) => Ok(()),
        synced => synced,
    }
}

/// Where a file has an access list, its mode alone would give the group more than it had.
fn copy_access_list(from: &Path, to: &File) {
    #[cfg(target_os = "linux")]
    {
        use rustix::fs::{XattrFlags, fremovexattr, fsetxattr, getxattr};

        const NAME: &str = "system.posix_acl_access";
        let mut list = vec![0; 1 << 16];
        let _ = match getxattr(from, NAME, &mut list[..]) {
            Ok(length) => fsetxattr(to, NAME, &list[..length], XattrFlags::empty()),
            // The new file may have got one from its folder.
            Err(_) => fremovexattr(to, NAME),
        };
    }
    #[cfg(not(target_os = "linux"))]
    let _ = (from, to);
}
