use std::{
    collections::BTreeMap,
    fs,
    io::Cursor,
    path::{Path, PathBuf},
    sync::Arc,
};

use ppc_protocol::Params;
use ppc_store::{
    Appender, Choice, ClearPage, Committed, Encoder, Error, Generation, Selection, Shard, Store,
    Survey, find_shards,
};
use ppc_table::{Options, Table};
use tempfile::TempDir;

pub(crate) fn table(csv: &str) -> Table {
    Table::from_reader(Cursor::new(csv.to_owned()), &Options::default().with_header(true)).unwrap()
}

pub(crate) fn params() -> Params {
    Params::new(5, 2, 2).unwrap()
}

pub(crate) fn select(csv: &str, choice: Choice) -> Selection {
    Selection::new(&table(csv), &choice).unwrap()
}

/// A store in a temporary folder.
pub(crate) struct Site(pub(crate) TempDir);

impl Site {
    pub(crate) fn empty() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    pub(crate) fn try_new(csv: &str, selection: &Selection, params: Params) -> Result<Self, Error> {
        let site = Self::empty();
        let mut table = table(csv);
        let draft = Survey::new(&mut table, selection)?.draft(params)?;
        Encoder::new(&mut table, &draft).write_to(site.path())?;
        Ok(site)
    }

    pub(crate) fn new(csv: &str, choice: Choice) -> Self {
        Self::try_new(csv, &select(csv, choice), params()).unwrap()
    }

    pub(crate) fn with_files(files: &BTreeMap<PathBuf, Vec<u8>>) -> Self {
        let site = Self::empty();
        files.iter().for_each(|(name, bytes)| site.put(name, bytes));
        site
    }

    pub(crate) fn path(&self) -> PathBuf {
        self.0.path().join("store")
    }

    pub(crate) fn put(&self, name: &Path, bytes: &[u8]) {
        let path = self.path().join(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, bytes).unwrap();
    }

    pub(crate) fn file(&self, number: usize) -> PathBuf {
        self.path().join(format!("shard-{number}.ppc"))
    }

    pub(crate) fn shards(&self) -> Vec<PathBuf> {
        find_shards(self.path()).unwrap().unwrap()
    }

    pub(crate) fn shard(&self, number: usize) -> Shard {
        Shard::open(self.file(number)).unwrap()
    }

    pub(crate) fn append(&self, csv: &str) -> Result<Committed, Error> {
        Appender::new(&mut table(csv)).append_to(self.path())
    }

    pub(crate) fn export(&self) -> String {
        export(&self.shards()).unwrap()
    }

    pub(crate) fn files(&self) -> BTreeMap<PathBuf, Vec<u8>> {
        files(&self.path())
    }
}

/// Every file under a folder, by its path within that.
pub(crate) fn files(folder: &Path) -> BTreeMap<PathBuf, Vec<u8>> {
    let mut found = BTreeMap::new();
    for entry in fs::read_dir(folder).unwrap().map(Result::unwrap) {
        let name = PathBuf::from(entry.file_name());
        if entry.path().is_dir() {
            found.extend(
                files(&entry.path()).into_iter().map(|(own, bytes)| (name.join(own), bytes)),
            );
        } else {
            found.insert(name, fs::read(entry.path()).unwrap());
        }
    }
    found
}

pub(crate) fn export(paths: &[PathBuf]) -> Result<String, Error> {
    let mut csv = Vec::new();
    Store::open(paths)?.export(&mut csv)?;
    Ok(String::from_utf8(csv).unwrap())
}

pub(crate) fn newest(shard: &Shard) -> Arc<Generation> {
    shard.generation(shard.description().generations().last().unwrap()).unwrap()
}

/// The rows in which a column is empty, as a client would learn them.
pub(crate) fn empty_rows(generation: &Generation, column: usize) -> Vec<u64> {
    let manifest = generation.manifest();
    let mut rows = Vec::new();
    for (number, part) in manifest.parts().iter().enumerate() {
        let pages = manifest.pages(0..manifest.params().stripes(part.rows()));
        let bytes = generation.read_clear(number, pages.clone()).unwrap();
        let mut rest = &bytes[..];
        for page in pages {
            let page = ClearPage::take_part(manifest, number, page, &mut rest).unwrap();
            rows.extend(page.rows().filter(|&row| page.is_empty(row, column)));
        }
        assert!(rest.is_empty());
    }
    rows
}

#[track_caller]
pub(crate) fn refuses<T>(outcome: Result<T, Error>, words: &[&str]) {
    let message = outcome.err().expect("it should be refused").to_string();
    assert!(words.iter().all(|word| message.contains(word)), "{words:?} in {message}");
}
