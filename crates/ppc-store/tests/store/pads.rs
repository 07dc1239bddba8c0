//! Any X shard files of a secure store are uniform, whatever the table.
//!
//! A shard is the table's share plus a linear function of the pads. So the tables here are all zeros,
//! and what is left must have full rank. The arithmetic is this file's own.

use std::collections::HashSet;

use ppc_protocol::Params;
use ppc_store::Choice;

use crate::common::*;

const K: usize = 2;
const COLUMNS: usize = 3;
/// The stripes in a page of so few columns.
const PAGE: usize = 4096;
const PAGES: usize = 2;

/// One column of one page, modulo one prime.
struct Strip {
    prime: u64,
    /// By shard, then by stripe.
    symbols: Vec<Vec<u32>>,
}

/// Every strip of two runs, each of two parts.
fn strips(params: Params) -> Vec<Strip> {
    let csv = format!("x,y,z\n{}", "0,0,0\n".repeat(K * PAGE * PAGES));
    let mut strips = Vec::new();
    for _run in 0..2 {
        let site = Site::empty();
        let mut rows = table(&csv);
        let survey =
            ppc_store::Survey::new(&mut rows, &select("x,y,z\n0,0,0\n", Choice::default()));
        let draft = survey.unwrap().draft(params).unwrap().with_bits(40).unwrap();
        assert_eq!((draft.page_stripes(), draft.system().fields().len()), (PAGE as u64, 2));
        ppc_store::Encoder::new(&mut rows, &draft).write_to(site.path()).unwrap();
        site.append(&csv).unwrap();

        let shards: Vec<_> = (1..=params.shards()).map(|j| newest(&site.shard(j))).collect();
        for (residue, field) in draft.system().fields().iter().enumerate() {
            for place in 0..2 * PAGES * COLUMNS {
                let part = place % 2;
                let column = place / 2 % COLUMNS;
                let start = (place / 2 / COLUMNS * PAGE) as u64;
                let symbols = shards.iter().map(|shard| {
                    let mut out = Vec::new();
                    shard
                        .read_stripes(
                            part,
                            residue,
                            start..start + PAGE as u64,
                            &[column],
                            &mut out,
                        )
                        .unwrap();
                    out.remove(0)
                });
                strips.push(Strip { prime: field.prime().into(), symbols: symbols.collect() });
            }
        }
    }
    strips
}

fn inverse(value: u64, prime: u64) -> u64 {
    (0..30).rev().fold(1, |power, bit| {
        power * power % prime * if (prime - 2) >> bit & 1 == 1 { value } else { 1 } % prime
    })
}

fn rank(mut rows: Vec<Vec<u32>>, prime: u64) -> usize {
    let mut rank = 0;
    while let Some(row) = rows.pop() {
        let Some(pivot) = row.iter().position(|&entry| entry != 0) else { continue };
        let unit = inverse(row[pivot].into(), prime);
        for other in &mut rows {
            let factor = prime - u64::from(other[pivot]) * unit % prime;
            for (entry, &own) in other.iter_mut().zip(&row) {
                *entry = ((u64::from(*entry) + factor * u64::from(own)) % prime) as u32;
            }
        }
        rank += 1;
    }
    rank
}

fn coalitions(shards: usize, size: usize) -> impl Iterator<Item = Vec<usize>> {
    let sets = (0u32..1 << shards).filter(move |set| set.count_ones() as usize == size);
    sets.map(move |set| (0..shards).filter(|shard| set >> shard & 1 == 1).collect())
}

/// Two sets of message points, which stripes take turns among.
fn secure(secure: usize) -> Params {
    let params = Params::new(K + secure + 3, K, 1).unwrap().with_secure(secure).unwrap();
    assert_eq!(params.point_sets(), 2);
    params
}

#[test]
fn any_x_shards_have_full_rank_across_stripes_columns_pages_parts_and_runs() {
    for x in 1..=3 {
        let params = secure(x);
        let strips = strips(params);
        for prime in strips.iter().map(|strip| strip.prime).collect::<HashSet<_>>() {
            let own: Vec<_> = strips.iter().filter(|strip| strip.prime == prime).collect();
            for coalition in coalitions(params.shards(), x) {
                // Square, so that neither the strips nor the stripes may depend on each other.
                let side = own.len() * x;
                for start in [0, PAGE / 2 - 7, PAGE - side] {
                    let of = |strip: &Strip, shard: usize| {
                        strip.symbols[shard][start..][..side].to_vec()
                    };
                    let rows = own.iter().flat_map(|strip| coalition.iter().map(|&j| of(strip, j)));
                    assert_eq!(
                        rank(rows.collect(), prime),
                        side,
                        "{coalition:?} from stripe {start}"
                    );
                }
            }
        }
    }
}

/// The weights that give a stripe's polynomial at `target` from shards 1 to X. Its K rows are 0.
fn weights(params: Params, set: usize, target: usize, prime: u64) -> Vec<u64> {
    let message = params.shards() + set * K + 1;
    let points: Vec<_> = (1..=params.secure()).chain(message..message + K).collect();
    let difference = |a: usize, b: usize| (prime + a as u64 - b as u64) % prime;
    let weight = |own: usize| {
        points.iter().filter(|&&other| other != own).fold(1, |weight, &other| {
            weight * difference(target, other) % prime * inverse(difference(own, other), prime)
                % prime
        })
    };
    (1..=params.secure()).map(weight).collect()
}

#[test]
fn no_pad_comes_twice_in_any_residue_and_pads_fill_their_bits() {
    for x in 1..=3 {
        let params = secure(x);
        let mut pads = Vec::new();
        for Strip { prime, symbols } in strips(params) {
            for further in 1..=x {
                let target = params.shards() + 2 * K + further;
                let weights = [0, 1].map(|set| weights(params, set, target, prime));
                pads.extend((0..PAGE).map(|stripe| {
                    let terms = weights[stripe % 2].iter().zip(&symbols);
                    terms.map(|(w, shard)| w * u64::from(shard[stripe])).sum::<u64>() % prime
                }));
            }
        }
        // A bit's count is within 8 standard deviations of a half, and chance repeats n²/2³¹ pads.
        let count = pads.len();
        for bit in 0..30 {
            let set = pads.iter().filter(|&&pad| pad >> bit & 1 == 1).count();
            assert!(set.abs_diff(count / 2) < 4 * count.isqrt(), "bit {bit}");
        }
        pads.sort_unstable();
        pads.dedup();
        assert!(count - pads.len() < 50 + count * count / (1 << 30), "{}", count - pads.len());
    }
}

#[test]
fn every_store_and_part_gets_an_identity_of_its_own() {
    let mut identities = HashSet::new();
    for _ in 0..2 {
        let site = Site::new("x\n1\n", Choice::default());
        site.append("x\n1\n").unwrap();
        let manifest = site.append("x\n1\n").unwrap().manifest().clone();
        // Each half is random on its own.
        let halves =
            manifest.parts().iter().flat_map(|part| part.identity().as_chunks::<8>().0.to_vec());
        identities.extend(halves);
    }
    assert_eq!(identities.len(), 12);
}
