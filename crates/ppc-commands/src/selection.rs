//! From the flags that name columns to the library's choice.

use ppc_poly::Names;
use ppc_store::{Choice, Survey};
use ppc_table::Table;

use crate::{
    failure::{Failure, Result},
    flags::ColumnFlags,
    notices::tell,
    terminal::Terminal,
};

/// The columns that a query needs, whatever the flags say.
#[derive(Default)]
pub(crate) struct Needs {
    /// As numbers.
    pub(crate) used: Vec<usize>,
    pub(crate) categories: Vec<usize>,
    pub(crate) labels: Vec<usize>,
}

pub(crate) fn names(table: &Table) -> Names {
    Names::new(table.columns().iter().map(|column| column.name()))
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

/// Chooses the columns to store, and tells the user of the others.
pub(crate) fn choose(
    table: &Table,
    flags: &ColumnFlags,
    needs: &Needs,
    terminal: &Terminal,
) -> Result<ppc_store::Selection> {
    let names = names(table);
    let choice = Choice::default()
        .with_labels(find(&names, "--label", &flags.label)?)
        .with_selected(find(&names, "--select", &flags.select)?)
        .with_categories(find(&names, "--category", &flags.category)?)
        .with_used(needs.used.iter().copied())
        .with_labels(needs.labels.iter().copied())
        .with_categories(needs.categories.iter().copied());
    let selection = ppc_store::Selection::new(table, &choice)?;
    selection.notices().iter().for_each(|notice| tell(notice, terminal));
    Ok(selection)
}

/// Chooses the columns and surveys them, ready for a draft.
pub(crate) fn survey(
    table: &mut Table,
    flags: &ColumnFlags,
    needs: &Needs,
    terminal: &Terminal,
) -> Result<Survey> {
    let selection = choose(table, flags, needs, terminal)?;
    let _spinner = terminal.progress("surveying", None);
    Ok(Survey::new(table, &selection)?)
}
