//! Finds the parts in a folder, and their order.

use std::{
    fs,
    path::{Path, PathBuf},
};

use super::keys::Key;
use crate::{
    error::{Error, Notice, quote},
    output::FileFormat,
};

/// A file that holds some of the table's rows.
pub(super) struct Entry {
    pub(super) path: PathBuf,
    /// Its path below the table's folder.
    pub(super) name: String,
    /// The keys of the subfolders on that path, from the top.
    pub(super) keys: Vec<Key>,
}

/// The parts under `folder`, in name order.
pub(super) fn parts(folder: &Path, notices: &mut Vec<Notice>) -> Result<Vec<Entry>, Error> {
    let mut listing = Listing { parts: Vec::new(), notices };
    listing.visit(&Entry { path: folder.into(), name: String::new(), keys: Vec::new() })?;
    Ok(listing.parts)
}

struct Listing<'a> {
    parts: Vec<Entry>,
    notices: &'a mut Vec<Notice>,
}

impl Listing<'_> {
    fn visit(&mut self, folder: &Entry) -> Result<(), Error> {
        let mut names = fs::read_dir(&folder.path)?
            .map(|entry| Ok(entry?.file_name()))
            .collect::<Result<Vec<_>, Error>>()?;
        names.sort_by_cached_key(|name| (order(&name.to_string_lossy()), name.clone()));
        for name in names {
            let own = name.to_string_lossy();
            let entry = Entry {
                path: folder.path.join(&name),
                name: format!("{}{own}", folder.name),
                keys: folder.keys.clone(),
            };
            self.take(entry, &own)?;
        }
        Ok(())
    }

    /// Takes a file or a subfolder whose last name is `own`.
    fn take(&mut self, mut entry: Entry, own: &str) -> Result<(), Error> {
        if own == "_delta_log" {
            let message = "this is a Delta table, whose log is not read: \
                           rows that it has deleted or replaced count as well";
            self.notices.push(Notice::new(message, None));
        }
        let key = Key::parse(own).filter(|_| entry.path.is_dir());
        // A column's name may start with an underscore, and its folders hold rows all the same.
        if own.starts_with('.') || own.starts_with('_') && key.is_none() {
            return Ok(());
        }
        let name = quote(&entry.name);
        let refuse = |fault: &str| Err(Error::new(format!("{name} {fault}"), &[]));
        let metadata =
            fs::metadata(&entry.path).map_err(|error| Error::from(error).within(&name))?;
        match key {
            // This also ends a loop of symbolic links.
            Some(key) if entry.keys.iter().any(|above| above.name == key.name) => {
                refuse("repeats the key of a folder above it")
            }
            Some(key) => {
                entry.keys.push(key);
                entry.name.push('/');
                self.visit(&entry)
            }
            None if metadata.is_dir() => refuse(
                "is a subfolder, but not of the form key=value; \
                 move it away, or name the folder that holds the parts",
            ),
            None if !metadata.is_file() => refuse("is not an ordinary file; move it away"),
            None if metadata.len() > 0 => {
                self.parts.push(entry);
                Ok(())
            }
            // Spark leaves empty text files for empty partitions. A typed file always has a schema.
            None if FileFormat::of_path(&entry.path).is_some() => {
                refuse("is empty, so it was cut off; write it again")
            }
            None => {
                self.notices.push(Notice::new(format!("{name} is empty and is skipped"), None));
                Ok(())
            }
        }
    }
}

/// A key that sorts names by their bytes, but runs of digits by their value, since Dask writes
/// `part.9` and `part.10`. Each run gets its length in front, in place of its leading zeros.
fn order(name: &str) -> Vec<u8> {
    let mut key = Vec::new();
    for run in name.as_bytes().chunk_by(|a, b| a.is_ascii_digit() && b.is_ascii_digit()) {
        if run[0].is_ascii_digit() {
            let digits = &run[run.iter().take_while(|&&digit| digit == b'0').count()..];
            key.extend([b'0', u8::try_from(digits.len()).unwrap_or(u8::MAX)]);
            key.extend(digits);
        } else {
            key.extend(run);
        }
    }
    key
}
