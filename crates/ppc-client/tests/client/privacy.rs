//! Nothing that a server sees depends on the secret.

use std::{
    io::{self, Write},
    sync::mpsc,
    time::Duration,
};

use ppc_client::{Client, Error, QueryOptions, Total};
use ppc_protocol::{Params, SchemeKind, Threats};
use ppc_store::Seal;

use crate::{
    meddle::{Fleet, Mischief},
    seals::{PRIME, rank, words},
    world::{Ask, KINDS, SITES, Spec, World},
};

fn aligned() -> QueryOptions {
    QueryOptions::default().with_scheme(SchemeKind::Aligned)
}

#[test]
fn requests_have_the_same_sizes_for_every_formula_and_filter_and_hold_no_value_of_one() {
    for seal in [None, Some(Seal::Rows)] {
        let world = World::new(Spec { seal, ..Spec::full(5, 2000) }, 1);
        let fleet = world.fleet(&[]);
        let client = fleet.connect(Threats::default()).unwrap();
        for options in
            [aligned(), aligned().with_digits(4), aligned().with_bits(59), QueryOptions::default()]
        {
            for total in [Total::Sum, Total::Mean] {
                let sizes = |formula, without: &[(&'static str, &'static str)]| {
                    let ask = Ask { without: without.into(), ..Ask::total(formula, total) };
                    ask.run(&client, &options).unwrap();
                    let seen = fleet.take();
                    let holds = |request: &[u8], text: &str| {
                        request.windows(text.len()).any(|own| own == text.as_bytes())
                    };
                    // Five letters are too many to turn up by chance.
                    assert!(
                        seen.iter()
                            .flatten()
                            .all(|one| !SITES[..2].iter().any(|site| holds(&one.request, site)))
                    );
                    seen.iter()
                        .map(|seen| seen.iter().map(|one| one.request.len()).collect())
                        .collect::<Vec<Vec<_>>>()
                };
                let plain = sizes("1 x y; 1", &[("site", "north")]);
                assert_eq!(sizes("0; 5 y + 1", &[("site", "south"), ("kind", "oak")]), plain);
                assert_eq!(
                    sizes(
                        "1; 1 x",
                        &[
                            ("site", "south"),
                            ("kind", KINDS[0]),
                            ("kind", KINDS[1]),
                            ("kind", KINDS[2])
                        ]
                    ),
                    plain
                );
            }
        }
    }
}

#[test]
fn any_colluders_see_coefficients_of_full_rank_across_results_positions_and_runs() {
    let world = World::new(Spec { bits: 59, ..Spec::new(7, 400) }, 2);
    let fleet = world.fleet(&[]);
    for collude in 1..=3 {
        let client = fleet.connect(Threats::default().with_collude(collude)).unwrap();
        // Two residues, two results, four positions and five monomials end each request.
        let len = 2 * 2 * 4 * 5;
        let view = |_| {
            Ask::total("1 x; 1 x", Total::Sum).run(&client, &aligned()).unwrap();
            let coefficients = |request: &[u8]| words(&request[request.len() - 4 * len..]);
            fleet.take()[1..=collude]
                .iter()
                .flat_map(|seen| coefficients(&seen[0].request))
                .collect()
        };
        let views: Vec<Vec<_>> = (0..collude * len + 2).map(view).collect();
        // A linear relation within the first residue, or a value that both share, would lower the rank.
        let differences = views[1..].iter().map(|view| {
            view.iter().zip(&views[0]).map(|(a, b)| (a + 2 * PRIME - b) % PRIME).collect()
        });
        assert_eq!(rank(differences.collect()), collude * len);
    }
}

/// Takes so many bytes, and then fails, or waits until it is told to go on.
struct Reader {
    room: usize,
    go_on: Option<mpsc::Receiver<()>>,
}

impl Write for Reader {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        if let Some(go_on) = self.go_on.take() {
            _ = go_on.recv();
        }
        self.room = self.room.checked_sub(bytes.len()).ok_or(io::ErrorKind::BrokenPipe)?;
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

fn write(client: &Client, reader: Reader) -> Result<ppc_client::Report, Error> {
    // Many results make batches short.
    let ask = Ask { results: vec![Ask::new("1 x").results.remove(0); 256], ..Ask::default() };
    let options = QueryOptions::default().with_scheme(SchemeKind::Download);
    client.prepare(&ask.question(client), &options)?.write_csv(reader, drop)
}

fn requests(fleet: &Fleet) -> usize {
    fleet.take()[0].len()
}

#[test]
fn neither_a_failing_nor_a_waiting_output_nor_a_lie_stops_the_requests() {
    let world =
        World::new(Spec { params: Params::new(3, 1, 2).unwrap(), ..Spec::new(3, 4 * 8192 + 1) }, 3);
    let fleet = world.fleet(&[]);
    let client = fleet.connect(Threats::default()).unwrap();
    assert!(matches!(write(&client, Reader { room: 100, go_on: None }), Err(Error::Output(_))));
    assert_eq!(requests(&fleet), 5);

    // The reader waits until the last request is out. If requests waited for the reader, neither would
    // ever go on.
    let (sender, go_on) = mpsc::channel();
    std::thread::scope(|scope| {
        scope.spawn(|| write(&client, Reader { room: 0, go_on: Some(go_on) }));
        let mut seen = 0;
        for _ in 0..12_000 {
            seen += requests(&fleet);
            if seen == 5 {
                break;
            }
            std::thread::sleep(Duration::from_millis(10));
        }
        drop(sender);
        assert_eq!(seen, 5);
    });

    let fleet = world.fleet(&[(0, Mischief::Add(1 << 20))]);
    let lied = write(
        &fleet.connect(Threats::default()).unwrap(),
        Reader { room: usize::MAX, go_on: None },
    );
    assert!(matches!(lied, Err(Error::Corrupt { .. })));
    assert_eq!(requests(&fleet), 5);
}
