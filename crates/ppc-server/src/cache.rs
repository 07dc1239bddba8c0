//! A server's sums of monomials, kept for later totals.

use std::{
    collections::{HashMap, VecDeque},
    sync::{Arc, Mutex, PoisonError},
};

use ppc_protocol::exchange::{ClassId, TotalsRequest};

/// For each class that occurs in a range: the sums by residue, position and monomial.
pub(crate) type ClassSums = HashMap<ClassId, Vec<u32>>;

/// What the sums depend on. All of it is public, so a hit tells nothing of anyone's polynomial.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Key(blake3::Hash);

impl Key {
    pub(crate) fn new(generation: &[u8; 32], request: &TotalsRequest<'_>) -> Self {
        let mut hasher = blake3::Hasher::new();
        hasher.update(generation);
        let mut list = |numbers: &[usize]| {
            for number in [numbers.len()].iter().chain(numbers) {
                hasher.update(&number.to_le_bytes());
            }
        };
        list(&[
            request.rows.start as usize,
            request.rows.end as usize,
            request.system.fields().len(),
        ]);
        list(&request.labels);
        request.monomials.iter().for_each(|monomial| list(monomial.factors()));
        Self(hasher.finalize())
    }
}

/// Drops what was used longest ago.
#[derive(Debug, Default)]
pub(crate) struct Cache {
    /// The most recently used come last.
    entries: Mutex<VecDeque<Entry>>,
}

#[derive(Debug)]
struct Entry {
    key: Key,
    sums: Arc<ClassSums>,
    bytes: usize,
}

impl Cache {
    const MAX_BYTES: usize = 64 << 20;
    const MAX_ENTRIES: usize = 1024;

    pub(crate) fn get(&self, key: Key) -> Option<Arc<ClassSums>> {
        let mut entries = self.entries.lock().unwrap_or_else(PoisonError::into_inner);
        let place = entries.iter().position(|entry| entry.key == key)?;
        let entry = entries.remove(place)?;
        let sums = entry.sums.clone();
        entries.push_back(entry);
        Some(sums)
    }

    pub(crate) fn insert(&self, key: Key, sums: Arc<ClassSums>) {
        // A class also takes its id, and its place in the map.
        let bytes = sums.values().map(|sums| 4 * sums.len() + 64).sum();
        let mut entries = self.entries.lock().unwrap_or_else(PoisonError::into_inner);
        entries.retain(|entry| entry.key != key);
        entries.push_back(Entry { key, sums, bytes });
        let mut held: usize = entries.iter().map(|entry| entry.bytes).sum();
        while held > Self::MAX_BYTES || entries.len() > Self::MAX_ENTRIES {
            held -= entries.pop_front().map_or(held, |entry| entry.bytes);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_entry_used_longest_ago_makes_room() {
        let cache = Cache::default();
        let key = |number: u8| Key(blake3::hash(&[number]));
        let sums = Arc::new(ClassSums::from([([0; 16], vec![0; Cache::MAX_BYTES / 4 / 5 * 2])]));
        cache.insert(key(1), sums.clone());
        cache.insert(key(2), sums.clone());
        cache.get(key(1)).unwrap();
        cache.insert(key(3), sums);
        assert_eq!([1, 2, 3].map(|number| cache.get(key(number)).is_some()), [true, false, true]);
    }
}
