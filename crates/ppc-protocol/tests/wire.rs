//! Sessions against their plans, and requests against damage.

mod common;

use common::*;
use itertools::{Itertools, iproduct};
use ppc_field::{Field, ResidueSystem};
use ppc_protocol::rand::Rng;
use ppc_protocol::{
    Layout, ListShape, Task, Threats,
    plan::{Estimate, Plan},
    wire::{Request, Session},
};

#[test]
fn plans_equal_real_runs_over_a_sweep_of_stores() {
    let mut rng = seeded(2);
    let mut ran = 0;
    let system = ResidueSystem::with_bits(50).unwrap();
    // The last list has rank 2 modulo the first prime, and 3 modulo the second.
    let lists = [
        None,
        Some(list(&["x", "y", "x*y"])),
        Some(list(&["x*y"])),
        Some(list(&["32769x+34y", "x+32767y", "x*y"])),
    ];
    for (n, k, candidates, (s, b)) in iproduct!([3, 4, 5, 8, 11], 1..=3, &lists, [(0, 0), (1, 1)]) {
        let Ok(store) = ppc_protocol::Params::new(n, k, 2) else { continue };
        let task = Task::new(2).with_threats(Threats::default().with_offline(s).with_faulty(b));
        let task = candidates.iter().fold(task, |task, list| task.with_candidates(list.clone()));
        let rows = [0, 1, 5, 997][rng.gen_range(0..4)];
        let plan = Plan::with_best_layouts(store, &task, rows as u64, &system).unwrap();
        for estimate in plan.estimates().iter().filter(|estimate| estimate.traffic().is_ok()) {
            run_over_bytes(estimate, &system, rows, s);
            assert!(
                plan.best().unwrap().traffic().unwrap().total_bytes()
                    <= estimate.traffic().unwrap().total_bytes()
            );
            assert!(estimate.rate().unwrap() <= *plan.bound());
            ran += 1;
        }
    }
    assert!(ran > 300, "{ran}");
}

#[test]
fn a_table_of_several_batches_runs_as_planned() {
    let system = ResidueSystem::with_bits(1).unwrap();
    let rows = 1_100_003;
    let task = Task::new(2).with_candidates(list(&["x", "y", "x*y"]));
    let plan =
        Plan::with_best_layouts(params(7, 2, 2, Layout::Staggered), &task, rows as u64, &system)
            .unwrap();
    for estimate in plan.estimates() {
        assert!(Session::new(estimate, &parse("x"), &mut seeded(3)).unwrap().batches().count() > 2);
        run_over_bytes(estimate, &system, rows, 0);
    }
}

#[test]
fn a_list_known_by_its_size_costs_what_the_real_list_costs() {
    let store = params(5, 2, 2, Layout::Staggered);
    let system = ResidueSystem::with_bits(100).unwrap();
    for (shape, candidates) in [
        (ListShape::Count(3), list(&["x", "y", "x*y"])),
        (ListShape::Nonparallel, list(&["x", "y", "x*y"])),
        (ListShape::Monomials, papers_list(2, 2, 5, &mut seeded(4))),
        (ListShape::Count(7), papers_list(2, 2, 7, &mut seeded(4))),
    ] {
        let costs = |task: Task| {
            let plan = Plan::with_best_layouts(store, &task, 1000, &system).unwrap();
            plan.estimates()
                .iter()
                .map(|estimate| (estimate.rate(), estimate.traffic()))
                .collect_vec()
        };
        assert_eq!(
            costs(Task::new(2).with_list_shape(shape)),
            costs(Task::new(2).with_candidates(candidates))
        );
    }
}

#[test]
fn damaged_requests_are_refused_or_answered_without_a_panic() {
    let system = ResidueSystem::with_bits(50).unwrap();
    let column = vec![1; 16];
    for task in [Task::new(2), Task::new(2).with_candidates(list(&["x", "y", "x*y"]))] {
        let plan = Plan::with_best_layouts(params(5, 2, 2, Layout::Staggered), &task, 32, &system)
            .unwrap();
        for session in plan
            .estimates()
            .iter()
            .flat_map(|estimate| Session::new(estimate, &parse("x"), &mut seeded(5)))
        {
            let bytes = session.requests()[0].request(STORE, &session.batches().next().unwrap());
            let parse = |bytes: &[u8]| Request::parse(bytes, STORE, 0, 2, system.fields());
            assert!(Request::parse(&bytes, STORE, 1, 2, system.fields()).is_err());
            assert!((0..bytes.len()).all(|len| parse(&bytes[..len]).is_err()));
            assert!(parse(&[&bytes[..], &[0]].concat()).is_err());
            for (at, value) in iproduct!(0..bytes.len(), [0, 1, 2, 0x7f, 0xff]) {
                let mut damaged = bytes.clone();
                damaged[at] = value;
                for (query, field) in
                    parse(&damaged).iter().flat_map(Request::queries).zip(system.fields())
                {
                    let mut symbols = vec![0; query.answer_len(16)];
                    query.answer_into(&mut symbols, &[&column, &column]).unwrap();
                    assert!(field.contains(&symbols));
                }
            }
        }
    }
}

/// FNV-1a, continued from `state`.
fn digest(state: u64, bytes: &[u8]) -> u64 {
    bytes.iter().fold(state, |state, &byte| (state ^ u64::from(byte)).wrapping_mul(0x100_0000_01b3))
}

/// Continues a digest with every request of a seeded session, and with each one's answer.
fn digest_session(mut state: u64, estimate: &Estimate, system: &ResidueSystem) -> u64 {
    let mut rng = seeded(7);
    let session = Session::new(estimate, &parse("x*y"), &mut rng).unwrap();
    let columns = [(5..2005).collect_vec(), (0..2000).map(|i| i * i + 3).collect_vec()];
    for (own, batch) in iproduct!(session.requests(), session.batches()) {
        let bytes = own.request(STORE, &batch);
        state = digest(state, &bytes);
        let request = Request::parse(&bytes, STORE, own.server(), 2, system.fields()).unwrap();
        for query in request.queries() {
            let mut symbols = vec![0; query.answer_len(2000)];
            query.answer_into(&mut symbols, &[&columns[0], &columns[1]]).unwrap();
            state = symbols.iter().fold(state, |state, word| digest(state, &word.to_le_bytes()));
        }
    }
    state
}

#[test]
fn seeded_requests_and_their_answers_keep_the_bytes_of_the_first_release() {
    let system = ResidueSystem::with_bits(50).unwrap();
    let tasks = [
        Task::new(2),
        Task::new(2).with_threats(Threats::default().with_collude(2).with_faulty(1)),
        Task::new(2).with_candidates(list(&["x", "y", "x*y"])),
        Task::new(2).with_candidates(list(&["x*y"])),
        Task::new(2).with_candidates(list(&["32769x+34y", "x*y", "x+32767y", "x*y+x", "2x*y"])),
    ];
    let mut digests = [0xcbf2_9ce4_8422_2325; 7];
    for (n, k, task, rows) in iproduct!([3, 4, 5, 9], 1..=2, &tasks, [3, 1000]) {
        let plan = Plan::with_best_layouts(params(n, k, 2, Layout::Staggered), task, rows, &system);
        for (state, estimate) in digests.iter_mut().zip(plan.unwrap().estimates()) {
            if estimate.traffic().is_ok_and(|traffic| traffic.upload_bytes < 100_000) {
                *state = digest_session(*state, estimate, &system);
            }
        }
    }
    // Recorded from that release, in the order of `SchemeKind::ALL`.
    let released = [
        0x2ba3_2d17_5a09_9854,
        0x5336_ac27_60a5_1762,
        0x9f16_f8df_ec8c_576a,
        0x81bf_fa3e_185c_98eb,
        0xc349_86d4_5b0a_8b80,
        0xedd5_4918_ae66_9cf7,
        0xf19f_7ac5_4aa5_d559,
    ];
    assert_eq!(digests, released);
}
