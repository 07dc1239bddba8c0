//! Finds the encoding of some bytes, and turns them into UTF-8.

use encoding_rs::{DecoderResult, Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use crate::{Error, Notice, Setting, delimited::lines};

pub(crate) struct Decoder {
    method: Method,
}

enum Method {
    /// A known encoding, in which a wrong byte is an error.
    Strict(encoding_rs::Decoder),
    /// UTF-8, in which a wrong byte is taken for Windows-1252.
    Lenient(Strays),
}

/// The bytes that were not UTF-8, and the evidence that the others are.
#[derive(Clone, Debug, Default)]
pub(crate) struct Strays {
    count: u64,
    first_line: Option<u64>,
    /// Characters beyond ASCII that were valid UTF-8.
    valid: u64,
    /// Whether there was a byte-order mark, or UTF-8 for a character of Latin-1. Neither comes about
    /// by chance, as other valid sequences can.
    proven: bool,
}

impl Strays {
    /// Whether the file is better read as Windows-1252 throughout, which would change it.
    pub(crate) fn outweigh_utf8(&self) -> bool {
        !self.proven && (1..self.count).contains(&self.valid)
    }

    pub(crate) fn notice(&self) -> Option<Notice> {
        let reading = if self.proven || self.valid >= self.count {
            format!("{} stray byte(s) are read as Windows-1252 and the rest as UTF-8", self.count)
        } else {
            "the table is read as Windows-1252".into()
        };
        let message =
            format!("line {}: this is not valid UTF-8 text, so {reading}", self.first_line?);
        Some(Notice::new(message, Setting::Encoding))
    }

    fn push_valid(&mut self, valid: &str, text: &mut String) {
        if !self.proven && !valid.is_ascii() {
            self.valid += valid.bytes().filter(|&byte| byte >= 0xc0).count() as u64;
            self.proven = memchr::memchr2(0xc2, 0xc3, valid.as_bytes()).is_some();
        }
        text.push_str(valid);
    }

    /// Returns how many bytes at the end are left, since more may complete their character.
    fn decode(&mut self, bytes: &[u8], text: &mut String, line: u64, last: bool) -> usize {
        if let Ok(valid) = str::from_utf8(bytes) {
            self.push_valid(valid, text);
            return 0;
        }
        let mut pieces = bytes.utf8_chunks().peekable();
        while let Some(piece) = pieces.next() {
            self.push_valid(piece.valid(), text);
            if pieces.peek().is_none() && !last {
                return piece.invalid().len();
            }
            if !piece.invalid().is_empty() {
                self.count += 1;
                self.first_line.get_or_insert_with(|| line + lines::count(text));
                text.push_str(&WINDOWS_1252.decode_without_bom_handling(piece.invalid()).0);
            }
        }
        0
    }
}

/// Refuses what its first bytes show to be no text that can be read.
fn check_signature(bytes: &[u8]) -> Result<(), Error> {
    let message = match bytes {
        [0xff, 0xfe, 0, 0, ..] | [0, 0, 0xfe, 0xff, ..] => {
            "this is UTF-32 text; save the table as CSV in UTF-8"
        }
        [0xd0, 0xcf, 0x11, 0xe0, ..] => {
            "this is a spreadsheet in the old xls format, or one with a password; save it as xlsx without a password, or as CSV"
        }
        _ => return Ok(()),
    };
    Err(Error::new(message, &[]))
}

/// UTF-16 without a byte-order mark shows by the zero half of each ASCII character.
fn utf16_by_zeros(bytes: &[u8]) -> Option<&'static Encoding> {
    let mostly_zero = |parity: usize| {
        4 * bytes.iter().skip(parity).step_by(2).filter(|&&byte| byte == 0).count() > bytes.len()
    };
    match (mostly_zero(0), mostly_zero(1)) {
        (false, true) => Some(UTF_16LE),
        (true, false) => Some(UTF_16BE),
        _ => None,
    }
}

impl Decoder {
    /// The decoder for a file that begins with `start`, from which it takes any byte-order mark.
    pub(crate) fn new(
        start: &mut Vec<u8>,
        given: Option<&'static Encoding>,
    ) -> Result<Self, Error> {
        check_signature(start)?;
        let mark = Encoding::for_bom(start);
        let encoding = match (mark, given) {
            (Some((marked, len)), _) => {
                start.drain(..len);
                marked
            }
            // The label `utf-16` comes here as little-endian, though it names no order.
            (None, Some(given)) if given == UTF_16LE => utf16_by_zeros(start).unwrap_or(given),
            (None, Some(given)) => given,
            (None, None) => utf16_by_zeros(start).unwrap_or(UTF_8),
        };
        let method = if encoding == UTF_8 && given.is_none() {
            Method::Lenient(Strays { proven: mark.is_some(), ..Strays::default() })
        } else {
            Method::Strict(encoding.new_decoder_without_bom_handling())
        };
        Ok(Self { method })
    }

    /// Moves `bytes` to the end of `text`, which starts at `line`. The start of a character may stay.
    pub(crate) fn decode(
        &mut self,
        bytes: &mut Vec<u8>,
        text: &mut String,
        line: u64,
        last: bool,
    ) -> Result<(), Error> {
        match &mut self.method {
            Method::Lenient(strays) => {
                let left = strays.decode(bytes, text, line, last);
                bytes.drain(..bytes.len() - left);
            }
            Method::Strict(decoder) => {
                text.reserve(3 * bytes.len() + 16);
                let (result, _) = decoder.decode_to_string_without_replacement(bytes, text, last);
                bytes.clear();
                if result != DecoderResult::InputEmpty {
                    let message = format!("this is not valid {} text", decoder.encoding().name());
                    return Err(Error::at(
                        line + lines::count(text),
                        message,
                        &[Setting::Encoding],
                    ));
                }
            }
        }
        Ok(())
    }

    pub(crate) fn strays(&self) -> Strays {
        match &self.method {
            Method::Lenient(strays) => strays.clone(),
            Method::Strict(_) => Strays::default(),
        }
    }
}
