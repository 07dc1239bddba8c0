//! Objects in a bucket that speaks S3, through the `object_store` crate.

mod bucket;
mod cache;
mod settings;
mod upload;

use std::{
    io::{self, ErrorKind},
    path::Path,
    sync::Arc,
};

use object_store::{ObjectStore, ObjectStoreExt};

pub(super) use bucket::Bucket;
pub(super) use settings::Address;

use super::{Creation, Entry, NewFile, ReadRange, Stamp, Volume};

#[derive(Debug)]
pub(super) struct Objects(pub(super) Arc<Bucket>);

impl Volume for Objects {
    fn open(&self, path: &Path, bytes: Option<u64>) -> io::Result<Arc<dyn ReadRange>> {
        let stamp = match bytes {
            // A part is named by its identity and never changes, so nothing need be asked yet.
            Some(bytes) => Stamp { bytes, version: String::new() },
            None => self.stamp(path).or_else(|error| {
                // The reply to a HEAD has no words. That to a listing tells a missing bucket.
                if error.kind() == ErrorKind::NotFound {
                    self.list(path)?;
                }
                Err(error)
            })?,
        };
        Ok(Arc::new(cache::Object::new(Address::parse(path)?, stamp)))
    }

    fn read(&self, path: &Path, limit: u64) -> io::Result<Vec<u8>> {
        self.0.read(Address::parse(path)?.key, limit)
    }

    fn stamp(&self, path: &Path) -> io::Result<Stamp> {
        let key = Address::parse(path)?.key;
        let object = self.0.call(|s3| async move { s3.head(&key).await })?;
        let version = object.e_tag.unwrap_or_default() + &object.last_modified.to_string();
        Ok(Stamp { bytes: object.size, version })
    }

    fn list(&self, folder: &Path) -> io::Result<Vec<Entry>> {
        let prefix = Address::parse(folder)?.key;
        let listing =
            self.0.call(|s3| async move { s3.list_with_delimiter(Some(&prefix)).await })?;
        let entries = listing.objects.iter().filter_map(|object| {
            Some(Entry { name: object.location.filename()?.into(), bytes: Some(object.size) })
        });
        Ok(entries.collect())
    }

    fn create(&self, path: &Path, creation: Creation<'_>) -> io::Result<Arc<dyn NewFile>> {
        Ok(Arc::new(upload::Upload::new(self.0.clone(), Address::parse(path)?.key, creation)))
    }

    fn remove(&self, path: &Path) -> io::Result<()> {
        let key = Address::parse(path)?.key;
        self.0.call(|s3| async move { s3.delete(&key).await })
    }

    fn rename(&self, from: &Path, to: &Path) -> io::Result<()> {
        let from = Address::parse(from)?.key;
        let to = Address::parse(to)?.key;
        self.0.call(|s3| async move { s3.rename(&from, &to).await })
    }
}
