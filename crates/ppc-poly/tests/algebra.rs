//! Counts, ranks and evaluation, against brute force and ark-poly.

use ark_bls12_381::Fr;
use ark_poly::{
    Polynomial as _,
    multivariate::{SparsePolynomial, SparseTerm},
};
use itertools::Itertools;
use num_bigint::{BigInt, BigUint};
use ppc_field::{
    Ark, Field, Residue,
    rand::{Rng, SeedableRng, rngs::StdRng},
};
use ppc_poly::{Basis, FieldPolynomial, Monomial, Names, Polynomial, count};

#[test]
fn monomial_counts_equal_a_brute_force_count() {
    for (f, g) in (1..=4).cartesian_product(1..=7) {
        let exponents = (0..f).map(|_| 0..=g).multi_cartesian_product();
        let all = exponents.filter(|e| (1..=g).contains(&e.iter().sum())).collect_vec();
        let nonparallel =
            all.iter().filter(|e| !(2..=g).any(|d| e.iter().all(|x| x % d == 0))).count();
        assert_eq!(count::monomials(f, g), all.len().into());
        assert_eq!(count::nonparallel_monomials(f, g), nonparallel.into());
        assert_eq!(Monomial::all(f, g).count(), all.len());
        assert_eq!(Monomial::nonparallel(f, g).count(), nonparallel);
        assert!(Monomial::all(f, g).is_sorted());
    }
}

#[test]
fn polynomials_are_counted_up_to_a_factor() {
    // Over GF(3), the vectors of 5 coefficients whose first nonzero entry is 1.
    let vectors = (0..5).map(|_| 0..3).multi_cartesian_product();
    let expected = vectors.filter(|v| v.iter().find(|&&c| c != 0) == Some(&1)).count();
    assert_eq!(count::polynomials(2, 2, &BigUint::from(3u8)), Some(expected.into()));
    assert_eq!(count::polynomials(1000, 5, &BigUint::from(3u8)), None);
}

#[test]
fn rank_depends_on_the_prime_and_prefers_low_degrees() {
    let basis = |prime, list: &[&str]| {
        let field = Residue::new(prime).unwrap();
        let reduce = |text: &&str| {
            Polynomial::parse(text, &Names::new(["x", "y"])).unwrap().reduce(field).unwrap()
        };
        Basis::new(field, &list.iter().map(reduce).collect_vec()).unwrap()
    };
    let pair = ["32769x+34y", "x+32767y"];
    assert_eq!((basis(1_073_741_789, &pair).rank(), basis(1_073_741_783, &pair).rank()), (1, 2));
    let found = basis(7, &["x*y + x", "x*y + 2y", "y", "x", "7x", "y^2"]);
    assert_eq!(found.members(), [0, 2, 3, 5]);
    assert_eq!(found.coordinates(1), [(2, 2), (3, 6), (0, 1)]);
    assert_eq!(found.coordinates(4), []);
}

#[test]
fn evaluation_over_columns_agrees_with_ark_poly_and_with_integers() {
    let mut rng = StdRng::seed_from_u64(1);
    let ark = Ark::<Fr>::new();
    let residue = Residue::new(1_073_741_789).unwrap();
    for degree in 0..=5 {
        let monomials =
            Monomial::all(3, degree).chain([Monomial::default(), Monomial::new([2])]).collect_vec();
        let terms = monomials
            .into_iter()
            .map(|m| (m, BigInt::from(rng.gen_range(0..3) * rng.gen_range(1..1000))));
        let polynomial = Polynomial::new(terms);
        let rows = 1030;
        let small =
            [(); 3].map(|()| (0..rows).map(|_| rng.gen_range(0..residue.prime())).collect_vec());
        let wide = small.each_ref().map(|column| column.iter().map(|&x| Fr::from(x)).collect_vec());

        let mut narrow_out = vec![0; rows];
        let mut wide_out = vec![ark.zero(); rows];
        polynomial
            .reduce(residue)
            .unwrap()
            .evaluate(&mut narrow_out, &small.each_ref().map(Vec::as_slice));
        let reduced = polynomial.reduce(ark).unwrap();
        reduced.evaluate(&mut wide_out, &wide.each_ref().map(Vec::as_slice));

        let sparse = SparsePolynomial::<Fr, SparseTerm>::from(&reduced);
        assert_eq!(Polynomial::from(&sparse), polynomial);
        assert_eq!(FieldPolynomial::from(&sparse), reduced);
        for i in 0..rows {
            let expected = sparse.evaluate(&wide.iter().map(|column| column[i]).collect());
            assert_eq!(wide_out[i], expected);
            // The value is below 2^255, so it is also the value over the integers.
            assert_eq!(residue.lift(narrow_out[i]), ark.lift(expected) % residue.prime());
        }
    }
}
