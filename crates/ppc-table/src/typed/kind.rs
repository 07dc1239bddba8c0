//! What each of Arrow's types is good for.

use arrow_schema::{DataType, Field};

use crate::output::NUMBERS_AS_TEXT;

/// The longest binary value of a fixed size that can be a label. A damaged schema may claim any size.
const MAX_FIXED_BYTES: i32 = 64;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Kind {
    /// Numbers or booleans, which can also be labels.
    Numbers,
    /// Strings, or bytes that may be strings.
    Text,
    /// Values that can only be labels, and have a short spelling. The words say what they are.
    Spelled(&'static str),
    /// Values that are never read.
    Opaque(&'static str),
}

impl Kind {
    pub(super) fn of(field: &Field) -> Self {
        // pandas stores a period as a count of months, say, which must not pass for a number.
        if field.extension_type_name() == Some("pandas.period") {
            return Self::Opaque("pandas' periods");
        }
        if *field.data_type() == DataType::Utf8 && field.metadata().contains_key(NUMBERS_AS_TEXT) {
            return Self::Numbers;
        }
        Self::of_type(field.data_type())
    }

    fn of_type(data_type: &DataType) -> Self {
        use DataType::*;
        match data_type {
            Dictionary(_, values) => Self::of_type(values),
            RunEndEncoded(_, values) => Self::of_type(values.data_type()),
            Null | Boolean => Self::Numbers,
            _ if data_type.is_numeric() => Self::Numbers,
            Utf8 | LargeUtf8 | Utf8View | Binary | LargeBinary | BinaryView => Self::Text,
            Date32 | Date64 => Self::Spelled("dates"),
            Timestamp(..) => Self::Spelled("timestamps"),
            Time32(_) | Time64(_) => Self::Spelled("times of day"),
            Duration(_) => Self::Spelled("durations"),
            FixedSizeBinary(1..=MAX_FIXED_BYTES) => Self::Spelled("bytes"),
            FixedSizeBinary(_) => Self::Opaque("long runs of bytes"),
            Interval(_) => Self::Opaque("intervals"),
            _ => Self::Opaque("nested values"),
        }
    }
}
