//! Which columns of a table are stored, and what the user is told of the others.

use ppc_poly::Names;
use ppc_table::Table;

use crate::{
    failure::{Failure, Result, setting_flags, table_help},
    flags::ColumnFlags,
    terminal::Terminal,
};

pub(crate) struct Selection {
    pub(crate) columns: Vec<usize>,
    pub(crate) labels: Vec<usize>,
}

pub(crate) fn names(table: &Table) -> Names {
    Names::new(table.columns().iter().map(|column| column.name()))
}

pub(crate) fn announce(notices: &[ppc_table::Notice], terminal: &Terminal) {
    for notice in notices {
        let flags =
            notice.setting().map(|setting| format!(" (override with {})", setting_flags(setting)));
        terminal.notice(format!("{notice}{}", flags.unwrap_or_default()));
    }
}

/// The columns in some comma-separated lists. A whole argument may be one name with commas in it.
fn find(names: &Names, flag: &str, lists: &[String]) -> Result<Vec<usize>> {
    let mut found = Vec::new();
    for list in lists {
        let one = |name: &str| {
            names.find(name).or_else(|_| names.find(name.trim().trim_matches(['"', '`'])))
        };
        let columns =
            one(list).map(|column| vec![column]).or_else(|_| list.split(',').map(one).collect());
        for column in columns.map_err(|error| Failure::from(error).within(flag))? {
            if !found.contains(&column) {
                found.push(column);
            }
        }
    }
    Ok(found)
}

impl Selection {
    /// `used` are the columns that a formula or a list needs.
    pub(crate) fn new(
        table: &Table,
        flags: &ColumnFlags,
        used: &[usize],
        terminal: &Terminal,
    ) -> Result<Self> {
        let (all, names) = (table.columns(), names(table));
        let (labels, mut columns) =
            (find(&names, "--label", &flags.label)?, find(&names, "--select", &flags.select)?);
        used.iter().chain(&columns).try_for_each(|&i| all[i].numeric().map(drop))?;
        if flags.select.is_empty() {
            let mut text = Vec::new();
            for (i, column) in
                all.iter().enumerate().filter(|(i, _)| used.contains(i) || !labels.contains(i))
            {
                match column.numeric() {
                    Ok(_) if column.is_index() && !used.contains(&i) => terminal.notice(
                        "the unnamed first column is skipped as an index (override with --select)",
                    ),
                    Ok(_) => columns.push(i),
                    Err(_) if column.is_text() => text.push(format!("{:?}", column.name())),
                    Err(error) => terminal.notice(format!(
                        "{error}; the column is skipped ({})",
                        table_help(&error).as_deref().unwrap_or("correct the file")
                    )),
                }
            }
            if !text.is_empty() {
                terminal.notice(format!("skipped as text: {}", text.join(", ")));
            }
        } else if let Some(&missing) = used.iter().find(|i| !columns.contains(i)) {
            return Err(Failure::new(
                format!("column {:?} is used, but is not selected", all[missing].name()),
                "add it to --select",
            ));
        }
        if let (true, Some(faulty)) = (
            columns.is_empty(),
            all.iter().filter(|column| !column.is_text()).find_map(|column| column.numeric().err()),
        ) {
            return Err(faulty.into());
        }
        columns.iter().for_each(|&i| announce(all[i].notices(), terminal));
        Ok(Self { columns, labels })
    }
}
