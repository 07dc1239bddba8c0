//! One shard with all its parts, as a server holds it while the store grows.

use std::{
    collections::VecDeque,
    ops::Range,
    path::Path,
    sync::{Arc, Mutex},
};

use rayon::prelude::*;

use crate::{
    cleanup::lock,
    clear,
    description::Description,
    error::{Error, damaged},
    format::Map,
    generations::Listing,
    manifest::{GenerationId, Growth, History, Manifest, Part},
    pages::Pages,
    places::PartsFolder,
    seal::SealKey,
    shard::ShardFile,
    volume::{self, Stamp},
};

/// How many generations are kept ready. Clients ask for the newest few, and any other is rebuilt.
const READY_GENERATIONS: usize = 4;

/// One shard of a store, with every generation whose parts it holds whole.
///
/// It keeps one file open, however many parts there are. It can be read from many threads at once,
/// and be refreshed meanwhile.
#[derive(Debug)]
pub struct Shard {
    /// `None` if the shard file has no path.
    folder: Option<PartsFolder>,
    state: Mutex<State>,
}

#[derive(Clone, Debug)]
struct State {
    first: Arc<ShardFile>,
    /// Of the file at the path of `first`, when that was last looked at.
    stamp: Option<Stamp>,
    history: Arc<History>,
    ready: VecDeque<Arc<Generation>>,
}

/// Serves the file as it is. [`Shard::refresh`] finds what lies beside it.
impl From<ShardFile> for Shard {
    fn from(file: ShardFile) -> Self {
        let folder = file.located.then(|| PartsFolder::beside(file.path(), file.index()));
        let history = Arc::new(file.history());
        let state = State { first: Arc::new(file), stamp: None, history, ready: VecDeque::new() };
        Self { folder, state: Mutex::new(state) }
    }
}

impl Shard {
    /// Opens the shard file at a path or an `s3://` URL, and the parts beside it.
    ///
    /// # Errors
    ///
    /// If the file cannot be opened or has the wrong length, or a part of the first generation is
    /// not whole.
    pub fn open(location: impl AsRef<Path>) -> Result<Self, Error> {
        // The stamp comes first, so that a file that is replaced in between is looked at again.
        let stamp = volume::stamp(location.as_ref())?;
        let shard = Self::from(ShardFile::open(location)?);
        lock(&shard.state).stamp = stamp;
        shard.check_lengths()?;
        shard.find_generations()?;
        Ok(shard)
    }

    /// Which shard it is, from 0. Files and messages count from 1.
    pub fn index(&self) -> usize {
        self.first().index()
    }

    /// The path or URL that it was opened by.
    pub fn name(&self) -> String {
        self.first().path().display().to_string()
    }

    /// The shard file.
    pub fn first(&self) -> Arc<ShardFile> {
        lock(&self.state).first.clone()
    }

    fn history(&self) -> Arc<History> {
        lock(&self.state).history.clone()
    }

    /// The key, if the store is sealed.
    pub fn seal_key(&self) -> Option<SealKey> {
        self.first().header.key.clone()
    }

    /// The store and its generations, as of the last [refresh](Shard::refresh).
    pub fn description(&self) -> Description {
        Description::new(self.history(), self.index())
    }

    /// Looks for new generations, and for a repaired shard file. If there is neither, this costs two
    /// look-ups of a name.
    ///
    /// A generation whose files have not all arrived is no error: it is offered when they have.
    ///
    /// # Errors
    ///
    /// If the files cannot be read, or another store has taken this one's place. All that was served
    /// before is still served.
    pub fn refresh(&self) -> Result<(), Error> {
        let reopened = self.reopen();
        self.find_generations().and(reopened)
    }

    fn reopen(&self) -> Result<(), Error> {
        let old = self.first();
        let stamp = if old.located { volume::stamp(old.path())? } else { None };
        if stamp.is_none() || stamp == lock(&self.state).stamp {
            return Ok(());
        }
        let new = ShardFile::open(old.path())?;
        // Another store could have another seal, or none, which its operator must choose to serve.
        if !new.goes_with(&old) || new.index() != old.index() {
            return Err(damaged(
                old.path(),
                "is now another shard; restart the server to serve it",
            ));
        }
        new.check_length()?;
        let mut state = lock(&self.state);
        state.first = Arc::new(new);
        state.stamp = stamp;
        state.ready.clear();
        Ok(())
    }

    fn find_generations(&self) -> Result<(), Error> {
        let Some(folder) = &self.folder else { return Ok(()) };
        let known = self.history();
        let store = known.first().identity();
        if volume::stamp(&folder.generation(store, known.ids().len() + 1))?.is_none() {
            return Ok(());
        }
        let listing = Listing::new(folder.clone(), store)?;
        let mut steps = listing.chain_after(&known).steps;
        let lacks_part =
            |growth: &Growth| growth.parts.iter().any(|part| listing.check_part(part).is_err());
        steps.truncate(steps.par_iter().position_first(lacks_part).unwrap_or(steps.len()));
        let grown = known.grown(steps)?;

        // Another thread may have found more meanwhile.
        let mut state = lock(&self.state);
        if grown.ids().len() > state.history.ids().len() {
            state.history = Arc::new(grown);
        }
        Ok(())
    }

    /// Checks that all files of the offered generations have their lengths. This reads no page.
    ///
    /// # Errors
    ///
    /// With the first file that is missing, shorter or longer, or if another store has taken this
    /// one's place. The file that is open is still served then, but would not be after a restart.
    pub fn check(&self) -> Result<(), Error> {
        let first = self.first();
        if first.located && volume::stamp(first.path())?.is_none() {
            return Err(damaged(first.path(), "is missing"));
        }
        self.reopen()?;
        self.check_lengths()
    }

    fn check_lengths(&self) -> Result<(), Error> {
        self.first().check_length()?;
        let history = self.history();
        let first = history.first().parts().iter().filter_map(|part| part.file.as_ref());
        let later = history.later().iter().flat_map(|growth| &growth.parts);
        let mut parts = first.chain(later).peekable();
        let Some(folder) = self.folder.as_ref().filter(|_| parts.peek().is_some()) else {
            return Ok(());
        };
        let listing = Listing::new(folder.clone(), history.first().identity())?;
        parts.try_for_each(|part| listing.check_part(part))
    }

    /// One of the generations in its [description](Shard::description).
    pub fn generation(&self, id: &GenerationId) -> Option<Arc<Generation>> {
        let mut state = lock(&self.state);
        if let Some(ready) = state.ready.iter().find(|ready| ready.manifest.generation == *id) {
            return Some(ready.clone());
        }
        let index = state.history.ids().iter().rposition(|own| own == id)?;
        let manifest = state.history.at(index);
        let generation =
            Arc::new(Generation::new(manifest, state.first.clone(), self.folder.clone()));
        state.ready.truncate(READY_GENERATIONS - 1);
        state.ready.push_front(generation.clone());
        Some(generation)
    }
}

/// One shard of the table as it is in one generation.
#[derive(Debug)]
pub struct Generation {
    manifest: Manifest,
    first: Arc<ShardFile>,
    folder: Option<PartsFolder>,
    /// One for each part.
    maps: Vec<Arc<Map>>,
}

impl Generation {
    fn new(manifest: Manifest, first: Arc<ShardFile>, folder: Option<PartsFolder>) -> Self {
        let map = |part: &Part| match &part.file {
            Some(record) => Arc::new(Map::of_part(&manifest, record)),
            None => first.pages.map.clone(),
        };
        Self { maps: manifest.parts.iter().map(map).collect(), manifest, first, folder }
    }

    /// The whole table in this generation.
    pub fn manifest(&self) -> &Manifest {
        &self.manifest
    }

    /// A part's file is open only while it is read. That costs less than reading one page, keeps
    /// clear of the limit on open files, and finds a repaired file at once.
    fn open(&self, part: usize) -> Result<Pages, Error> {
        let Some(record) = &self.manifest.parts.get(part).ok_or(Error::Range)?.file else {
            return Ok(self.first.pages.clone());
        };
        let folder = self.folder.as_ref();
        let folder = folder.ok_or_else(|| damaged(self.first.path(), "came without its parts"))?;
        Pages::of_part(
            folder.part(record.part),
            record,
            self.maps[part].clone(),
            self.first.index(),
        )
    }

    /// Reads some stripes of one residue, counted from the start of their part. `out[i]` gets column
    /// `columns[i]`, in place of what it held. A column that came after the part is 0 in it.
    ///
    /// This is fastest with ascending columns, and with an `out` that is used again and again.
    ///
    /// # Errors
    ///
    /// If a page is damaged, or the part, the residue, a stripe or a column is not in the store.
    pub fn read_stripes(
        &self,
        part: usize,
        residue: usize,
        stripes: Range<u64>,
        columns: &[usize],
        out: &mut Vec<Vec<u32>>,
    ) -> Result<(), Error> {
        if columns.iter().any(|&column| column >= self.manifest.columns.len()) {
            return Err(Error::Range);
        }
        self.open(part)?.read_stripes(residue, stripes, columns, out)
    }

    /// The empty cells and labels of some pages, counted from the start of their part, for
    /// [`ClearPage::take_part`](crate::ClearPage::take_part) with this generation's manifest.
    ///
    /// # Errors
    ///
    /// If a page is damaged, or the store gives out no such clear page.
    pub fn read_clear(&self, part: usize, pages: Range<u64>) -> Result<Vec<u8>, Error> {
        let map = self.maps.get(part).ok_or(Error::Range)?;
        if !self.manifest.has_clear_pages() || pages.end > map.pages().end {
            return Err(Error::Range);
        }
        let file = map.has_clear_pages.then(|| self.open(part)).transpose()?;
        let mut bytes = Vec::new();
        let mut stored = Vec::new();
        for page in pages {
            stored.clear();
            file.iter().try_for_each(|file| file.read_clear(page, &mut stored))?;
            let rows = map.rows_of(page);
            let rows = (rows.end - rows.start) as usize;
            clear::widen(&stored, rows, &map.masks, &self.manifest, &mut bytes)?;
        }
        Ok(bytes)
    }
}
