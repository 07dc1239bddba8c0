//! A store as its owner adds to it. Shard 1's generation files decide what the store is.

use std::{
    fs::{File, TryLockError},
    io::ErrorKind,
    path::{Path, PathBuf},
    sync::Arc,
};

use rayon::prelude::*;

use crate::{
    description::Description,
    error::{Error, at, damaged},
    generations::{GenerationFile, Listing, check_part_length},
    manifest::{Growth, History, Manifest},
    places::{self, PartsFolder},
    shard::ShardFile,
    volume::{self, Creation, Existing, NewFile, Secrecy},
};

pub(super) struct Ledger {
    location: PathBuf,
    history: Arc<History>,
    /// Shared with other writers. It keeps a prune from taking parts that are about to be committed.
    _lock: Option<File>,
}

/// A generation that is ready to be decided.
pub(super) struct Proposal {
    history: Arc<History>,
    path: PathBuf,
    file: Arc<dyn NewFile>,
}

impl Ledger {
    /// Opens a store of which every shard is at hand.
    pub(super) fn open(location: &Path) -> Result<Self, Error> {
        let path = places::shard_file(location, 0);
        let lock = volume::of(&path)?.lockable(&path);
        if let Some(Err(TryLockError::WouldBlock)) = lock.as_ref().map(File::try_lock_shared) {
            return Err(Error::Busy { path: location.into() });
        }
        let first = open_shard(location, 0)?;
        (1..first.manifest().params.shards()).into_par_iter().try_for_each(|index| {
            let other = open_shard(location, index)?;
            match other.goes_with(&first) {
                true => Ok(()),
                false => {
                    Err(Error::MixedStores { first: path.clone(), second: other.path().into() })
                }
            }
        })?;
        let history = Arc::new(first.history());
        let mut ledger = Self { location: location.into(), history, _lock: lock };
        ledger.catch_up()?;
        Ok(ledger)
    }

    pub(super) fn manifest(&self) -> Manifest {
        self.history.newest()
    }

    fn store(&self) -> [u8; 16] {
        self.history.first().identity()
    }

    fn shards(&self) -> usize {
        self.history.first().params.shards()
    }

    fn listing(&self, index: usize) -> Result<Listing, Error> {
        Listing::new(PartsFolder::of(&self.location, index), self.store())
    }

    /// Reads the generations that other writers have decided since.
    pub(super) fn catch_up(&mut self) -> Result<(), Error> {
        // A listing can miss a file that comes while it is made and show a later one, so a gap is
        // believed only if the next listing gets no further.
        for last_try in [false, true] {
            let chain = self.listing(0)?.chain_after(&self.history);
            self.history = Arc::new(self.history.grown(chain.steps)?);
            match chain.fault {
                Some(fault) if last_try => return Err(fault),
                Some(_) => {}
                None => break,
            }
        }
        Ok(())
    }

    /// A part that is missing, for each shard that lacks one. Its server cannot offer any later generation.
    pub(super) fn missing_parts(&self) -> Vec<Error> {
        let manifest = self.manifest();
        let missing = |index| {
            let listing = self.listing(index).ok()?;
            let mut parts = manifest.parts.iter().filter_map(|part| part.file.as_ref());
            listing.check_part(parts.find(|part| !listing.has_part(part))?).err()
        };
        (0..self.shards()).into_par_iter().filter_map(missing).collect()
    }

    /// Finishes what killed writers decided: gives each shard the generation files that it lacks.
    pub(super) fn finish_earlier(&mut self) -> Result<(), Error> {
        // The others are listed before shard 1 is read, so none can be ahead of it by a race.
        let others = (1..self.shards()).into_par_iter().map(|index| self.listing(index));
        let others = others.collect::<Result<Vec<_>, _>>()?;
        self.catch_up()?;
        let newest = self.history.ids().len();
        for listing in &others {
            let last = listing.newest();
            if last > newest {
                let lost = PartsFolder::of(&self.location, 0).generation(self.store(), newest + 1);
                return Err(damaged(&lost, "is missing, though other shards have its generation"));
            }
            // A generation names all before it, so the last one is enough to compare.
            if last > 1 && listing.read_generation(last)? != GenerationFile::of(&self.history, last)
            {
                return Err(listing.diverged(last));
            }
        }
        for (listing, index) in others.iter().zip(1..) {
            let lacking = (2..=newest).filter(|&number| !listing.has_generation(number));
            lacking.into_iter().try_for_each(|number| self.copy(index, number))?;
        }
        Ok(())
    }

    fn prepare(
        &self,
        history: &History,
        index: usize,
        number: usize,
    ) -> Result<(PathBuf, Arc<dyn NewFile>), Error> {
        let bytes = GenerationFile::of(history, number).to_bytes();
        let path = PartsFolder::of(&self.location, index).generation(self.store(), number);
        let creation = Creation {
            existing: Existing::Keep,
            like: &[&places::shard_file(&self.location, index)],
            secrecy: Secrecy::None,
            max_bytes: bytes.len() as u64,
        };
        let file = volume::prepare(&path, &bytes, creation)?;
        Ok((path, file))
    }

    /// Gives a shard the file of a decided generation. Another writer may just have done the same.
    fn copy(&self, index: usize, number: usize) -> Result<(), Error> {
        let (path, file) = self.prepare(&self.history, index, number)?;
        match file.publish() {
            Err(error) if error.kind() == ErrorKind::AlreadyExists => Ok(()),
            published => published.map_err(at(&path)),
        }
    }

    /// Does all that can fail before the decision.
    pub(super) fn propose(&self, growth: Growth) -> Result<Proposal, Error> {
        check_parts(&self.location, self.shards(), &growth)?;
        let history = Arc::new(self.history.grown(vec![growth])?);
        Description::check_size(&history)?;
        // The store may have been encoded anew while the parts were written.
        if open_shard(&self.location, 0)?.manifest().identity() != self.store() {
            return Err(Error::Overtaken { path: self.location.clone() });
        }
        let (path, file) = self.prepare(&history, 0, history.ids().len())?;
        Ok(Proposal { history, path, file })
    }

    /// Writes shard 1's file if there is none yet, and says whether there was none. After an error
    /// it is not known whether the file was written.
    pub(super) fn decide(&mut self, proposal: Proposal) -> Result<bool, Error> {
        match proposal.file.publish() {
            Ok(()) => self.history = proposal.history,
            Err(error) if error.kind() == ErrorKind::AlreadyExists => return Ok(false),
            Err(cause) => return Err(Error::Undecided { path: proposal.path, cause }),
        }
        Ok(true)
    }

    /// Gives the newest generation's file to the other shards, and returns what went wrong.
    pub(super) fn spread(&self) -> Vec<Error> {
        let number = self.history.ids().len();
        let others = (1..self.shards()).into_par_iter();
        others.filter_map(|index| self.copy(index, number).err()).collect()
    }
}

fn open_shard(location: &Path, index: usize) -> Result<ShardFile, Error> {
    let path = places::shard_file(location, index);
    match ShardFile::open(&path) {
        Err(error) if error.is_not_found() => Err(Error::Incomplete { path }),
        Ok(shard) if shard.index() != index => {
            Err(damaged(&path, format!("is shard {}, under another's name", shard.index() + 1)))
        }
        opened => opened,
    }
}

/// Checks that every shard has the files of the new parts.
pub(super) fn check_parts(location: &Path, shards: usize, growth: &Growth) -> Result<(), Error> {
    (0..shards).into_par_iter().try_for_each(|index| {
        let folder = PartsFolder::of(location, index);
        growth.parts.par_iter().try_for_each(|part| {
            let path = folder.part(part.part);
            check_part_length(&path, volume::stamp(&path)?.map(|stamp| stamp.bytes), part)
        })
    })
}
