//! Codes against linear algebra, ark-poly and brute force.

use ark_bls12_381::Fr;
use ark_poly::{DenseUVPolynomial, Polynomial, univariate::DensePolynomial};
use itertools::{Itertools, iproduct};
use ppc_codes::{Error, Interpolator, LinearCode, ReedSolomon, star};
use ppc_field::{
    Ark, Residue,
    rand::{Rng, SeedableRng, rngs::StdRng, seq::SliceRandom},
};

fn gf(prime: u32) -> Residue {
    Residue::new(prime).unwrap()
}

#[test]
fn lagrange_encoding_evaluates_the_polynomial_of_ark_poly() {
    let polynomial = DensePolynomial::<Fr>::rand(3, &mut StdRng::seed_from_u64(1));
    for code in [
        ReedSolomon::lagrange(Ark::new(), 9, 4).unwrap(),
        ReedSolomon::systematic(Ark::new(), 9, 4).unwrap(),
    ] {
        let message = code.message_points().iter().map(|z| polynomial.evaluate(z)).collect_vec();
        let word = (1..=9u8).map(|z| polynomial.evaluate(&z.into())).collect_vec();
        assert_eq!(code.encode(&message).unwrap(), word);
        assert_eq!(code.to_linear().encode(&message).unwrap(), word);
        assert_eq!(code.encode_polynomial(&polynomial).unwrap(), word);
        assert_eq!(code.polynomial(&message).unwrap(), polynomial);
        assert_eq!(code.is_systematic(), word.starts_with(&message));
    }
}

#[test]
fn proposition_1_matches_the_span_of_star_products() {
    for (n, k, g) in iproduct!(1..=8, 1..=8, 0..=4).filter(|(n, k, _)| k <= n) {
        let code = ReedSolomon::lagrange(gf(17), n, k).unwrap();
        let span = code.to_linear().star_power(g).unwrap();
        assert_eq!(span.dimension(), n.min(g * (k - 1) + 1));
        assert_eq!(span, code.star_power(g).to_linear());
    }
}

#[test]
fn a_product_of_codewords_decodes_to_the_product_of_messages() {
    let code = ReedSolomon::lagrange(gf(101), 5, 2).unwrap();
    let product =
        star(gf(101), &code.encode(&[3, 4]).unwrap(), &code.encode(&[5, 6]).unwrap()).unwrap();
    let decoded =
        code.star_power(2).decode(&product.into_iter().enumerate().collect_vec(), 1).unwrap();
    assert_eq!(decoded.message[..2], [15, 24]);
}

#[test]
fn a_general_code_has_only_some_information_sets() {
    let code =
        LinearCode::new(gf(5), 4, [vec![1, 1, 0, 0], vec![0, 0, 1, 2], vec![1, 1, 1, 2]]).unwrap();
    let sets = (0..4).combinations(2).filter(|set| code.is_information_set(set)).collect_vec();
    assert_eq!(sets, [[0, 2], [0, 3], [1, 2], [1, 3]]);
    assert_eq!(code.decode(&[(3, 1), (1, 4)]), Ok(vec![4, 3]));
    assert_eq!(code.decode(&[(0, 1), (1, 1)]), Err(Error::NoInformationSet));
    let squares = LinearCode::new(gf(5), 4, [vec![1, 1, 0, 0], vec![0, 0, 1, 4]]).unwrap();
    assert_eq!(code.star_product(&code).unwrap(), squares);
}

#[test]
fn every_information_set_decodes_in_any_order() {
    for (n, k) in [(1, 1), (3, 3), (6, 3)] {
        let code = ReedSolomon::lagrange(gf(11), n, k).unwrap();
        let word = code.encode(&[10, 0, 5][..k]).unwrap();
        for set in (0..n).permutations(k) {
            assert!(code.is_information_set(&set));
            let decoded = code.decode(&set.iter().map(|&j| (j, word[j])).collect_vec(), 0).unwrap();
            assert_eq!(decoded.message, [10, 0, 5][..k]);
        }
    }
}

#[test]
fn the_decoder_agrees_with_a_search_on_every_word_of_a_small_code() {
    let code = ReedSolomon::systematic(gf(5), 5, 2).unwrap();
    let codewords = iproduct!(0..5, 0..5).map(|(a, b)| code.encode(&[a, b]).unwrap()).collect_vec();
    for word in (0..5).map(|_| 0..5).multi_cartesian_product() {
        let differences =
            |codeword: &Vec<u32>| (0..5).filter(|&j| codeword[j] != word[j]).collect_vec();
        let nearest = codewords
            .iter()
            .find(|c| differences(c).len() <= 1)
            .map(|c| (c[..2].to_vec(), differences(c)));
        let decoded = code.decode(&word.iter().copied().enumerate().collect_vec(), 1);
        assert_eq!(decoded.ok().map(|d| (d.message, d.wrong)), nearest);
    }
}

#[test]
fn wrong_shards_are_named_whether_one_symbol_is_wrong_or_all() {
    let mut rng = StdRng::seed_from_u64(2);
    let field = gf(1_073_741_789);
    for (n, k, lost, errors, len) in
        [(4, 2, 0, 1, 1_000_000), (12, 3, 3, 3, 5000), (300, 100, 120, 40, 9), (300, 2, 298, 0, 9)]
    {
        let code = ReedSolomon::lagrange(field, n, k).unwrap();
        let data = (0..k)
            .map(|_| (0..len).map(|_| rng.gen_range(0..field.prime())).collect_vec())
            .collect_vec();
        let mut shards = code.encode_shards(&data.iter().map(Vec::as_slice).collect_vec()).unwrap();
        let mut order = (0..n).collect_vec();
        order.shuffle(&mut rng);
        for (i, &j) in order[..errors].iter().enumerate() {
            let at = rng.gen_range(0..len);
            shards[j][if i % 2 == 0 { at..at + 1 } else { 0..len }]
                .iter_mut()
                .for_each(|x| *x = (*x + 1) % field.prime());
        }
        let received = order[..n - lost].iter().map(|&j| (j, shards[j].as_slice())).collect_vec();
        let decoded = code.decode_shards(&received, errors).unwrap();
        assert!(decoded.message == data);
        assert_eq!(decoded.wrong, order[..errors].iter().copied().sorted().collect_vec());
        assert!(
            code.rebuild_shards(&received, errors, &[order[n - 1]]).unwrap()[0]
                == shards[order[n - 1]]
        );
        if errors > 0 {
            assert!(matches!(
                code.find_errors(&received, errors - 1),
                Err(Error::Uncorrectable { .. })
            ));
        }
    }
}

#[test]
fn interpolation_at_one_of_its_own_points_picks_that_value() {
    assert_eq!(Interpolator::new(gf(7), vec![0, 3, 5]).unwrap().weights(3), [0, 1, 0]);
}

#[test]
fn bad_input_is_an_error_with_its_numbers() {
    let message = |error: Error| error.to_string();
    assert!(
        message(ReedSolomon::new(gf(7), vec![1, 2, 1], vec![4]).unwrap_err())
            .contains("points 1 and 3 are equal")
    );
    assert!(
        message(ReedSolomon::lagrange(gf(5), 4, 2).unwrap_err())
            .contains("6 different points are needed, but the field has 5")
    );
    assert!(matches!(ReedSolomon::lagrange(gf(5), usize::MAX, 2), Err(Error::Dimension { .. })));
    let code = ReedSolomon::systematic(gf(7), 4, 2).unwrap();
    assert_eq!(code.encode(&[7, 0]), Err(Error::NotInField));
    assert!(matches!(
        code.decode(&[(0, 1)], 0),
        Err(Error::TooFewShards { needed: 2, found: 1, .. })
    ));
    assert!(matches!(code.decode(&[(0, 1), (0, 1)], 0), Err(Error::Position { .. })));
    assert!(matches!(code.encode_shards(&[&[1], &[]]), Err(Error::Length { .. })));
    assert_eq!(code.encode_shards(&[&[], &[]]).unwrap(), [[]; 4]);
}

#[test]
fn shards_by_differences_equal_the_words_by_the_generator_matrix() {
    let mut rng = StdRng::seed_from_u64(3);
    let field = gf(1_073_741_789);
    for (n, k) in iproduct!(1..=13, 1..=13).filter(|(n, k)| k <= n) {
        let data = (0..k)
            .map(|_| (0..1051).map(|_| rng.gen_range(0..field.prime())).collect_vec())
            .collect_vec();
        let slices = data.iter().map(Vec::as_slice).collect_vec();
        for code in [ReedSolomon::systematic(field, n, k), ReedSolomon::lagrange(field, n, k)] {
            let code = code.unwrap();
            let expected = code.encoding().encode_shards(&slices).unwrap();
            assert!(code.encode_shards(&slices).unwrap() == expected, "[{n}, {k}]");

            // In any order, and with or without all of them.
            for count in [n, n - 1] {
                let mut order = (0..n).collect_vec();
                order.shuffle(&mut rng);
                let mut shards = vec![vec![0; 1051]; count];
                let mut slots = order
                    .iter()
                    .copied()
                    .zip(shards.iter_mut().map(Vec::as_mut_slice))
                    .collect_vec();
                code.encode_into(&slices, &mut slots).unwrap();
                assert!(slots.iter().all(|(position, shard)| **shard == expected[*position]));
            }
        }
    }
}
