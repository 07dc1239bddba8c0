use std::path::PathBuf;

use clap::Args;
use itertools::Itertools;
use ppc_store::{Error, Source, SourceColumn, Store};
use ppc_table::{BatchBuilder, BatchWriter, Cells, FileFormat, NumberForm, OutputColumn};

use super::{Shards, open};
use crate::{
    failure::{Failure, Result},
    output::Output,
    terminal::Terminal,
};

#[derive(Args)]
pub(crate) struct Export {
    #[command(flatten)]
    shards: Shards,
    /// Write the table to FILE, whole or not at all; as Parquet or Arrow if its name ends so
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
}

impl Export {
    pub(crate) fn run(self, terminal: &Terminal) -> Result {
        let paths = self.shards.paths()?;
        let mut output = Output::new(self.output.as_deref(), &paths)?;
        let mut store = open(&paths, terminal)?;
        let exported = match output.table_format(terminal) {
            Some(format) => export_typed(&mut store, format, &mut output, terminal),
            None => store.export(output.writer()).map_err(Failure::from),
        };
        // Also after a failure, when they tell which shards to look at.
        for (_, fault) in store.passed_over() {
            terminal.warning(format!("{fault}; it was passed over, and `ppc repair` rebuilds it"));
        }
        exported?;
        output.finish()
    }
}

/// Writes the columns of the CSV, with numbers as decimals and their empty cells as nulls.
fn export_typed(
    store: &mut Store,
    format: FileFormat,
    output: &mut Output,
    terminal: &Terminal,
) -> Result {
    let stored = store.columns();
    let typed = |column: &SourceColumn| match column.scale().zip(column.bound()) {
        Some((scale, bound)) => {
            OutputColumn::numbers(column.name(), NumberForm::with_scale(scale, bound))
        }
        None => OutputColumn::text(column.name()),
    };
    let columns = stored.iter().map(typed).collect_vec();
    for column in columns.iter().filter(|column| column.is_too_wide()) {
        let name = column.name();
        terminal
            .notice(format!("column {name:?} is too wide for a decimal, and is written as text"));
    }
    let builder = BatchBuilder::new(&columns)?;
    let mut writer = BatchWriter::new(output.writer(), format, builder.schema())?;

    // A store gives its texts first, so the two lists together are in the order of `columns`.
    let (texts, numbers): (Vec<_>, Vec<_>) =
        (0..stored.len()).partition(|&i| stored[i].scale().is_none());
    store.read(&numbers, &texts, &mut |block| {
        let texts = block.texts.iter().map(|texts| texts.iter().map(String::as_str).collect_vec());
        let texts = texts.collect_vec();
        let cells = texts.iter().map(|values| Cells::Text { values, empty: &[] });
        let cells = cells.chain(block.numbers.iter().map(Cells::from)).collect_vec();
        writer.write(&builder.batch(&cells)?).map_err(Error::Output)
    })?;
    writer.finish()?;
    Ok(())
}
