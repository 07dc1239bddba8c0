//! What sort of thing a cell holds, as far as that tells the role of its line.

use crate::{Options, number};

const SHEET_ERRORS: [&str; 10] = [
    "#N/A", "#DIV/0!", "#VALUE!", "#REF!", "#NAME?", "#NUM!", "#NULL!", "#SPILL!", "#CALC!",
    "#ERROR!",
];

/// Words that people put where a measurement should be.
const EXCUSES: &str = "absent bdl err error fail failed inf infinity invalid lost missing n.d. n/d nd \
    pending refused skipped tba tbc tbd todo trace undefined unknown void withheld";

/// Units, and the names of types. Letter case matters for the short ones.
const UNITS: &str = "A C F GB GHz GW GWh Hz J K KB L MB MHz MJ MPa MW MWh N Nm Pa V W Wh bar bool \
    bpm cal cm count dB dBm day days deg degC degF degK degT double dy float float32 float64 ft g \
    gal h hPa ha hours hr in int int32 int64 integer kB kHz kJ kN kPa kV kW kWh kcal kg km kt l lb \
    lbs m mA mL mV mW mbar metres meters mg mi min minutes ml mm mmHg mn mo mol mph ms nm ns \
    number numeric ohm oz pcs percent ppb ppm psi rad real rpm s sec seconds t tonnes um units us \
    years yr CHF EUR GBP JPY USD";

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Kind {
    Empty,
    /// A word or a sign for an empty cell, such as `NA` or `-`.
    Missing,
    /// A number, `true` or `false`.
    Value,
    Word,
}

impl Kind {
    pub(crate) fn of(cell: &str, options: &Options) -> Self {
        if cell.is_empty() {
            Self::Empty
        } else if options.calls_empty(cell) || number::is_placeholder(cell) {
            Self::Missing
        } else if number::is_number(cell) || number::truth(cell).is_some() {
            Self::Value
        } else {
            Self::Word
        }
    }
}

pub(crate) fn year(cell: &str) -> Option<i32> {
    cell.parse().ok().filter(|year| (1700..=2200).contains(year))
}

/// Whether `word` is in a `list` with spaces between its words, in any letter case.
pub(crate) fn is_among(word: &str, list: &str) -> bool {
    list.split(' ').any(|listed| listed.eq_ignore_ascii_case(word))
}

/// Whether `text` starts with what a spreadsheet shows for a formula that failed.
pub(crate) fn starts_with_error(text: &str) -> bool {
    text.starts_with('#')
        && SHEET_ERRORS
            .iter()
            .any(|error| text.get(..error.len()).is_some_and(|own| own.eq_ignore_ascii_case(error)))
}

pub(crate) fn is_formula(cell: &str) -> bool {
    cell.strip_prefix('=').is_some_and(|rest| !rest.starts_with('='))
}

/// Whether a word stands where a number was meant, like `#REF!`, `<0.5`, `12kg` or `pending`. Its row
/// is data, however little of it can be read.
pub(crate) fn is_failed_value(cell: &str) -> bool {
    let bare = cell.trim_start_matches(['<', '>', '≤', '≥', '~', '+', '-', ' ']);
    starts_with_error(cell)
        || is_formula(cell)
        || is_among(bare, EXCUSES)
        || bare.starts_with(|c: char| c.is_ascii_digit())
            && !["1/", "10^", "1000 "].iter().any(|factor| bare.starts_with(factor))
            && !number::is_number(cell)
}

/// Whether a cell is like `'000` or `$000`. Nobody writes a zero so.
pub(crate) fn means_thousands(cell: &str) -> bool {
    let sign = cell.strip_suffix("000").unwrap_or_default();
    !sign.is_empty() && sign.chars().all(|c| "'’$€£¥".contains(c))
}

/// Whether a word looks like a unit of measure or a type.
pub(crate) fn is_unit(cell: &str) -> bool {
    let stem = cell.trim_end_matches(['2', '3']);
    cell.starts_with(['(', '[', '<']) && cell.ends_with([')', ']', '>'])
        || cell.chars().count() <= if cell.contains(' ') { 7 } else { 10 }
            && cell.contains(|c| "/%‰°²³^µμΩ$€£¥".contains(c))
        || means_thousands(cell)
        || UNITS
            .split(' ')
            .any(|unit| unit == stem || unit.len() > 3 && unit.eq_ignore_ascii_case(cell))
}
