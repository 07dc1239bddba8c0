//! The constructions against the paper's definitions and examples.

use itertools::iproduct;
use ppc_matrix::{Error, RateMatrix, Rule};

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
