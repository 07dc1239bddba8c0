//! Any tokens, ledger, certificate or URL is refused or taken without a panic. Nothing is sent.
#![no_main]

use ppc_client::LocalServer;
use ppc_net::{Listener, RemoteOptions, RemoteServer, ServeOptions, Tokens};

const SHARD: &str = concat!(
    env!("CARGO_MANIFEST_DIR"),
    "/../../ppc-store/tests/fixtures/v2-sealed-rows/shard-1.ppc"
);

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let text = String::from_utf8_lossy(bytes);
    let _ = Tokens::parse(&text).map_err(|error| error.to_string());
    let _ = ServeOptions::default().with_tls(bytes, bytes).map_err(|error| error.to_string());
    let _ = RemoteOptions::default().with_authorities(bytes).map_err(|error| error.to_string());
    let _ = RemoteServer::new(&text, &RemoteOptions::default()).map_err(|error| error.to_string());

    if bytes.starts_with(b"ppc ledger") {
        let ledger = tempfile::NamedTempFile::new().unwrap();
        std::fs::write(&ledger, bytes).unwrap();
        let tokens = Tokens::parse("ada secret 5").unwrap();
        let options = ServeOptions::default().with_tokens(tokens).with_ledger(ledger.path());
        let _ = Listener::bind(LocalServer::open(SHARD).unwrap(), "127.0.0.1:0", options);
    }
});
