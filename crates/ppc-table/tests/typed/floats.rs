//! A float is its shortest decimal, at its own width. The standard library says what that is.

use ark_std::rand::Rng;
use arrow_array::{
    ArrowPrimitiveType, Float16Array, Float32Array, Float64Array, types::Float16Type,
};
use ppc_table::Options;

use crate::files::*;

type Half = <Float16Type as ArrowPrimitiveType>::Native;

/// Where two decimals are equally near, either will do.
#[track_caller]
fn check<F>(values: &[F], read: &[String])
where
    F: Copy + PartialEq + std::fmt::Display + std::str::FromStr,
{
    for (value, read) in values.iter().zip(read) {
        let expected = value.to_string();
        let but_last = |text: &str| {
            text.trim_end_matches('0').rsplit_once(|_| true).map(|(head, _)| head.to_owned())
        };
        assert!(read.parse::<F>().is_ok_and(|back| back == *value), "{read} for {expected}");
        assert_eq!(but_last(read), but_last(&expected));
    }
}

#[test]
fn random_floats_read_as_their_shortest_decimals() {
    let mut rng = ark_std::test_rng();
    for round in 0..60 {
        let mut draw = || match round % 3 {
            0 => {
                rng.gen_range(-1_000_000..1_000_000) as f64
                    / 10f64.powi(rng.gen_range(0..round / 3 + 1))
            }
            1 => rng.gen_range(-1.0..1.0) * 10f64.powi(round - 30),
            _ => f64::from_bits(rng.gen_range(1..f64::INFINITY.to_bits())),
        };
        let doubles: Vec<f64> = (0..200).map(|_| draw()).collect();
        check(&doubles, &numbers(&mut column(Float64Array::from(doubles.clone())), 0));
        let singles: Vec<f32> =
            doubles.iter().map(|&x| x as f32).filter(|x| x.is_normal()).collect();
        check(&singles, &numbers(&mut column(Float32Array::from(singles.clone())), 0));
    }
}

#[test]
fn the_ends_of_the_range_are_exact() {
    let doubles = vec![2.5e-308, 5e-324, f64::MAX, -f64::MIN_POSITIVE, 1e22, 1e23, 0.1 + 0.2, 1e15];
    let expected: Vec<_> = doubles.iter().map(f64::to_string).collect();
    assert_eq!(numbers(&mut column(Float64Array::from(doubles)), 0), expected);

    let mut singles = column(Float32Array::from(vec![0.1, -0.0, f32::NAN, 16_777_216.0, 1e-45]));
    let tiny = format!("0.{}1", "0".repeat(44));
    assert_eq!(numbers(&mut singles, 0), ["0.1", "0", "", "16777216", &tiny]);
    assert_eq!(labels(&mut singles, 0).unwrap(), ["0.1", "0", "", "16777216", &tiny]);
}

#[test]
fn every_half_reads_back_and_no_shorter_decimal_does() {
    let halves: Vec<_> = (1..Half::INFINITY.to_bits()).map(Half::from_bits).collect();
    let read = numbers(&mut column(Float16Array::from(halves.clone())), 0);
    let reads_as = |text: &str, half: Half| Half::from_f32(text.parse().unwrap()) == half;
    for (&half, text) in halves.iter().zip(&read) {
        assert!(reads_as(text, half), "{text}");
        let digits = text.replace('.', "").trim_matches('0').len();
        assert!(digits == 1 || !reads_as(&format!("{:.*e}", digits - 2, half.to_f64()), half));
    }
    assert_eq!(read[0], "0.00000006");
    assert_eq!(read[read.len() - 1], "65500");
}

#[test]
fn infinity_is_an_error_with_its_row_unless_it_is_called_empty() {
    let mut values = vec![1.5; 20_000];
    values[19_000] = f64::NEG_INFINITY;
    let table = batch([("x", array(Float64Array::from(values)))]);
    let plain = in_memory(table.clone(), &Options::default()).unwrap();
    refused(plain.columns()[0].numeric(), &["row 19001", "\"x\"", "infinite"]);
    assert!(!plain.columns()[0].is_text());

    let mut emptied = in_memory(table, &Options::default().with_empty_word("-Inf")).unwrap();
    assert_eq!(numbers(&mut emptied, 0)[18_999..19_001], ["1.5", ""]);
}

#[test]
fn rounding_starts_from_the_shortest_decimal() {
    // The double nearest to 2.675 lies below it.
    let table = batch([("x", array(Float64Array::from(vec![2.675, 0.125, -1e-300, 99.999])))]);
    let mut table = in_memory(table, &Options::default().with_decimals(2)).unwrap();
    assert_eq!(numbers(&mut table, 0), ["2.68", "0.12", "0", "100"]);
}
