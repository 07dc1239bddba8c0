//! Codes against linear algebra, ark-poly and brute force.

use ark_bls12_381::Fr;
use ark_ff::{FftField, Fp64, MontBackend, MontConfig};
use ark_poly::{
    DenseUVPolynomial, EvaluationDomain, MixedRadixEvaluationDomain, Polynomial,
    Radix2EvaluationDomain, univariate::DensePolynomial,
};
use itertools::{Itertools, iproduct};
use ppc_codes::{
    DecodingCode, DomainCode, Encoding, Error, Interpolator, LinearCode, ReedSolomon, ark_ff, star,
};
use ppc_field::{
    Ark, Field, Gf2, Gf256, Residue,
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

#[derive(MontConfig)]
#[modulus = "97"]
#[generator = "5"]
#[small_subgroup_base = "3"]
#[small_subgroup_power = "1"]
struct NinetySeven;

fn check_domain<F: FftField>(domain: impl EvaluationDomain<F>) {
    let mut rng = StdRng::seed_from_u64(4);
    let n = domain.size();
    for k in [1, 2, 3, n / 2, n / 2 + 1, n - 1, n].into_iter().filter(|k| (1..=n).contains(k)) {
        let polynomial = DensePolynomial::<F>::rand(k - 1, &mut rng);
        let word = domain.elements().map(|z| polynomial.evaluate(&z)).collect_vec();
        let fast = DomainCode::new(domain, k).unwrap();
        assert_eq!(fast.encode(&word[..k]).unwrap(), word, "[{n}, {k}]");
        assert_eq!(fast.encode_polynomial(&polynomial).unwrap(), word);
        assert_eq!(fast.code().encode(&word[..k]).unwrap(), word);
        let data = word[..k].chunks(1).collect_vec();
        assert_eq!(fast.encode_shards(&data).unwrap().concat(), word);
        assert!(fast.encode(&word[..k - 1]).is_err());
        assert!(fast.encode_polynomial(&DensePolynomial::rand(k, &mut rng)).is_err());
    }
    assert!(DomainCode::new(domain, 0).is_err() && DomainCode::new(domain, n + 1).is_err());
}

#[test]
fn the_fft_gives_a_polynomials_values_on_subgroups_cosets_and_mixed_radix_domains() {
    for n in [1, 2, 8, 32] {
        check_domain(Radix2EvaluationDomain::<Fr>::new(n).unwrap());
        check_domain(Radix2EvaluationDomain::new_coset(n, Fr::from(7)).unwrap());
    }
    // 96 points are the whole multiplicative group.
    for n in [12, 96] {
        check_domain(
            MixedRadixEvaluationDomain::<Fp64<MontBackend<NinetySeven, 1>>>::new(n).unwrap(),
        );
    }
}

/// Recovers x · y + x on all servers and on the message, from each information set.
fn check_recovery<F: Field>(encoding: &Encoding<F>, decoding: &DecodingCode<F>) {
    let field = encoding.field();
    let mut rng = StdRng::seed_from_u64(5);
    let polynomial = |x: &[F::Element], y: &[F::Element]| {
        x.iter().zip(y).map(|(&x, &y)| field.add(field.mul(x, y), x)).collect_vec()
    };
    let as_linear = decoding.to_linear();
    assert_eq!(as_linear, encoding.code().star_sum(2));
    for set in (0..encoding.length()).rev().combinations(decoding.dimension()) {
        assert_eq!(decoding.is_information_set(&set), as_linear.is_information_set(&set));
        let Ok(recovery) = decoding.recovery(&set) else {
            assert!(!decoding.holds_information_set(&set));
            continue;
        };
        let mut messages = vec![field.zero(); 2 * encoding.dimension()];
        field.fill_uniform(&mut messages, &mut rng);
        let (x, y) = messages.split_at(encoding.dimension());
        let answers = polynomial(&encoding.encode(x).unwrap(), &encoding.encode(y).unwrap());
        let known = recovery.positions().iter().map(|&j| answers[j]).collect_vec();
        let word = (0..answers.len()).map(|j| field.dot(&recovery.symbol_weights(j), &known));
        assert_eq!(word.collect_vec(), answers);
        let values = (0..x.len()).map(|i| field.dot(&recovery.message_weights(i), &known));
        assert_eq!(values.collect_vec(), polynomial(x, y));
    }
}

#[test]
fn every_information_set_of_the_decoding_code_recovers_the_values() {
    let code = ReedSolomon::lagrange(Gf256::new(), 7, 3).unwrap();
    check_recovery(&code.encoding(), &code.decoding_code(2));
    check_recovery(&code.encoding(), &DecodingCode::new(&code.encoding(), 2).unwrap());

    let reed_muller = Encoding::systematic(&LinearCode::reed_muller(Gf2, 1, 3).unwrap()).unwrap();
    let repeated =
        Encoding::new(Gf2, vec![vec![1, 0, 1, 1, 0, 1], vec![0, 1, 1, 0, 1, 1]]).unwrap();
    for (encoding, dimension) in [(reed_muller, 7), (repeated, 3)] {
        let decoding = DecodingCode::new(&encoding, 2).unwrap();
        assert_eq!(decoding.dimension(), dimension);
        check_recovery(&encoding, &decoding);
    }
}

#[test]
fn the_monomial_generator_of_reed_muller_is_refused_above_degree_1() {
    let monomials = LinearCode::reed_muller(Gf2, 1, 3).unwrap().generator().to_vec();
    let encoding = Encoding::new(Gf2, monomials).unwrap();
    assert!(DecodingCode::new(&encoding, 1).is_ok());
    assert!(matches!(
        DecodingCode::new(&encoding, 2),
        Err(Error::NotMultiplicative { degree: 2, .. })
    ));
}

#[test]
fn errors_are_corrected_on_all_256_points_of_a_binary_field() {
    let code = ReedSolomon::systematic(Gf256::new(), 256, 3).unwrap();
    let data = [[0x57; 70], [0x83; 70], [0xff; 70]];
    let mut shards = code.encode_shards(&data.each_ref().map(|slice| &slice[..])).unwrap();
    shards[255][69] ^= 0x80;
    shards[250].fill(0);
    let received = (249..256).map(|j| (j, &shards[j][..])).collect_vec();
    let decoded = code.decode_shards(&received, 2).unwrap();
    assert_eq!(decoded.message, data);
    assert_eq!(decoded.wrong, [250, 255]);
}
