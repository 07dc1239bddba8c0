//! Some shards of one store, and the whole copies of each page among them.

use std::{
    collections::BTreeMap,
    path::{Path, PathBuf},
    sync::{Arc, Mutex},
};

use ppc_field::Residue;
use ppc_protocol::Storage;

use super::member::{Member, by_store, different, joint_history, salvage};
use crate::{
    cleanup::lock,
    coder,
    error::Error,
    format::{Header, Map},
    manifest::{History, Manifest, Part},
    pages::Pages,
    shard::ShardFile,
};

/// Some shard files of one store, any of which may be damaged, with the parts beside them.
#[derive(Debug)]
pub struct Store {
    pub(super) header: Arc<Header>,
    pub(super) history: History,
    manifest: Manifest,
    pub(super) storages: Vec<Storage<Residue>>,
    /// Those with a whole header come first.
    pub(super) members: Vec<Member>,
    pub(super) whole_headers: usize,
    unusable: Vec<(PathBuf, Error)>,
    /// The shards of other stores that were given.
    pub(super) foreign: Vec<PathBuf>,
    /// The first fault that was met in each file.
    passed_over: Mutex<BTreeMap<PathBuf, String>>,
}

impl Store {
    /// Opens shard files in any order. One with a damaged header still gives its whole pages.
    ///
    /// # Errors
    ///
    /// If they belong to different stores, fewer than k + X different shards are usable, or none has
    /// a whole file of some generation.
    pub fn open(paths: impl IntoIterator<Item = impl AsRef<Path>>) -> Result<Self, Error> {
        Self::open_among(paths, |_| false)
    }

    /// The same, but a shard of another store is left out if `may_be_foreign` says so of its path.
    pub(super) fn open_among(
        paths: impl IntoIterator<Item = impl AsRef<Path>>,
        may_be_foreign: impl Fn(&Path) -> bool,
    ) -> Result<Self, Error> {
        let mut opened = Vec::new();
        let mut failed = Vec::new();
        for path in paths {
            match ShardFile::open(&path) {
                Ok(shard) => opened.push(shard),
                Err(error) => failed.push((path.as_ref().to_owned(), error)),
            }
        }
        let mut stores = by_store(opened).into_iter();
        let Some(mut shards) = stores.next() else {
            let none = Error::TooFewShards { needed: 1, found: 0, page: None };
            return Err(failed.into_iter().next().map_or(none, |(_, error)| error));
        };
        let mut foreign = Vec::new();
        for other in stores {
            // Strays are few. Enough shards for a table of their own are another store, not strays.
            let enough = other[0].manifest().params.dimension().max(2).min(different(&shards));
            if different(&other) >= enough || !other.iter().all(|s| may_be_foreign(s.path())) {
                let [first, second] = [&shards, &other].map(|store| store[0].path().into());
                return Err(Error::MixedStores { first, second });
            }
            foreign.extend(other.iter().map(|shard| shard.path().to_owned()));
        }

        let header = shards[0].header.clone();
        let whole_headers = shards.len();
        let mut passed_over = BTreeMap::new();
        failed.retain(|(path, error)| {
            let Some(shard) = salvage(&header, path) else { return true };
            shards.push(shard);
            passed_over.insert(path.clone(), error.to_string());
            false
        });
        let needed = header.manifest.params.dimension();
        let found = different(&shards);
        if found < needed {
            return Err(Error::TooFewShards { needed, found, page: None });
        }

        let members = shards.into_iter().map(Member::new).collect::<Result<Vec<_>, _>>()?;
        // With a generation that cannot be read, the table would silently lose its last rows.
        let history = match joint_history(&members) {
            (history, None) => history,
            (_, Some(fault)) => return Err(fault),
        };
        Ok(Self {
            storages: coder::storages(&header.manifest)?,
            manifest: history.newest(),
            header,
            history,
            members,
            whole_headers,
            unusable: failed,
            foreign,
            passed_over: Mutex::new(passed_over),
        })
    }

    /// The store's manifest, at the newest generation that any of the shards has.
    pub fn manifest(&self) -> &Manifest {
        &self.manifest
    }

    /// The files that gave nothing, each with the reason.
    pub fn unusable(&self) -> &[(PathBuf, Error)] {
        &self.unusable
    }

    /// The files in which damage was met and passed over so far, each with a message that names it
    /// and its first fault.
    pub fn passed_over(&self) -> Vec<(PathBuf, String)> {
        lock(&self.passed_over).clone().into_iter().collect()
    }

    /// Passes over a fault, and keeps it for the user.
    fn whole<T>(&self, read: Result<T, Error>) -> Option<T> {
        if let Err(error @ (Error::Damaged { path, .. } | Error::Io { path, .. })) = &read {
            lock(&self.passed_over).entry(path.clone()).or_insert_with(|| error.to_string());
        }
        read.ok()
    }

    pub(super) fn map_of(&self, part: &Part) -> Arc<Map> {
        Arc::new(
            part.file
                .as_ref()
                .map_or_else(|| self.header.map(), |r| Map::of_part(&self.manifest, r)),
        )
    }

    /// Opens each shard's file of a part.
    pub(super) fn copies<'a>(&'a self, part: &Part, map: &Arc<Map>) -> Copies<'a> {
        let files =
            self.members.iter().filter_map(|member| self.whole(member.open_part(part, map)));
        let earlier =
            self.manifest.parts.iter().take_while(|other| other.identity != part.identity);
        let first_page = earlier.map(|part| part.rows.div_ceil(map.page_rows())).sum();
        Copies { store: self, files: files.collect(), first_page }
    }
}

/// The files that the given shards have of one part.
pub(super) struct Copies<'a> {
    store: &'a Store,
    files: Vec<Pages>,
    /// Messages count pages through all parts.
    first_page: u64,
}

/// One residue of a page, from one shard.
pub(super) struct Symbols {
    pub(super) index: usize,
    pub(super) symbols: Vec<u32>,
}

impl Copies<'_> {
    /// One residue of a page, from each shard that has it whole.
    pub(super) fn coded(&self, page: u64, residue: usize) -> Result<Vec<Symbols>, Error> {
        let mut copies: Vec<Symbols> = Vec::new();
        for file in &self.files {
            let mut symbols = Vec::new();
            if copies.iter().all(|copy| copy.index != file.index)
                && self.store.whole(file.read_page(page, residue, &mut symbols)).is_some()
            {
                copies.push(Symbols { index: file.index, symbols });
            }
        }
        let needed = self.store.manifest.params.dimension();
        if copies.len() < needed {
            Err(self.too_few(needed, copies.len(), page))
        } else {
            Ok(copies)
        }
    }

    /// A clear page as it is stored, if all whole copies of it agree.
    pub(super) fn clear(&self, page: u64) -> Result<Vec<u8>, Error> {
        let mut copies = self.files.iter().filter_map(|file| {
            let mut bytes = Vec::new();
            self.store.whole(file.read_clear(page, &mut bytes)).map(|()| bytes)
        });
        let first = copies.next().ok_or_else(|| self.too_few(1, 0, page))?;
        if copies.all(|copy| copy == first) { Ok(first) } else { Err(self.inconsistent(page)) }
    }

    fn too_few(&self, needed: usize, found: usize, page: u64) -> Error {
        Error::TooFewShards { needed, found, page: Some(self.first_page + page) }
    }

    pub(super) fn inconsistent(&self, page: u64) -> Error {
        Error::Inconsistent { page: self.first_page + page }
    }
}
