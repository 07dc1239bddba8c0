//! The cells of any array as text, for labels and categories.

use arrow_array::{
    Array, ArrayRef, ArrowPrimitiveType, cast::AsArray, temporal_conversions::as_datetime, types::*,
};
use arrow_schema::{DataType, TimeUnit};

use super::{kind::Kind, numbers::Exact};
use crate::{
    error::{Error, quote},
    format::write_digits,
};

/// Room for a timestamp with a year of six digits and nanoseconds, and for any duration.
const LONGEST_TIME: usize = 36;

/// Why an array gives no labels.
pub(super) enum Fault {
    /// A row of the array, and what is wrong with it.
    Cell(usize, &'static str),
    Other(Error),
}

impl Fault {
    pub(super) fn in_column(self, name: &str, first_row: u64) -> Error {
        match self {
            Self::Cell(row, fault) => {
                let row = first_row + row as u64 + 1;
                Error::new(
                    format!("row {row}: column {} {fault}, so it cannot be a label", quote(name)),
                    &[],
                )
            }
            Self::Other(error) => error,
        }
    }
}

/// The label of each row of an array without a dictionary or run ends. An empty cell has none.
pub(super) fn labels(array: &ArrayRef, kind: Kind) -> Result<Vec<String>, Fault> {
    match (array.data_type(), kind) {
        (DataType::Boolean, _) => {
            let word =
                |truth: Option<bool>| truth.map(|truth| truth.to_string()).unwrap_or_default();
            Ok(array.as_boolean().iter().map(word).collect())
        }
        (_, Kind::Numbers) => Ok(Exact::new(array).map_err(Fault::Other)?.texts()),
        (_, Kind::Text) => {
            let text = |(row, bytes): (usize, Option<&[u8]>)| {
                String::from_utf8(bytes.unwrap_or_default().into())
                    .map_err(|_| Fault::Cell(row, "has bytes that are not UTF-8 text"))
            };
            strings(array).enumerate().map(text).collect()
        }
        (DataType::FixedSizeBinary(_), _) => Ok(array
            .as_fixed_size_binary()
            .iter()
            .map(|bytes| hex(bytes.unwrap_or_default()))
            .collect()),
        _ => times(array),
    }
}

/// The bytes in the longest cell of an array of [`Kind::Text`].
pub(super) fn longest_string(array: &ArrayRef) -> usize {
    strings(array).flatten().map(<[u8]>::len).max().unwrap_or(0)
}

/// The most bytes in a label of [`Kind::Spelled`].
pub(super) fn longest_spelling(data_type: &DataType) -> usize {
    match data_type {
        DataType::Dictionary(_, values) => longest_spelling(values),
        DataType::RunEndEncoded(_, values) => longest_spelling(values.data_type()),
        DataType::FixedSizeBinary(bytes @ ..=64) => 2 * bytes.unsigned_abs().min(64) as usize + 4,
        _ => LONGEST_TIME,
    }
}

fn strings(array: &ArrayRef) -> Box<dyn Iterator<Item = Option<&[u8]>> + '_> {
    fn bytes(text: Option<&str>) -> Option<&[u8]> {
        text.map(str::as_bytes)
    }
    match array.data_type() {
        DataType::Utf8 => Box::new(array.as_string::<i32>().iter().map(bytes)),
        DataType::LargeUtf8 => Box::new(array.as_string::<i64>().iter().map(bytes)),
        DataType::Utf8View => Box::new(array.as_string_view().iter().map(bytes)),
        DataType::Binary => Box::new(array.as_binary::<i32>().iter()),
        DataType::LargeBinary => Box::new(array.as_binary::<i64>().iter()),
        _ => Box::new(array.as_binary_view().iter()),
    }
}

/// Hexadecimal digits. Sixteen bytes are nearly always a UUID, and get its hyphens.
fn hex(bytes: &[u8]) -> String {
    let mut text = String::with_capacity(2 * bytes.len() + 4);
    for (at, byte) in bytes.iter().enumerate() {
        if bytes.len() == 16 && [4, 6, 8, 10].contains(&at) {
            text.push('-');
        }
        text.extend(
            [byte >> 4, byte & 15]
                .into_iter()
                .filter_map(|digit| char::from_digit(digit.into(), 16)),
        );
    }
    text
}

fn times(array: &ArrayRef) -> Result<Vec<String>, Fault> {
    use TimeUnit::*;
    match *array.data_type() {
        DataType::Date32 => each::<Date32Type>(array, date::<Date32Type>),
        DataType::Date64 => each::<Date64Type>(array, date::<Date64Type>),
        DataType::Timestamp(Second, _) => timestamps::<TimestampSecondType>(array),
        DataType::Timestamp(Millisecond, _) => timestamps::<TimestampMillisecondType>(array),
        DataType::Timestamp(Microsecond, _) => timestamps::<TimestampMicrosecondType>(array),
        DataType::Timestamp(Nanosecond, _) => timestamps::<TimestampNanosecondType>(array),
        DataType::Time32(Second) => each::<Time32SecondType>(array, |ticks| time(ticks, 0)),
        DataType::Time32(_) => each::<Time32MillisecondType>(array, |ticks| time(ticks, 3)),
        DataType::Time64(Microsecond) => {
            each::<Time64MicrosecondType>(array, |ticks| time(ticks, 6))
        }
        DataType::Time64(_) => each::<Time64NanosecondType>(array, |ticks| time(ticks, 9)),
        DataType::Duration(Second) => each::<DurationSecondType>(array, |ticks| duration(ticks, 0)),
        DataType::Duration(Millisecond) => {
            each::<DurationMillisecondType>(array, |ticks| duration(ticks, 3))
        }
        DataType::Duration(Microsecond) => {
            each::<DurationMicrosecondType>(array, |ticks| duration(ticks, 6))
        }
        _ => each::<DurationNanosecondType>(array, |ticks| duration(ticks, 9)),
    }
}

fn each<T: ArrowPrimitiveType<Native: Into<i64>>>(
    array: &ArrayRef,
    spell: impl Fn(i64) -> Option<String>,
) -> Result<Vec<String>, Fault> {
    let label = |(row, ticks): (usize, Option<T::Native>)| match ticks {
        Some(ticks) => {
            spell(ticks.into()).ok_or(Fault::Cell(row, "has a time outside the calendar"))
        }
        None => Ok(String::new()),
    };
    array.as_primitive::<T>().iter().enumerate().map(label).collect()
}

fn date<T: ArrowPrimitiveType>(ticks: i64) -> Option<String> {
    Some(as_datetime::<T>(ticks)?.date().to_string())
}

/// With a time zone, the values are moments in UTC and are spelled so. That needs no table of zones,
/// and gives a moment the same label in every file.
fn timestamps<T: ArrowTimestampType>(array: &ArrayRef) -> Result<Vec<String>, Fault> {
    let zone = if array.as_primitive::<T>().timezone().is_some() { "Z" } else { "" };
    each::<T>(array, |ticks| Some(format!("{}{zone}", as_datetime::<T>(ticks)?)))
}

/// A time of day from `ticks`/10^`scale` seconds. Its fraction has 0, 3, 6 or 9 digits, as a
/// timestamp's has.
fn time(ticks: i64, scale: u32) -> Option<String> {
    let nanoseconds = u64::try_from(ticks).ok()?.checked_mul(10u64.pow(9 - scale))?;
    let seconds = nanoseconds / 1_000_000_000;
    let mut text = format!("{:02}:{:02}:{:02}", seconds / 3600, seconds / 60 % 60, seconds % 60);
    let fraction = format!("{:09}", nanoseconds % 1_000_000_000);
    let fraction = fraction.trim_end_matches("000");
    if !fraction.is_empty() {
        text = format!("{text}.{fraction}");
    }
    (seconds <= 24 * 3600).then_some(text)
}

fn duration(ticks: i64, scale: u32) -> Option<String> {
    let mut text = Vec::new();
    write_digits(&mut text, ticks < 0, ticks.unsigned_abs().to_string().as_bytes(), scale);
    text.extend(b" s");
    String::from_utf8(text).ok()
}
