//! Keeps an output off the files that a command reads.

use std::{
    collections::HashSet,
    ffi::OsStr,
    fs, io,
    os::unix::ffi::OsStrExt,
    path::{Path, PathBuf},
};

use super::place::{Identity, Kind, Place};

/// What writing to `place` would do to `inputs`, as the rest of a sentence about it.
pub(super) fn harm(place: &Place, inputs: &[PathBuf]) -> Option<&'static str> {
    let new_entry = match &place.kind {
        Kind::File(target) if !target.file_name().is_some_and(is_hidden) => target.parent(),
        _ => None,
    };
    if place.file.is_none() && new_entry.is_none() {
        return None;
    }
    let read = Read::of(inputs);
    if place.file.is_some_and(|file| read.files.contains(&file)) {
        return Some("is an input, and would be lost");
    }
    let folder = new_entry.and_then(Identity::of_path)?;
    read.folders
        .contains(&folder)
        .then_some("is in an input's folder, and would become a part of it")
}

/// A folder of parts is read without these.
fn is_hidden(name: &OsStr) -> bool {
    matches!(name.as_bytes().first(), Some(b'.' | b'_'))
}

/// All that some inputs stand for.
#[derive(Default)]
struct Read {
    files: HashSet<Identity>,
    folders: HashSet<Identity>,
}

impl Read {
    fn of(inputs: &[PathBuf]) -> Self {
        let mut read = Self::default();
        if inputs.iter().any(|input| input == Path::new("-")) {
            read.files.extend(Identity::of_stream(io::stdin()));
        }
        let mut pending = inputs.to_vec();
        // A shard's further parts lie beside it, or beside the file that it links to.
        for shard in inputs.iter().filter(|input| input.extension() == Some("ppc".as_ref())) {
            let real = shard.canonicalize().ok();
            pending.extend([shard].into_iter().chain(&real).map(|own| own.with_extension("parts")));
        }
        while let Some(path) = pending.pop() {
            // An input that cannot be reached gets its error when it is opened.
            let Ok(metadata) = fs::metadata(&path) else { continue };
            read.files.extend(Identity::of_file(&metadata));
            // Each folder is entered once, since links may form a loop.
            if metadata.is_dir() && read.folders.insert(Identity::of(&metadata)) {
                let entries = fs::read_dir(&path).into_iter().flatten().flatten();
                pending.extend(entries.filter(|e| !is_hidden(&e.file_name())).map(|e| e.path()));
            }
        }
        read
    }
}
