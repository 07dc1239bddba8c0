//! Rebuilds lost files, bit for bit as they were encoded.

use std::path::{Path, PathBuf};

use rayon::prelude::*;

use super::{
    member::{Member, Parts, salvage},
    store::Store,
    tidy::{FOREIGN, is_same_file, lies_in, place, remove_abandoned, set_aside},
};
use crate::{
    error::{Error, at},
    format::{self, Map},
    generations::GenerationFile,
    manifest::Part,
    places,
    publish::Batch,
    shard::ShardFile,
    volume::{self, Creation, Existing, Secrecy},
    writer::{Target, Writer},
};

/// What [`Store::mend`] did.
#[derive(Debug, Default)]
#[non_exhaustive]
pub struct Mended {
    /// The files that were written.
    pub rebuilt: Vec<PathBuf>,
    /// The files that were in the wrong place, each with the name that it has now.
    pub set_aside: Vec<(PathBuf, PathBuf)>,
    /// The files that gave nothing, each with the reason.
    pub unusable: Vec<(PathBuf, String)>,
}

/// A shard that is to be whole at its place in the folder.
struct Patient {
    index: usize,
    path: PathBuf,
    /// Where to write the shard file, unless it is whole.
    head: Option<PathBuf>,
    /// Whether the file at `path` may lend its mode. That of a stranger was not chosen for this key.
    lends_mode: bool,
    parts: Parts,
}

impl Store {
    /// Writes the shards that are missing or damaged to `folder`, bit for bit as they were encoded,
    /// and returns the paths of the files. A damaged file of this store that is in the way is replaced.
    ///
    /// # Errors
    ///
    /// If some page has too few whole copies, the copies disagree, another file is in the way, or
    /// the files cannot be written. Then no file has changed, unless to be made whole.
    pub fn repair(&self, folder: impl AsRef<Path>) -> Result<Vec<PathBuf>, Error> {
        Ok(self.restore(folder.as_ref(), false)?.rebuilt)
    }

    /// Repairs, and also puts `folder` in order: each shard that is in it ends up there once, under
    /// its own name. A given file that is a second copy, or of another store, is renamed so that it
    /// no longer ends in `.ppc`.
    ///
    /// # Errors
    ///
    /// As [`Store::open`] and [`Store::repair`]. Shards of another store are an error unless they lie
    /// in `folder` and are too few to give a table.
    pub fn mend(
        paths: impl IntoIterator<Item = impl AsRef<Path>>,
        folder: impl AsRef<Path>,
    ) -> Result<Mended, Error> {
        let folder = folder.as_ref();
        let shards = ppc_protocol::Params::MAX_SHARDS;
        Self::open_among(paths, |path| lies_in(folder, shards, path))?.restore(folder, true)
    }

    fn restore(&self, location: &Path, tidy: bool) -> Result<Mended, Error> {
        let mut patients = Vec::new();
        for index in 0..self.manifest().params.shards() {
            patients.extend(self.examine(location, index, tidy)?);
        }
        let unusable =
            self.unusable().iter().map(|(path, error)| (path.clone(), error.to_string()));
        let mut mended = Mended { unusable: unusable.collect(), ..Mended::default() };

        // The shard files are built first and published last. So too few whole pages in them change
        // nothing, and a server that finds a new shard file finds its parts too.
        let heads = self.rebuild_heads(&patients)?;
        for part in &self.manifest().parts {
            mended.rebuilt.extend(self.rebuild_part(part, &patients)?);
        }
        for patient in &patients {
            mended.rebuilt.extend(self.rewrite_generations(patient)?);
        }
        for path in &self.foreign {
            mended.set_aside.extend(set_aside(path, FOREIGN)?);
        }
        heads.publish()?;
        let written = patients.iter().filter(|patient| patient.head.is_some());
        mended.rebuilt.extend(written.map(|patient| patient.path.clone()));

        for path in self.extra_copies(location).filter(|_| tidy) {
            mended.set_aside.extend(set_aside(path, "extra")?);
        }
        patients.iter().for_each(|patient| remove_abandoned(&patient.path));
        Ok(mended)
    }

    /// The given shards that lie in the folder under a name that is no shard's.
    fn extra_copies<'a>(&'a self, location: &'a Path) -> impl Iterator<Item = &'a Path> {
        let shards = self.manifest().params.shards();
        let proper = move |path: &Path, index| {
            let own = places::shard_file(location, index);
            place(&own) == place(path) || own.is_symlink() && is_same_file(&own, path)
        };
        let given = self.members.iter().map(|member| member.file.path());
        given.filter(move |path| {
            lies_in(location, shards, path) && !(0..shards).any(|index| proper(path, index))
        })
    }

    fn is_whole(&self, member: &Member) -> bool {
        let manifest = self.manifest();
        let mut files = manifest.parts.iter().filter_map(|part| part.file.as_ref());
        member.file.verify().is_ok()
            && files.all(|part| member.parts.verify(part, manifest).is_ok())
            && (2..=manifest.number)
                .all(|n| member.parts.verify_generation(&self.history, n).is_ok())
    }

    /// What must be done at a shard's place, or `None` if the shard is whole somewhere else.
    fn examine(&self, location: &Path, index: usize, tidy: bool) -> Result<Option<Patient>, Error> {
        let path = places::shard_file(location, index);
        let shards = self.manifest().params.shards();
        let own = || self.members[..self.whole_headers].iter().filter(|m| m.file.index() == index);
        let at_home = own().find(|member| is_same_file(member.file.path(), &path));
        let given = self.members.iter().map(|member| member.file.path());
        let is_taken = given
            .chain(self.foreign.iter().map(PathBuf::as_path))
            .any(|given| tidy && place(given) == place(&path));
        let is_misnamed = tidy && own().any(|member| lies_in(location, shards, member.file.path()));
        if at_home.is_none() && !is_taken && !is_misnamed && own().any(|m| self.is_whole(m)) {
            return Ok(None);
        }

        let head = if at_home.is_some_and(|member| member.file.verify().is_ok()) {
            None
        } else if self.is_replaceable(&path, index)? {
            // A link to this very shard stays a link.
            let is_link = path.is_symlink();
            Some(if is_link {
                volume::follow_links(&path).map_err(at(&path))?
            } else {
                path.clone()
            })
        } else if is_taken {
            Some(path.clone())
        } else {
            return Err(Error::Exists { path });
        };
        let parts = Parts::beside(&path, index, self.manifest())?;
        let is_own = |member: &Member| is_same_file(member.file.path(), &path);
        let lends_mode = self.header.key.is_none() || self.members.iter().any(is_own);
        Ok(Some(Patient { index, path, head, lends_mode, parts }))
    }

    /// A file may go if it is this very shard, or was given as a shard and is beyond use.
    fn is_replaceable(&self, path: &Path, index: usize) -> Result<bool, Error> {
        if volume::stamp(path)?.is_none() {
            return Ok(true);
        }
        Ok(match ShardFile::open(path) {
            Ok(shard) => shard.index() == index && shard.goes_with(&self.members[0].file),
            Err(error) => match salvage(&self.header, path) {
                Some(shard) => shard.index() == index,
                None => {
                    !matches!(error, Error::Version { .. })
                        && self.unusable().iter().any(|(given, _)| is_same_file(given, path))
                }
            },
        })
    }

    /// Starts a file with the mode of the one that it replaces, or else of the shard that it joins
    /// or comes from.
    fn create(
        &self,
        batch: &mut Batch,
        path: PathBuf,
        patient: &Patient,
        max_bytes: u64,
    ) -> Result<Target, Error> {
        let sibling = self.members[0].file.path();
        let like: &[&Path] =
            if patient.lends_mode { &[&path, &patient.path, sibling] } else { &[sibling] };
        let secrecy = Secrecy::of(&self.header.manifest);
        let creation = Creation { existing: Existing::Replace, like, secrecy, max_bytes };
        batch.create(path.clone(), patient.index, creation)
    }

    fn rebuild_heads(&self, patients: &[Patient]) -> Result<Batch, Error> {
        let map = self.header.map();
        let mut batch = Batch::default();
        let mut targets = Vec::new();
        for patient in patients {
            if let Some(path) = &patient.head {
                targets.push(self.create(&mut batch, path.clone(), patient, map.max_bytes())?);
            }
        }
        if !targets.is_empty() {
            let writer = self.rebuild(&self.manifest().parts[0], &map, targets)?;
            writer.finish(|index| self.header.to_bytes(index))?;
            batch.flush()?;
        }
        Ok(batch)
    }

    fn rebuild_part(&self, part: &Part, patients: &[Patient]) -> Result<Vec<PathBuf>, Error> {
        let Some(record) = &part.file else { return Ok(Vec::new()) };
        let mut batch = Batch::default();
        let mut targets = Vec::new();
        for patient in patients.iter().filter(|p| p.parts.verify(record, self.manifest()).is_err())
        {
            let path = patient.parts.listing.folder.part(record.part);
            targets.push(self.create(&mut batch, path, patient, record.bytes)?);
        }
        let paths: Vec<_> = targets.iter().map(|target| target.path.clone()).collect();
        if !targets.is_empty() {
            let map = self.map_of(part);
            self.rebuild(part, &map, targets)?.finish(|i| format::part_header(record.part, i))?;
            batch.flush()?;
            batch.publish()?;
        }
        Ok(paths)
    }

    /// Writes all pages that `map` has of a part.
    fn rebuild<'a>(
        &self,
        part: &Part,
        map: &'a Map,
        targets: Vec<Target>,
    ) -> Result<Writer<'a>, Error> {
        let lost: Vec<_> = targets.iter().map(|target| target.index).collect();
        let copies = self.copies(part, &self.map_of(part));
        let mut writer = Writer::new(map, targets);
        let rebuild = |page: u64| {
            self.storages.iter().enumerate().try_for_each(|(residue, storage)| {
                let whole = copies.coded(page, residue)?;
                let whole: Vec<_> = whole.iter().map(|c| (c.index, c.symbols.as_slice())).collect();
                // All stripes have the same code. Only their message points differ.
                let rebuilt = storage.code(0).rebuild_shards(&whole, 0, &lost);
                writer.write_page(
                    page,
                    residue,
                    &mut rebuilt.map_err(|_| copies.inconsistent(page))?,
                )
            })
        };
        // Pages are taken in order, since an upload holds in memory what is ahead of a gap.
        let group = 64 * rayon::current_num_threads();
        for start in map.pages().step_by(group) {
            let pages = start..map.pages().end.min(start + group as u64);
            pages.into_par_iter().try_for_each(rebuild)?;
        }
        for page in map.pages().filter(|_| map.has_clear_pages) {
            writer.write_clear(page, &copies.clear(page)?)?;
        }
        Ok(writer)
    }

    fn rewrite_generations(&self, patient: &Patient) -> Result<Vec<PathBuf>, Error> {
        let manifest = self.manifest();
        let listing = &patient.parts.listing;
        let mut paths = Vec::new();
        for number in 2..=manifest.number {
            let path = listing.folder.generation(manifest.identity, number);
            let file = GenerationFile::of(&self.history, number);
            match listing.read_generation(number) {
                Ok(found) if found == file => continue,
                // A whole file of another history is the only record of some rows.
                Ok(_) | Err(Error::Version { .. }) => return Err(Error::Exists { path }),
                Err(_) => {}
            }
            let bytes = file.to_bytes();
            let mut batch = Batch::default();
            let target = self.create(&mut batch, path.clone(), patient, bytes.len() as u64)?;
            target.file.write_range(0, &bytes).map_err(at(&path))?;
            batch.flush()?;
            batch.publish()?;
            paths.push(path);
        }
        Ok(paths)
    }
}
