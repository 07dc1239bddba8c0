//! Puts a whole store into one local folder, only when it is complete.
//!
//! The shards are written to a hidden, locked folder. If the target is new or holds nothing but a store,
//! that folder then takes its place in one step. Otherwise the files move one by one.

use std::{
    fs::{self, File, Permissions},
    io::{self, ErrorKind},
    os::unix::fs::{DirBuilderExt, MetadataExt, PermissionsExt},
    path::{Path, PathBuf},
    sync::Arc,
};

use rayon::prelude::*;

use crate::{
    cleanup::Cleanup,
    error::{Error, at},
    places,
    volume::{Access, Secrecy, follow_links, sync_folder},
    writer::Target,
};

const INNER: &str = ".ppc-partial";

/// What a folder holds.
#[derive(Default)]
struct Contents {
    shards: Vec<PathBuf>,
    /// Folders with nothing but the parts and generations of a shard.
    parts: Vec<PathBuf>,
    has_others: bool,
}

fn entries(folder: &Path) -> Result<Vec<fs::DirEntry>, Error> {
    match fs::read_dir(folder) {
        Err(error) if error.kind() == ErrorKind::NotFound => Ok(Vec::new()),
        entries => entries.and_then(Iterator::collect).map_err(at(folder)),
    }
}

impl Contents {
    fn of(folder: &Path) -> Result<Self, Error> {
        let is_own = |entry: &fs::DirEntry| entry.file_name().to_str().is_some_and(places::is_own);
        let mut contents = Self::default();
        for entry in entries(folder)? {
            let named = |ending| places::number_in(&entry.file_name(), ending).is_some();
            match entry.file_type().is_ok_and(|kind| kind.is_dir()) {
                false if named("ppc") => contents.shards.push(entry.path()),
                true if named("parts") && entries(&entry.path())?.iter().all(is_own) => {
                    contents.parts.push(entry.path());
                }
                _ => contents.has_others = true,
            }
        }
        contents.shards.sort();
        Ok(contents)
    }

    /// Whether the whole folder may be swapped for another. Parts without any shard file are not a
    /// store that the user agreed to replace.
    fn is_store_alone(&self) -> bool {
        !self.has_others && (self.parts.is_empty() || !self.shards.is_empty())
    }

    fn remove(&self) -> Result<(), Error> {
        self.shards.iter().try_for_each(|file| fs::remove_file(file).map_err(at(file)))?;
        self.parts.iter().try_for_each(|folder| fs::remove_dir_all(folder).map_err(at(folder)))
    }
}

pub(crate) struct Staging {
    target: PathBuf,
    folder: PathBuf,
    files: Vec<Arc<File>>,
    /// Removes a failed attempt, or the store that was replaced. It is dropped before the locks.
    cleanup: Cleanup,
    /// On whatever lies at `folder`. A folder that no one holds was left by a killed process.
    locks: Vec<File>,
}

impl Staging {
    pub(crate) fn new(target: &Path) -> Result<Self, Error> {
        let target = follow_links(target).map_err(at(target))?;
        if let (Some(parent), Some(name)) = (target.parent(), target.file_name()) {
            fs::create_dir_all(parent).map_err(at(parent))?;
            let device = |path: &Path| fs::metadata(path).map(|metadata| metadata.dev()).ok();
            // A mount point cannot be swapped, and a shell would be left behind in its old folder.
            let movable = device(&target) == device(parent)
                && std::env::current_dir().is_ok_and(|here| here != target);
            if !target.exists() || movable && Contents::of(&target)?.is_store_alone() {
                let beside = parent.join(format!(".{}{INNER}", name.to_string_lossy()));
                match Self::within(&target, beside) {
                    Err(Error::Io { .. }) if target.exists() => {}
                    staging => return staging,
                }
            }
        }
        Self::within(&target, target.join(INNER))
    }

    fn within(target: &Path, folder: PathBuf) -> Result<Self, Error> {
        let making = crate::cleanup::making();
        // No one else may look in until the files have their modes.
        let made = fs::DirBuilder::new().recursive(true).mode(0o700).create(&folder);
        let lock = made.and_then(|()| File::open(&folder)).map_err(at(target))?;
        // Where the file system has no locks, writers are trusted not to overlap.
        if let Err(fs::TryLockError::WouldBlock) = lock.try_lock() {
            return Err(Error::Busy { path: target.into() });
        }
        let cleanup = Cleanup::new({
            let folder = folder.clone();
            // What cannot be removed now is removed by the next writer.
            move || {
                drop((Contents::of(&folder).and_then(|old| old.remove()), fs::remove_dir(folder)))
            }
        });
        drop(making);
        let _ = lock.set_permissions(Permissions::from_mode(0o700));
        Contents::of(&folder)?.remove()?;
        Ok(Self { target: target.into(), folder, files: Vec::new(), cleanup, locks: vec![lock] })
    }

    /// Makes an empty file for each shard, with the mode and the owner of the one that it replaces.
    pub(crate) fn create(&mut self, shards: usize, secrecy: Secrecy) -> Result<Vec<Target>, Error> {
        let any_old = Contents::of(&self.target)?.shards.iter().find_map(|old| Access::of(old));
        let create = |index| {
            let path = self.target.join(places::file_name(index));
            let access = Access::of(&path).filter(|_| path.is_file()).or(any_old);
            let staged = self.folder.join(places::file_name(index));
            let file = self.cleanup.finish(|| Access::create(access, secrecy, &staged), |_| false);
            let file = Arc::new(file.ok_or(Error::Stopped)?.map_err(at(&path))?);
            self.files.push(file.clone());
            Ok(Target { file, path, index })
        };
        (0..shards).map(create).collect()
    }

    pub(crate) fn flush(&self) -> Result<(), Error> {
        self.files.par_iter().try_for_each(|file| file.sync_all()).map_err(at(&self.target))?;
        sync_folder(&self.folder);
        Ok(())
    }

    /// Moves the flushed shards into place. What they do not replace of an old store may still be there.
    pub(crate) fn publish(mut self) -> Result<(), Error> {
        let swap = !self.folder.ends_with(INNER) && Contents::of(&self.target)?.is_store_alone();
        if swap {
            // After a swap the old store lies at `folder`, and must not look abandoned.
            self.locks.extend(File::open(&self.target).ok().filter(|old| old.try_lock().is_ok()));
            let access = Access::of(&self.target).or_else(|| self.default_access());
            access.inspect(|access| access.give_to(&self.locks[0]));
        }
        let step = || -> io::Result<bool> {
            if swap && fs::rename(&self.folder, &self.target).is_ok() {
                return Ok(true);
            }
            if !(swap && exchange(&self.folder, &self.target)) {
                for name in (0..self.files.len()).map(places::file_name) {
                    fs::rename(self.folder.join(&name), self.target.join(name))?;
                }
            }
            Ok(false)
        };
        // After a plain rename, the staging folder's path is free for others and is not ours to clean.
        let moved = self.cleanup.finish(step, |renamed| matches!(renamed, Ok(true)));
        moved.ok_or(Error::Stopped)?.map_err(at(&self.target))?;
        self.target.ancestors().take(2).for_each(sync_folder);
        Ok(())
    }

    /// What a new folder gets by the umask and any default ACL, which only making one can tell.
    fn default_access(&self) -> Option<Access> {
        let probe = self.folder.join("shard-0.parts");
        fs::create_dir(&probe).ok()?;
        let access = Access::of(&probe);
        fs::remove_dir(probe).ok().and(access)
    }
}

/// Swaps two folders in one step, where the system can.
#[cfg(any(target_os = "linux", target_vendor = "apple"))]
fn exchange(a: &Path, b: &Path) -> bool {
    use rustix::fs::{CWD, RenameFlags, renameat_with};
    renameat_with(CWD, a, CWD, b, RenameFlags::EXCHANGE).is_ok()
}

#[cfg(not(any(target_os = "linux", target_vendor = "apple")))]
fn exchange(_: &Path, _: &Path) -> bool {
    false
}
