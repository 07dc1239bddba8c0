//! The constructions against the paper's definitions and examples.

use itertools::{Itertools, iproduct};
use ppc_matrix::{
    AchievableRateMatrix, Error, RateMatrix, Rule, SystematicRateMatrix,
    ppc_codes::{DecodingCode, Encoding, LinearCode, ReedSolomon},
    ppc_field::{
        Field, Gf2, Gf256, Residue,
        rand::{Rng, SeedableRng, rngs::StdRng},
    },
};

#[test]
fn example_1_has_the_papers_matrices() {
    let paper = RateMatrix::new(
        &[[1, 1, 1, 0], [1, 1, 0, 1], [1, 0, 1, 1], [0, 1, 1, 1]],
        Rule::achievable(3),
    )
    .unwrap();
    assert_eq!(RateMatrix::cyclic(4, 3).unwrap(), paper);
    let (a, b) = paper.interference();
    assert_eq!(a, [[0, 0, 0, 1], [1, 1, 2, 2], [2, 3, 3, 3]]);
    assert_eq!(b, [[3, 2, 1, 0]]);
}

#[test]
fn example_2_has_the_papers_matrix() {
    let paper =
        RateMatrix::new(&[[1, 0, 1, 1], [0, 1, 1, 1], [1, 1, 0, 0]], Rule::systematic(2, 3))
            .unwrap();
    assert_eq!(RateMatrix::systematic(4, 2, 3).unwrap(), paper);
}

#[test]
fn constructions_meet_their_definitions_at_the_theorems_ratios() {
    for (n, k, kt) in iproduct!(1..=14, 1..=14, 1..=14).filter(|(n, k, kt)| k <= kt && kt <= n) {
        let cyclic = RateMatrix::cyclic(n, kt).unwrap();
        assert_eq!(
            cyclic.check(Rule::achievable(kt)).and(cyclic.check(Rule::decodable(kt))),
            Ok(())
        );
        assert_eq!(cyclic.column_weight() * n, cyclic.rows().len() * kt);

        let systematic = RateMatrix::systematic(n, k, kt).unwrap();
        assert_eq!(systematic.check(Rule::systematic(k, kt)), Ok(()));
        assert_eq!(systematic.check(Rule::decodable_systematic(k, kt)), Ok(()));
        assert_eq!(systematic.column_weight() * (k + k.min(n - kt)), systematic.rows().len() * k);

        for groups in 0..=(n - k) / kt {
            let grouped = RateMatrix::grouped(n, k, kt, groups).unwrap();
            assert_eq!(grouped.check(Rule::decodable_systematic(k, kt)), Ok(()));
            assert_eq!((grouped.column_weight(), grouped.rows().len()), (1, groups + 1));
        }
    }
}

#[test]
fn errors_name_the_row_or_column_at_fault() {
    let grouped = RateMatrix::grouped(9, 2, 3, 2).unwrap();
    assert!(matches!(
        grouped.check(Rule::achievable(3)),
        Err(Error::ColumnWeight { column: 8, weight: 0, .. })
    ));
    assert!(matches!(
        grouped.check(Rule::decodable(3)),
        Err(Error::InformationSet { row: 2, weight: 2, .. })
    ));
    let grouped = RateMatrix::grouped(8, 2, 3, 2).unwrap();
    assert!(matches!(
        grouped.check(Rule::systematic(2, 3)),
        Err(Error::SystematicSet { row: 1, .. })
    ));
    assert!(matches!(
        RateMatrix::new(&[[1, 1], [1, 2]], Rule::achievable(2)),
        Err(Error::Entries { row: 1, .. })
    ));
    assert_eq!(RateMatrix::new(&[[0, 0]], Rule::achievable(2)), Err(Error::Empty));
    assert!(matches!(RateMatrix::cyclic(4, 5), Err(Error::Dimensions { needed: 5, .. })));

    let unshared = [[1, 0, 1, 1, 0, 0], [0, 1, 0, 1, 1, 1], [0, 0, 1, 0, 1, 1], [1, 1, 0, 0, 0, 0]];
    let error = RateMatrix::new(&unshared, Rule::decodable_systematic(2, 3)).unwrap_err();
    assert!(matches!(error, Error::SideInformation { row: 0, first: 2, second: 3, .. }));
}

fn binary(rows: &[&str], degree: usize) -> DecodingCode<Gf2> {
    let generator = rows.iter().map(|row| row.bytes().map(|bit| bit - b'0').collect()).collect();
    DecodingCode::new(&Encoding::new(Gf2, generator).unwrap(), degree).unwrap()
}

#[test]
fn a_count_of_ones_does_not_make_an_information_set() {
    let code = binary(&["101101", "011011"], 2);
    let check =
        |rows: &[[usize; 3]]| AchievableRateMatrix::new(RateMatrix::from_servers(6, rows)?, &code);
    assert!(check(&[[0, 1, 2], [3, 4, 5]]).is_ok());
    assert!(matches!(check(&[[0, 1, 3], [2, 4, 5]]), Err(Error::DependentRow { row: 0, .. })));
    let other_length = AchievableRateMatrix::new(RateMatrix::cyclic(4, 3).unwrap(), &code);
    assert!(matches!(other_length, Err(Error::Length { servers: 4, length: 6, .. })));
}

#[test]
fn the_search_finds_matrices_of_the_fewest_rows_for_known_codes() {
    let uneven = binary(&["10010", "01011", "00101"], 1);
    let found = AchievableRateMatrix::search(&uneven).unwrap();
    assert_eq!([found.column_weight(), found.rows().len()], [3, 5]);

    let encoding = Encoding::systematic(&LinearCode::reed_muller(Gf2, 1, 3).unwrap()).unwrap();
    let found = AchievableRateMatrix::search(&DecodingCode::new(&encoding, 2).unwrap()).unwrap();
    assert_eq!(found.rows(), (0..8).combinations(7).collect_vec());

    let error = AchievableRateMatrix::search(&binary(&["1011", "0110"], 2)).unwrap_err();
    assert!(error.to_string().contains("at most 1 of the servers {1, 4}"), "{error}");
    assert!(matches!(AchievableRateMatrix::search_within(&uneven, 20), Err(Error::GaveUp { .. })));
}

/// A matrix that passes the check shows existence, and a set with too little rank the opposite.
fn check_random_codes<F: Field>(field: F, order: u64) {
    let mut rng = StdRng::seed_from_u64(1);
    let mut found = 0;
    let mut refuted = 0;
    for _ in 0..300 {
        let n = rng.gen_range(3..=11);
        let k = rng.gen_range(2..=4);
        let rows = (0..k).map(|_| (0..n).map(|_| field.nth(rng.gen_range(0..order))).collect());
        let Ok(encoding) = Encoding::new(field, rows.collect()) else { continue };
        let code = DecodingCode::new(&encoding, 1).unwrap();
        match AchievableRateMatrix::search(&code) {
            Ok(matrix) => {
                assert_eq!(matrix.check_against(Rule::achievable(k), &code), Ok(()));
                assert!(
                    AchievableRateMatrix::cyclic(&code).ok().is_none_or(|cyclic| cyclic == matrix)
                );
                found += 1;
            }
            Err(Error::NoneExists { crowded, rank, .. }) => {
                assert_eq!(encoding.code().rank_at(&crowded), rank);
                assert!(rank * n < crowded.len() * k);
                refuted += 1;
            }
            Err(error) => panic!("{error}"),
        }
    }
    assert!(found > 30 && refuted > 30, "{found} found and {refuted} refuted");
}

#[test]
fn every_verdict_of_the_search_comes_with_its_proof() {
    check_random_codes(Gf2, 2);
    check_random_codes(Residue::new(3).unwrap(), 3);
}

#[test]
fn a_systematic_matrix_needs_a_systematic_encoding_and_real_information_sets() {
    let lagrange = ReedSolomon::lagrange(Gf256::new(), 4, 2).unwrap().decoding_code(2);
    assert!(matches!(SystematicRateMatrix::cyclic(&lagrange), Err(Error::NotSystematic { .. })));
    // The first row is servers 0, 2 and 3, of which 0 and 3 hold the same shard.
    let repeated = SystematicRateMatrix::cyclic(&binary(&["1011", "0110"], 2));
    assert!(matches!(repeated, Err(Error::DependentRow { row: 0, .. })));
    assert!(SystematicRateMatrix::cyclic(&binary(&["101101", "011011"], 2)).is_ok());
}
