//! The ledger's file: a heading, then a line of `NAME QUERY RESULTS CHECKSUM` for each query.
//!
//! Lines are only ever added, under a lock on the file, so several servers can share it.

use std::{
    fs::{self, File},
    io::{self, BufRead, BufReader, Read, Seek, SeekFrom},
    os::unix::fs::{FileExt, MetadataExt, OpenOptionsExt},
    path::{Path, PathBuf},
};

const HEADING: &[u8] = b"ppc ledger 1\n";
/// More than any line has.
const MAX_LINE: u64 = 1 << 10;

/// One query that a name has paid for.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(in crate::serve) struct Record {
    pub(in crate::serve) name: String,
    pub(in crate::serve) query: [u8; 32],
    pub(in crate::serve) results: u64,
}

impl Record {
    fn line(&self) -> String {
        let query: String = self.query.iter().map(|byte| format!("{byte:02x}")).collect();
        let fields = format!("{} {query} {}", self.name, self.results);
        format!("{fields} {:08x}\n", crc32fast::hash(fields.as_bytes()))
    }

    /// Reads a line, with or without its end.
    fn parse(line: &[u8]) -> Option<Self> {
        let line = str::from_utf8(line).ok()?.trim_end();
        let mut fields = line.split(' ');
        let name = fields.next()?.into();
        let digits = fields.next()?;
        let mut query = [0; 32];
        for (i, byte) in query.iter_mut().enumerate() {
            *byte = u8::from_str_radix(digits.get(2 * i..2 * i + 2)?, 16).ok()?;
        }
        let record = Self { name, query, results: fields.next()?.parse().ok()? };
        // This compares the checksum, and all else.
        (record.line().trim_end() == line).then_some(record)
    }
}

#[derive(Debug)]
pub(super) struct Journal {
    path: PathBuf,
    file: File,
    /// The bytes that have been read and are on the disk.
    settled: u64,
    /// The lines in them.
    lines: u64,
}

impl Journal {
    pub(super) fn open(path: &Path) -> io::Result<Self> {
        let mut options = File::options();
        let file = options.read(true).write(true).create(true).mode(0o600).open(path)?;
        if !file.metadata()?.is_file() {
            return Err(io::Error::other("it is not a regular file"));
        }
        // A new file survives a crash only once its folder is synced. Not every file system can.
        let resolved = path.canonicalize()?;
        let _ = File::open(resolved.parent().unwrap_or(path)).and_then(|folder| folder.sync_all());
        Ok(Self { path: path.into(), file, settled: 0, lines: 0 })
    }

    /// Keeps other servers out until the guard is dropped.
    pub(super) fn lock(&mut self) -> io::Result<Locked<'_>> {
        self.file.lock()?;
        Ok(Locked(self))
    }
}

pub(super) struct Locked<'a>(&'a mut Journal);

impl Locked<'_> {
    /// The records that were added since the last call, by any server. They are on the disk.
    pub(super) fn catch_up(&mut self) -> io::Result<Vec<Record>> {
        let length = self.length()?;
        if self.0.settled == 0 {
            self.settle_heading()?;
        }
        let Journal { file, settled, lines, .. } = &mut *self.0;
        if length <= *settled {
            return Ok(Vec::new());
        }

        let mut reader = BufReader::new(&*file);
        let mut end = reader.seek(SeekFrom::Start(*settled))?;
        let mut records = Vec::new();
        while end < length {
            let mut line = Vec::new();
            let read = reader.by_ref().take(MAX_LINE).read_until(b'\n', &mut line)? as u64;
            let torn = !line.ends_with(b"\n") && end + read == length;
            match Record::parse(&line) {
                Some(record) => records.push(record),
                // Its writer died before the sync, so its answer never left.
                None if torn => {
                    file.set_len(end)?;
                    break;
                }
                None => {
                    let number = *lines + records.len() as u64 + 1;
                    return Err(io::Error::other(format!("line {number} is damaged")));
                }
            }
            end += read;
            if torn {
                file.write_all_at(b"\n", end)?;
                end += 1;
            }
        }
        // A server may have been killed between its write and its sync.
        file.sync_data()?;
        *settled = end;
        *lines += records.len() as u64;
        Ok(records)
    }

    /// Adds a record, and waits for the disk. It must follow [`Locked::catch_up`].
    pub(super) fn append(&mut self, record: &Record) -> io::Result<()> {
        let Journal { file, settled, lines, .. } = &mut *self.0;
        let line = record.line();
        let written = file.write_all_at(line.as_bytes(), *settled).and_then(|()| file.sync_data());
        if written.is_err() {
            // After a failed sync, a second one may succeed without writing anything.
            let _ = file.set_len(*settled);
            return written;
        }
        *settled += line.len() as u64;
        *lines += 1;
        Ok(())
    }

    /// The file's length. Counts that went to a file with no name would be lost at the next start.
    fn length(&self) -> io::Result<u64> {
        let open = self.0.file.metadata()?;
        let is_same = |named: fs::Metadata| named.dev() == open.dev() && named.ino() == open.ino();
        if !fs::metadata(&self.0.path).is_ok_and(is_same) || open.len() < self.0.settled {
            return Err(io::Error::other(
                "it was removed, replaced or cut short; restart the server to accept that",
            ));
        }
        Ok(open.len())
    }

    /// Checks the heading, or writes it. Any other file is left as it is.
    fn settle_heading(&mut self) -> io::Result<()> {
        let mut file = &self.0.file;
        let mut start = Vec::new();
        file.rewind()?;
        file.take(HEADING.len() as u64).read_to_end(&mut start)?;
        if !HEADING.starts_with(&start) {
            return Err(io::Error::other("the file holds something else"));
        }
        if start != HEADING {
            file.write_all_at(HEADING, 0)?;
            file.sync_data()?;
        }
        self.0.settled = HEADING.len() as u64;
        self.0.lines = 1;
        Ok(())
    }
}

impl Drop for Locked<'_> {
    fn drop(&mut self) {
        // This fails only for a file that is not open, and then no lock is held.
        let _ = self.0.file.unlock();
    }
}
