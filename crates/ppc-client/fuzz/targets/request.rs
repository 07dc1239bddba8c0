//! An honest request of version 2, altered in any way, is refused or answered without a panic.
#![no_main]

use std::{
    ops::Range,
    sync::{Arc, LazyLock, Mutex},
};

use ppc_client::{Client, Failure, LocalServer, QueryOptions, Question, Server, Total};
use ppc_poly::formula::Formula;
use ppc_store::Description;

/// A request, and the server that it was sent to.
struct Sent {
    server: Arc<LocalServer>,
    request: Vec<u8>,
}

static RECORDED: Mutex<Vec<Sent>> = Mutex::new(Vec::new());

#[derive(Debug)]
struct Recorder(Arc<LocalServer>);

impl Server for Recorder {
    fn name(&self) -> String {
        self.0.name()
    }

    fn describe(&self) -> Result<Description, Failure> {
        self.0.describe()
    }

    fn answer(&self, request: &[u8], max_bytes: usize) -> Result<Vec<u8>, Failure> {
        if self.name().ends_with("shard-1.ppc") {
            RECORDED.lock().unwrap().push(Sent { server: self.0.clone(), request: request.into() });
        }
        self.0.answer(request, max_bytes)
    }

    fn clear_pages(&self, pages: Range<u64>, max_bytes: usize) -> Result<Vec<u8>, Failure> {
        self.0.clear_pages(pages, max_bytes)
    }
}

/// What shard 1 of each kind of store is sent for rows, rounded rows and totals.
static HONEST: LazyLock<Vec<Sent>> = LazyLock::new(|| {
    for store in ["categories", "cluster", "grown", "sealed-rows", "sealed-totals"] {
        let fixtures = concat!(env!("CARGO_MANIFEST_DIR"), "/../../ppc-store/tests/fixtures");
        let open = |number| LocalServer::open(format!("{fixtures}/v2-{store}/shard-{number}.ppc"));
        let servers = (1..).map_while(|number| open(number).ok());
        let recorders = servers.map(|server| Box::new(Recorder(server.into())) as Box<dyn Server>);
        let client = Client::connect(recorders, Default::default()).unwrap();
        let rows = Question::new(Formula::parse("x; 2x + 1", &client.names()).unwrap());
        for question in [rows.clone(), rows.with_total(Total::Sum)] {
            for options in [QueryOptions::default(), QueryOptions::default().with_digits(2)] {
                // A seal refuses some of these.
                let _ = client.prepare(&question, &options).and_then(|query| query.lines(drop));
            }
        }
    }
    std::mem::take(&mut RECORDED.lock().unwrap())
});

libfuzzer_sys::fuzz_target!(|input: (u8, i8, Vec<(u16, u8)>)| {
    let (choice, growth, changes) = input;
    let Sent { server, request } = &HONEST[usize::from(choice) % HONEST.len()];
    let mut request = request.clone();
    request.resize(request.len().saturating_add_signed(growth.into()).max(1), 0);
    for (place, byte) in changes {
        let place = usize::from(place) % request.len();
        request[place] = byte;
    }
    let _ = server.charge(&request);
    let _ = server.answer(&request, usize::MAX);
});
