//! Checks the zip archive of a workbook before the parser sees it, which would unpack without bounds.

use std::{
    fmt::Display,
    fs::File,
    io::{self, BufReader, Read, Seek},
};

use zip::ZipArchive;

use super::damaged;
use crate::{Error, Options};

/// The most bytes in a workbook, packed or unpacked.
const MAX_BYTES: u64 = 512 << 20;
/// The most in the part with all its texts, and in that with its styles. Both are held in memory.
const MAX_STRINGS_BYTES: u64 = 128 << 20;
const MAX_STYLES_BYTES: u64 = 32 << 20;
/// Sheets pack to a tenth or so, and the dullest to a fiftieth. A part of more than `SMALL_BYTES`
/// that packs far better is a bomb.
const MAX_RATIO: u64 = 200;
const SMALL_BYTES: u64 = 4 << 20;

fn past_limit(what: impl Display, bytes: u64) -> Error {
    let message = format!(
        "{what} is past the limit of {} MiB; save the table as CSV or Parquet",
        bytes >> 20
    );
    Error::new(message, &[])
}

/// A temporary copy of the workbook, whose parts are whole and within the limits. The copy cannot
/// change between the check and the parser.
pub(super) fn checked_copy(bytes: impl Read, options: &Options) -> Result<File, Error> {
    let mut file = tempfile::tempfile()?;
    if copy(bytes.take(MAX_BYTES + 1), &mut file, options, Error::from)? > MAX_BYTES {
        return Err(past_limit("the workbook", MAX_BYTES));
    }
    let mut archive = ZipArchive::new(BufReader::new(&file)).map_err(damaged)?;
    check_sizes(&mut archive)?;
    for index in 0..archive.len() {
        // The stated sizes may lie. Reading to the end also checks each part's checksum.
        let part = archive.by_index(index).map_err(damaged)?;
        let size = part.size();
        if copy(part.take(size + 1), &mut io::sink(), options, damaged)? != size {
            return Err(damaged("a part is not of the size that it states"));
        }
    }
    file.rewind()?;
    Ok(file)
}

/// Goes by the archive's table of contents, and so is quick.
fn check_sizes(archive: &mut ZipArchive<impl Read + Seek>) -> Result<(), Error> {
    let mut total = 0u64;
    let mut is_workbook = false;
    for index in 0..archive.len() {
        let part = archive.by_index_raw(index).map_err(damaged)?;
        let name = String::from_utf8_lossy(part.name_raw()).to_ascii_lowercase();
        is_workbook |= name.contains("workbook") && name.ends_with(".xml");
        total = total.saturating_add(part.size());
        if total > MAX_BYTES {
            return Err(past_limit("the unpacked workbook", MAX_BYTES));
        }
        if name.ends_with("sharedstrings.xml") && part.size() > MAX_STRINGS_BYTES {
            return Err(past_limit("the workbook's text", MAX_STRINGS_BYTES));
        }
        if name.ends_with("styles.xml") && part.size() > MAX_STYLES_BYTES {
            return Err(past_limit("the workbook's list of styles", MAX_STYLES_BYTES));
        }
        // Pictures and the like may pack well, and are never parsed.
        let is_parsed = name.ends_with(".xml") || name.ends_with(".rels");
        if is_parsed
            && part.size() > SMALL_BYTES.max(part.compressed_size().saturating_mul(MAX_RATIO))
        {
            let message = format!(
                "a part of the workbook unpacks past the limit of {MAX_RATIO} times its size"
            );
            return Err(Error::new(message, &[]));
        }
    }
    if !is_workbook {
        let message = "this is a spreadsheet or an archive, but no xlsx workbook; unpack it, or save the table as xlsx or CSV";
        return Err(Error::new(message, &[]));
    }
    Ok(())
}

/// As [`io::copy`], but it can be stopped.
fn copy(
    mut from: impl Read,
    to: &mut impl io::Write,
    options: &Options,
    fault: fn(io::Error) -> Error,
) -> Result<u64, Error> {
    let mut total = 0;
    loop {
        options.check_stop()?;
        match io::copy(&mut from.by_ref().take(1 << 20), to).map_err(fault)? {
            0 => return Ok(total),
            len => total += len,
        }
    }
}
