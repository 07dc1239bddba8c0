//! What the JSON records of this crate share.

use num_bigint::BigUint;
use serde::{Deserialize, Deserializer, Serialize, Serializer, de};

use crate::error::{Error, invalid};

pub(crate) fn write(value: &impl Serialize) -> Vec<u8> {
    serde_json::to_vec(value).expect("records have only strings and integers for keys")
}

pub(crate) fn read<T: de::DeserializeOwned>(bytes: &[u8]) -> Result<T, Error> {
    serde_json::from_slice(bytes).map_err(invalid)
}

/// A bound on a column's magnitudes. JSON has it as a string of digits, which no reader rounds.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Bound(pub(crate) BigUint);

impl Serialize for Bound {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_str(&self.0)
    }
}

impl<'de> Deserialize<'de> for Bound {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        // Parsing takes quadratic time, and no width has this many digits.
        let digits = Some(String::deserialize(deserializer)?).filter(|text| text.len() <= 2000);
        let bound = digits.and_then(|digits| digits.parse().ok());
        bound.map(Self).ok_or_else(|| de::Error::custom("a bound is no integer"))
    }
}
