//! Runs a scheme on a random table, and checks it against exact integer arithmetic.
#![allow(dead_code, unreachable_pub)]

use itertools::{Itertools, iproduct};
use num_bigint::BigInt;
use num_rational::BigRational;
use ppc_field::{Field, Residue, ResidueSystem};
use ppc_poly::{Candidates, Monomial, Names, Polynomial};
use ppc_protocol::rand::{Rng, SeedableRng, seq::SliceRandom};
use ppc_protocol::{
    Answer, Layout, Params, Scheme, Storage, Threats,
    plan::Estimate,
    wire::{Request, Session},
};

pub type Seeded = ppc_field::rand::rngs::StdRng;

pub fn seeded(seed: u64) -> Seeded {
    Seeded::seed_from_u64(seed)
}

pub fn residue() -> Residue {
    Residue::new(1_073_741_789).unwrap()
}

pub fn params(n: usize, k: usize, g: usize, layout: Layout) -> Params {
    Params::new(n, k, g).unwrap().with_layout(layout).unwrap()
}

pub fn fraction(numerator: usize, denominator: usize) -> BigRational {
    BigRational::new(numerator.into(), denominator.into())
}

pub fn parse(formula: &str) -> Polynomial {
    Polynomial::parse(formula, &Names::new(["x", "y", "z"])).unwrap()
}

pub fn list(formulas: &[&str]) -> Candidates {
    Candidates::new(formulas.iter().map(|formula| parse(formula))).unwrap()
}

pub fn dense(f: usize, g: usize, rng: &mut Seeded) -> Polynomial {
    Polynomial::new(
        Monomial::all(f, g).map(|monomial| (monomial, BigInt::from(rng.gen_range(1..1_000_000)))),
    )
}

/// The columns, then further monomials, then dense combinations.
pub fn papers_list(f: usize, g: usize, mu: usize, rng: &mut Seeded) -> Candidates {
    let monomials = Monomial::all(f, g).map(Polynomial::from);
    Candidates::new(monomials.chain(std::iter::repeat_with(|| dense(f, g, rng))).take(mu)).unwrap()
}

/// The rows of a CSV file under `tests/data`, without its header.
pub fn records(text: &str) -> Vec<Vec<&str>> {
    text.lines().skip(1).map(|line| line.split(',').collect()).collect()
}

pub struct Trial<'a, F: Field> {
    pub storage: &'a Storage<F>,
    pub scheme: &'a Scheme<F>,
    pub columns: usize,
    pub threats: Threats,
}

impl<F: Field> Trial<'_, F> {
    /// Runs `periods` periods less one row, with as many silent and lying servers as are allowed.
    /// Returns the counted rate.
    pub fn run(&self, wanted: &Polynomial, periods: usize, rng: &mut Seeded) -> BigRational {
        let field = self.storage.field();
        let k = self.storage.params().data_shards();
        let padded = periods * self.scheme.period() * k;
        let rows = (padded - 1).max(padded - self.scheme.period() * k + 1);
        let mut table = vec![vec![field.zero(); rows]; self.columns];
        table.iter_mut().for_each(|column| field.fill_uniform(column, rng));
        let shards = self.storage.encode(&table, rng).unwrap();

        let (queries, decoder) = self.scheme.query(wanted, rng).unwrap();
        let mut answers = queries
            .iter()
            .map(|query| query.answer(&shards[query.server()]).unwrap())
            .collect_vec();
        answers.shuffle(rng);
        answers.truncate(answers.len() - self.threats.offline());
        for answer in &mut answers[..self.threats.faulty()] {
            let mut symbols = answer.symbols().to_vec();
            let at = rng.gen_range(0..symbols.len());
            let spoiled = if rng.gen_bool(0.5) { at..at + 1 } else { 0..symbols.len() };
            symbols[spoiled]
                .iter_mut()
                .for_each(|symbol| *symbol = field.add(*symbol, field.one()));
            *answer = Answer::new(answer.server(), symbols);
        }
        let decoded = decoder.decode(0..rows as u64, &answers).unwrap();

        let plain = |row: usize| {
            let value = |&column: &usize| BigInt::from(field.lift(table[column][row]));
            field.reduce(
                &wanted
                    .terms()
                    .map(|(m, c)| c.numer() * m.factors().iter().map(value).product::<BigInt>())
                    .sum(),
            )
        };
        assert!(
            decoded.values == (0..rows).map(plain).collect_vec(),
            "{} on {:?}",
            self.scheme.kind(),
            self.storage.params()
        );
        assert_eq!(
            decoded.faulty,
            answers[..self.threats.faulty()].iter().map(Answer::server).sorted().collect_vec()
        );
        let counted = fraction(padded, answers.iter().map(|answer| answer.symbols().len()).sum());
        assert_eq!(counted, self.scheme.rate());
        counted
    }
}

/// Decodes every candidate of a list, and returns the counted rate.
pub fn run_list<F: Field>(
    storage: &Storage<F>,
    scheme: &Scheme<F>,
    columns: usize,
    list: &Candidates,
    rng: &mut Seeded,
) -> BigRational {
    let trial = Trial { storage, scheme, columns, threats: Threats::default() };
    let rates =
        list.as_slice().iter().enumerate().map(|(v, wanted)| trial.run(wanted, 1 + v % 2, rng));
    rates.dedup().exactly_one().ok().unwrap()
}

pub const STORE: [u8; 16] = [9; 16];

/// Runs x·y over bytes, checks every row, and compares the counts with the estimate.
pub fn run_over_bytes(estimate: &Estimate, system: &ResidueSystem, rows: usize, offline: usize) {
    let mut rng = seeded(1);
    let table = [(0..rows as u32).collect_vec(), vec![3; rows]];
    let encode =
        |&field| Storage::new(field, estimate.params()).unwrap().encode(&table, &mut rng).unwrap();
    let shards = system.fields().iter().map(encode).collect_vec();
    let session = Session::new(estimate, &parse("x*y"), &mut rng).unwrap();
    let mut upload = 0;
    let mut download = 0;
    let mut needed = 0;
    let mut results = 0;
    let mut values = Vec::new();
    for batch in session.batches() {
        let mut answers = Vec::new();
        for own in session.requests() {
            let bytes = own.request(STORE, &batch);
            let request = Request::parse(&bytes, STORE, own.server(), 2, system.fields()).unwrap();
            let mut answer = Vec::new();
            for (segment, (query, shards)) in
                iproduct!(request.batch().segments(), request.queries().iter().zip(&shards))
            {
                let columns = shards[own.server()]
                    .columns()
                    .iter()
                    .map(|c| &c[segment.start as usize..segment.end as usize])
                    .collect_vec();
                let mut symbols = vec![0; query.answer_len(columns[0].len())];
                query.answer_into(&mut symbols, &columns).unwrap();
                answer.extend(symbols.iter().flat_map(|symbol| symbol.to_le_bytes()));
            }
            upload += bytes.len() as u128;
            download += answer.len() as u128;
            answers.push(answer);
        }
        let heard = answers
            .iter()
            .enumerate()
            .map(|(j, answer)| (j >= offline).then_some(answer.as_slice()))
            .collect_vec();
        needed += heard.iter().flatten().map(|answer| answer.len() / 4).sum::<usize>();
        results += session.result_symbols(&batch) as usize;
        for segment in 0..batch.segments().count() {
            let decoded = session.decode(&batch, segment, &heard).unwrap();
            assert!(decoded.iter().map(|residue| &residue.values).all_equal());
            values.extend_from_slice(&decoded[0].values);
        }
    }
    assert!(values == (0..rows as u32).map(|x| 3 * x).collect_vec());
    let traffic = estimate.traffic().unwrap();
    assert_eq!(
        (upload, download),
        (traffic.upload_bytes, traffic.download_bytes),
        "{}",
        estimate.kind()
    );
    assert_eq!(results / system.fields().len(), rows + traffic.padding_rows as usize);
    assert!(rows == 0 || Some(fraction(results, needed)) == estimate.rate());
}
