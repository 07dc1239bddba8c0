//! Files on a file system.

use std::{
    fs::{self, File, Permissions},
    io::{self, ErrorKind, IoSliceMut, Read},
    ops::Range,
    os::unix::fs::{DirBuilderExt, FileExt, MetadataExt, OpenOptionsExt, PermissionsExt, fchown},
    path::{Path, PathBuf},
    sync::Arc,
};

use ppc_protocol::rand::{RngCore, rngs::OsRng};

use super::{Creation, Entry, Existing, NewFile, ReadRange, Secrecy, Stamp, Volume, WriteRange};
use crate::{cleanup::Cleanup, places::PARTIAL};

impl ReadRange for File {
    fn size(&self) -> io::Result<u64> {
        Ok(self.metadata()?.len())
    }

    fn read_range(&self, offset: u64, bytes: &mut [u8]) -> io::Result<()> {
        self.read_exact_at(bytes, offset)
    }

    #[cfg(target_os = "linux")]
    fn read_scattered(&self, mut offset: u64, buffers: &mut [IoSliceMut<'_>]) -> io::Result<()> {
        // One call fills them all, unless there are too many or a signal comes between.
        let mut read = rustix::io::preadv(self, buffers, offset).unwrap_or(0);
        for buffer in buffers {
            let filled = read.min(buffer.len());
            self.read_exact_at(&mut buffer[filled..], offset + filled as u64)?;
            read -= filled;
            offset += buffer.len() as u64;
        }
        Ok(())
    }
}

impl WriteRange for File {
    fn write_range(&self, offset: u64, bytes: &[u8]) -> io::Result<()> {
        self.write_all_at(bytes, offset)
    }

    fn start_writeback(&self, range: Range<u64>) {
        start_writeback(self, range);
    }
}

/// Has the system start on writing some bytes to disk. It is only a hint, so a failure is no matter.
pub fn start_writeback(file: &File, range: Range<u64>) {
    // Linux takes this advice as a cue to write dirty pages, which stay in its cache.
    #[cfg(target_os = "linux")]
    if let Some(len) = std::num::NonZeroU64::new(range.end - range.start) {
        let _ = rustix::fs::fadvise(file, range.start, Some(len), rustix::fs::Advice::DontNeed);
    }
    #[cfg(not(target_os = "linux"))]
    let _ = (file, range);
}

/// The mode and the owner of a file, which its successor is to have too.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Access {
    mode: u32,
    owner: u32,
    group: u32,
}

impl Access {
    pub(crate) fn of(path: &Path) -> Option<Self> {
        let old = fs::metadata(path).ok()?;
        Some(Self { mode: old.mode() & 0o7777, owner: old.uid(), group: old.gid() })
    }

    /// For a folder of such files: whoever may read them may enter it.
    fn for_folder(self) -> Self {
        Self { mode: self.mode & 0o666 | (self.mode & 0o444) >> 2 | 0o700, ..self }
    }

    /// Hands them on to a file that is its owner's alone so far. Where the file system refuses, the
    /// file stays so: finished work is worth more than its mode.
    pub(crate) fn give_to(self, file: &File) {
        let same_group = fchown(file, Some(self.owner), Some(self.group))
            .or_else(|_| fchown(file, None, Some(self.group)))
            .is_ok();
        // What one group was allowed must not pass to another.
        let mode = if same_group { self.mode } else { self.mode & !0o070 | (self.mode & 0o7) << 3 };
        let _ = file.set_permissions(Permissions::from_mode(mode));
    }

    /// Makes a file with this access, or else with the default one. It is never more open than that.
    pub(crate) fn create(access: Option<Self>, secrecy: Secrecy, path: &Path) -> io::Result<File> {
        let mode = if access.is_some() || secrecy != Secrecy::None { 0o600 } else { 0o666 };
        let file = File::options().read(true).write(true).create_new(true).mode(mode).open(path)?;
        let kept = if secrecy == Secrecy::NewlySealed { 0o700 } else { 0o7777 };
        access.inspect(|access| Self { mode: access.mode & kept, ..*access }.give_to(&file));
        Ok(file)
    }
}

/// The absolute path that a path stands for, even if a link on the way leads to nothing yet.
pub(crate) fn follow_links(path: &Path) -> io::Result<PathBuf> {
    let missing = match fs::canonicalize(path) {
        Err(error) if error.kind() == ErrorKind::NotFound => std::path::absolute(path)?,
        // This takes in a circle of links, so the calls below come to an end.
        found => return found,
    };
    let (Some(parent), Some(name)) = (missing.parent(), missing.file_name()) else {
        return Ok(missing);
    };
    let parent = follow_links(parent)?;
    match fs::read_link(parent.join(name)) {
        Ok(target) => follow_links(&parent.join(target)),
        Err(_) => Ok(parent.join(name)),
    }
}

/// Makes the names in a folder last, where the file system can. Many network ones cannot, and the
/// files themselves are on the disk by now.
pub(crate) fn sync_folder(folder: &Path) {
    let _ = File::open(folder).and_then(|folder| folder.sync_all());
}

#[derive(Debug)]
pub(super) struct FileSystem;

impl Volume for FileSystem {
    fn open(&self, path: &Path, _: Option<u64>) -> io::Result<Arc<dyn ReadRange>> {
        Ok(Arc::new(File::open(path)?))
    }

    fn read(&self, path: &Path, limit: u64) -> io::Result<Vec<u8>> {
        let mut bytes = Vec::with_capacity(1024);
        File::open(path)?.take(limit).read_to_end(&mut bytes)?;
        Ok(bytes)
    }

    fn stamp(&self, path: &Path) -> io::Result<Stamp> {
        let file = fs::metadata(path)?;
        Ok(Stamp { bytes: file.len(), version: format!("{}:{}", file.dev(), file.ino()) })
    }

    fn list(&self, folder: &Path) -> io::Result<Vec<Entry>> {
        let folder = if folder.as_os_str().is_empty() { Path::new(".") } else { folder };
        let entries = match fs::read_dir(folder) {
            Err(error) if error.kind() == ErrorKind::NotFound => return Ok(Vec::new()),
            entries => entries?.collect::<io::Result<Vec<_>>>()?,
        };
        let files = entries.iter().filter(|entry| entry.file_type().is_ok_and(|k| !k.is_dir()));
        let names = files.filter_map(|entry| entry.file_name().into_string().ok());
        Ok(names.map(|name| Entry { name, bytes: None }).collect())
    }

    fn create(&self, path: &Path, creation: Creation<'_>) -> io::Result<Arc<dyn NewFile>> {
        let absolute = std::path::absolute(path)?;
        let (Some(folder), Some(name)) = (absolute.parent(), absolute.file_name()) else {
            return Err(ErrorKind::IsADirectory.into());
        };
        let folder = follow_links(folder)?;
        let target = folder.join(name);
        let access = creation.like.iter().find_map(|path| Access::of(path));
        make_folder(&folder, access)?;

        let name = format!("{}{:016x}{}", PARTIAL[0], OsRng.next_u64(), PARTIAL[1]);
        let staged = folder.join(name);
        let cleanup = Cleanup::new({
            let staged = staged.clone();
            move || drop(fs::remove_file(staged))
        });
        let create = || Access::create(access, creation.secrecy, &staged);
        let file = cleanup.finish(create, |_| false).ok_or(ErrorKind::Interrupted)??;
        // A file that no one holds was left by a killed process.
        let _ = file.try_lock();
        Ok(Arc::new(StagedFile { file, staged, target, existing: creation.existing, cleanup }))
    }

    fn remove(&self, path: &Path) -> io::Result<()> {
        fs::remove_file(path)
    }

    fn remove_folder(&self, folder: &Path) {
        let _ = fs::remove_dir(folder);
    }

    fn rename(&self, from: &Path, to: &Path) -> io::Result<()> {
        fs::rename(from, to)
    }

    fn lockable(&self, path: &Path) -> Option<File> {
        File::open(path).ok()
    }
}

/// Makes a folder for files with the given access, unless it is there.
fn make_folder(folder: &Path, access: Option<Access>) -> io::Result<()> {
    let Some(parent) = folder.parent().filter(|_| !folder.is_dir()) else { return Ok(()) };
    fs::create_dir_all(parent)?;
    let mode = if access.is_some() { 0o700 } else { 0o777 };
    match fs::DirBuilder::new().mode(mode).create(folder) {
        Err(error) if error.kind() == ErrorKind::AlreadyExists => return Ok(()),
        made => made?,
    }
    if let Some(access) = access {
        access.for_folder().give_to(&File::open(folder)?);
    }
    sync_folder(parent);
    Ok(())
}

/// A hidden file beside its target.
struct StagedFile {
    file: File,
    staged: PathBuf,
    target: PathBuf,
    existing: Existing,
    cleanup: Cleanup,
}

impl WriteRange for StagedFile {
    fn write_range(&self, offset: u64, bytes: &[u8]) -> io::Result<()> {
        self.file.write_range(offset, bytes)
    }

    fn start_writeback(&self, range: Range<u64>) {
        self.file.start_writeback(range);
    }
}

impl NewFile for StagedFile {
    fn flush(&self) -> io::Result<()> {
        self.file.sync_all()
    }

    fn publish(&self) -> io::Result<()> {
        let rename = || match self.existing {
            Existing::Replace => fs::rename(&self.staged, &self.target),
            // This renames without replacing, or links where the system cannot.
            Existing::Keep => tempfile::TempPath::try_from_path(&self.staged)?
                .persist_noclobber(&self.target)
                .map_err(|refusal| refusal.error),
        };
        self.cleanup.finish(rename, Result::is_ok).ok_or(ErrorKind::Interrupted)??;
        let _ = self.file.unlock();
        self.target.parent().inspect(|folder| sync_folder(folder));
        Ok(())
    }
}
