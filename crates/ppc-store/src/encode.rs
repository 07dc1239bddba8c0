//! Streams a table into the shard files of a new store.

use std::{
    fmt,
    fs::File,
    io,
    path::{Path, PathBuf},
    sync::{Arc, atomic::AtomicBool},
};

use ppc_table::Table;

use crate::{
    coder::{Coder, Control},
    error::{Error, at, invalid},
    facts::Facts,
    format::Header,
    manifest::Manifest,
    places,
    publish::{Destination, new_header},
    rows::{Fields, Reader},
    shard::ShardFile,
    source::Source,
    volume::WriteRange,
    writer::{Target, Writer},
};

/// Encodes a table as a [draft](Manifest::draft) describes. Each encoding gets a new identity.
pub struct Encoder<'a> {
    source: &'a mut dyn Source,
    /// Whether the source checks its own rows against what it says of its columns.
    checks_itself: bool,
    draft: &'a Manifest,
    overwrite: bool,
    control: Control<'a>,
}

impl<'a> Encoder<'a> {
    /// An encoder for `table`, of which `draft` was made.
    pub fn new(table: &'a mut Table, draft: &'a Manifest) -> Self {
        Self { checks_itself: true, ..Self::from_source(table, draft) }
    }

    /// An encoder for any source of rows, of which `draft` was made.
    pub fn from_source(source: &'a mut dyn Source, draft: &'a Manifest) -> Self {
        Self { source, checks_itself: false, draft, overwrite: false, control: Control::default() }
    }

    /// Whether a store in the target folder is replaced. By default it is not.
    #[must_use]
    pub fn with_overwrite(self, overwrite: bool) -> Self {
        Self { overwrite, ..self }
    }

    /// Calls `progress` now and then with the rows done.
    #[must_use]
    pub fn with_progress(mut self, progress: impl FnMut(u64) + 'a) -> Self {
        self.control.progress = Box::new(progress);
        self
    }

    /// Gives up with [`Error::Stopped`] soon after `stop` is set, and leaves nothing behind.
    #[must_use]
    pub fn with_stop(mut self, stop: Arc<AtomicBool>) -> Self {
        self.control.stop = stop;
        self
    }

    /// Writes `shard-1.ppc` to `shard-N.ppc` in `folder`, and returns their paths. The folder may be
    /// an `s3://` URL, and `{shard}` in it stands for each shard's number.
    ///
    /// After any failure, a local folder that is new or holds only a store has a whole store or none.
    /// Anywhere else, the finished shards are put into place one by one.
    ///
    /// # Errors
    ///
    /// If the folder has shards that may not be replaced, the draft is of another table, the table
    /// cannot be read, or the files cannot be written.
    pub fn write_to(mut self, folder: impl AsRef<Path>) -> Result<Vec<PathBuf>, Error> {
        let header = self.header()?;
        let (destination, targets) = Destination::create(folder.as_ref(), &header, self.overwrite)?;
        self.encode(&header, targets)?;
        destination.flush()?;
        self.control.check_stop()?;
        destination.publish()
    }

    /// Writes the shards to nameless temporary files, which vanish when they are closed.
    ///
    /// # Errors
    ///
    /// As [`Encoder::write_to`].
    pub fn write_temporary(mut self) -> Result<Vec<ShardFile>, Error> {
        let header = Arc::new(self.header()?);
        let mut targets = Vec::new();
        let mut shards = Vec::new();
        for index in 0..self.draft.params.shards() {
            let file = Arc::new(tempfile::tempfile().map_err(at(&std::env::temp_dir()))?);
            let path = PathBuf::from(places::file_name(index));
            shards.push(ShardFile::new(header.clone(), file.clone(), path.clone(), index));
            targets.push(Target { file: Arc::new(Temporary(file)), path, index });
        }
        self.encode(&header, targets)?;
        Ok(shards)
    }

    /// The draft may be the manifest of a store that has grown. Its rows now go into one part.
    fn header(&self) -> Result<Header, Error> {
        new_header(Manifest { parts: Vec::new(), number: 1, ..self.draft.clone() })
    }

    fn encode(&mut self, header: &Header, targets: Vec<Target>) -> Result<(), Error> {
        let draft = self.draft;
        let foreign = || invalid("it was drafted for another table");
        let fields = Fields::of(draft);
        let reader = Reader::new(&self.source.columns(), &fields)?;
        let claimed = Facts::claimed(&reader, self.source.rows());
        if self.source.rows() != draft.rows
            || claimed.as_ref().is_some_and(|c| !c.agree_with(draft))
        {
            return Err(foreign());
        }

        // A bound that does not hold would make a wrong number, so the rows are measured as they
        // pass, unless that was just settled.
        let mut measured =
            (claimed.is_none() || !self.checks_itself).then(|| Facts::empty(&fields));
        let map = header.map();
        let mut coder = Coder::new(draft, Writer::new(&map, targets))?;
        reader.read(self.source, |rows| {
            measured.iter_mut().for_each(|facts| facts.add(&Facts::of(&rows)));
            self.control.advance(coder.push(rows)?)
        })?;
        if measured.is_some_and(|facts| !facts.agree_with(draft)) {
            return Err(foreign());
        }
        coder.finish().finish(|index| header.to_bytes(index)).map(drop)
    }
}

impl fmt::Debug for Encoder<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Encoder").field("draft", &self.draft).finish_non_exhaustive()
    }
}

/// A file that is read back at once, and so is not hurried to the disk.
struct Temporary(Arc<File>);

impl WriteRange for Temporary {
    fn write_range(&self, offset: u64, bytes: &[u8]) -> io::Result<()> {
        self.0.write_range(offset, bytes)
    }
}
