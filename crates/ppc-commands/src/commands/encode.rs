use std::path::PathBuf;

use clap::Args;
use ppc_protocol::Threats;
use ppc_store::{Encoder, Manifest};

use crate::{
    failure::Result,
    flags::{BitsFlag, CodeFlags, ColumnFlags, DegreeFlag, TableFlags},
    selection::Selection,
    terminal::{Terminal, bytes},
};

#[derive(Args)]
pub(crate) struct Encode {
    /// A CSV file, or - for standard input
    table: PathBuf,
    /// The folder for shard-1.ppc to shard-N.ppc
    #[arg(long, value_name = "DIR")]
    out: PathBuf,
    /// Replace a store that is already there
    #[arg(long)]
    force: bool,
    #[command(flatten)]
    code: CodeFlags,
    #[command(flatten)]
    degree: DegreeFlag,
    #[command(flatten)]
    bits: BitsFlag,
    #[command(flatten)]
    columns: ColumnFlags,
    #[command(flatten)]
    reading: TableFlags,
}

impl Encode {
    pub(super) fn run(self, terminal: &Terminal) -> Result {
        let params = self
            .code
            .params(self.degree.degree.unwrap_or(DegreeFlag::DEFAULT), Threats::default())?;
        let mut table = self.reading.open(&self.table, terminal)?;
        let Selection { columns, labels } = Selection::new(&table, &self.columns, &[], terminal)?;
        let draft = self
            .bits
            .bits
            .into_iter()
            .try_fold(Manifest::draft(&table, &columns, &labels, params)?, Manifest::with_bits)?;

        let bar = terminal.progress("encoding", Some(table.rows()));
        let encoder = Encoder::new(&mut table, &draft)
            .with_overwrite(self.force)
            .with_progress(move |rows| bar.set_position(rows));
        let shards = encoder.write_to(&self.out)?;
        let size = bytes(shards[0].metadata().map_or(0, |metadata| metadata.len()));
        let (rows, bits, folder) = (draft.rows(), draft.system().bits(), self.out.display());
        terminal.done(format!(
            "{rows} rows of {} columns, {bits} bits wide, in {} shards of {size} in {folder}",
            columns.len(),
            shards.len()
        ));
        Ok(())
    }
}
