//! What a task finds out about one input of an `encode`.

use ppc_store::Survey;
use ppc_table::{DecimalMark, Table};

use crate::failure::{Failure, Result};

/// A survey, and the decimal marks on which its numbers rest.
pub(super) struct Surveyed {
    pub(super) survey: Survey,
    /// For each numeric column, `.` or `,`, or [`NO_MARK`].
    marks: Vec<u8>,
}

const NO_MARK: u8 = b'-';

impl Surveyed {
    pub(super) fn new(survey: Survey, table: &Table) -> Self {
        let mark = |name: &str| {
            let column = table.columns().iter().position(|column| column.name() == name);
            match column.and_then(|column| table.decimal_mark(column)) {
                Some(DecimalMark::Point) => b'.',
                Some(DecimalMark::Comma) => b',',
                None => NO_MARK,
            }
        };
        Self { marks: survey.numeric_columns().map(mark).collect(), survey }
    }

    /// Each text file guesses its own marks, and `1,234` must not mean two things in one column.
    pub(super) fn merge(self, other: Self) -> Result<Self> {
        let survey = self.survey.merge(other.survey)?;
        let mut marks = self.marks;
        for (own, other, name) in
            itertools::izip!(&mut marks, other.marks, survey.numeric_columns())
        {
            if *own == NO_MARK {
                *own = other;
            } else if other != NO_MARK && other != *own {
                return Err(Failure::new(
                    format!("the inputs seem to have different decimal marks in column {name:?}"),
                    "name the mark with --decimal-comma or --decimal-point",
                ));
            }
        }
        Ok(Self { survey, marks })
    }

    pub(super) fn to_bytes(&self) -> Vec<u8> {
        [&self.marks[..], b"\n", &self.survey.to_json()].concat()
    }

    pub(super) fn from_bytes(bytes: &[u8]) -> Result<Self> {
        let mut halves = bytes.splitn(2, |&byte| byte == b'\n');
        let marks = halves.next().unwrap_or_default().into();
        Ok(Self { marks, survey: Survey::from_json(halves.next().unwrap_or_default())? })
    }
}
