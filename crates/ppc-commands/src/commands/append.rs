use std::path::PathBuf;

use clap::Args;
use ppc_store::{Appender, Committed};
use ppc_table::Table;

use super::encode::tell_of_blanks;
use crate::{failure::Result, flags::TableFlags, notices, terminal::Terminal};

#[derive(Args)]
pub(crate) struct Append {
    /// A table's file with the store's columns, or - for standard input
    pub(crate) table: PathBuf,
    /// The store, as --out named it; every shard must be there
    store: PathBuf,
    /// On a sealed store, store a row that has an empty cell as wholly empty
    #[arg(long)]
    blank_incomplete: bool,
    #[command(flatten)]
    pub(crate) reading: TableFlags,
}

impl Append {
    pub(super) fn run(self, terminal: &Terminal) -> Result {
        let mut table = self.reading.open(&self.table, terminal)?;
        let committed = self.append(&mut table, terminal)?;
        let manifest = committed.manifest();
        terminal.done(format!(
            "added {} rows; {} has {} rows in {} part(s), at generation {}",
            committed.rows(),
            self.store.display(),
            manifest.rows(),
            manifest.parts().len(),
            manifest.generation_number()
        ));
        Ok(())
    }

    /// Appends an open table. Of the terminal, this uses only notices, warnings and progress.
    pub(crate) fn append(&self, table: &mut Table, terminal: &Terminal) -> Result<Committed> {
        let bar = terminal.progress("appending", Some(table.rows()));
        let committed = Appender::new(table)
            .with_blank_incomplete(self.blank_incomplete)
            .with_stop(terminal.stop())
            .with_progress(move |rows| bar.set_position(rows))
            .append_to(&self.store)?;
        tell_of(&committed, terminal);
        Ok(committed)
    }
}

/// Says what follows from new rows.
pub(crate) fn tell_of(committed: &Committed, terminal: &Terminal) {
    committed.notices().iter().for_each(|notice| notices::tell(notice, terminal));
    tell_of_blanks(committed.blanked_rows(), terminal);
    // This is no failure: a script that took it for one would add the rows twice.
    for error in committed.unfinished() {
        terminal.warning(format!(
            "the rows are added, but a shard lags until `ppc repair` completes it: {error}"
        ));
    }
    let manifest = committed.manifest();
    if committed.rows() == 0 {
        terminal.notice("the table has no rows, so the store stays as it was");
    } else if manifest.seal().is_some() {
        terminal.notice(format!(
            "the totals of two generations differ by the total of the new rows, so despite the seal a \
             client can learn totals over just these {} rows",
            committed.rows()
        ));
    } else if manifest.categories().is_empty()
        && manifest.parts()[0].identity() == manifest.identity()
    {
        // Releases that read format 1 alone refuse any other store outright.
        terminal.notice(format!(
            "older clients and servers, of releases without `append`, see only the first part, with {} rows",
            manifest.parts()[0].rows()
        ));
    }
}
