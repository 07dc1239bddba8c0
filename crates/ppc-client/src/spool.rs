//! Holds answers between fetching and decoding, so that the servers never wait for the output.
//!
//! How fast results are written depends on the secret, through the lengths of the values. If that held
//! up the next request, the servers could time it. So the queue has no bound: what does not fit in
//! memory goes to nameless temporary files.

use std::{
    fs::File,
    io::{self, Write},
    os::unix::fs::FileExt,
    sync::{
        Arc,
        atomic::{AtomicUsize, Ordering},
        mpsc::{self, Receiver, Sender},
    },
};

const MEMORY_BYTES: usize = 12 << 20;
/// A file vanishes once all in it is read, so this is about the disk that a short backlog takes.
const FILE_BYTES: u64 = 256 << 20;

/// Some byte strings that belong together, each of which may be missing.
pub(crate) type Parcel = Vec<Option<Vec<u8>>>;

enum Stored {
    Memory(Parcel),
    Disk { file: Arc<File>, offset: u64, lengths: Vec<Option<usize>> },
    Lost(io::Error),
}

/// The end that takes parcels. It never blocks on the other end, and never fails.
pub(crate) struct Inlet {
    queue: Sender<Stored>,
    in_memory: Arc<AtomicUsize>,
    memory_limit: usize,
    /// The file being written, and its length.
    file: Option<(Arc<File>, u64)>,
}

/// The end that gives them back in order.
pub(crate) struct Outlet {
    queue: Receiver<Stored>,
    in_memory: Arc<AtomicUsize>,
}

pub(crate) fn spool() -> (Inlet, Outlet) {
    let (sender, receiver) = mpsc::channel();
    let in_memory = Arc::new(AtomicUsize::new(0));
    let inlet = Inlet {
        queue: sender,
        in_memory: in_memory.clone(),
        memory_limit: MEMORY_BYTES,
        file: None,
    };
    (inlet, Outlet { queue: receiver, in_memory })
}

fn bytes(parcel: &Parcel) -> usize {
    parcel.iter().flatten().map(Vec::len).sum()
}

impl Inlet {
    pub(crate) fn push(&mut self, parcel: Parcel) {
        let stored = if self.in_memory.load(Ordering::Relaxed) < self.memory_limit {
            self.in_memory.fetch_add(bytes(&parcel), Ordering::Relaxed);
            Stored::Memory(parcel)
        } else {
            self.write(&parcel).unwrap_or_else(Stored::Lost)
        };
        // With the other end gone, there is only the fetching left to finish.
        _ = self.queue.send(stored);
    }

    fn write(&mut self, parcel: &Parcel) -> io::Result<Stored> {
        let (file, offset) = match self.file.take().filter(|(_, len)| *len < FILE_BYTES) {
            Some(open) => open,
            None => (Arc::new(tempfile::tempfile()?), 0),
        };
        parcel.iter().flatten().try_for_each(|piece| (&*file).write_all(piece))?;
        self.file = Some((file.clone(), offset + bytes(parcel) as u64));
        let lengths = parcel.iter().map(|piece| piece.as_ref().map(Vec::len)).collect();
        Ok(Stored::Disk { file, offset, lengths })
    }
}

impl Iterator for Outlet {
    type Item = io::Result<Parcel>;

    fn next(&mut self) -> Option<Self::Item> {
        Some(match self.queue.recv().ok()? {
            Stored::Memory(parcel) => {
                self.in_memory.fetch_sub(bytes(&parcel), Ordering::Relaxed);
                Ok(parcel)
            }
            Stored::Disk { file, mut offset, lengths } => {
                let mut read = |len: usize| {
                    let mut piece = vec![0; len];
                    file.read_exact_at(&mut piece, offset)?;
                    offset += len as u64;
                    Ok(piece)
                };
                lengths.into_iter().map(|len| len.map(&mut read).transpose()).collect()
            }
            Stored::Lost(error) => Err(error),
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn parcels_past_the_memory_come_back_from_disk_in_order() {
        let (mut inlet, outlet) = spool();
        inlet.memory_limit = 10;
        let parcel =
            |number: u8| vec![Some(vec![number; 7]), None, Some(Vec::new()), Some(vec![number])];
        (0..6).for_each(|number| inlet.push(parcel(number)));
        assert_eq!(inlet.in_memory.load(Ordering::Relaxed), 16);
        drop(inlet);
        assert!(outlet.map(Result::unwrap).eq((0..6).map(parcel)));
    }
}
