//! What tickets and portions both carry, in a form that can be written as JSON.

use std::collections::BTreeMap;

use ppc_server::{Failure, FailureKind};
use serde::{Deserialize, Serialize, de::DeserializeOwned};

use crate::{error::Error, query::tally::Tally};

#[derive(Clone, Serialize, Deserialize)]
pub(super) struct FailureRecord {
    kind: usize,
    message: String,
}

const KINDS: [FailureKind; 4] =
    [FailureKind::Silent, FailureKind::Refused, FailureKind::Garbled, FailureKind::Quota];

impl FailureRecord {
    pub(super) fn new(failure: &Failure) -> Self {
        Self {
            kind: KINDS.iter().position(|&kind| kind == failure.kind()).unwrap_or(0),
            message: failure.to_string(),
        }
    }

    pub(super) fn failure(&self) -> Failure {
        Failure::new(KINDS[self.kind % KINDS.len()], &self.message)
    }
}

#[derive(Clone, Serialize, Deserialize)]
pub(super) struct TallyRecord {
    silent: BTreeMap<usize, FailureRecord>,
    faulty: Vec<usize>,
    uploaded: u64,
    downloaded: u64,
    clear: u64,
    result_symbols: u64,
    needed_symbols: u64,
}

impl TallyRecord {
    pub(super) fn new(tally: &Tally) -> Self {
        let traffic = &tally.traffic;
        Self {
            silent: traffic
                .silent
                .iter()
                .map(|(&shard, cause)| (shard, FailureRecord::new(cause)))
                .collect(),
            faulty: tally.faulty.iter().copied().collect(),
            uploaded: traffic.uploaded,
            downloaded: traffic.downloaded,
            clear: traffic.clear,
            result_symbols: tally.result_symbols,
            needed_symbols: tally.needed_symbols,
        }
    }

    pub(super) fn add_to(&self, tally: &mut Tally) {
        tally
            .traffic
            .silent
            .extend(self.silent.iter().map(|(&shard, cause)| (shard, cause.failure())));
        tally.faulty.extend(&self.faulty);
        tally.failing.extend(self.silent.keys().chain(&self.faulty));
        tally.traffic.uploaded += self.uploaded;
        tally.traffic.downloaded += self.downloaded;
        tally.traffic.clear += self.clear;
        tally.result_symbols += self.result_symbols;
        tally.needed_symbols += self.needed_symbols;
    }
}

pub(super) fn to_json(record: &impl Serialize) -> Vec<u8> {
    serde_json::to_vec(record).expect("records have only numbers for keys")
}

pub(super) fn from_json<T: DeserializeOwned>(bytes: &[u8]) -> Result<T, Error> {
    serde_json::from_slice(bytes)
        .map_err(|_| Error::Sharing("its bytes are damaged, or of another version"))
}
