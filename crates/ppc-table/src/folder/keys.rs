//! Subfolders such as `year=2024`, which give all rows below them one more column.

use num_bigint::BigInt;

use crate::{
    column::{Column, Numeric},
    decimal::Decimal,
    error::{Error, quote},
    number::{self, Plain},
    options::{DecimalMark, Options},
};

/// What Hive, Spark and pyarrow call the folder of the rows without a value. DuckDB writes `NULL`.
const NO_VALUE: &str = "__HIVE_DEFAULT_PARTITION__";

/// The name and the value of a column, from the name of a folder.
#[derive(Clone)]
pub(super) struct Key {
    pub(super) name: String,
    pub(super) value: String,
}

impl Key {
    pub(super) fn parse(folder: &str) -> Option<Self> {
        let (name, value) = folder.split_once('=').filter(|(name, _)| !name.is_empty())?;
        let value = if value == NO_VALUE { String::new() } else { unescape(value) };
        Some(Self { name: unescape(name), value })
    }

    /// The value's number, rounded as `options` ask, or `None` if it is empty.
    pub(super) fn number(&self, options: &Options) -> Result<Option<Decimal>, Error> {
        if options.calls_empty(&self.value) {
            return Ok(None);
        }
        let plain = Plain::parse(&self.value).filter(|_| !self.value.contains(','));
        let exact = match (plain, number::truth(&self.value)) {
            (Some(plain), _) => Decimal { digits: plain.digits.into(), scale: plain.scale },
            (None, Some(truth)) => Decimal { digits: u8::from(truth).into(), scale: 0 },
            (None, None) => {
                let name = quote(&self.name);
                let value = quote(&self.value);
                return Err(Error::new(
                    format!("column {name} has {value}, which is not a number"),
                    &[],
                ));
            }
        };
        let scale = exact.scale.min(options.decimals.unwrap_or(u32::MAX));
        Ok(Some(Decimal { digits: exact.at_scale(scale), scale }))
    }

    /// The column that it adds to a part of `rows` rows.
    pub(super) fn column(&self, rows: u64, options: &Options) -> Column {
        let numeric = self.number(options).map(|number| {
            let empty_cells = if number.is_none() { rows } else { 0 };
            let Decimal { digits, scale } = number.unwrap_or_default();
            Numeric {
                scale,
                bound: BigInt::into_parts(digits).1,
                empty_cells,
                mark: DecimalMark::Point,
                sign: None,
            }
        });
        Column {
            name: self.name.clone(),
            text: numeric.is_err(),
            numeric,
            index: false,
            longest: self.value.len(),
            notices: Vec::new(),
        }
    }
}

/// Undoes escapes such as `%2F`. A percent sign that starts none stays.
fn unescape(text: &str) -> String {
    let mut bytes = Vec::new();
    let mut rest = text.as_bytes();
    while let [first, after @ ..] = rest {
        let digit = |at: usize| char::from(*after.get(at)?).to_digit(16);
        if let (b'%', Some(high), Some(low)) = (first, digit(0), digit(1)) {
            bytes.push((16 * high + low) as u8);
            rest = &after[2..];
        } else {
            bytes.push(*first);
            rest = after;
        }
    }
    String::from_utf8(bytes).unwrap_or_else(|_| text.into())
}
