//! Any request is refused or answered without a panic.
#![no_main]

use std::sync::LazyLock;

use ppc_client::{LocalServer, Server};

static SERVER: LazyLock<LocalServer> = LazyLock::new(|| {
    LocalServer::open(concat!(
        env!("CARGO_MANIFEST_DIR"),
        "/../../ppc-store/tests/fixtures/v1-systematic/shard-1.ppc"
    ))
    .unwrap()
});

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let identity = SERVER.describe().unwrap().manifest().identity();
    let _ = SERVER.answer(&[b"PPC\x01", &identity[..], &[0; 4], bytes].concat(), usize::MAX);
});
