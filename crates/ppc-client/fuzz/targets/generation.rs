//! Any generation file is refused or read without a panic. Its head and checksum are made to fit.
#![no_main]

use std::{fs, path::Path, sync::LazyLock};

use ppc_client::{Client, LocalServer, QueryOptions, Server};
use ppc_poly::Polynomial;
use ppc_store::{Description, Store};
use tempfile::TempDir;

const GENERATION: &str = "312e95ec0063b696e55af9f72e6dc555-2.generation";
const HEAD_BYTES: usize = 48;

fn copy_folder(from: &Path, to: &Path) {
    fs::create_dir_all(to).unwrap();
    for entry in fs::read_dir(from).unwrap().map(Result::unwrap) {
        if entry.path().is_dir() {
            copy_folder(&entry.path(), &to.join(entry.file_name()));
        } else {
            fs::copy(entry.path(), to.join(entry.file_name())).unwrap();
        }
    }
}

static STORE: LazyLock<TempDir> = LazyLock::new(|| {
    let folder = TempDir::new().unwrap();
    let fixture =
        concat!(env!("CARGO_MANIFEST_DIR"), "/../../ppc-store/tests/fixtures/v2-categories");
    copy_folder(fixture.as_ref(), folder.path());
    folder
});

libfuzzer_sys::fuzz_target!(|json: &[u8]| {
    let _ = Description::from_json(json).map(|description| description.newest());

    let mut shards = Vec::new();
    for number in 1..=4 {
        let path = STORE.path().join(format!("shard-{number}.parts/{GENERATION}"));
        let mut bytes = [&fs::read(&path).unwrap()[..HEAD_BYTES], json].concat();
        bytes.extend(crc32fast::hash(&bytes).to_le_bytes());
        fs::write(path, bytes).unwrap();
        shards.push(STORE.path().join(format!("shard-{number}.ppc")));
    }
    let _ = Store::open(&shards).and_then(|store| store.export(std::io::sink()));
    let servers = shards.iter().filter_map(|shard| LocalServer::open(shard).ok());
    let servers = servers.map(|server| Box::new(server) as Box<dyn Server>);
    let _ = Client::connect(servers, Default::default())
        .and_then(|client| client.query(&Polynomial::column(0), &QueryOptions::default(), drop));
});
