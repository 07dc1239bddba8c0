//! Runs a scheme on a random table, and checks it against exact integer arithmetic.
#![allow(dead_code, unreachable_pub)]

use itertools::Itertools;
use num_bigint::BigInt;
use num_rational::BigRational;
use ppc_field::{Field, Residue};
use ppc_poly::{Candidates, Monomial, Names, Polynomial};
use ppc_protocol::rand::{Rng, SeedableRng, seq::SliceRandom};
use ppc_protocol::{Answer, Layout, Params, Scheme, Storage, Threats};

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
        let (field, k) = (self.storage.field(), self.storage.params().data_shards());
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
