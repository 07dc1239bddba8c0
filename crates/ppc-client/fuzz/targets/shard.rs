//! Any file is refused or read without a panic. The header's length and checksum are made to fit.
#![no_main]

use ppc_client::{Client, LocalServer, QueryOptions, Server};
use ppc_poly::Polynomial;
use ppc_store::{ShardFile, Store};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let mut bytes = bytes.to_vec();
    if let Some(end) = bytes
        .windows(2)
        .position(|pair| pair == b"]}")
        .map(|at| at + 2)
        .filter(|&end| end > 20 && end + 4 <= bytes.len())
    {
        bytes[16..20].copy_from_slice(&(end as u32 - 20).to_le_bytes());
        let checksum = crc32fast::hash(&bytes[..end]);
        bytes[end..end + 4].copy_from_slice(&checksum.to_le_bytes());
    }
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, bytes).unwrap();
    let Ok(shard) = ShardFile::open(&file) else { return };
    let _ = (
        shard.verify(),
        shard.read_clear(0..1),
        Store::open([&file]).and_then(|store| store.export(std::io::sink())),
    );
    let client =
        Client::connect([Box::new(LocalServer::new(shard)) as Box<dyn Server>], Default::default())
            .unwrap();
    let _ = client.query(&Polynomial::column(0), &QueryOptions::default(), drop);
});
