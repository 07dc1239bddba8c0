//! Schemes against each other, in one process, from shard files to CSV that is thrown away.

use std::ops::Range;

use ppc_benches::{columns, connect, field, quadratic, seeded, size, write_table};
use ppc_client::{Client, Failure, LocalServer, QueryOptions, Report, Server};
use ppc_field::rand::Rng;
use ppc_poly::{Candidates, Monomial, Polynomial, num_bigint::BigInt};
use ppc_protocol::{Layout, Params, Scheme, SchemeKind, Storage, Task, Threats};
use ppc_store::Description;
use ppc_table::{Options, Table};

use crate::{Ratio, best_of, row};

/// A server that changes every symbol of its answers, and keeps them in the field.
#[derive(Debug)]
struct Liar(LocalServer);

impl Server for Liar {
    fn name(&self) -> String {
        self.0.name()
    }

    fn describe(&self) -> Result<Description, Failure> {
        self.0.describe()
    }

    fn answer(&self, request: &[u8], max_bytes: usize) -> Result<Vec<u8>, Failure> {
        let mut answer = self.0.answer(request, max_bytes)?;
        answer
            .as_chunks_mut()
            .0
            .iter_mut()
            .for_each(|symbol| *symbol = (u32::from_le_bytes(*symbol) / 2).to_le_bytes());
        Ok(answer)
    }

    fn clear_pages(&self, pages: Range<u64>, max_bytes: usize) -> Result<Vec<u8>, Failure> {
        self.0.clear_pages(pages, max_bytes)
    }
}

/// Times two clients in turns, so that both meet the same load on the machine.
fn race(
    clients: [&Client; 2],
    polynomial: &Polynomial,
    options: [QueryOptions; 2],
) -> [(f64, Report); 2] {
    let query =
        |i: usize| clients[i].query_csv(polynomial, &options[i], std::io::sink(), drop).unwrap();
    let mut results = [0, 1].map(|i| (f64::INFINITY, query(i)));
    for i in (0..size(20, 2)).map(|turn| turn % 2) {
        results[i].0 = results[i].0.min(best_of(1, || query(i)));
    }
    results
}

pub(crate) fn against_aligned() {
    let file = tempfile::NamedTempFile::new().unwrap();
    write_table(&file, size(2_000_000, 100), 8);
    let mut table = Table::open(&file, &Options::default()).unwrap();
    let (none, aligned) =
        (Threats::default(), QueryOptions::default().with_scheme(SchemeKind::Aligned));

    let [systematic, staggered] = [Layout::Systematic, Layout::Staggered].map(|layout| {
        connect(
            &mut table,
            Params::new(5, 2, 2).unwrap().with_layout(layout).unwrap(),
            none,
            |_, server| Box::new(server),
        )
    });
    let list = Candidates::nonparallel_monomials(3, 2).unwrap();
    let options = [SchemeKind::Systematic, SchemeKind::Aligned]
        .map(|kind| aligned.clone().with_scheme(kind).with_candidates(list.clone()));
    let [ours, peer] = race([&systematic, &staggered], &list.as_slice()[4], options)
        .map(|(seconds, report)| 1e9 * seconds / report.download_bytes as f64);
    row(
        "`systematic` with μ = 6, for each downloaded byte",
        format!("{ours:.2} ns"),
        format!("`aligned`: {peer:.2} ns"),
        Ratio::Time(ours / peer),
    );

    let [lying, honest] = [true, false].map(|lies| {
        let wrap = |index, server| {
            if lies && index == 0 {
                Box::new(Liar(server)) as Box<dyn Server>
            } else {
                Box::new(server)
            }
        };
        connect(&mut table, Params::new(7, 2, 2).unwrap(), none.with_faulty(1), wrap)
    });
    let [(ours, report), (peer, _)] =
        race([&lying, &honest], &quadratic(8), [aligned.clone(), aligned]);
    assert_eq!(report.faulty, [0]);
    row(
        "`aligned` at n = 7 with one server lying throughout",
        format!("{ours:.3} s"),
        format!("all honest: {peer:.3} s"),
        Ratio::Time(ours / peer),
    );
}

pub(crate) fn long_lists() {
    println!(
        "\n| β | symbols, if independent | independent list | list of rank 5 |\n|---|---|---|---|"
    );
    let storage = Storage::new(
        field(),
        Params::new(5, 2, 2).unwrap().with_layout(Layout::Systematic).unwrap(),
    )
    .unwrap();
    for count in [size(12, 6), size(14, 7), size(16, 8)] {
        let mut rng = seeded();
        let independent =
            Candidates::new(Monomial::all(5, 2).take(count).map(Polynomial::from)).unwrap();
        let dense = |_| {
            Polynomial::new(
                Monomial::all(2, 2)
                    .map(|monomial| (monomial, BigInt::from(rng.gen_range(1..1000)))),
            )
        };
        let dependent = Candidates::new((0..count).map(dense)).unwrap();
        let shards = storage.encode(&columns(field(), 5, 2 << count), &mut rng).unwrap();
        let [(symbols, first), (_, second)] = [independent, dependent].map(|list| {
            let scheme = Scheme::new(
                SchemeKind::Systematic,
                &storage,
                &Task::new(5).with_candidates(list.clone()),
            )
            .unwrap();
            let (queries, decoder) = scheme.query(&list.as_slice()[3], &mut rng).unwrap();
            let answers: Vec<_> = queries
                .iter()
                .map(|query| query.answer(&shards[query.server()]).unwrap())
                .collect();
            let symbols = answers.iter().map(|answer| answer.symbols().len()).sum::<usize>();
            let seconds = best_of(5, || {
                (
                    scheme.query(&list.as_slice()[3], &mut rng).unwrap(),
                    decoder.decode(0..2 << count, &answers).unwrap(),
                )
            });
            (
                symbols,
                format!(
                    "{:.1} ms, {:.0} ns a symbol",
                    1e3 * seconds,
                    1e9 * seconds / symbols as f64
                ),
            )
        });
        println!("| 2^{count} | {symbols} | {first} | {second} |");
    }
}
