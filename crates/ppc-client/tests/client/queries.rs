//! The client over servers of a user's own making.

use std::ops::Range;

use num_rational::BigRational;
use ppc_client::{Client, Error, Failure, FailureKind, LocalServer, QueryOptions, Row, Server};
use ppc_poly::{Candidates, Polynomial};
use ppc_protocol::{Params, SchemeKind, Threats};
use ppc_store::ppc_table::{Options, Table};
use ppc_store::{Description, Encoder, Manifest};

/// A server whose answers pass through a function.
#[derive(Debug)]
struct Altered(LocalServer, Alter);
type Alter = fn(Vec<u8>) -> Result<Vec<u8>, Failure>;

impl Server for Altered {
    fn name(&self) -> String {
        self.0.name()
    }

    fn describe(&self) -> Result<Description, Failure> {
        self.0.describe()
    }

    fn answer(&self, request: &[u8], max_bytes: usize) -> Result<Vec<u8>, Failure> {
        self.1(self.0.answer(request, max_bytes)?)
    }

    fn clear_pages(&self, pages: Range<u64>, max_bytes: usize) -> Result<Vec<u8>, Failure> {
        self.0.clear_pages(pages, max_bytes)
    }
}

const LIE: Alter = |mut answer| {
    answer[0] ^= 1;
    Ok(answer)
};
const SILENCE: Alter = |_| Err(Failure::new(FailureKind::Silent, "gone"));

/// The first servers get `alterations`.
fn connect(csv: &'static str, n: usize, alterations: &[Alter], threats: Threats) -> Client {
    let mut table = Table::from_reader(csv.as_bytes(), &Options::default()).unwrap();
    let draft = Manifest::draft(&table, &[1, 2], &[0], Params::new(n, 2, 2).unwrap()).unwrap();
    let shards = Encoder::new(&mut table, &draft).write_temporary().unwrap();
    let server = |(j, shard)| {
        Box::new(Altered(LocalServer::new(shard), alterations.get(j).copied().unwrap_or(Ok)))
            as Box<dyn Server>
    };
    Client::connect(shards.into_iter().enumerate().map(server), threats).unwrap()
}

fn query(
    client: &Client,
    formula: &str,
    options: &QueryOptions,
) -> Result<(Vec<Row>, ppc_client::Report), Error> {
    let mut rows = Vec::new();
    let report = client
        .query(&Polynomial::parse(formula, &client.names())?, options, |row| rows.push(row))?;
    Ok((rows, report))
}

fn values(rows: &[Row]) -> Vec<Option<BigRational>> {
    rows.iter().map(|row| row.value.clone()).collect()
}

const TABLE: &str = "id,x,y\na,0.5,3\nb,,1\nc,-7,2\n";

#[test]
fn rows_are_exact_with_a_silent_and_a_lying_server() {
    let client =
        connect(TABLE, 8, &[SILENCE, LIE], Threats::default().with_offline(1).with_faulty(1));
    let (rows, report) =
        query(&client, "x*y/7 + 1", &QueryOptions::default().with_scheme(SchemeKind::Aligned))
            .unwrap();
    assert_eq!(values(&rows), ["17/14", "", "-1"].map(|text| text.parse().ok()));
    assert_eq!((rows[2].index, &rows[2].labels[..]), (2, &["c".to_owned()][..]));
    assert_eq!(
        (report.offline, report.faulty, report.rate.to_string()),
        (vec![0], vec![1], "2/7".into())
    );
}

#[test]
fn a_faulty_server_may_also_fall_silent() {
    let (options, threats) = (
        QueryOptions::default().with_scheme(SchemeKind::Aligned),
        Threats::default().with_faulty(1),
    );
    let (rows, report) = query(&connect(TABLE, 7, &[SILENCE], threats), "y", &options).unwrap();
    assert_eq!(
        (values(&rows), report.offline),
        (["3", "1", "2"].map(|text| text.parse().ok()).into(), vec![0])
    );
    assert!(matches!(
        query(&connect(TABLE, 7, &[SILENCE, LIE], threats), "y", &options),
        Err(Error::Corrupt { .. })
    ));
}

#[test]
fn a_lie_without_spare_answers_shows_in_the_bound() {
    let options = QueryOptions::default().with_scheme(SchemeKind::Aligned);
    assert!(matches!(
        query(&connect(TABLE, 5, &[LIE], Threats::default()), "x", &options),
        Err(Error::Corrupt { .. })
    ));
    assert!(matches!(
        query(&connect(TABLE, 5, &[SILENCE], Threats::default()), "x", &options),
        Err(Error::Silent { .. })
    ));
}

#[test]
fn a_list_with_another_rank_modulo_one_prime_decodes_in_every_scheme() {
    let client = connect("id,x,y\na,1,2\nb,-3,5\nc,0,9\n", 5, &[], Threats::default());
    let list = Candidates::parse("32769x+34y\nx+32767y\nx*y", &client.names()).unwrap();
    for estimate in
        client.plan(&QueryOptions::default().with_candidates(list.clone())).unwrap().estimates()
    {
        let result = query(
            &client,
            "x+32767y",
            &QueryOptions::default().with_candidates(list.clone()).with_scheme(estimate.kind()),
        );
        let expected = estimate
            .traffic()
            .ok()
            .map(|_| ["65535", "163832", "294903"].map(|text| text.parse().ok()).to_vec());
        assert_eq!(result.ok().map(|(rows, _)| values(&rows)), expected);
    }
}

#[test]
fn no_rows_and_no_servers_are_no_panic() {
    let (rows, report) =
        query(&connect("id,x,y\n", 5, &[], Threats::default()), "x", &QueryOptions::default())
            .unwrap();
    assert_eq!((rows.len(), report.download_bytes), (0, 0));
    assert!(matches!(Client::connect([], Threats::default()), Err(Error::NoServers { .. })));
}
