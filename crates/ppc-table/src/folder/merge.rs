//! Makes one column out of a column's share of each part.

use std::collections::HashSet;

use num_bigint::BigInt;
use num_traits::Zero;

use crate::{
    block::Values,
    column::{Column, Numeric},
    decimal::{POWERS, power_of_ten},
    error::{Error, Notice, Setting, quote},
    options::DecimalMark,
};

/// A column, as far as the parts so far show it.
pub(super) struct Merged {
    column: Column,
    /// Whether any part has a number in it.
    has_numbers: bool,
    /// What its notices say, without their examples.
    guesses: HashSet<String>,
    /// The first part whose reading rests on a decimal mark, and that mark.
    marked: Option<(String, DecimalMark)>,
    /// The first part with a currency or a percent sign, and that sign.
    signed: Option<(String, &'static str)>,
    /// The first part that has no sign, and numbers that are no fractions.
    unsigned: Option<String>,
}

/// One part's share of a column.
pub(super) struct Share<'a> {
    pub(super) column: &'a Column,
    /// The part's name, quoted.
    pub(super) part: &'a str,
    pub(super) rows: u64,
    pub(super) has_decimal_marks: bool,
    pub(super) as_written: bool,
}

impl Merged {
    /// A column named like `first`, without rows.
    pub(super) fn new(first: &Column) -> Self {
        let nothing = Numeric {
            scale: 0,
            bound: Zero::zero(),
            empty_cells: 0,
            mark: DecimalMark::Point,
            sign: None,
        };
        let column =
            Column { numeric: Ok(nothing), text: false, notices: Vec::new(), ..first.clone() };
        Self {
            column,
            has_numbers: false,
            guesses: HashSet::new(),
            marked: None,
            signed: None,
            unsigned: None,
        }
    }

    pub(super) fn name(&self) -> &str {
        self.column.name()
    }

    pub(super) fn add(&mut self, share: &Share<'_>) {
        let own = share.column;
        self.column.longest = self.column.longest.max(own.longest);
        self.has_numbers |= own.numeric.as_ref().is_ok_and(|own| own.empty_cells < share.rows);
        self.column.text |= own.text;
        for notice in &own.notices {
            // One part's notice stands for those that differ only in their example.
            let text = notice.to_string();
            let guess = text.split(", as in ").next().unwrap_or_default();
            if self.guesses.insert(guess.into()) {
                let message = format!("{}: {text}", share.part);
                self.column.notices.push(Notice::new(message, notice.setting()));
            }
        }

        let checked = own.numeric().and_then(|numeric| {
            self.check_mark(share)?;
            self.check_sign(share, numeric)?;
            Ok(numeric)
        });
        match (&mut self.column.numeric, checked) {
            (Err(_), _) => {}
            (whole, Err(error)) => *whole = Err(error.within(share.part)),
            (Ok(whole), Ok(numeric)) => {
                let scale = whole.scale.max(numeric.scale);
                let bound = |of: &Numeric| &of.bound * power_of_ten(scale - of.scale).magnitude();
                whole.bound = bound(whole).max(bound(numeric));
                whole.scale = scale;
                whole.empty_cells += numeric.empty_cells;
            }
        }
    }

    /// Each text file guesses its own marks, and `1,234` must not mean two things in one column.
    fn check_mark(&mut self, share: &Share<'_>) -> Result<(), Error> {
        let Some(own) = share.column.telling_mark().filter(|_| share.has_decimal_marks) else {
            return Ok(());
        };
        let (first, mark) = self.marked.get_or_insert_with(|| (share.part.into(), own));
        if *mark == own {
            return Ok(());
        }
        let name = quote(share.column.name());
        let message = format!("column {name} seems to have another decimal mark than in {first}");
        Err(Error::new(message, &[Setting::DecimalMark]))
    }

    /// Parts are held to the rules for the cells of one file: one currency, and no `7` beside `5%`.
    fn check_sign(&mut self, share: &Share<'_>, own: &Numeric) -> Result<(), Error> {
        let name = quote(share.column.name());
        if let Some(sign) = own.sign {
            let (first, known) = self.signed.get_or_insert_with(|| (share.part.into(), sign));
            if *known != sign {
                let message = format!("column {name} is in {sign} here, but in {known} in {first}");
                return Err(Error::new(message, &[]));
            }
        } else if own.bound >= *power_of_ten(own.scale).magnitude() {
            self.unsigned.get_or_insert_with(|| share.part.into());
        }
        match (&self.signed, &self.unsigned) {
            (Some((with, "%")), Some(without)) if !share.as_written => {
                let message = format!(
                    "column {name} has percent signs in {with}, but not in {without}, where it could be 100 times too large"
                );
                Err(Error::new(message, &[Setting::AsWritten]))
            }
            _ => Ok(()),
        }
    }

    pub(super) fn finish(self) -> Column {
        // Numbers in one part and text in another are a fault that the user should hear of.
        Column { text: self.column.text && !self.has_numbers, ..self.column }
    }
}

/// Brings a part's values from its own `scale` to the scale and the form of the `whole` column.
pub(super) fn rescale(values: Values, scale: u32, whole: &Numeric) -> Result<Values, Error> {
    let more = whole.scale.checked_sub(scale).ok_or_else(Error::changed)?;
    let wide = match (values, POWERS.get(more as usize)) {
        (Values::Narrow(mut values), Some(&power)) if whole.is_narrow() => {
            for value in &mut values {
                *value = value.checked_mul(power).ok_or_else(Error::changed)?;
            }
            return whole.check(Values::Narrow(values));
        }
        (Values::Narrow(values), _) => values.into_iter().map(BigInt::from).collect(),
        (Values::Wide(values), _) => values,
    };
    let power = power_of_ten(more);
    let scaled = wide.into_iter().map(|value| if more == 0 { value } else { value * &power });
    if whole.is_narrow() {
        let narrow: Result<_, _> = scaled.map(i64::try_from).collect();
        whole.check(Values::Narrow(narrow.map_err(|_| Error::changed())?))
    } else {
        whole.check(Values::Wide(scaled.collect()))
    }
}
