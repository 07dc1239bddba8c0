//! The schemes without a list, with servers that are really silent and really lie.

mod common;

use common::*;
use itertools::{Itertools, iproduct};
use ppc_field::{Ark, Field, Residue};
use ppc_protocol::rand::seq::SliceRandom;
use ppc_protocol::{
    Answer, Error, Layout, Params, Requirement, Scheme, SchemeKind, Storage, Task, Threats, lcc,
};

#[test]
fn a_sweep_with_failures_decodes_and_counts_each_rate() {
    let mut rng = seeded(1);
    let mut ran = 0;
    for (n, k, g, t, x, s, b) in iproduct!(1..=12, 1..=3, 1..=3, 1..=3, 0..=1, 0..=2, 0..=2) {
        let Ok(store) = Params::new(n, k, g).and_then(|store| store.with_secure(x)) else {
            continue;
        };
        let threats = Threats::default().with_collude(t).with_offline(s).with_faulty(b);
        let kt = g * (k + x - 1) + 1;
        let room = n.checked_sub(s + 2 * b + kt + t - 1).filter(|&room| room > 0);
        for (kind, layout, expected) in [
            (SchemeKind::Aligned, Layout::Staggered, room.map(|e| fraction(e, n - s))),
            (SchemeKind::Aligned, Layout::Lagrange, room.map(|e| fraction(e.min(k), n - s))),
            (
                SchemeKind::RavivKarpuk,
                Layout::Staggered,
                room.map(|e| fraction(e * k, (n - s) * kt)),
            ),
            (
                SchemeKind::RavivKarpuk,
                Layout::Systematic,
                room.map(|e| fraction(e * k, (n - s) * kt)),
            ),
            (
                SchemeKind::Karpuk,
                Layout::Systematic,
                room.filter(|_| s + b == 0).map(|e| fraction(e.min(k), n)),
            ),
            (
                SchemeKind::Download,
                Layout::Staggered,
                (n >= k + x + s + 2 * b).then(|| fraction(k, 2 * (k + x + 2 * b))),
            ),
        ] {
            let Ok(store) = store.with_layout(layout) else { continue };
            let storage = Storage::new(residue(), store).unwrap();
            let scheme = Scheme::new(kind, &storage, &Task::new(2).with_threats(threats));
            let wanted = &dense(2, g, &mut rng) + &parse("17");
            let counted = scheme.ok().map(|scheme| {
                Trial { storage: &storage, scheme: &scheme, columns: 2, threats }
                    .run(&wanted, 3, &mut rng)
            });
            assert_eq!(counted, expected, "{kind} on {store:?} with {threats:?}");
            ran += usize::from(counted.is_some());
        }
    }
    assert!(ran > 5000, "{ran}");
}

#[test]
fn ten_servers_give_7_10_and_7_15_and_1_5_over_a_255_bit_field() {
    for (kind, layout, rate) in [
        (SchemeKind::Aligned, Layout::Staggered, fraction(7, 10)),
        (SchemeKind::RavivKarpuk, Layout::Lagrange, fraction(7, 15)),
        (SchemeKind::Karpuk, Layout::Systematic, fraction(1, 5)),
    ] {
        let storage =
            Storage::new(Ark::<ark_bls12_381::Fr>::new(), params(10, 2, 2, layout)).unwrap();
        let scheme = Scheme::new(kind, &storage, &Task::new(3)).unwrap();
        let trial =
            Trial { storage: &storage, scheme: &scheme, columns: 3, threats: Threats::default() };
        assert_eq!(trial.run(&parse("x*y - 3z^2 + x"), 2, &mut seeded(2)), rate);
    }
}

#[test]
fn every_scheme_plans_for_the_servers_at_hand() {
    let candidates = list(&["x", "y", "x*y"]);
    let mut rng = seeded(3);
    let mut ran = 0;
    for (&kind, layout, servers) in
        iproduct!(SchemeKind::ALL, [Layout::Staggered, Layout::Systematic], (0..7).combinations(5))
    {
        let storage = Storage::new(residue(), params(7, 2, 2, layout)).unwrap();
        let task = Task::new(2).with_candidates(candidates.clone()).with_servers(servers.clone());
        let Ok(scheme) = Scheme::new(kind, &storage, &task) else { continue };
        assert!(
            scheme
                .query(&parse("x"), &mut rng)
                .unwrap()
                .0
                .iter()
                .all(|query| servers.contains(&query.server()))
        );
        run_list(&storage, &scheme, 2, &candidates, &mut rng);
        ran += 1;
    }
    // Four schemes on both layouts, `aligned` on one, and two more where servers 0 and 1 are there.
    assert_eq!(ran, 9 * 21 + 2 * 10);
}

#[test]
fn failures_past_the_allowance_are_errors() {
    let mut rng = seeded(4);
    let storage = Storage::new(residue(), params(9, 2, 2, Layout::Staggered)).unwrap();
    let shards = storage.encode(&[(0..100).collect_vec()], &mut rng).unwrap();
    let threats = Threats::default().with_offline(1).with_faulty(1);
    for kind in [SchemeKind::Aligned, SchemeKind::RavivKarpuk, SchemeKind::Download] {
        let (queries, decoder) = Scheme::new(kind, &storage, &Task::new(1).with_threats(threats))
            .unwrap()
            .query(&parse("x^2"), &mut rng)
            .unwrap();
        let honest = queries
            .iter()
            .map(|query| query.answer(&shards[query.server()]).unwrap())
            .collect_vec();
        assert_eq!(decoder.decode(0..100, &honest[2..]).unwrap().values[99], 99 * 99);
        assert!(matches!(
            decoder.decode(0..100, &honest[3..]),
            Err(Error::Silent { silent: 3, allowed: 2, .. })
        ));

        let mut answers = honest.clone();
        for (j, answer) in answers.iter_mut().enumerate().take(2) {
            *answer = Answer::new(j, vec![7; answer.symbols().len()]);
        }
        assert!(matches!(decoder.decode(0..100, &answers), Err(Error::Corrupt { allowed: 1, .. })));

        // A malformed answer is known to be wrong, so it costs no more than a silent one.
        answers[0] = Answer::new(0, vec![u32::MAX; honest[0].symbols().len()]);
        let decoded = decoder.decode(0..100, &answers).unwrap();
        assert_eq!(
            (decoded.values, decoded.faulty),
            ((0..100).map(|x| x * x).collect(), vec![0, 1])
        );
        assert!(decoder.decode(0..100, &answers[..answers.len() - 1]).is_err());
    }
}

#[test]
fn padding_that_is_not_zero_is_an_error() {
    let storage = Storage::new(residue(), params(5, 2, 2, Layout::Staggered)).unwrap();
    let shards = storage.encode(&[[1, 2, 3, 4]], &mut seeded(5)).unwrap();
    let (queries, decoder) = Scheme::new(SchemeKind::Aligned, &storage, &Task::new(1))
        .unwrap()
        .query(&parse("x"), &mut seeded(5))
        .unwrap();
    let answers =
        queries.iter().map(|query| query.answer(&shards[query.server()]).unwrap()).collect_vec();
    assert!(matches!(decoder.decode(0..3, &answers), Err(Error::Corrupt { .. })));
}

#[test]
fn a_scheme_that_cannot_meet_the_threats_is_refused() {
    let plain = params(9, 2, 2, Layout::Systematic);
    let none = Threats::default();
    let secure = Params::new(9, 2, 2).unwrap().with_secure(1).unwrap();
    for (kind, store, threats, expected) in [
        (SchemeKind::Lagrange, plain, none.with_collude(2), Requirement::NoCollusion),
        (SchemeKind::Systematic, plain, none.with_offline(1), Requirement::NoFailures),
        (SchemeKind::Pruned, secure, none, Requirement::PlainStorage),
        (SchemeKind::Karpuk, plain, none.with_faulty(1), Requirement::NoFailures),
        (SchemeKind::Aligned, plain, none, Requirement::StaggeredLayout),
    ] {
        let task = Task::new(1).with_candidates(list(&["x", "x^2"])).with_threats(threats);
        let error = Scheme::new(kind, &Storage::new(residue(), store).unwrap(), &task).unwrap_err();
        assert!(
            matches!(error, Error::Unsupported { requirement, .. } if requirement == expected),
            "{error}"
        );
    }
}

#[test]
fn lagrange_coded_computing_needs_only_as_many_answers_as_its_degree() {
    let storage =
        Storage::new(residue(), Params::new(8, 2, 3).unwrap().with_secure(1).unwrap()).unwrap();
    let shards = storage.encode(&[[1, 2, 3, 4, 5]], &mut seeded(6)).unwrap();
    let (queries, decoder) =
        lcc::query(&storage, &parse("x^2 + 1"), Threats::default().with_offline(3)).unwrap();
    let answers = [7, 0, 2, 5, 3].map(|j| queries[j].answer(&shards[j]).unwrap());
    assert_eq!(decoder.decode(0..5, &answers).unwrap().values, [2, 5, 10, 17, 26]);
    assert!(lcc::query(&storage, &parse("x^3"), Threats::default().with_faulty(1)).is_err());
}

/// Shifts the answers of `liars` by a word that agrees with zero at as many other servers as it can.
/// That is the lie which comes closest to another right answer.
fn lie_in_concert(answers: &mut [Answer<Residue>], liars: usize, dimension: usize) {
    let field = residue();
    let point = |answer: &Answer<Residue>| answer.server() as u32 + 1;
    let zeros = answers[liars..].iter().take(dimension - 1).map(point).collect_vec();
    for answer in &mut answers[..liars] {
        let shift = zeros.iter().fold(1, |shift, &z| field.mul(shift, field.sub(point(answer), z)));
        let symbols = answer.symbols().iter().map(|&symbol| field.add(symbol, shift));
        *answer = Answer::new(answer.server(), symbols.collect());
    }
}

#[test]
fn detected_liars_give_the_right_result_or_an_error() {
    let mut rng = seeded(7);
    let mut errors = 0;
    let kinds = [SchemeKind::Aligned, SchemeKind::RavivKarpuk, SchemeKind::Download];
    for (kind, s, b, d) in iproduct!(kinds, 0..=1, 0..=2, 1..=2) {
        // With whole periods there is no padding, which might show a lie by luck.
        let storage =
            Storage::new(residue(), params(5 + s + 2 * b + d, 2, 2, Layout::Staggered)).unwrap();
        let threats = Threats::default().with_offline(s).with_faulty(b).with_detected(d);
        let scheme = Scheme::new(kind, &storage, &Task::new(1).with_threats(threats)).unwrap();
        let rows = 4 * scheme.period() as u32;
        let shards = storage.encode(&[(0..rows).collect_vec()], &mut rng).unwrap();
        let (queries, decoder) = scheme.query(&parse("x^2"), &mut rng).unwrap();
        let dimension = queries.len() - s - 2 * b - d;

        for (silent, malformed, liars) in iproduct!(0..=s + b, 0..=s + b, 0..=b + d) {
            let mut answers =
                queries.iter().map(|q| q.answer(&shards[q.server()]).unwrap()).collect_vec();
            answers.shuffle(&mut rng);
            if silent + malformed + liars > answers.len() {
                continue;
            }
            answers.truncate(answers.len() - silent);
            let sound = answers.len() - malformed;
            lie_in_concert(&mut answers[..sound], liars, dimension);
            answers[sound..].iter_mut().for_each(|a| *a = Answer::new(a.server(), vec![1]));

            let correctable = (silent + malformed).saturating_sub(s) + liars <= b;
            let case = format!("{kind} {threats:?}: {silent} {malformed} {liars}");
            let Ok(decoded) = decoder.decode(0..rows.into(), &answers) else {
                assert!(!correctable, "{case}");
                errors += 1;
                continue;
            };
            assert_eq!(decoded.values, (0..rows).map(|x| x * x).collect_vec(), "{case}");
            let wrong = answers[..liars].iter().chain(&answers[sound..]).map(Answer::server);
            assert_eq!(decoded.faulty, wrong.sorted().collect_vec(), "{case}");
        }
    }
    assert!(errors > 500, "{errors}");
}

#[test]
fn schemes_without_spare_servers_refuse_to_detect_liars() {
    let storage = Storage::new(residue(), params(9, 2, 2, Layout::Systematic)).unwrap();
    let task = Task::new(1).with_candidates(list(&["x", "x^2"]));
    let task = task.with_threats(Threats::default().with_detected(1));
    for kind in
        [SchemeKind::Lagrange, SchemeKind::Systematic, SchemeKind::Pruned, SchemeKind::Karpuk]
    {
        let error = Scheme::new(kind, &storage, &task).unwrap_err();
        assert!(matches!(error, Error::Unsupported { requirement: Requirement::NoFailures, .. }));
    }
}

#[test]
fn raviv_karpuk_corrects_liars_among_many_servers_for_short_and_long_segments() {
    let storage = Storage::new(residue(), params(90, 20, 2, Layout::Staggered)).unwrap();
    let threats = Threats::default().with_offline(2).with_faulty(5);
    let scheme = Scheme::new(
        SchemeKind::RavivKarpuk,
        &storage,
        &Task::new(2).with_threats(threats.with_collude(2)),
    )
    .unwrap();
    for periods in [1, 3, 17] {
        let trial = Trial { storage: &storage, scheme: &scheme, columns: 2, threats };
        trial.run(&parse("x*y - 3x"), periods, &mut seeded(periods as u64));
    }
}
