//! Where files lie: on a file system, or in object storage. All other code goes through these traits.

mod local;
#[cfg(feature = "s3")]
mod s3;

use std::{
    fmt::Debug,
    fs::File,
    io::{self, IoSliceMut},
    ops::Range,
    path::Path,
    sync::Arc,
};

pub(crate) use local::{Access, follow_links, sync_folder};

pub use local::start_writeback;

use crate::{
    error::{Error, at},
    manifest::Manifest,
};

/// Bytes that can be read by range, from many threads at once.
///
/// [`ShardFile::from_ranges`](crate::ShardFile::from_ranges) opens a shard that lies anywhere through
/// this trait. The bytes need not be trusted, since every page has a checksum.
pub trait ReadRange: Debug + Send + Sync {
    /// The number of bytes, as it is now.
    ///
    /// # Errors
    ///
    /// If they cannot be reached.
    fn size(&self) -> io::Result<u64>;

    /// Fills `bytes` from `offset` on.
    ///
    /// # Errors
    ///
    /// With [`io::ErrorKind::UnexpectedEof`] if there are too few, or if they cannot be reached.
    fn read_range(&self, offset: u64, bytes: &mut [u8]) -> io::Result<()>;

    /// Fills several buffers with consecutive bytes from `offset` on.
    ///
    /// # Errors
    ///
    /// As [`ReadRange::read_range`].
    fn read_scattered(&self, mut offset: u64, buffers: &mut [IoSliceMut<'_>]) -> io::Result<()> {
        for buffer in buffers {
            self.read_range(offset, buffer)?;
            offset += buffer.len() as u64;
        }
        Ok(())
    }

    /// Says that some bytes failed their checksum, so that a cache does not give them again.
    fn forget(&self) {}
}

/// Bytes that are written by range, from many threads at once. Each is written just once.
pub(crate) trait WriteRange: Send + Sync {
    fn write_range(&self, offset: u64, bytes: &[u8]) -> io::Result<()>;

    /// Says that a range is finished, so that it can start on its way to the disk.
    fn start_writeback(&self, _range: Range<u64>) {}
}

/// A file that no reader sees until it is published. Dropping it before that removes it.
pub(crate) trait NewFile: WriteRange {
    /// Does all that takes long or is likely to fail. No byte may be written after it.
    fn flush(&self) -> io::Result<()>;

    /// Gives the flushed file its name, in one step.
    fn publish(&self) -> io::Result<()>;
}

/// What a new file does about another of its name.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Existing {
    Replace,
    /// Publishing fails with [`io::ErrorKind::AlreadyExists`].
    Keep,
}

/// What a new file holds that others should not read.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Secrecy {
    None,
    /// It is its owner's alone, unless it follows a file that was opened to others.
    Sealed,
    /// It is its owner's alone in any case: whoever set the old file's mode knew of no key.
    NewlySealed,
}

impl Secrecy {
    pub(crate) fn of(manifest: &Manifest) -> Self {
        if manifest.seal().is_some() { Self::Sealed } else { Self::None }
    }
}

/// How a file is to be made.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Creation<'a> {
    pub(crate) existing: Existing,
    /// It gets the mode and the owner of the first of these that exists.
    pub(crate) like: &'a [&'a Path],
    pub(crate) secrecy: Secrecy,
    /// It will be no longer.
    #[cfg_attr(not(feature = "s3"), expect(dead_code, reason = "only uploads need it"))]
    pub(crate) max_bytes: u64,
}

/// Tells a file from another that took its name.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Stamp {
    pub(crate) bytes: u64,
    pub(crate) version: String,
}

/// A file in a folder.
#[derive(Clone, Debug)]
pub(crate) struct Entry {
    pub(crate) name: String,
    /// Its length, where a listing tells that at no cost.
    pub(crate) bytes: Option<u64>,
}

/// A file system, or a bucket.
pub(crate) trait Volume: Debug + Send + Sync {
    /// `bytes` is the length that the file should have, if that is known.
    fn open(&self, path: &Path, bytes: Option<u64>) -> io::Result<Arc<dyn ReadRange>>;

    /// The first `limit` bytes of a file.
    fn read(&self, path: &Path, limit: u64) -> io::Result<Vec<u8>>;

    fn stamp(&self, path: &Path) -> io::Result<Stamp>;

    /// The files in a folder. One that does not exist has none.
    fn list(&self, folder: &Path) -> io::Result<Vec<Entry>>;

    /// Starts a file, and makes the folders above it.
    fn create(&self, path: &Path, creation: Creation<'_>) -> io::Result<Arc<dyn NewFile>>;

    fn remove(&self, path: &Path) -> io::Result<()>;

    /// Removes a folder if it is empty, where there are folders.
    fn remove_folder(&self, _folder: &Path) {}

    fn rename(&self, from: &Path, to: &Path) -> io::Result<()>;

    /// A handle on which a lock can be taken, where there are locks.
    fn lockable(&self, _path: &Path) -> Option<File> {
        None
    }
}

/// Whether a path is the URL of an object, or of a folder of objects.
pub(crate) fn is_remote(path: &Path) -> bool {
    path.as_os_str().as_encoded_bytes().starts_with(b"s3://")
}

/// The volume on which a path lies.
pub(crate) fn of(path: &Path) -> Result<Arc<dyn Volume>, Error> {
    if is_remote(path) { bucket(path) } else { Ok(Arc::new(local::FileSystem)) }
}

#[cfg(feature = "s3")]
fn bucket(url: &Path) -> Result<Arc<dyn Volume>, Error> {
    // A URL that is refused may have a key in it, so it is not repeated.
    let address = s3::Address::parse(url).map_err(at(Path::new("s3://…")))?;
    Ok(s3::Bucket::at(&address).map(s3::Objects).map(Arc::new).map_err(at(url))?)
}

#[cfg(not(feature = "s3"))]
fn bucket(url: &Path) -> Result<Arc<dyn Volume>, Error> {
    Err(at(url)(io::Error::other("object storage needs the feature `s3` of ppc-store")))
}

pub(crate) fn list(folder: &Path) -> Result<Vec<Entry>, Error> {
    of(folder)?.list(folder).map_err(at(folder))
}

/// The stamp of a file, or `None` if there is none.
pub(crate) fn stamp(path: &Path) -> Result<Option<Stamp>, Error> {
    match of(path)?.stamp(path) {
        Err(error) if error.kind() == io::ErrorKind::NotFound => Ok(None),
        stamp => stamp.map(Some).map_err(at(path)),
    }
}

/// Removes a file, unless it is gone already.
pub(crate) fn remove(path: &Path) -> Result<(), Error> {
    match of(path)?.remove(path) {
        Err(error) if error.kind() == io::ErrorKind::NotFound => Ok(()),
        removed => removed.map_err(at(path)),
    }
}

/// A small file with all its bytes, ready to be published.
pub(crate) fn prepare(
    path: &Path,
    bytes: &[u8],
    creation: Creation<'_>,
) -> Result<Arc<dyn NewFile>, Error> {
    let file = of(path)?.create(path, creation).map_err(at(path))?;
    file.write_range(0, bytes).and_then(|()| file.flush()).map_err(at(path))?;
    Ok(file)
}
