use std::path::PathBuf;

use clap::{Args, ValueEnum};
use ppc_protocol::{Params, Threats};
use ppc_store::{Encoder, Error, Manifest, Seal, SealConflict, ShardFile, Survey};
use ppc_table::Table;

use crate::{
    failure::Result,
    flags::{BitsFlag, CodeFlags, ColumnFlags, DegreeFlag, TableFlags},
    selection::{self, Needs},
    terminal::{Terminal, bytes},
};

#[derive(Clone, Copy, ValueEnum)]
enum SealFlag {
    /// Answer a result for each row, and totals
    Rows,
    /// Answer totals only
    Totals,
}

#[derive(Args)]
pub(crate) struct Encode {
    /// A table's file, or - for standard input
    pub(crate) table: PathBuf,
    /// The folder or s3:// URL for shard-1.ppc to shard-N.ppc; {shard} in it stands for each one's number
    #[arg(long, value_name = "DIR")]
    out: PathBuf,
    /// Replace a store that is already there
    #[arg(long)]
    force: bool,
    /// Hide the table from clients, who get only the results that they ask for. A seal makes queries
    /// countable; it is not differential privacy
    #[arg(long, value_name = "MODE", help_heading = "Store")]
    seal: Option<SealFlag>,
    /// Under a seal, store a row that has an empty cell as wholly empty, now and in later appends
    #[arg(long, requires = "seal", help_heading = "Store")]
    blank_incomplete: bool,
    #[command(flatten)]
    code: CodeFlags,
    #[command(flatten)]
    degree: DegreeFlag,
    #[command(flatten)]
    bits: BitsFlag,
    #[command(flatten)]
    columns: ColumnFlags,
    #[command(flatten)]
    pub(crate) reading: TableFlags,
}

/// A new store.
pub(crate) struct Encoded {
    pub(crate) shards: Vec<PathBuf>,
    /// The first of them, open.
    pub(crate) first: ShardFile,
}

impl Encode {
    pub(super) fn run(self, terminal: &Terminal) -> Result {
        // A mistake in the flags is told before a long table is read.
        self.params()?;
        let mut table = self.reading.open(&self.table, terminal)?;
        let Encoded { shards, first } = self.encode(&mut table, terminal)?;
        let manifest = first.manifest();
        terminal.done(format!(
            "{} rows of {} columns, {} bits wide, in {} shards of {} in {}",
            manifest.rows(),
            manifest.columns().len(),
            manifest.system().bits(),
            shards.len(),
            bytes(first.size()?),
            self.out.display()
        ));
        Ok(())
    }

    pub(crate) fn params(&self) -> Result<Params> {
        if self.seal.is_some() && self.code.systematic {
            return Err(Error::Seal(SealConflict::Systematic).into());
        }
        self.code.params(self.degree.degree.unwrap_or(DegreeFlag::DEFAULT), Threats::default())
    }

    /// Chooses the columns of an open table, and surveys them.
    pub(crate) fn survey(&self, table: &mut Table, terminal: &Terminal) -> Result<Survey> {
        let chosen = selection::choose(table, &self.columns, &Needs::default(), terminal)?;
        let selection = match self.seal {
            None => chosen,
            Some(SealFlag::Rows) => chosen.with_seal(Seal::Rows),
            Some(SealFlag::Totals) => chosen.with_seal(Seal::Totals),
        };
        let _spinner = terminal.progress("surveying", None);
        Ok(Survey::new(table, &selection.with_blank_incomplete(self.blank_incomplete))?)
    }

    /// The draft that the flags ask for, with the notices that go with it.
    pub(crate) fn draft(&self, survey: &Survey, terminal: &Terminal) -> Result<Manifest> {
        let draft = survey.draft(self.params()?)?;
        let draft = self.bits.bits.into_iter().try_fold(draft, Manifest::with_bits)?;
        if draft.seal().is_some() {
            terminal.notice(
                "a seal is not differential privacy: enough queries give away anything that can be \
                 asked, so give each client a quota. Each shard holds the seal's key",
            );
        }
        tell_of_blanks(survey.blanked_rows(), terminal);
        // Among numbers these words are empty cells. Among words, NA may be Namibia.
        for category in draft.categories() {
            let looks_empty = |value: &&str| ["NA", "N/A", "NaN", "NULL", "null"].contains(value);
            if let Some(value) = category.values().map(|(value, _)| value).find(looks_empty) {
                let name = category.name();
                terminal.notice(format!(
                    "in category {name:?}, {value:?} is a value, not an empty cell"
                ));
            }
        }
        Ok(draft)
    }

    /// Encodes an open table. Of the terminal, this uses only notices and progress.
    pub(crate) fn encode(&self, table: &mut Table, terminal: &Terminal) -> Result<Encoded> {
        let draft = self.draft(&self.survey(table, terminal)?, terminal)?;
        let bar = terminal.progress("encoding", Some(table.rows()));
        let shards = Encoder::new(table, &draft)
            .with_overwrite(self.force)
            .with_stop(terminal.stop())
            .with_progress(move |rows| bar.set_position(rows))
            .write_to(&self.out)?;
        Ok(Encoded { first: ShardFile::open(&shards[0])?, shards })
    }
}

pub(super) fn tell_of_blanks(rows: u64, terminal: &Terminal) {
    if rows > 0 {
        terminal.notice(format!("{rows} row(s) with an empty cell are stored as wholly empty"));
    }
}
