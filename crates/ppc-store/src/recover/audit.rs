//! Checks every byte of some shards, and how they go together.

use std::{
    fmt,
    path::{Path, PathBuf},
};

use super::member::{Member, by_store, joint_history};
use crate::{
    error::Error,
    manifest::{History, Manifest},
    places,
    shard::ShardFile,
};

/// What is wrong or odd about some shards. Shards count from 0 here, and from 1 in the text.
#[derive(Debug)]
#[non_exhaustive]
pub enum Finding {
    /// A shard cannot be read, or one of its files is damaged or missing.
    #[non_exhaustive]
    Damaged {
        /// The shard file.
        path: PathBuf,
        /// The first fault.
        error: Error,
    },
    /// A shard is of another store than most.
    #[non_exhaustive]
    Foreign {
        /// The shard file.
        path: PathBuf,
        /// A shard of the store.
        other: PathBuf,
    },
    /// A file is a second copy of a shard.
    #[non_exhaustive]
    Doubled {
        /// The copy.
        path: PathBuf,
        /// The other file.
        other: PathBuf,
        /// The shard.
        index: usize,
    },
    /// A file has not the name that its shard is written under.
    #[non_exhaustive]
    Misnamed {
        /// The file.
        path: PathBuf,
        /// The shard that it is.
        index: usize,
        /// Whether it has the name of another shard.
        misleading: bool,
    },
    /// No file is this shard.
    #[non_exhaustive]
    Missing {
        /// The shard.
        index: usize,
    },
    /// A shard has all parts, but not the file of the newest generation, as after a killed append.
    #[non_exhaustive]
    Behind {
        /// The shard file.
        path: PathBuf,
        /// The newest generation that it has, from 1.
        generation: usize,
    },
    /// A file is in no generation, as after a failed attempt.
    #[non_exhaustive]
    Orphan {
        /// The file.
        path: PathBuf,
    },
}

impl fmt::Display for Finding {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Damaged { error: error @ (Error::Damaged { .. } | Error::Io { .. }), .. } => {
                error.fmt(f)
            }
            Self::Damaged { path, error } => write!(f, "{path:?}: {error}"),
            Self::Foreign { path, other } => {
                write!(f, "{path:?} is foreign: it and {other:?} belong to different stores")
            }
            Self::Doubled { path, other, index } => {
                write!(f, "shard {} is doubled: {path:?} is the same shard as {other:?}", index + 1)
            }
            Self::Misnamed { path, index, .. } => {
                let name = places::file_name(*index);
                write!(f, "{path:?} is misnamed: it is shard {}, whose name is {name}", index + 1)
            }
            Self::Missing { index } => {
                write!(f, "shard {} is missing ({})", index + 1, places::file_name(*index))
            }
            Self::Behind { path, generation } => {
                write!(
                    f,
                    "{path:?} lags: it has all parts, but is still at generation {generation}"
                )
            }
            Self::Orphan { path } => write!(f, "{path:?} is an orphan: it is in no generation"),
        }
    }
}

/// The outcome of checking some shards.
#[derive(Debug)]
pub struct Audit {
    whole: Vec<PathBuf>,
    findings: Vec<Finding>,
}

impl Audit {
    /// Reads every byte of some shard files and of the parts beside them. The store is the one that
    /// most of them belong to.
    pub fn new(paths: impl IntoIterator<Item = impl AsRef<Path>>) -> Self {
        let mut audit = Self { whole: Vec::new(), findings: Vec::new() };
        let mut opened = Vec::new();
        for path in paths {
            opened.extend(audit.unless_damaged(path.as_ref(), ShardFile::open(&path)));
        }
        let mut stores = by_store(opened).into_iter();
        let Some(shards) = stores.next() else { return audit };
        for foreign in stores.flatten() {
            let other = shards[0].path().into();
            audit.findings.push(Finding::Foreign { path: foreign.path().into(), other });
        }
        audit.check_names(&shards);

        let mut members = Vec::new();
        for shard in shards {
            let path = shard.path().to_owned();
            members.extend(audit.unless_damaged(&path, Member::new(shard)));
        }
        if !members.is_empty() {
            audit.check_files(&members);
        }
        audit
    }

    /// The shard files of the store that are whole, with all their parts.
    pub fn whole(&self) -> &[PathBuf] {
        &self.whole
    }

    /// All that is wrong or odd. Which of it is a failure depends on what the files were meant to be.
    pub fn findings(&self) -> &[Finding] {
        &self.findings
    }

    fn unless_damaged<T>(&mut self, path: &Path, outcome: Result<T, Error>) -> Option<T> {
        let note = |error| self.findings.push(Finding::Damaged { path: path.into(), error });
        outcome.map_err(note).ok()
    }

    fn check_names(&mut self, shards: &[ShardFile]) {
        let claimed =
            |path: &Path| path.file_name().and_then(|name| places::number_in(name, "ppc"));
        let is_named =
            |shard: &&ShardFile| shard.path().ends_with(places::file_name(shard.index()));
        for index in 0..shards[0].manifest().params.shards() {
            let copies = || shards.iter().filter(|shard| shard.index() == index);
            let Some(original) = copies().find(is_named).or_else(|| copies().next()) else {
                // A file of its name that cannot be opened is reported already.
                let is_unread = |finding: &Finding| matches!(finding, Finding::Damaged { path, .. } if claimed(path) == Some(index + 1));
                if !self.findings.iter().any(is_unread) {
                    self.findings.push(Finding::Missing { index });
                }
                continue;
            };
            for shard in copies() {
                let path = shard.path().to_owned();
                if path != original.path() {
                    let other = original.path().into();
                    self.findings.push(Finding::Doubled { path: path.clone(), other, index });
                }
                if !is_named(&shard) {
                    let misleading = claimed(&path).is_some();
                    self.findings.push(Finding::Misnamed { path, index, misleading });
                }
            }
        }
    }

    fn check_files(&mut self, members: &[Member]) {
        let (history, fault) = joint_history(members);
        let manifest = history.newest();
        for member in members {
            let path = member.file.path();
            if self.unless_damaged(path, verify(member, &history, &manifest)).is_none() {
                continue;
            }
            match member.parts.listing.newest() {
                newest if newest > manifest.number => continue,
                generation if generation < manifest.number => {
                    self.findings.push(Finding::Behind { path: path.into(), generation });
                }
                _ => {}
            }
            self.whole.push(path.into());
        }
        match fault {
            // Parts that seem to be in no generation may be in the one that cannot be read.
            Some(error) => {
                self.findings.push(Finding::Damaged { path: members[0].file.path().into(), error });
            }
            None => {
                let orphans = members.iter().flat_map(|member| member.parts.orphans(&manifest));
                self.findings.extend(orphans.map(|path| Finding::Orphan { path }));
            }
        }
    }
}

/// A killed append leaves every shard with all parts, so only the last generation files may be lacking.
fn verify(member: &Member, history: &History, manifest: &Manifest) -> Result<(), Error> {
    member.file.verify()?;
    let mut parts = manifest.parts.iter().filter_map(|part| part.file.as_ref());
    parts.try_for_each(|part| member.parts.verify(part, manifest))?;
    let newest = member.parts.listing.newest().min(manifest.number);
    (2..=newest).try_for_each(|number| member.parts.verify_generation(history, number))
}
