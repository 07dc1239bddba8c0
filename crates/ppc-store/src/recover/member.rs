//! One of the shards that were given, with the files beside it.

use std::{
    collections::HashSet,
    path::{Path, PathBuf},
    sync::Arc,
};

use rayon::prelude::*;

use super::tidy::FOREIGN;
use crate::{
    error::{Error, damaged},
    format::{Header, Map},
    generations::{GenerationFile, Listing},
    manifest::{History, Manifest, Part, PartRecord},
    pages::Pages,
    places::{self, PartsFolder},
    shard::ShardFile,
    volume,
};

#[derive(Debug)]
pub(super) struct Member {
    pub(super) file: ShardFile,
    pub(super) parts: Parts,
}

impl Member {
    pub(super) fn new(file: ShardFile) -> Result<Self, Error> {
        Ok(Self { parts: Parts::beside(file.path(), file.index(), file.manifest())?, file })
    }

    pub(super) fn open_part(&self, part: &Part, map: &Arc<Map>) -> Result<Pages, Error> {
        match &part.file {
            None => Ok(self.file.pages.clone()),
            Some(record) => self.parts.open(record, map.clone()),
        }
    }
}

/// One shard's folder of parts. Its shard file need not exist.
#[derive(Debug)]
pub(super) struct Parts {
    pub(super) listing: Listing,
    index: usize,
}

impl Parts {
    pub(super) fn beside(shard_file: &Path, index: usize, store: &Manifest) -> Result<Self, Error> {
        let listing = Listing::new(PartsFolder::beside(shard_file, index), store.identity())?;
        Ok(Self { listing, index })
    }

    fn open(&self, part: &PartRecord, map: Arc<Map>) -> Result<Pages, Error> {
        Pages::of_part(self.listing.folder.part(part.part), part, map, self.index)
    }

    /// Checks every byte of a part's file.
    pub(super) fn verify(&self, part: &PartRecord, manifest: &Manifest) -> Result<(), Error> {
        self.listing.check_part(part)?;
        self.open(part, Arc::new(Map::of_part(manifest, part)))?.verify_part()
    }

    pub(super) fn verify_generation(&self, history: &History, number: usize) -> Result<(), Error> {
        match self.listing.read_generation(number)? == GenerationFile::of(history, number) {
            true => Ok(()),
            false => Err(self.listing.diverged(number)),
        }
    }

    /// The stores of the strays that a repair has set aside, whose parts still lie in this folder.
    /// `None` if any of them cannot be read to its newest generation.
    fn strays(&self) -> Option<Vec<Manifest>> {
        let Some(folder) = self.listing.folder.path().parent() else { return Some(Vec::new()) };
        let newest = |name: String| {
            let stray = ShardFile::open(folder.join(name)).and_then(Member::new).ok()?;
            let (history, fault) = joint_history(&[stray]);
            fault.is_none().then(|| history.newest())
        };
        let names = volume::list(folder).ok()?.into_iter().map(|entry| entry.name);
        names.filter(|name| name.ends_with(FOREIGN)).map(newest).collect()
    }

    /// The files that ppc wrote here and that are surely in no generation, of the store or of a stray.
    pub(super) fn orphans(&self, manifest: &Manifest) -> Vec<PathBuf> {
        let Some(strays) = self.strays() else { return Vec::new() };
        let stores = || strays.iter().chain([manifest]);
        let parts = stores().flat_map(|store| &store.parts);
        let parts: HashSet<_> = parts.map(|part| places::part_name(part.identity)).collect();
        let is_generation =
            |name| stores().any(|store| places::generation_number(store.identity, name).is_some());
        let names = self.listing.names().filter(|name| places::is_own(name));
        let names = names.filter(|name| !parts.contains(*name) && !is_generation(name));
        let mut orphans: Vec<_> = names.map(|name| self.listing.folder.path().join(name)).collect();
        orphans.sort();
        orphans
    }
}

/// The generations that some shards of one store have between them, and what stops the list short if
/// any has a file of a later one.
pub(super) fn joint_history(members: &[Member]) -> (History, Option<Error>) {
    let first = members[0].file.history();
    let newest = members.iter().map(|member| member.parts.listing.newest()).max().unwrap_or(1);
    let mut steps = Vec::new();
    let mut previous = first.newest_id();
    let mut fault = None;
    for number in 2..=newest {
        match agreed_generation(members, number) {
            Ok(file) if file.previous == previous => {
                previous = History::next_id(&previous, &file.growth);
                steps.push(file.growth);
                continue;
            }
            Ok(_) => fault = Some(members[0].parts.listing.diverged(number)),
            Err(error) => fault = Some(error),
        }
        break;
    }
    match first.grown(steps) {
        Ok(history) => (history, fault),
        Err(error) => (first, Some(error)),
    }
}

/// A generation's file, if some shard has it whole and none has another.
fn agreed_generation(members: &[Member], number: usize) -> Result<GenerationFile, Error> {
    let read = |member: &Member| member.parts.listing.read_generation(number);
    let copies: Vec<_> = members.par_iter().map(read).collect();
    let mut agreed: Option<(&Member, GenerationFile)> = None;
    let mut fault = None;
    for (member, copy) in members.iter().zip(copies) {
        match (copy, &agreed) {
            (Ok(copy), None) => agreed = Some((member, copy)),
            (Ok(copy), Some((first, file))) if copy != *file => {
                let [first, second] = [first, &member].map(|member| member.file.path().into());
                return Err(Error::Diverged { first, second });
            }
            (Ok(_), Some(_)) => {}
            (Err(error @ Error::Version { .. }), _) => return Err(error),
            (Err(error), _) => fault = fault.or(Some(error)),
        }
    }
    let unread = || fault.unwrap_or_else(|| damaged(members[0].file.path(), "lacks a generation"));
    agreed.map(|(_, file)| file).ok_or_else(unread)
}

/// Sorts shards by store. The store with the most different shards comes first, and of two with as
/// many, the one that was given first.
pub(super) fn by_store(shards: Vec<ShardFile>) -> Vec<Vec<ShardFile>> {
    let mut stores: Vec<Vec<ShardFile>> = Vec::new();
    for shard in shards {
        match stores.iter_mut().find(|store| store[0].goes_with(&shard)) {
            Some(store) => store.push(shard),
            None => stores.push(vec![shard]),
        }
    }
    stores.sort_by_key(|store| std::cmp::Reverse(different(store)));
    stores
}

/// The number of different shards.
pub(super) fn different<'a>(shards: impl IntoIterator<Item = &'a ShardFile>) -> usize {
    shards.into_iter().map(ShardFile::index).collect::<HashSet<_>>().len()
}

/// Finds which shard a file without a usable header is: checksums cover the shard's number.
pub(super) fn salvage(header: &Arc<Header>, path: &Path) -> Option<ShardFile> {
    let file = volume::of(path).ok()?.open(path, None).ok()?;
    let mut shard = ShardFile::new(header.clone(), file, path.into(), 0);
    let pages = shard.pages.map.pages().end;
    let residues = [0, shard.pages.map.residues - 1];
    for page in (0..pages).step_by(1 + pages as usize / 16) {
        for index in 0..header.manifest.params.shards() {
            shard.pages.index = index;
            let is_whole = |residue| shard.pages.read_page(page, residue, &mut Vec::new()).is_ok();
            if residues.into_iter().any(is_whole) {
                return Some(shard);
            }
        }
    }
    None
}
