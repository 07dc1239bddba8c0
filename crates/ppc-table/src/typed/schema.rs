//! The names and the roles of a schema's columns.

use arrow_schema::Schema;
use serde_json::Value;

use super::{kind::Kind, labels};
use crate::{
    MAX_COLUMNS,
    delimited::names::{MAX_NAME_BYTES, unique_names},
    error::{Error, Notice, quote},
};

/// What a schema says of a column.
pub(super) struct Heading {
    pub(super) name: String,
    pub(super) kind: Kind,
    pub(super) index: bool,
    /// No label of a column of [`Kind::Spelled`] has more bytes.
    pub(super) longest: usize,
}

pub(super) fn headings(schema: &Schema, notices: &mut Vec<Notice>) -> Result<Vec<Heading>, Error> {
    let fields = schema.fields();
    let refuse = |message: String| Err(Error::new(message, &[]));
    if fields.is_empty() {
        return refuse("the table has no columns".into());
    }
    if fields.len() > MAX_COLUMNS {
        return refuse(format!("the table is past the limit of {MAX_COLUMNS} columns"));
    }
    let given: Vec<_> = fields.iter().map(|field| field.name().trim()).collect();
    if let Some(long) = given.iter().find(|name| name.len() > MAX_NAME_BYTES) {
        return refuse(format!(
            "the name {} is past the limit of {MAX_NAME_BYTES} bytes",
            quote(long)
        ));
    }
    let indexes = pandas_indexes(schema, notices);
    let mut headings = Vec::new();
    for (field, name) in fields.iter().zip(unique_names(&given, notices)) {
        let given = field.name();
        let is_unnamed_first = headings.is_empty() && given.trim().is_empty();
        headings.push(Heading {
            name,
            kind: Kind::of(field),
            index: is_unnamed_first || indexes.contains(given) || is_index_name(given),
            longest: labels::longest_spelling(field.data_type()),
        });
    }
    Ok(headings)
}

/// The columns that were a data frame's index. A range is described there, and has no column.
fn pandas_indexes(schema: &Schema, notices: &mut Vec<Notice>) -> Vec<String> {
    let metadata = schema.metadata().get("pandas");
    let described: Value =
        metadata.and_then(|json| serde_json::from_str(json).ok()).unwrap_or_default();
    let entries = described["index_columns"].as_array().into_iter().flatten();
    // A program that copies some of the rows keeps the description, so no values are made from it.
    for name in entries.clone().filter_map(|range| range["name"].as_str()) {
        let message = format!(
            "pandas saved the index {} as a range and not as a column; to use it, save after reset_index()",
            quote(name)
        );
        notices.push(Notice::new(message, None));
    }
    entries.filter_map(Value::as_str).map(String::from).collect()
}

/// The names that pandas and Dask make up. They outlive the metadata when another program copies
/// the file.
fn is_index_name(name: &str) -> bool {
    name == "__null_dask_index__" || name.starts_with("__index_level_") && name.ends_with("__")
}
