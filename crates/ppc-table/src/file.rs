//! Tells the kind of a file by its first bytes, and hands it to the reader of that kind.

use std::{
    fs::File,
    io::{Cursor, Read},
    path::Path,
};

#[cfg(feature = "arrow")]
use crate::typed::{self, Typed};
use crate::{
    block::Block,
    column::Column,
    delimited::Delimited,
    error::{Error, Notice},
    options::Options,
    place::Place,
    rows::{Rows, Sink},
};

/// Opens a file, a pipe or a device.
pub(crate) fn open(path: &Path, options: &Options) -> Result<Box<dyn Rows>, Error> {
    let mut file = File::open(path)?;
    if !file.metadata()?.is_file() {
        return from_reader(file, options);
    }
    match opener(&head(&mut file)?)? {
        Some(open_typed) => open_typed(file, options),
        None => Ok(Box::new(Delimited::open(path, options)?)),
    }
}

pub(crate) fn from_reader(
    mut reader: impl Read + Send + 'static,
    options: &Options,
) -> Result<Box<dyn Rows>, Error> {
    let head = head(&mut reader)?;
    let opener = opener(&head)?;
    let whole = Cursor::new(head).chain(reader);
    match opener {
        Some(open_typed) => open_typed(copy(whole, options)?, options),
        None => Ok(Box::new(Delimited::from_reader(whole, options)?)),
    }
}

fn head(reader: &mut impl Read) -> Result<Vec<u8>, Error> {
    let mut head = Vec::new();
    reader.take(12).read_to_end(&mut head)?;
    Ok(head)
}

/// A nameless copy of a stream. Typed files have their index at the end.
fn copy(mut reader: impl Read, options: &Options) -> Result<File, Error> {
    let mut file = tempfile::tempfile()?;
    while std::io::copy(&mut reader.by_ref().take(1 << 20), &mut file)? > 0 {
        options.check_stop()?;
    }
    Ok(file)
}

type Opener = fn(File, &Options) -> Result<Box<dyn Rows>, Error>;

/// The reader of the typed file that starts with `head`, or `None` for text and workbooks.
fn opener(head: &[u8]) -> Result<Option<Opener>, Error> {
    // The first name in a CSV file may well be PAR1, but no control character follows it there.
    let is_binary = |byte: &u8| *byte < b' ' && !byte.is_ascii_whitespace();
    let starts = |magic: &[u8]| {
        head.strip_prefix(magic).is_some_and(|rest| rest.is_empty() || rest.iter().any(is_binary))
    };
    let refuse = |message: &str| Err(Error::new(message, &[]));
    if starts(b"PAR1") {
        #[cfg(feature = "parquet")]
        return Ok(Some(|file, options| Ok(Box::new(Typed::new(typed::parquet(file)?, options)?))));
        #[cfg(not(feature = "parquet"))]
        return refuse(
            "this is a Parquet file, but ppc-table was built without its feature `parquet`",
        );
    }
    if starts(b"ARROW1") || head.starts_with(&[0xff; 4]) {
        #[cfg(feature = "arrow")]
        return Ok(Some(|file, options| Ok(Box::new(Typed::new(typed::ipc(file)?, options)?))));
        #[cfg(not(feature = "arrow"))]
        return refuse(
            "this is an Arrow file, but ppc-table was built without its feature `arrow`",
        );
    }
    if starts(b"PARE") && head.len() > 4 {
        return refuse("this Parquet file is encrypted; decrypt it first");
    }
    if starts(b"FEA1") && head.len() > 4 {
        return refuse("this is Feather version 1; save it as version 2 or as Parquet");
    }
    Ok(None)
}

impl Rows for Delimited {
    fn rows(&self) -> u64 {
        self.rows()
    }

    fn columns(&self) -> &[Column] {
        self.columns()
    }

    fn notices(&self) -> &[Notice] {
        self.notices()
    }

    fn read(&mut self, numbers: &[usize], texts: &[usize], sink: Sink<'_>) -> Result<(), Error> {
        self.read(numbers, texts, |block: Block| sink(block))
    }

    fn line_of(&mut self, row: u64) -> Result<Place, Error> {
        self.line_of(row).map(Place::line)
    }

    fn has_decimal_marks(&self) -> bool {
        true
    }
}
