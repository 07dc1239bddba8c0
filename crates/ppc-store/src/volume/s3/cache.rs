//! Reads objects in blocks, ahead of need, through one cache of bounded size for the whole process.

use std::{
    collections::{BTreeMap, HashMap},
    io::{self, ErrorKind},
    ops::Range,
    sync::{Arc, LazyLock, Mutex, OnceLock},
};

use object_store::ObjectStoreExt;
use tokio::sync::Semaphore;

use super::{
    bucket::{Bucket, explain, runtime},
    settings::Address,
};
use crate::{
    cleanup::lock,
    volume::{ReadRange, Stamp},
};

const BLOCK_BYTES: u64 = 2 << 20;
const CACHE_BYTES: u64 = 64 << 20;
/// A shorter block counts as this, which bounds their number too.
const LEAST_WEIGHT: u64 = 8 << 10;
/// A shorter read is a look-up in an index, and not the start of a scan.
const LEAST_SCAN: usize = 64;

static CACHE: LazyLock<Mutex<Cache>> = LazyLock::new(Mutex::default);
/// The blocks that may be on their way at once. One that is evicted meanwhile still takes memory.
static FETCHES: Semaphore = Semaphore::const_new(16);

/// One version of an object.
#[derive(Debug, PartialEq, Eq, Hash)]
struct Version {
    address: Address,
    version: String,
}

#[derive(Clone, PartialEq, Eq, Hash)]
struct Key {
    object: Arc<Version>,
    block: u64,
}

/// Is set when the block has come. All who need it meanwhile wait for the one request.
type Block = Arc<OnceLock<io::Result<Vec<u8>>>>;

struct Slot {
    block: Block,
    weight: u64,
    last_use: u64,
}

/// Evicts what was used least recently.
#[derive(Default)]
struct Cache {
    slots: HashMap<Key, Slot>,
    by_last_use: BTreeMap<u64, Key>,
    weight: u64,
    uses: u64,
}

impl Cache {
    fn remove(&mut self, key: &Key) -> Option<Block> {
        let slot = self.slots.remove(key)?;
        self.by_last_use.remove(&slot.last_use);
        self.weight -= slot.weight;
        Some(slot.block)
    }

    /// The block of a key, for which `fetch` is called if it is not there.
    fn get(&mut self, key: Key, bytes: u64, fetch: impl FnOnce(Block)) -> Block {
        let block = self.remove(&key).unwrap_or_else(|| {
            let block = Block::default();
            fetch(block.clone());
            block
        });
        let weight = bytes.max(LEAST_WEIGHT);
        while self.weight + weight > CACHE_BYTES
            && let Some(oldest) = self.by_last_use.values().next().cloned()
        {
            self.remove(&oldest);
        }
        self.uses += 1;
        self.weight += weight;
        self.by_last_use.insert(self.uses, key.clone());
        self.slots.insert(key, Slot { block: block.clone(), weight, last_use: self.uses });
        block
    }
}

#[derive(Debug)]
pub(super) struct Object {
    version: Arc<Version>,
    bytes: u64,
}

impl Object {
    pub(super) fn new(address: Address, stamp: Stamp) -> Self {
        Self { version: Arc::new(Version { address, version: stamp.version }), bytes: stamp.bytes }
    }

    fn range_of(&self, block: u64) -> Range<u64> {
        block * BLOCK_BYTES..self.bytes.min((block + 1) * BLOCK_BYTES)
    }

    /// Starts to fetch a block, unless it is there or on its way.
    fn request(&self, bucket: &Bucket, block: u64) -> io::Result<Block> {
        let runtime = runtime()?;
        let key = Key { object: self.version.clone(), block };
        let range = self.range_of(block);
        Ok(lock(&CACHE).get(key.clone(), range.end - range.start, |block| {
            let s3 = bucket.s3.clone();
            let arrival = Arrival { key, block };
            runtime.spawn(async move {
                let _turn = FETCHES.acquire().await;
                let bytes = s3.get_range(&arrival.key.object.address.key, range).await;
                let _ = arrival.block.set(bytes.map(Vec::from).map_err(explain));
            });
        }))
    }

    /// Each thread scans a stretch of its own. Together they may take a quarter of the cache ahead.
    fn read_ahead(&self, bucket: &Bucket, from: u64) -> io::Result<()> {
        let share = CACHE_BYTES / 4 / BLOCK_BYTES / rayon::current_num_threads() as u64;
        let end = self.bytes.div_ceil(BLOCK_BYTES).min(from + share.clamp(1, 4));
        (from..end).try_for_each(|block| self.request(bucket, block).map(drop))
    }
}

/// However a fetch ends, its readers are woken, and a failure is not kept for later ones.
struct Arrival {
    key: Key,
    block: Block,
}

impl Drop for Arrival {
    fn drop(&mut self) {
        if self.block.get_or_init(|| Err(ErrorKind::Interrupted.into())).is_err() {
            lock(&CACHE).remove(&self.key);
        }
    }
}

impl ReadRange for Object {
    fn size(&self) -> io::Result<u64> {
        let key = self.version.address.key.clone();
        let bucket = Bucket::at(&self.version.address)?;
        Ok(bucket.call(|s3| async move { s3.head(&key).await })?.size)
    }

    fn read_range(&self, offset: u64, mut bytes: &mut [u8]) -> io::Result<()> {
        let end = offset.checked_add(bytes.len() as u64).filter(|&end| end <= self.bytes);
        let end = end.ok_or(ErrorKind::UnexpectedEof)?;
        if bytes.is_empty() {
            return Ok(());
        }
        let bucket = Bucket::at(&self.version.address)?;
        // A header is read once, by many commands that read nothing else, and can hold a key.
        if offset == 0 {
            let key = self.version.address.key.clone();
            let header = bucket.call(|s3| async move { s3.get_range(&key, 0..end).await })?;
            bytes.copy_from_slice(header.get(..bytes.len()).ok_or(ErrorKind::UnexpectedEof)?);
            return Ok(());
        }

        let is_scan = bytes.len() >= LEAST_SCAN;
        for number in offset / BLOCK_BYTES..end.div_ceil(BLOCK_BYTES) {
            let block = self.request(&bucket, number)?;
            if is_scan {
                self.read_ahead(&bucket, number + 1)?;
            }
            let block =
                block.wait().as_ref().map_err(|e| io::Error::new(e.kind(), e.to_string()))?;
            let own = self.range_of(number);
            let wanted = offset.max(own.start) - own.start..end.min(own.end) - own.start;
            let Some(piece) = block.get(wanted.start as usize..wanted.end as usize) else {
                self.forget();
                return Err(ErrorKind::UnexpectedEof.into());
            };
            let (filled, rest) = bytes.split_at_mut(piece.len());
            filled.copy_from_slice(piece);
            bytes = rest;
        }
        Ok(())
    }

    fn forget(&self) {
        let mut cache = lock(&CACHE);
        let own: Vec<_> =
            cache.slots.keys().filter(|key| key.object == self.version).cloned().collect();
        own.iter().for_each(|key| drop(cache.remove(key)));
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_cache_keeps_to_its_size_and_evicts_what_was_used_least_recently() {
        let address = Address::parse("s3://bucket/key".as_ref()).unwrap();
        let object = Arc::new(Version { address, version: String::new() });
        let mut cache = Cache::default();
        let mut fetched = Vec::new();
        // Block 0 is used all along, and block 1 only at the start and the end.
        for block in (1..100).flat_map(|block| [0, block]).chain([1]) {
            cache.get(Key { object: object.clone(), block }, BLOCK_BYTES, |_| fetched.push(block));
            assert!(cache.slots.len() as u64 * BLOCK_BYTES <= CACHE_BYTES);
        }
        assert_eq!(fetched, (0..100).chain([1]).collect::<Vec<_>>());
    }
}
