//! The schemes over fields that are not prime, and on codes that are not Reed–Solomon.

mod common;

use ark_ff::{Fp2, Fp2Config, Fp64, MontBackend, MontConfig, MontFp};
use common::*;
use itertools::{Itertools, iproduct};
use num_bigint::BigUint;
use num_rational::BigRational;
use ppc_codes::{Encoding, LinearCode};
use ppc_field::{Ark, Field, Gf2, Gf256, Residue, ark_ff};
use ppc_matrix::RateMatrix;
use ppc_poly::{FieldCandidates, FieldPolynomial, Monomial};
use ppc_protocol::{
    Answer, Coins, Decoder, Error, Layout, LinearStorage, Params, Query, Requirement, Scheme,
    SchemeKind, Shard, Storage, Task, Threats, entropy, lcc, privacy, rand::Rng, rates,
};

/// GF(9), written outside the library: a + bi with i² = −1 modulo 3, as the number a + 3b.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
struct Nine;

impl Field for Nine {
    type Element = u8;

    fn order(&self) -> BigUint {
        9u8.into()
    }

    fn characteristic(&self) -> BigUint {
        3u8.into()
    }

    fn lift(&self, a: u8) -> BigUint {
        a.into()
    }

    fn unlift(&self, number: &BigUint) -> u8 {
        number.try_into().unwrap()
    }

    fn add(&self, a: u8, b: u8) -> u8 {
        (a + b) % 3 + (a / 3 + b / 3) % 3 * 3
    }

    fn sub(&self, a: u8, b: u8) -> u8 {
        self.add(a, self.add(b, b))
    }

    fn mul(&self, a: u8, b: u8) -> u8 {
        (a * b + 2 * (a / 3) * (b / 3)) % 3 + (a * (b / 3) + (a / 3) * b) % 3 * 3
    }

    fn inverse(&self, a: u8) -> Option<u8> {
        (1..9).find(|&b| self.mul(a, b) == 1)
    }
}

#[derive(MontConfig)]
#[modulus = "7"]
#[generator = "3"]
struct Seven;
type F7 = Fp64<MontBackend<Seven, 1>>;

struct FortyNine;

impl Fp2Config for FortyNine {
    type Fp = F7;
    const NONRESIDUE: F7 = MontFp!("-1");
    const FROBENIUS_COEFF_FP2_C1: &[F7] = &[MontFp!("1"), MontFp!("-1")];
}

type Table<F> = Vec<Vec<<F as Field>::Element>>;

fn random_table<F: Field>(field: F, rows: usize, rng: &mut Seeded) -> Table<F> {
    let mut coins = Coins::new(rng);
    (0..2).map(|_| (0..rows).map(|_| coins.element(field)).collect()).collect()
}

/// In two columns, with no coefficient zero.
fn random_polynomial<F: Field>(field: F, degree: usize, rng: &mut Seeded) -> FieldPolynomial<F> {
    let order = u64::try_from(field.order()).unwrap();
    let terms = Monomial::all(2, degree).map(|m| (m, field.nth(rng.gen_range(1..order))));
    FieldPolynomial::new(field, terms)
}

/// The polynomial on each row, from the scalar operations alone.
fn plain<F: Field>(field: F, wanted: &FieldPolynomial<F>, table: &Table<F>) -> Vec<F::Element> {
    let on_row = |row: usize| {
        let term = |(monomial, c): (&Monomial, F::Element)| {
            monomial.factors().iter().fold(c, |product, &i| field.mul(product, table[i][row]))
        };
        wanted.terms().map(term).fold(field.zero(), |sum, term| field.add(sum, term))
    };
    (0..table[0].len()).map(on_row).collect()
}

/// Answers and decodes, with the first `liars` servers lying. Returns the rows and the answers.
fn exchange<F: Field>(
    field: F,
    (queries, decoder): (Vec<Query<F>>, Decoder<F>),
    shards: &[Shard<F>],
    rows: usize,
    liars: usize,
) -> (Vec<F::Element>, Vec<Answer<F>>) {
    let mut answers = queries.iter().map(|q| q.answer(&shards[q.server()]).unwrap()).collect_vec();
    for answer in &mut answers[..liars] {
        let wrong = answer.symbols().iter().map(|&symbol| field.add(symbol, field.one()));
        *answer = Answer::new(answer.server(), wrong.collect());
    }
    let decoded = decoder.decode(0..rows as u64, &answers).unwrap();
    assert_eq!(decoded.faulty, (0..liars).collect_vec());
    (decoded.values, answers)
}

/// Two linear candidates, one of full degree, and two more that depend on those.
fn dependent_list<F: Field>(field: F, degree: usize, rng: &mut Seeded) -> FieldCandidates<F> {
    let x = FieldPolynomial::column(field, 0);
    let linear = random_polynomial(field, 1, rng);
    let full = random_polynomial(field, degree, rng);
    let last = field.nth(u64::try_from(field.order()).unwrap() - 1);
    let list = [&x.scale(last) + &linear, &full.scale(last) - &x, x, linear, full];
    FieldCandidates::new(field, list).unwrap()
}

/// Runs every scheme on every small store that the field has room for. Returns those that ran.
fn sweep<F: Field>(field: F) -> Vec<SchemeKind> {
    let mut rng = seeded(1);
    let mut ran = Vec::new();
    let layouts = [Layout::Staggered, Layout::Systematic];
    for (n, k, g, layout) in iproduct!([2, 3, 4, 6], 1..=2, 1..=2, layouts) {
        let Ok(store) = Params::new(n, k, g).and_then(|p| p.with_layout(layout)) else { continue };
        let points = n + usize::from(layout == Layout::Staggered) * store.point_sets() * k;
        let storage = Storage::new(field, store);
        if field.order() < points.into() {
            assert!(
                storage.unwrap_err().to_string().contains(&format!("{points} different points"))
            );
            continue;
        }
        let storage = storage.unwrap();
        let candidates = dependent_list(field, g, &mut rng);
        let hostile = Threats::default().with_collude(2).with_faulty(1);
        let listed = Task::new(2).with_field_candidates(candidates.clone());
        let tasks = [listed, Task::new(2), Task::new(2).with_threats(hostile)];
        for (&kind, task) in iproduct!(SchemeKind::ALL, &tasks) {
            let Ok(scheme) = Scheme::new(kind, &storage, task) else { continue };
            if scheme.period() > 250 {
                continue;
            }
            let rows = 2 * scheme.period() * k - usize::from(k > 1);
            let table = random_table(field, rows, &mut rng);
            let shards = storage.encode(&table, &mut rng).unwrap();
            for candidate in candidates.as_slice() {
                // A factor and a constant from outside the prime subfield, where there are any.
                let factor = field.nth(u64::try_from(field.order()).unwrap() - 1);
                let wanted = &candidate.scale(factor) + &FieldPolynomial::constant(field, factor);
                let asked = scheme.query_in_field(&wanted, &mut rng).unwrap();
                let (values, answers) =
                    exchange(field, asked, &shards, rows, task.threats().faulty());
                assert!(values == plain(field, &wanted, &table), "{kind} on {store:?}");
                assert_eq!(scheme.counted_rate(rows as u64, &answers), Some(scheme.rate()));
            }
            assert!(rates::rate_over(field, kind, store, task).unwrap() >= scheme.rate());
            ran.push(kind);
        }

        let wanted =
            &random_polynomial(field, g, &mut rng) + &FieldPolynomial::constant(field, field.one());
        let table = random_table(field, 7, &mut rng);
        let shards = storage.encode(&table, &mut rng).unwrap();
        let asked = lcc::query_in_field(&storage, &wanted, Threats::default()).unwrap();
        assert!(exchange(field, asked, &shards, 7, 0).0 == plain(field, &wanted, &table));
    }
    ran.into_iter().sorted().dedup().collect()
}

#[test]
fn all_seven_schemes_run_over_gf_256() {
    assert_eq!(sweep(Gf256::new()), SchemeKind::ALL);
}

#[test]
fn all_seven_schemes_run_over_an_outside_gf_9() {
    ppc_field::laws::check(Nine).unwrap();
    assert_eq!(sweep(Nine), SchemeKind::ALL);
}

#[test]
fn all_seven_schemes_run_over_an_arkworks_extension_field() {
    assert_eq!(sweep(Ark::<Fp2<FortyNine>>::new()), SchemeKind::ALL);
}

#[test]
fn gf_2_has_the_points_for_two_servers_and_so_for_all_but_aligned() {
    let others = SchemeKind::ALL.iter().copied().filter(|&kind| kind != SchemeKind::Aligned);
    assert_eq!(sweep(Gf2), others.collect_vec());
}

#[test]
fn secure_storage_and_integer_formulas_work_in_characteristic_2() {
    let mut rng = seeded(2);
    let field = Gf256::new();
    let storage =
        Storage::new(field, Params::new(8, 2, 2).unwrap().with_secure(1).unwrap()).unwrap();
    let table = random_table(field, 50, &mut rng);
    let shards = storage.encode(&table, &mut rng).unwrap();
    let expected = (0..50).map(|i| field.mul(table[0][i], table[1][i]) ^ 1).collect_vec();
    for kind in [SchemeKind::Aligned, SchemeKind::RavivKarpuk, SchemeKind::Download] {
        let scheme = Scheme::new(kind, &storage, &Task::new(2)).unwrap();
        let asked = scheme.query(&parse("3x*y + 2x - 1"), &mut rng).unwrap();
        assert_eq!(exchange(field, asked, &shards, 50, 0).0, expected);
        assert!(matches!(scheme.query(&parse("x/2"), &mut rng), Err(Error::Polynomial(_))));
    }
}

#[test]
fn a_list_or_a_polynomial_over_another_field_is_refused() {
    let [small, large] = [7, 11].map(|prime| Residue::new(prime).unwrap());
    let storage = Storage::new(small, params(3, 1, 1, Layout::Lagrange)).unwrap();
    let foreign = FieldPolynomial::column(large, 0);
    let other_prime = FieldCandidates::new(large, [foreign.clone()]).unwrap();
    let other_type = FieldCandidates::new(Nine, [FieldPolynomial::column(Nine, 0)]).unwrap();
    let task = Task::new(1);
    for task in
        [task.clone().with_field_candidates(other_prime), task.with_field_candidates(other_type)]
    {
        let error = Scheme::new(SchemeKind::Lagrange, &storage, &task).unwrap_err();
        assert!(error.to_string().contains("another field"));
    }

    let scheme = Scheme::new(SchemeKind::Aligned, &storage, &Task::new(1)).unwrap();
    let x = FieldPolynomial::column(small, 0);
    let unreduced = FieldPolynomial::new(small, [(Monomial::new([0]), 8)]);
    for wanted in [&foreign, &unreduced, &(&x * &x), &FieldPolynomial::column(small, 1)] {
        assert!(scheme.query_in_field(wanted, &mut seeded(3)).is_err());
    }
    assert!(lcc::query_in_field(&storage, &foreign, Threats::default()).is_err());
}

#[test]
fn entropy_counts_over_the_whole_of_an_extension_field() {
    // xy is zero for 2q − 1 pairs, and has each other value for q − 1.
    assert_eq!(entropy::distribution(Nine, &parse("x*y")).unwrap(), [17, 8, 8, 8, 8, 8, 8, 8, 8]);
    // In characteristic 2, squaring is a bijection, and x² + cx is linear with a kernel of two.
    let field = Gf256::new();
    let x = FieldPolynomial::column(field, 0);
    let folded = &(&x * &x) + &x.scale(0x53);
    assert!((entropy::entropy(field, &parse("x^2")).unwrap() - 1.0).abs() < 1e-14);
    assert!((entropy::entropy_in_field(&folded).unwrap() - 7.0 / 8.0).abs() < 1e-14);
    let candidates = FieldCandidates::new(field, [x, folded]).unwrap();
    let rate = entropy::information_rate_in_field(&candidates, &fraction(1, 2)).unwrap();
    assert!((rate - 7.0 / 16.0).abs() < 1e-14);
}

/// Each string is a row of one-digit numbers.
fn digits<T: From<u8>>(rows: &[&str]) -> Vec<Vec<T>> {
    rows.iter().map(|row| row.bytes().map(|digit| T::from(digit - b'0')).collect()).collect()
}

fn binary(generator: &[&str], degree: usize) -> LinearStorage<Gf2> {
    LinearStorage::new(Encoding::new(Gf2, digits(generator)).unwrap(), degree).unwrap()
}

fn matrix(servers: usize, rows: &[&str]) -> RateMatrix {
    RateMatrix::from_servers(servers, &digits::<usize>(rows)).unwrap()
}

/// Decodes every candidate, and returns the counted rate.
fn run_on_code<F: Field>(
    kind: SchemeKind,
    storage: &LinearStorage<F>,
    candidates: &FieldCandidates<F>,
    matrix: Option<&RateMatrix>,
) -> Result<BigRational, Error> {
    let mut rng = seeded(4);
    let field = storage.field();
    let task = Task::new(2).with_field_candidates(candidates.clone());
    let scheme = Scheme::on_code(kind, storage, &task, matrix)?;
    let rows = 3 * scheme.period() * storage.encoding().dimension() - 1;
    let table = random_table(field, rows, &mut rng);
    let shards = storage.encode(&table)?;
    for wanted in candidates.as_slice() {
        let asked = scheme.query_in_field(wanted, &mut rng)?;
        let (values, answers) = exchange(field, asked, &shards, rows, 0);
        assert!(values == plain(field, wanted, &table), "{kind} on {storage:?}");
        assert_eq!(scheme.counted_rate(rows as u64, &answers), Some(scheme.rate()));
    }
    Ok(scheme.rate())
}

const DOUBLED: &[&str] = &["101101", "011011"];

#[test]
fn binary_codes_decode_every_candidate_at_their_rates() {
    let products = list(&["x", "y", "x*y"]).reduce(Gf2).unwrap();
    let columns = list(&["x", "y"]).reduce(Gf2).unwrap();
    let reed_muller = Encoding::systematic(&LinearCode::reed_muller(Gf2, 1, 3).unwrap()).unwrap();
    let sevens = RateMatrix::from_servers(8, &(0..8).combinations(7).collect_vec()).unwrap();
    let uneven = matrix(5, &["012", "012", "034", "134", "234"]);
    for (storage, candidates, given, rate) in [
        (binary(DOUBLED, 2), &products, matrix(6, &["012", "345"]), fraction(16, 36)),
        (LinearStorage::new(reed_muller, 2).unwrap(), &products, sevens, fraction(32, 105)),
        (binary(&["10010", "01011", "00101"], 1), &columns, uneven, fraction(5, 8)),
    ] {
        let run = |kind, matrix| run_on_code(kind, &storage, candidates, matrix).unwrap();
        assert_eq!(run(SchemeKind::Lagrange, Some(&given)), rate);
        assert_eq!(run(SchemeKind::Lagrange, None), rate);
        assert!(run(SchemeKind::Pruned, Some(&given)) >= rate);
    }
}

#[test]
fn codes_encodings_and_matrices_that_cannot_decode_are_refused_with_the_reason() {
    use ppc_matrix::Error::{DependentRow, NoneExists};
    let products = list(&["x", "y", "x*y"]).reduce(Gf2).unwrap();
    let run = |generator, matrix| {
        run_on_code(SchemeKind::Lagrange, &binary(generator, 2), &products, matrix)
    };
    // Each row has three ones, but servers 0 and 3 hold the same symbol.
    let counted = matrix(6, &["013", "245"]);
    assert!(matches!(run(DOUBLED, Some(&counted)), Err(Error::Matrix(DependentRow { .. }))));
    assert!(matches!(run(&["1011", "0110"], None), Err(Error::Matrix(NoneExists { .. }))));
    let narrow = matrix(3, &["012"]);
    assert!(run(DOUBLED, Some(&narrow)).unwrap_err().to_string().contains("one column for each"));

    let monomial = LinearCode::reed_muller(Gf2, 1, 3).unwrap().generator().to_vec();
    let monomial = Encoding::new(Gf2, monomial).unwrap();
    assert!(LinearStorage::new(monomial.clone(), 1).is_ok());
    let error = LinearStorage::new(monomial, 2).unwrap_err();
    assert!(matches!(error, Error::Code(ppc_codes::Error::NotMultiplicative { .. })));

    let task = Task::new(2).with_field_candidates(products.clone());
    let colluding = task.clone().with_threats(Threats::default().with_collude(2));
    for (kind, task, expected) in [
        (SchemeKind::Aligned, task, Requirement::ReedSolomon),
        (SchemeKind::Lagrange, colluding, Requirement::NoCollusion),
        (SchemeKind::Pruned, Task::new(2), Requirement::Candidates),
    ] {
        let error = Scheme::on_code(kind, &binary(DOUBLED, 2), &task, None).unwrap_err();
        assert_eq!(error.to_string(), format!("{kind} {expected}"));
    }
}

#[test]
fn a_code_without_the_all_ones_word_decodes_in_the_sum_of_its_star_powers() {
    // (a, b, a + b, a + 2b) twice. The squares alone have dimension 3.
    let field = Residue::new(7).unwrap();
    let encoding = Encoding::new(field, digits(&["10111011", "01120112"])).unwrap();
    let storage = LinearStorage::new(encoding, 2).unwrap();
    assert_eq!(storage.decoding_code().dimension(), 4);
    let candidates = list(&["x", "y", "x*y + x"]).reduce(field).unwrap();
    // k·ν^μ = 16 results, from ν·dim D = 8 servers with 2 + 3 + 1 sums each.
    assert_eq!(
        run_on_code(SchemeKind::Lagrange, &storage, &candidates, None),
        Ok(fraction(16, 48))
    );
}

#[test]
fn a_reed_solomon_code_given_as_a_general_one_has_the_rates_of_the_papers_examples() {
    let candidates = list(&["x", "y", "x*y"]).reduce(Nine).unwrap();
    let code = ppc_codes::ReedSolomon::systematic(Nine, 4, 2).unwrap();
    let storage = LinearStorage::new(code.encoding(), 2).unwrap();
    let rate = |kind| run_on_code(kind, &storage, &candidates, None).unwrap();
    assert_eq!(rate(SchemeKind::Lagrange), fraction(128, 336));
    assert_eq!(rate(SchemeKind::Systematic), fraction(54, 120));
    assert_eq!(rate(SchemeKind::Pruned), fraction(128, 252));
}

#[test]
fn random_codes_over_gf_9_decode_dependent_lists_or_are_refused() {
    let mut rng = seeded(5);
    let mut ran = 0;
    for (n, k, g, _) in iproduct!(3..=8, 1..=3, 1..=2, 0..3) {
        // Small entries make repeated and dependent positions likely.
        let mut entry = |i, j| if j < k { u8::from(i == j) } else { rng.gen_range(0..4) };
        let generator = (0..k).map(|i| (0..n).map(|j| entry(i, j)).collect()).collect();
        let storage = LinearStorage::new(Encoding::new(Nine, generator).unwrap(), g).unwrap();
        let candidates = dependent_list(Nine, g, &mut rng);
        let task = Task::new(2).with_field_candidates(candidates.clone());
        for kind in [SchemeKind::Lagrange, SchemeKind::Systematic, SchemeKind::Pruned] {
            match Scheme::on_code(kind, &storage, &task, None) {
                Ok(scheme) if scheme.period() > 250 => {}
                Ok(_) => ran += usize::from(run_on_code(kind, &storage, &candidates, None).is_ok()),
                Err(error) => assert!(matches!(error, Error::Matrix(_)), "{error}"),
            }
        }
    }
    assert!(ran > 80, "{ran}");
}

#[test]
fn the_multi_round_scheme_is_private_on_a_binary_code() {
    // −1 = 1 here, but a query shows its sign bits all the same.
    let task = Task::new(2).with_candidates(list(&["x", "x*y"]));
    let scheme = Scheme::on_code(SchemeKind::Lagrange, &binary(DOUBLED, 2), &task, None).unwrap();
    assert!(privacy::check(&scheme, 1).unwrap().is_private());
    assert!(!privacy::check(&scheme, 2).unwrap().is_private());
}
