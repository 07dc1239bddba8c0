//! Whatever one server replies, a client that allows for one liar gets the exact result.
#![no_main]

use std::ops::Range;

use ppc_client::{Client, Failure, LocalServer, QueryOptions, Server};
use ppc_poly::Polynomial;
use ppc_protocol::{SchemeKind, Threats};
use ppc_store::Description;

#[derive(Debug)]
struct Liar(LocalServer, u8, Vec<u8>);

impl Liar {
    /// Flips bits of the reply, or replaces it.
    fn alter(&self, mut reply: Vec<u8>, bit: u8) -> Vec<u8> {
        reply.iter_mut().zip(&self.2).for_each(|(byte, flips)| *byte ^= flips);
        if self.1 & bit == 0 { reply } else { self.2.clone() }
    }
}

impl Server for Liar {
    fn name(&self) -> String {
        self.0.name()
    }

    fn describe(&self) -> Result<Description, Failure> {
        let _ = Description::from_json(&self.alter(self.0.describe()?.to_json(), 1));
        self.0.describe()
    }

    fn answer(&self, request: &[u8], max_bytes: usize) -> Result<Vec<u8>, Failure> {
        Ok(self.alter(self.0.answer(request, max_bytes)?, 2))
    }

    fn clear_pages(&self, pages: Range<u64>, max_bytes: usize) -> Result<Vec<u8>, Failure> {
        Ok(self.alter(self.0.clear_pages(pages, max_bytes)?, 4))
    }
}

libfuzzer_sys::fuzz_target!(|input: (u8, u8, &[u8])| {
    let (choice, mode, bytes) = input;
    let server = |j: u8| {
        let path = format!(
            "{}/../../ppc-store/tests/fixtures/v1-staggered/shard-{}.ppc",
            env!("CARGO_MANIFEST_DIR"),
            j + 1
        );
        let honest = LocalServer::open(path).unwrap();
        if j == choice % 7 {
            Box::new(Liar(honest, mode, bytes.into())) as Box<dyn Server>
        } else {
            Box::new(honest)
        }
    };
    let client = Client::connect((0..7).map(server), Threats::default().with_faulty(1)).unwrap();
    let scheme = [SchemeKind::Aligned, SchemeKind::RavivKarpuk, SchemeKind::Download]
        [usize::from(choice % 3)];
    let mut csv = Vec::new();
    let polynomial = Polynomial::parse("x*y", &client.names()).unwrap();
    client
        .query_csv(&polynomial, &QueryOptions::default().with_scheme(scheme), &mut csv, drop)
        .unwrap();
    assert_eq!(
        csv,
        "row,name,value\n1,ann,-30\n2,bø,\n3,\"c,d\",-30864197253\n4,dee,0\n5,eve,\n".as_bytes()
    );
});
