//! Draws a table, a code, a scheme, flags, two formulas and some faults, and judges what the client does.
//!
//! `PPC_FAULTS` sets the number of faults, and `PPC_SEED` the first world. The clock is simulated: a
//! server that stalls gives the failure that its timeout would, at once.

use std::panic::{AssertUnwindSafe, catch_unwind};

use ppc_client::{Fault, QueryOptions, Report, Total};
use ppc_poly::{Candidates, Polynomial};
use ppc_protocol::{
    Layout, Params, SchemeKind, Threats,
    rand::{Rng, rngs::StdRng, seq::SliceRandom},
};
use ppc_store::Seal;

use crate::{
    meddle::Mischief,
    world::{Ask, KINDS, SITES, Spec, Term, World, ratio, seeded},
};

const TRIALS_IN_A_WORLD: usize = 100;

#[derive(Debug)]
pub(crate) struct Trial {
    /// Each with the true shard of its server.
    pub(crate) mischief: Vec<(usize, Mischief)>,
    pub(crate) threats: Threats,
    pub(crate) options: QueryOptions,
    /// They fit the store, and have as many results.
    pub(crate) asks: Vec<Ask>,
}

/// Panics if the client breaks a promise. Returns whether it gave a result.
pub(crate) fn judge(world: &World, trial: &Trial) -> bool {
    let count =
        |is: fn(Mischief) -> bool| trial.mischief.iter().filter(|(_, own)| is(*own)).count();
    let liars = count(Mischief::lies);
    let Trial { threats, options, .. } = trial;
    let fleet = world.fleet(&trial.mischief);
    let Ok(client) = fleet.connect(*threats) else {
        let claims = count(|own| matches!(own, Mischief::Claim(_)));
        let dissenters = count(Mischief::dissents) + claims;
        let left = world
            .servers
            .len()
            .saturating_sub(dissenters + claims + count(|own| own == Mischief::Down));
        assert!(
            dissenters > threats.faulty() || left <= threats.faulty(),
            "it did not connect: {trial:?}"
        );
        return false;
    };
    if client.manifest().identity() != world.client().manifest().identity() {
        // Where the honest servers are down, dissenters win the vote. But a few of them are too few
        // to answer.
        let report = client.query(&Polynomial::column(0), &QueryOptions::default(), drop);
        assert!(
            count(Mischief::dissents) > threats.faulty() || !report.is_ok_and(|r| !r.unguarded),
            "dissenters gave a result: {trial:?}"
        );
        return false;
    }

    let mut sizes = Vec::new();
    let mut answered_all = true;
    for ask in &trial.asks {
        let mut lines = Vec::new();
        let query = client.prepare(&ask.question(&client), options);
        let planned = query.as_ref().map(|query| query.threats()).ok();
        let outcome = query.and_then(|query| query.lines(|line| lines.push(line)));
        sizes.push(fleet.take_sizes());
        answered_all &= outcome.is_ok();

        // Only servers that took part can fail in the query.
        let left_out =
            |shard: &usize| client.left_out().iter().any(|(name, _)| *name == shard.to_string());
        let inside = |is: fn(Mischief) -> bool| {
            trial.mischief.iter().filter(|(j, own)| is(*own) && !left_out(j)).count()
        };
        let failing = inside(Mischief::lies)
            + inside(Mischief::falls_silent).saturating_sub(threats.offline());
        // A client that spent its spare servers on rate would be excused below, so that is ruled out.
        let params = world.spec.params;
        let needed = params.degree() * (params.dimension() - 1) + 1 + threats.collude();
        let has_spares = client.shards().len() >= needed + threats.offline() + threats.faulty();
        let can_use_spares = [SchemeKind::Aligned, SchemeKind::RavivKarpuk, SchemeKind::Download];
        let unguarded =
            |report: &Report| report.unguarded && can_use_spares.contains(&report.scheme);
        assert!(
            !(has_spares && outcome.as_ref().is_ok_and(unguarded)),
            "no spare was kept: {trial:?}"
        );
        match outcome {
            Ok(report)
                if liars <= report.liars_detected
                    || liars <= threats.faulty() && !report.unguarded =>
            {
                for incident in &report.incidents {
                    let own = trial
                        .mischief
                        .iter()
                        .find(|(shard, _)| shard.to_string() == incident.server);
                    let lies = own.is_some_and(|(_, own)| own.lies());
                    // The server whose number was claimed is left out with the claimant, but not blamed.
                    let fair = incident.fault == Fault::Twin
                        || own.is_some() && (incident.fault != Fault::Lied || lies);
                    assert!(fair, "{incident:?} is unfair: {trial:?}");
                }
                let claimed = |shard: usize| {
                    trial.mischief.iter().any(|(_, own)| *own == Mischief::Claim(shard))
                };
                let failed = |shard: &usize| {
                    claimed(*shard) || trial.mischief.iter().any(|(own, _)| own == shard)
                };
                assert!(
                    report.faulty.iter().chain(&report.offline).all(failed),
                    "{report:?}: {trial:?}"
                );
                world.check(ask, &crate::world::Answered { lines, report });
            }
            Ok(_) => {}
            Err(error) => {
                let within = planned.is_some_and(|planned| failing <= planned.faulty());
                assert!(!within, "it failed within the allowances, with {error}: {trial:?}");
            }
        }
    }
    assert!(
        sizes.iter().all(|own| *own == sizes[0]),
        "the requests tell the formulas apart: {sizes:?} {trial:?}"
    );
    answered_all
}

fn draw_spec(rng: &mut StdRng) -> Spec {
    let seal = [None, None, None, Some(Seal::Rows), Some(Seal::Totals)][rng.gen_range(0..5)];
    let k = rng.gen_range(1..=3);
    let secure = usize::from(rng.gen_bool(0.2));
    let shards = 2 * (k + secure - 1) + 2 + rng.gen_range(0..7);
    let systematic = seal.is_none() && secure == 0 && rng.gen_bool(0.3);
    let layout = if systematic { Layout::Systematic } else { Layout::Staggered };
    let mut parts = vec![[3, 4, 17, 150][rng.gen_range(0..4)] + rng.gen_range(0..6)];
    parts.extend((0..[0, 0, 1, 3][rng.gen_range(0..4)]).map(|_| rng.gen_range(1..12)));
    Spec {
        params: Params::new(shards, k, 2)
            .unwrap()
            .with_layout(layout)
            .unwrap()
            .with_secure(secure)
            .unwrap(),
        parts,
        gaps: rng.gen_bool(0.5),
        label: seal != Some(Seal::Totals) && rng.gen_bool(0.5),
        category: rng.gen_bool(0.3),
        seal,
        bits: 85,
    }
}

fn draw_mischief(world: &World, rng: &mut StdRng) -> Vec<(usize, Mischief)> {
    let n = world.servers.len();
    let mut shards: Vec<_> = (0..n).collect();
    shards.shuffle(rng);
    let (failing, honest) = shards.split_at(rng.gen_range(0..=n.min(4)));
    // Liars in concert add a polynomial that vanishes at some honest servers, so their answers lie on a
    // codeword with those.
    let roots = &honest[..rng.gen_range(0..=honest.len().min(7))];
    let concert = |shard: usize| roots.iter().map(|&root| shard as i32 - root as i32).product();
    let in_concert = rng.gen_bool(0.2);
    let plain = world.spec.parts.len() == 1 && world.spec.seal.is_none() && !world.spec.category;
    let draw = |&shard: &usize| {
        let mischief = match rng.gen_range(0..15) {
            0 => Mischief::Down,
            1 => Mischief::Refuse,
            2 => Mischief::Dissent(rng.gen_range(0..n)),
            _ if in_concert => Mischief::Add(concert(shard)),
            3 => Mischief::Claim(rng.gen_range(0..n)),
            4 | 5 if world.spec.parts.len() > 1 => Mischief::Lag,
            4 if plain => Mischief::Outdated,
            4..=6 => Mischief::Stall(rng.gen_range(0..3)),
            7 => Mischief::DamagedPages,
            8 => Mischief::CutShort,
            9 | 10 => Mischief::Flip(rng.gen_range(0..1 << 20)),
            11 => Mischief::Replay,
            12 => Mischief::LieAndLeave,
            13 => Mischief::Mislabel,
            _ => Mischief::Add(1),
        };
        (shard, mischief)
    };
    failing.iter().map(draw).collect()
}

fn draw_trial(world: &World, rng: &mut StdRng) -> Trial {
    let spec = &world.spec;
    let mut options = QueryOptions::default();
    let listed = rng.gen_bool(0.2);
    if listed {
        options = options.with_candidates(Candidates::monomials(2, 2).unwrap());
    }
    if spec.seal.is_none() && rng.gen_bool(0.7) {
        let bearing = [SchemeKind::Aligned, SchemeKind::RavivKarpuk, SchemeKind::Download];
        let schemes = if rng.gen_bool(0.25) { SchemeKind::ALL } else { &bearing };
        options = options.with_scheme(*schemes.choose(rng).unwrap());
    }
    match rng.gen_range(0..8) {
        0 | 1 => options = options.with_digits(rng.gen_range(1..9)),
        2 => options = options.with_bits(59),
        _ => {}
    }
    if spec.seal != Some(Seal::Totals) && rng.gen_bool(0.2) {
        let first = rng.gen_range(0..spec.parts[0] as u64);
        options = options.with_rows(first..rng.gen_range(first..spec.parts[0] as u64) + 1);
    }

    let total = [Some(Total::Sum), Some(Total::Mean), None, None]
        [rng.gen_range(0..if spec.seal == Some(Seal::Totals) { 2 } else { 4 })];
    let mut shape = Ask { total, ..Ask::default() };
    let on_kind = total.is_some() && spec.category && !listed && rng.gen_bool(0.5);
    if total.is_some() && spec.label {
        shape.by.extend(rng.gen_bool(0.5).then_some("site"));
        shape.without.extend(rng.gen_bool(0.3).then_some(("site", SITES[rng.gen_range(0..3)])));
    }
    shape.by.extend((on_kind && rng.gen_bool(0.5)).then_some("kind"));
    let results = rng.gen_range(1..=3);
    let draw_ask = |_| {
        let mut ask = shape.clone();
        ask.without.extend(on_kind.then(|| ("kind", KINDS[rng.gen_range(0..3)])));
        let mut monomials = vec![vec!["x"], vec!["y"]];
        if !on_kind {
            monomials.extend([vec!["x", "x"], vec!["x", "y"], vec!["y", "y"]]);
        }
        if spec.category && !listed && !on_kind {
            monomials.push(vec!["x", "oak"]);
        }
        for _ in 0..results {
            let count = if listed { 1 } else { rng.gen_range(0..=monomials.len()) };
            let factors: Vec<_> =
                monomials.choose_multiple(rng, count).cloned().chain([Vec::new()]).collect();
            let term = |factors| Term {
                coefficient: ratio(
                    rng.gen_range(1..50) * [1, -1][rng.gen_range(0..2)],
                    [1, 3, 10][rng.gen_range(0..3)],
                ),
                factors,
            };
            ask.results.push(factors.into_iter().map(term).collect());
        }
        ask
    };
    let asks = (0..2).map(draw_ask).collect();
    let threats = Threats::default()
        .with_collude([1, 1, 1, 2][rng.gen_range(0..4)])
        .with_offline([0, 0, 1][rng.gen_range(0..3)])
        .with_faulty([0, 1, 1, 1, 2][rng.gen_range(0..5)]);
    Trial { mischief: draw_mischief(world, rng), threats, options, asks }
}

#[derive(Debug, Default)]
struct Counts {
    faults: u64,
    trials: u64,
    answered: u64,
}

impl Counts {
    fn run_world(&mut self, seed: u64) {
        let outcome = catch_unwind(AssertUnwindSafe(|| {
            let mut rng = seeded(seed);
            let world = World::new(draw_spec(&mut rng), seed);
            for _ in 0..TRIALS_IN_A_WORLD {
                let trial = draw_trial(&world, &mut rng);
                self.faults += trial.mischief.len() as u64;
                self.trials += 1;
                self.answered += u64::from(judge(&world, &trial));
            }
        }));
        assert!(outcome.is_ok(), "repeat it with PPC_SEED={seed} PPC_FAULTS=1");
    }
}

#[test]
fn no_combination_of_faults_gives_a_wrong_result_or_tells_formulas_apart() {
    let setting = |name: &str, default: u64| {
        std::env::var(name).map_or(default, |text| text.parse().unwrap())
    };
    let wanted = setting("PPC_FAULTS", 3000);
    let mut seed = setting("PPC_SEED", 0);
    let mut counts = Counts::default();
    while counts.faults < wanted {
        counts.run_world(seed);
        seed += 1;
    }
    let Counts { faults, trials, answered } = counts;
    println!("{faults} faults in {trials} runs, of which {answered} gave a result");
    // A client that always failed would break no promise above.
    assert!(trials < 1000 || answered * 6 > trials);
}

#[test]
fn dissenters_that_are_left_alone_give_no_result() {
    [126, 5086].into_iter().for_each(|seed| Counts::default().run_world(seed));
}
