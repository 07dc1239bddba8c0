//! The small files that add parts to a store. `docs/shard-format.md` describes the same.

use std::{collections::HashMap, path::Path};

use rayon::prelude::*;

use crate::{
    FORMAT_VERSION,
    error::{Error, at, damaged},
    format::{checksummed, word},
    json,
    manifest::{GenerationId, Growth, History, Manifest, PartRecord},
    places::{self, PartsFolder},
    volume,
};

const MAGIC: [u8; 8] = *b"PPCSGROW";
/// The magic, the version, the generation's number and the name of the one before.
const PREFIX_BYTES: usize = 48;

/// The file of a generation. All shards have the same bytes.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct GenerationFile {
    pub(crate) number: usize,
    pub(crate) previous: GenerationId,
    pub(crate) growth: Growth,
}

impl GenerationFile {
    /// The file of one of the later generations of a history.
    pub(crate) fn of(history: &History, number: usize) -> Self {
        let growth = history.later()[number - 2].clone();
        Self { number, previous: history.ids()[number - 2], growth }
    }

    pub(crate) fn to_bytes(&self) -> Vec<u8> {
        let words = [2, self.number as u32].map(u32::to_le_bytes);
        checksummed(&[&MAGIC, words.as_flattened(), &self.previous, &json::write(&self.growth)])
            .to_vec()
    }

    pub(crate) fn read(path: &Path, number: usize) -> Result<Self, Error> {
        let bytes = volume::of(path)?.read(path, Manifest::MAX_BYTES as u64).map_err(at(path))?;
        let broken = || damaged(path, "is damaged, or is cut short");
        let end = bytes.len().checked_sub(4).filter(|&end| end >= PREFIX_BYTES);
        let end = end.ok_or_else(broken)?;
        if !bytes.starts_with(&MAGIC) || crc32fast::hash(&bytes[..end]) != word(&bytes, end) {
            return Err(broken());
        }
        if word(&bytes, 8) > FORMAT_VERSION {
            return Err(Error::Version { found: word(&bytes, 8) });
        }
        if word(&bytes, 12) as usize != number {
            return Err(damaged(path, "is another generation than its name says"));
        }
        let growth = json::read(&bytes[PREFIX_BYTES..end])?;
        Ok(Self { number, previous: bytes[16..].as_chunks().0[0], growth })
    }
}

/// The files in one shard's folder of parts, at one moment.
#[derive(Debug)]
pub(crate) struct Listing {
    pub(crate) folder: PartsFolder,
    store: [u8; 16],
    /// Each name, with the file's length if the listing gave it.
    files: HashMap<String, Option<u64>>,
}

/// The generations that a shard's files give, as far as they go without a gap.
pub(crate) struct Chain {
    pub(crate) steps: Vec<Growth>,
    /// What ended it, if there are files of later generations.
    pub(crate) fault: Option<Error>,
}

impl Listing {
    pub(crate) fn new(folder: PartsFolder, store: [u8; 16]) -> Result<Self, Error> {
        let files = volume::list(folder.path())?.into_iter().map(|file| (file.name, file.bytes));
        Ok(Self { files: files.collect(), folder, store })
    }

    pub(crate) fn names(&self) -> impl Iterator<Item = &str> {
        self.files.keys().map(String::as_str)
    }

    /// The highest generation that has a file, or 1 if none has.
    pub(crate) fn newest(&self) -> usize {
        let numbers = self.names().filter_map(|name| places::generation_number(self.store, name));
        numbers.max().unwrap_or(1).min(Manifest::MAX_PARTS + 1)
    }

    pub(crate) fn has_generation(&self, number: usize) -> bool {
        self.files.contains_key(&places::generation_name(self.store, number))
    }

    pub(crate) fn has_part(&self, part: &PartRecord) -> bool {
        self.files.contains_key(&places::part_name(part.part))
    }

    pub(crate) fn read_generation(&self, number: usize) -> Result<GenerationFile, Error> {
        let path = self.folder.generation(self.store, number);
        if !self.has_generation(number) {
            return Err(damaged(&path, "is missing"));
        }
        GenerationFile::read(&path, number)
    }

    /// Checks that a part's file is there and has its full length. This reads none of it.
    pub(crate) fn check_part(&self, part: &PartRecord) -> Result<(), Error> {
        let path = self.folder.part(part.part);
        let bytes = match self.files.get(&places::part_name(part.part)) {
            Some(None) => volume::stamp(&path)?.map(|stamp| stamp.bytes),
            listed => listed.copied().flatten(),
        };
        check_part_length(&path, bytes, part)
    }

    /// Reads the generations that follow those of `history`.
    pub(crate) fn chain_after(&self, history: &History) -> Chain {
        let numbers = history.ids().len() + 1..self.newest() + 1;
        let files: Vec<_> = numbers.into_par_iter().map(|n| self.read_generation(n)).collect();
        let mut steps = Vec::new();
        let mut previous = history.newest_id();
        for file in files {
            let fault = match file {
                Ok(file) if file.previous == previous => {
                    previous = History::next_id(&previous, &file.growth);
                    steps.push(file.growth);
                    continue;
                }
                Ok(file) => self.diverged(file.number),
                Err(error) => error,
            };
            return Chain { steps, fault: Some(fault) };
        }
        Chain { steps, fault: None }
    }

    pub(crate) fn diverged(&self, number: usize) -> Error {
        let path = self.folder.generation(self.store, number);
        damaged(&path, "belongs to a copy of the store that has grown in another way")
    }
}

/// `bytes` is the length of the file at `path`, if there is one.
pub(crate) fn check_part_length(
    path: &Path,
    bytes: Option<u64>,
    part: &PartRecord,
) -> Result<(), Error> {
    match bytes {
        Some(bytes) if bytes == part.bytes => Ok(()),
        Some(bytes) => {
            Err(damaged(path, format!("has {bytes} bytes, but should have {}", part.bytes)))
        }
        None => Err(damaged(path, "is missing")),
    }
}
