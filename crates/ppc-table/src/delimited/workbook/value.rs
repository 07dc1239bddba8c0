//! The text that stands for a cell's value.

use std::borrow::Cow;

use calamine::{DataRef, ExcelDateTime, XlsxFormulaMetadata};

use crate::DecimalMark;

/// The significant digits that Excel keeps and shows. What a float has beyond them is noise.
const DIGITS: usize = 15;

/// Numbers are written with `mark`, which the user may have set for the sake of cells of text.
pub(super) fn text<'a>(value: &'a DataRef<'_>, mark: DecimalMark) -> Cow<'a, str> {
    match value {
        DataRef::Empty => "".into(),
        DataRef::Int(int) => int.to_string().into(),
        DataRef::Float(float) if mark == DecimalMark::Comma => {
            number(*float).replace('.', ",").into()
        }
        DataRef::Float(float) => number(*float).into(),
        DataRef::Bool(truth) => if *truth { "TRUE" } else { "FALSE" }.into(),
        DataRef::DateTime(moment) => date(moment).into(),
        DataRef::Error(error) => error.to_string().into(),
        DataRef::SharedString(text) => text.trim_matches([' ', '\t']).into(),
        DataRef::String(text) | DataRef::DateTimeIso(text) | DataRef::DurationIso(text) => {
            text.trim_matches([' ', '\t']).into()
        }
    }
}

/// A formula as its user typed it. A copy of one that is shared has no text of its own.
pub(super) fn formula(formula: &XlsxFormulaMetadata) -> String {
    match formula {
        XlsxFormulaMetadata::Normal { formula } | XlsxFormulaMetadata::Shared { formula, .. } => {
            // In brackets, `="5"` does not pass for a guarded number.
            if formula.starts_with('"') { format!("=({formula})") } else { format!("={formula}") }
        }
        _ => "=…".into(),
    }
}

fn number(float: f64) -> String {
    // A decimal of 15 digits survives the way through a float, and `Display` finds it again.
    let rounded = format!("{float:.*e}", DIGITS - 1);
    match rounded.parse::<f64>() {
        Ok(near) if near.is_normal() || near == 0.0 => near.to_string(),
        _ => rounded,
    }
}

/// In the form of ISO 8601, which no column takes for a number.
fn date(moment: &ExcelDateTime) -> String {
    let days = moment.as_f64();
    if moment.is_duration() || days < 1.0 {
        let seconds = (days.abs() * 86_400.0).round() as u64;
        let sign = if days < 0.0 { "-" } else { "" };
        return format!("{sign}{:02}:{:02}:{:02}", seconds / 3600, seconds / 60 % 60, seconds % 60);
    }
    let (year, month, day, hour, minute, second, milli) = moment.to_ymd_hms_milli();
    let date = format!("{year:04}-{month:02}-{day:02}");
    match (hour, minute, second, milli) {
        (0, 0, 0, 0) => date,
        (.., 0) => format!("{date} {hour:02}:{minute:02}:{second:02}"),
        _ => format!("{date} {hour:02}:{minute:02}:{second:02}.{milli:03}"),
    }
}
