//! Reads small text files: formulas, lists, tokens and certificates.

use std::{fs::File, io::Read, path::Path};

use ppc_poly::MAX_TEXT_BYTES;
use zeroize::Zeroizing;

use crate::failure::{Failure, Result};

/// The text of a file that may hold a secret.
pub(crate) fn read_text(path: &Path) -> Result<Zeroizing<String>> {
    let mut bytes = Zeroizing::new(Vec::with_capacity(1 << 16));
    let read = File::open(path)
        .and_then(|file| file.take(MAX_TEXT_BYTES as u64 + 1).read_to_end(&mut bytes));
    if read.map_err(|error| Failure::file(path, error))? > MAX_TEXT_BYTES {
        return Err(Failure::file(
            path,
            format!("the file is past the limit of {MAX_TEXT_BYTES} bytes"),
        ));
    }
    let utf16 = |units: &[u8], unit: fn([u8; 2]) -> u16| {
        char::decode_utf16(units.as_chunks().0.iter().copied().map(unit))
            .collect::<Result<String, _>>()
            .ok()
    };
    let text = match &bytes[..] {
        [0xff, 0xfe, units @ ..] => utf16(units, u16::from_le_bytes),
        [0xfe, 0xff, units @ ..] => utf16(units, u16::from_be_bytes),
        [0xef, 0xbb, 0xbf, text @ ..] | text => str::from_utf8(text).ok().map(String::from),
    };
    text.map(Zeroizing::new)
        .ok_or_else(|| Failure::file(path, "this is not UTF-8 or UTF-16 text; save it as UTF-8"))
}
