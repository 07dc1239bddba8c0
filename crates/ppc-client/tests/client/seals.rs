//! Sealed stores: exact results, and by rank what the real servers' answers give away.
//!
//! Each new query gets new masks. So the answers to many queries that differ only in their commitments
//! span all that masks can explain, and what is left is what a client learns.

use ppc_client::{Error, FailureKind, QueryOptions, Server, Total};
use ppc_protocol::{
    Params, SchemeKind, Threats,
    exchange::ExchangeError,
    rand::{Rng, rngs::StdRng},
};
use ppc_store::Seal;

use crate::{
    meddle::Mischief,
    world::{Ask, Record, Spec, World, seeded},
};

/// The first prime of every store.
pub(crate) const PRIME: u64 = 1_073_741_789;

pub(crate) fn words(bytes: &[u8]) -> Vec<u64> {
    bytes.as_chunks().0.iter().map(|&word| u32::from_le_bytes(word).into()).collect()
}

/// By Gaussian elimination without division.
pub(crate) fn rank(mut rows: Vec<Vec<u64>>) -> usize {
    let mut rank = 0;
    while let Some(pivot) = rows.pop() {
        let Some(at) = pivot.iter().position(|&x| x != 0) else { continue };
        for row in rows.iter_mut().filter(|row| row[at] != 0) {
            let lead = row[at];
            row.iter_mut()
                .zip(&pivot)
                .for_each(|(x, y)| *x = (*x * pivot[at] + (PRIME - lead) * y) % PRIME);
        }
        rank += 1;
    }
    rank
}

fn difference(a: &[u64], b: &[u64]) -> Vec<u64> {
    a.iter().zip(b).map(|(a, b)| (a + PRIME - b) % PRIME).collect()
}

/// The directions in which `view` varies from one call to the next.
fn spread(mut view: impl FnMut() -> Vec<u64>) -> Vec<Vec<u64>> {
    let first = view();
    (0..first.len() + 2).map(|_| difference(&view(), &first)).collect()
}

fn le(numbers: &[usize]) -> Vec<u8> {
    numbers.iter().flat_map(|&number| (number as u32).to_le_bytes()).collect()
}

/// A query in one residue, written by hand from `docs/protocol.md`, with any coefficients.
#[derive(Clone)]
struct Handmade {
    kind: u8,
    collude: usize,
    width: usize,
    bodies: Vec<Vec<u8>>,
    points: Vec<(usize, [u8; 32])>,
    openings: Vec<[u8; 32]>,
}

impl Handmade {
    /// `coefficients` gives a server's vector for a stripe of a window, or for a position.
    fn new(
        world: &World,
        kind: u8,
        degree: usize,
        width: usize,
        mut coefficients: impl FnMut(usize, usize) -> Vec<u64>,
    ) -> Self {
        let k = world.spec.params.data_shards();
        let positions = world.spec.params.point_sets() * k;
        let rows = (1..).map(|count| count * positions).find(|rows| rows % width == 0).unwrap();
        let windows: Vec<_> = (0..rows / width)
            .flat_map(|w| [w * width / k, ((w + 1) * width).div_ceil(k)])
            .collect();
        let vectors = if kind == 1 {
            windows.chunks(2).map(|window| window[1] - window[0]).sum()
        } else {
            positions
        };
        let body = |server: usize| {
            let symbols =
                (0..vectors).flat_map(|vector| coefficients(server, vector)).map(|c| c as usize);
            let symbols = le(&symbols.collect::<Vec<_>>());
            if kind == 2 {
                let class = ppc_server::class::Class::default().id();
                return [&[1][..], &le(&[1, 0, 1]), &class, &[0], &le(&[2, degree]), &symbols]
                    .concat();
            }
            let query =
                [&[2][..], &le(&[2, degree, rows / k, rows / width]), &le(&windows), &symbols]
                    .concat();
            [&[1, 0][..], &le(&[1, query.len()]), &query].concat()
        };
        let bodies = (0..world.servers.len()).map(body).collect();
        Self { kind, collude: 1, width, bodies, points: Vec::new(), openings: Vec::new() }
    }

    /// With uniform coefficients that fit no polynomial.
    fn wild(world: &World, kind: u8, degree: usize, width: usize, rng: &mut StdRng) -> Self {
        let monomials = [0, 2, 5][degree];
        Self::new(world, kind, degree, width, |_, _| {
            (0..monomials).map(|_| rng.gen_range(0..PRIME)).collect()
        })
    }

    fn committed(&self, rng: &mut StdRng) -> Self {
        let commitments: Vec<_> = self
            .bodies
            .iter()
            .enumerate()
            .map(|(j, body)| ppc_server::commit(j, body, rng))
            .collect();
        Self {
            points: commitments.iter().map(|one| *one.point()).enumerate().collect(),
            openings: commitments.iter().map(|one| *one.opening()).collect(),
            ..self.clone()
        }
    }

    /// `range` is in stripes for rows, and in rows for totals.
    fn request(&self, world: &World, server: usize, range: [u64; 2], segment: usize) -> Vec<u8> {
        let manifest = world.servers[server].describe().unwrap().newest();
        let mut bytes = [&b"PPC\x02"[..], &manifest.identity(), &le(&[server])].concat();
        bytes.extend(
            range
                .into_iter()
                .flat_map(u64::to_le_bytes)
                .chain(manifest.generation_id())
                .chain([self.kind]),
        );
        bytes.extend(if self.kind == 1 { le(&[segment]) } else { Vec::new() });
        bytes.extend(&self.bodies[server]);
        bytes.extend(le(&[self.collude, self.width, self.points.len()]));
        self.points
            .iter()
            .for_each(|(shard, point)| bytes.extend([&le(&[*shard])[..], point].concat()));
        bytes.extend(self.openings[server]);
        bytes
    }

    fn ask(
        &self,
        world: &World,
        server: usize,
        range: [u64; 2],
        segment: usize,
    ) -> Result<Vec<u64>, String> {
        let answer =
            world.servers[server].answer(&self.request(world, server, range, segment), usize::MAX);
        answer
            .map(|bytes| words(&bytes))
            .map_err(|failure| format!("{:?} {failure}", failure.kind()))
    }

    /// All servers' answers for all these ranges, under fresh commitments.
    fn view(&self, world: &World, ranges: &[[u64; 2]], rng: &mut StdRng) -> Vec<u64> {
        let query = self.committed(rng);
        let answers = (0..world.servers.len())
            .flat_map(|server| ranges.iter().map(move |&range| (server, range)));
        answers.flat_map(|(server, range)| query.ask(world, server, range, 60).unwrap()).collect()
    }
}

fn sealed(seal: Seal, shards: usize, rows: usize) -> Spec {
    Spec { seal: Some(seal), bits: 29, ..Spec::new(shards, rows) }
}

/// Whether masks can explain why `query` gets other answers from the two worlds.
fn look_alike(query: &Handmade, worlds: [&World; 2], ranges: &[[u64; 2]]) -> bool {
    let rng = &mut seeded(0);
    let mut masks = spread(|| query.view(worlds[0], ranges, rng));
    let alone = rank(masks.clone());
    masks
        .push(difference(&query.view(worlds[0], ranges, rng), &query.view(worlds[1], ranges, rng)));
    rank(masks) == alone
}

fn changed(world: &World, change: impl FnOnce(&mut Vec<Record>)) -> World {
    let mut records = world.records.clone();
    change(&mut records);
    World::of(world.spec.clone(), records)
}

fn add(record: &mut Record, column: usize, amount: i64) {
    record.cells[column] = record.cells[column].map(|cell| cell + amount);
}

#[test]
fn sealed_results_are_exact_with_colluders_secure_storage_silence_and_a_liar() {
    let params = Params::new(11, 2, 2).unwrap().with_secure(1).unwrap();
    let threats = Threats::default().with_collude(2).with_offline(1).with_faulty(1);
    for seal in [Seal::Rows, Seal::Totals] {
        let spec = Spec {
            params,
            seal: Some(seal),
            label: seal == Seal::Rows,
            parts: vec![41, 1, 20],
            ..Spec::full(11, 0)
        };
        let world = World::new(spec, 1);
        let client = world
            .fleet(&[(0, Mischief::Stall(0)), (2, Mischief::Add(1))])
            .connect(threats)
            .unwrap();
        let mut asks = vec![
            Ask::total("1 x y + 2; 1", Total::Sum),
            Ask { by: vec!["kind"], ..Ask::total("1 y", Total::Mean) },
        ];
        asks.extend((seal == Seal::Rows).then(|| Ask::new("1 x y + 2; 1 y oak")));
        for ask in asks {
            let answered = ask.run(&client, &QueryOptions::default()).unwrap();
            world.check(&ask, &answered);
            assert_eq!((answered.report.offline, answered.report.faulty), (vec![0], vec![2]));
        }
    }
}

#[test]
fn two_tables_with_the_same_rows_of_results_give_an_honest_client_the_same_view() {
    let world = World::new(sealed(Seal::Rows, 5, 4), 2);
    // φ is x. The message points are 6 and 7, and server j has the point j + 1.
    let noise = [5, 77, 123, 9, 1000];
    let vector = |server: usize, _| {
        let mask = ((5 - server) * (6 - server)) as u64;
        noise.iter().zip([1, 0, 0, 0, 0]).map(|(r, phi)| phi + mask * r).collect()
    };
    let honest = Handmade::new(&world, 1, 2, 2, vector);
    let same_x =
        changed(&world, |records| records.iter_mut().for_each(|record| add(record, 1, 17)));
    assert!(look_alike(&honest, [&world, &same_x], &[[0, 2]]));
    let other_x = changed(&world, |records| add(&mut records[3], 0, 1));
    assert!(!look_alike(&honest, [&world, &other_x], &[[0, 2]]));
}

#[test]
fn two_tables_with_the_same_total_give_the_same_view_of_every_range() {
    let world = World::new(sealed(Seal::Totals, 5, 5), 3);
    let noise = [[5, 77, 123, 9, 1000], [8, 1, 0, 31, 2]];
    let vector = |server: usize, position: usize| {
        let mask = PRIME - (5 + position - server) as u64;
        noise[position]
            .iter()
            .zip([1, 0, 0, 0, 0])
            .map(|(r, phi)| (phi + mask * r) % PRIME)
            .collect()
    };
    let honest = Handmade::new(&world, 2, 2, 1, vector);
    let ranges = [[0, 2], [0, 4], [0, 5], [2, 4], [2, 5], [4, 5]];
    let same_sum = changed(&world, |records| {
        add(&mut records[1], 0, 50);
        add(&mut records[4], 0, -50);
        add(&mut records[2], 1, 3);
    });
    assert!(look_alike(&honest, [&world, &same_sum], &ranges));
    assert!(!look_alike(
        &honest,
        [&world, &changed(&world, |records| add(&mut records[4], 0, 1))],
        &ranges
    ));

    // With any coefficients, a client cannot tell in which order the periods lie.
    let swapped = changed(&world, |records| records[..4].rotate_left(2));
    assert!(look_alike(
        &Handmade::wild(&world, 2, 2, 1, &mut seeded(4)),
        [&world, &swapped],
        &ranges
    ));
}

#[test]
fn a_client_that_departs_from_the_protocol_learns_no_more_than_the_bound() {
    let rng = &mut seeded(5);
    for (shards, secure) in [(5, 0), (7, 0), (7, 1)] {
        let params = Params::new(shards, 2, 2).unwrap().with_secure(secure).unwrap();
        let positions = 2 * params.point_sets();
        let unmasked = |query: &Handmade, world: &World, ranges: &[[u64; 2]], rng: &mut StdRng| {
            let masks = spread(|| query.view(world, ranges, rng));
            masks[0].len() - rank(masks)
        };
        for degree in [1, 2] {
            let world = World::new(Spec { params, ..sealed(Seal::Rows, shards, positions) }, 6);
            for width in [1, 2] {
                let query = Handmade::wild(&world, 1, degree, width, rng);
                let learned = unmasked(&query, &world, &[[0, positions as u64 / 2]], rng);
                assert!((positions..=positions * (shards - 2 - secure)).contains(&learned));
            }
            let world =
                World::new(Spec { params, ..sealed(Seal::Totals, shards, 2 * positions + 1) }, 7);
            let cuts = [0, positions, 2 * positions, 2 * positions + 1].map(|row| row as u64);
            let query = Handmade::wild(&world, 2, degree, 1, rng);
            let learned = unmasked(
                &query,
                &world,
                &[[cuts[0], cuts[1]], [cuts[1], cuts[2]], [cuts[2], cuts[3]]],
                rng,
            );
            assert!((1..=positions * (shards - 2 - secure - 1) + 1).contains(&learned));
        }
    }
}

#[test]
fn a_retry_a_replica_and_another_cut_get_the_same_masks_and_one_charge() {
    let world = World::new(sealed(Seal::Rows, 5, 4101), 8);
    let rng = &mut seeded(9);
    let query = Handmade::wild(&world, 1, 2, 2, rng).committed(rng);
    for server in [0, 4] {
        let whole = query.ask(&world, server, [0, 2051], 4096).unwrap();
        let pieces = [[0, 7], [7, 1030], [1030, 2051]]
            .map(|range| query.ask(&world, server, range, 100).unwrap());
        assert_eq!(pieces.concat(), whole);
        let request = query.request(&world, server, [0, 2051], 4096);
        assert_eq!(
            words(&world.open("store", server).answer(&request, usize::MAX).unwrap()),
            whole
        );
        let charge = |request: &[u8]| world.servers[server].charge(request).unwrap().unwrap();
        assert_eq!(charge(&request), charge(&query.request(&world, server, [7, 8], 1)));
        assert_ne!(
            charge(&request),
            charge(&query.committed(rng).request(&world, server, [0, 2051], 4096))
        );
    }
}

#[test]
fn any_change_to_a_query_is_refused_or_gets_fresh_masks() {
    let rng = &mut seeded(10);
    let world = World::new(sealed(Seal::Rows, 7, 21), 11);
    for kind in [1, 2] {
        // With coefficients of zero, an answer is its mask.
        let query = Handmade::new(&world, kind, 2, 1, |_, _| vec![0; 5]).committed(rng);
        let range = if kind == 1 { [0, 4] } else { [0, 21] };
        let request = query.request(&world, 5, range, 4);
        let masks = words(&world.servers[5].answer(&request, usize::MAX).unwrap());
        let mut answered = 0;
        // The range and the segments come before this, and may change freely.
        for at in if kind == 1 { 77 } else { 73 }..request.len() {
            let mut other = request.clone();
            other[at] ^= 2;
            let Ok(answer) = world.servers[5].answer(&other, usize::MAX) else { continue };
            assert!(words(&answer).iter().all(|word| !masks.contains(word)), "byte {at}");
            answered += 1;
        }
        // Those are t and the other servers' commitments.
        assert!(answered > 6 * 32);
    }
}

#[test]
fn the_server_refuses_what_its_seal_forbids() {
    let rng = &mut seeded(12);
    let rows = World::new(Spec { gaps: true, ..sealed(Seal::Rows, 7, 21) }, 13);
    let totals = World::new(Spec { gaps: true, ..sealed(Seal::Totals, 7, 21) }, 13);
    let forbidden = |answer: Result<Vec<u64>, String>| {
        let refusal = answer.unwrap_err();
        assert!(refusal.starts_with("Refused") && refusal.contains("seal"), "{refusal}");
    };
    let by_row = Handmade::wild(&rows, 1, 2, 2, rng).committed(rng);
    let total = Handmade::wild(&totals, 2, 2, 1, rng).committed(rng);
    by_row.ask(&rows, 0, [2, 11], 2).unwrap();
    total.ask(&totals, 0, [4, 21], 0).unwrap();

    forbidden(by_row.ask(&totals, 0, [0, 2], 2));
    forbidden(by_row.ask(&rows, 0, [1, 4], 2));
    forbidden(by_row.ask(&rows, 0, [0, 3], 2));
    forbidden(total.ask(&totals, 0, [0, 6], 0));
    forbidden(total.ask(&totals, 0, [2, 21], 0));
    forbidden(Handmade { collude: 0, ..by_row.clone() }.ask(&rows, 0, [0, 2], 2));
    forbidden(Handmade { width: 4, ..by_row.clone() }.ask(&rows, 0, [0, 2], 2));
    forbidden(
        Handmade { points: [&by_row.points[..1], &by_row.points].concat(), ..by_row.clone() }.ask(
            &rows,
            0,
            [0, 2],
            2,
        ),
    );
    forbidden(Handmade { points: by_row.points[1..].into(), ..by_row.clone() }.ask(
        &rows,
        0,
        [0, 2],
        2,
    ));

    // The old routes: a request of version 1, and the clear pages of a store for totals.
    for world in [&rows, &totals] {
        let mut old = by_row.request(world, 0, [0, 2], 2);
        old[3] = 1;
        let refusal = world.servers[0].answer(&old, usize::MAX).unwrap_err();
        assert!(refusal.kind() == FailureKind::Refused && refusal.to_string().contains("seal"));
    }
    assert!(
        totals.servers[0].clear_pages(0..1, usize::MAX).unwrap_err().to_string().contains("seal")
    );
    for kind in [3, 4] {
        let mut clear = total.request(&totals, 0, [0, 4], 0);
        clear[72] = kind;
        clear.truncate(73);
        assert!(
            totals.servers[0].answer(&clear, usize::MAX).unwrap_err().to_string().contains("seal")
        );
    }
}

#[test]
fn the_client_refuses_first_what_a_seal_forbids() {
    let world = World::new(Spec { bits: 59, ..sealed(Seal::Totals, 5, 9) }, 14);
    let fleet = world.fleet(&[]);
    let client = fleet.connect(Threats::default()).unwrap();
    let refusal = |ask: Ask, options: QueryOptions| match ask.run(&client, &options).err() {
        Some(Error::Protocol(ppc_protocol::Error::Exchange(error))) => error,
        other => panic!("{other:?}"),
    };
    let sum = Ask::total("1 x", Total::Sum);
    assert_eq!(refusal(Ask::new("1 x"), QueryOptions::default()), ExchangeError::SealedRows);
    assert_eq!(
        refusal(sum.clone(), QueryOptions::default().with_rows(0..4)),
        ExchangeError::SealedTotal
    );
    assert_eq!(
        refusal(sum, QueryOptions::default().with_scheme(SchemeKind::Download)),
        ExchangeError::SealedScheme
    );
    assert!(fleet.take().iter().all(Vec::is_empty));
}
