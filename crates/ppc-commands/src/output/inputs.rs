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

/// The folders `shard-N.parts` beside the inputs, and beside the files that they link to.
///
/// A shard finds its parts by the number in its header, whatever the file is called. That header may
/// be damaged, so every such folder is taken to belong to it.
fn parts_beside(inputs: &[PathBuf]) -> impl Iterator<Item = PathBuf> {
    let files = inputs.iter().filter(|input| input.is_file());
    let names = files.flat_map(|file| [std::path::absolute(file), file.canonicalize()]).flatten();
    let folders: HashSet<_> = names.filter_map(|name| name.parent().map(PathBuf::from)).collect();
    let is_parts = |name: &[u8]| name.starts_with(b"shard-") && name.ends_with(b".parts");
    let entries = folders.into_iter().flat_map(fs::read_dir).flatten().flatten();
    entries.filter(move |entry| is_parts(entry.file_name().as_bytes())).map(|entry| entry.path())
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
        pending.extend(parts_beside(inputs));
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
