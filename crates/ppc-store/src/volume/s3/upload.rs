//! Writes an object in pieces. Each goes up as soon as it is full, so memory does not follow the
//! object's size.

use std::{
    collections::BTreeMap,
    io::{self, ErrorKind},
    sync::{Arc, Mutex},
};

use object_store::{
    MultipartId, ObjectStore, ObjectStoreExt, PutMode,
    multipart::{MultipartStore, PartId},
    path::Path,
};
use tokio::{sync::Semaphore, task::JoinHandle};

use super::bucket::{Bucket, explain, runtime, wait};
use crate::{
    cleanup::{Cleanup, lock},
    volume::{Creation, Existing, NewFile, WriteRange},
};

/// S3 takes no smaller piece but the last, and at most 10,000 of them.
const LEAST_PIECE_BYTES: u64 = 5 << 20;
const MOST_PIECES: u64 = 10_000;

/// The pieces that may be on their way at once, in the whole process. Writers wait for their turn.
static TURNS: Semaphore = Semaphore::const_new(4);

pub(super) struct Upload {
    object: Arc<Multipart>,
    existing: Existing,
    piece_bytes: usize,
    /// The pieces that are not full yet, by number. The first is among them to the end, for its header.
    filling: Mutex<BTreeMap<usize, Piece>>,
    cleanup: Cleanup,
}

#[derive(Default)]
struct Piece {
    bytes: Vec<u8>,
    written: usize,
}

struct Multipart {
    bucket: Arc<Bucket>,
    key: Path,
    state: Mutex<State>,
}

#[derive(Default)]
struct State {
    /// `None` until a first piece goes up.
    id: Option<MultipartId>,
    under_way: BTreeMap<usize, Transfer>,
    done: BTreeMap<usize, PartId>,
}

type Transfer = JoinHandle<io::Result<PartId>>;

impl Multipart {
    /// Takes in the pieces that have arrived, or waits for all. Fails if any has failed.
    fn collect(&self, all: bool) -> io::Result<()> {
        let is_due = |_: &usize, transfer: &mut Transfer| all || transfer.is_finished();
        let due: Vec<_> = lock(&self.state).under_way.extract_if(.., is_due).collect();
        for (number, transfer) in due {
            let part = wait(transfer)?.map_err(|_| ErrorKind::Interrupted)??;
            lock(&self.state).done.insert(number, part);
        }
        Ok(())
    }

    /// Pieces that are left in a bucket are billed, and show in no listing.
    fn abort(&self) {
        let State { id, under_way, .. } = std::mem::take(&mut *lock(&self.state));
        under_way.values().for_each(JoinHandle::abort);
        let Some(id) = id else { return };
        let key = self.key.clone();
        let _ = self.bucket.call(|s3| async move { s3.abort_multipart(&key, &id).await });
    }
}

impl Upload {
    pub(super) fn new(bucket: Arc<Bucket>, key: Path, creation: Creation<'_>) -> Self {
        let object = Arc::new(Multipart { bucket, key, state: Mutex::default() });
        let cleanup = Cleanup::new({
            let object = object.clone();
            move || object.abort()
        });
        Self {
            object,
            existing: creation.existing,
            piece_bytes: creation.max_bytes.div_ceil(MOST_PIECES).max(LEAST_PIECE_BYTES) as usize,
            filling: Mutex::default(),
            cleanup,
        }
    }

    fn send(&self, number: usize, bytes: Vec<u8>) -> io::Result<()> {
        let turn = wait(TURNS.acquire())?;
        self.object.collect(false)?;
        let start = || {
            let Multipart { bucket, key, state } = &*self.object;
            let mut state = lock(state);
            let key = key.clone();
            let id = match &state.id {
                Some(id) => id.clone(),
                None => {
                    let key = key.clone();
                    bucket.call(|s3| async move { s3.create_multipart(&key).await })?
                }
            };
            state.id = Some(id.clone());
            let s3 = bucket.s3.clone();
            let transfer = runtime()?.spawn(async move {
                let _turn = turn;
                s3.put_part(&key, &id, number, bytes.into()).await.map_err(explain)
            });
            state.under_way.insert(number, transfer);
            Ok(())
        };
        self.cleanup.finish(start, |_| false).ok_or(ErrorKind::Interrupted)?
    }

    /// Writes a small object in one request, if none has its name.
    fn put_if_absent(&self, bytes: Vec<u8>) -> io::Result<()> {
        let Multipart { bucket, key, .. } = &*self.object;
        let put = bucket.call(|s3| {
            let key = key.clone();
            let payload = bytes.clone().into();
            async move { s3.put_opts(&key, payload, PutMode::Create.into()).await }
        });
        let Err(refusal) = put else { return Ok(()) };
        // A write whose reply was lost is refused when it is tried again. What is there tells.
        match bucket.read(key.clone(), bytes.len() as u64) {
            Ok(found) if found == bytes => Ok(()),
            Err(unread) if refusal.kind() == ErrorKind::AlreadyExists => {
                Err(io::Error::other(unread))
            }
            _ => Err(refusal),
        }
    }

    fn complete(&self) -> io::Result<()> {
        if let Some((_, whole)) = lock(&self.filling).pop_first() {
            return self.put_if_absent(whole.bytes);
        }
        let Multipart { bucket, key, state } = &*self.object;
        // Completing takes no condition, so this is as close to one as it gets.
        if self.existing == Existing::Keep {
            let key = key.clone();
            match bucket.call(|s3| async move { s3.head(&key).await }) {
                Ok(_) => return Err(ErrorKind::AlreadyExists.into()),
                Err(error) if error.kind() == ErrorKind::NotFound => {}
                Err(error) => return Err(error),
            }
        }
        let state = lock(state);
        // S3 numbers the pieces by their place in the list, so a gap would shift them.
        let id = state.id.clone().filter(|_| state.done.keys().copied().eq(0..state.done.len()));
        let id = id.ok_or_else(|| io::Error::other("a piece of the upload is missing"))?;
        let parts = state.done.values().cloned().collect();
        let key = key.clone();
        bucket.call(|s3| async move { s3.complete_multipart(&key, &id, parts).await }).map(drop)
    }
}

impl WriteRange for Upload {
    fn write_range(&self, mut offset: u64, mut bytes: &[u8]) -> io::Result<()> {
        while !bytes.is_empty() {
            let number = (offset / self.piece_bytes as u64) as usize;
            let start = (offset % self.piece_bytes as u64) as usize;
            let (own, rest) = bytes.split_at(bytes.len().min(self.piece_bytes - start));

            let mut filling = lock(&self.filling);
            let piece = filling.entry(number).or_default();
            piece.bytes.reserve_exact(self.piece_bytes - piece.bytes.len());
            piece.bytes.resize(piece.bytes.len().max(start + own.len()), 0);
            piece.bytes[start..][..own.len()].copy_from_slice(own);
            piece.written += own.len();
            let full = (piece.written == self.piece_bytes).then(|| filling.remove(&number));
            drop(filling);

            if let Some(piece) = full.flatten() {
                self.send(number, piece.bytes)?;
            }
            offset += own.len() as u64;
            bytes = rest;
        }
        Ok(())
    }
}

impl NewFile for Upload {
    fn flush(&self) -> io::Result<()> {
        // A small object waits for a single request. One that replaces another goes up now all the
        // same, so that a failure to upload one shard comes before any old shard is gone.
        if self.existing == Existing::Keep && lock(&self.object.state).id.is_none() {
            return Ok(());
        }
        let rest = std::mem::take(&mut *lock(&self.filling));
        rest.into_iter().try_for_each(|(number, piece)| self.send(number, piece.bytes))?;
        self.object.collect(true)
    }

    fn publish(&self) -> io::Result<()> {
        self.cleanup.finish(|| self.complete(), Result::is_ok).ok_or(ErrorKind::Interrupted)?
    }
}
