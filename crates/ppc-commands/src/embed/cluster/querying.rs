//! Prepare one query, fetch its batches in pieces, and finish it once.

use std::{ffi::OsString, fmt, ops::Range};

use itertools::Itertools;
use ppc_client::{Client, Portion, Ticket};
use ppc_table::BatchBuilder;

use crate::{
    delivery::{self, Ready},
    embed::{
        Answer, FormulaSource, Keywords, Rows, answer::ReportFile, keywords::parse, query_operands,
    },
    failure::{Failure, Result},
    terminal::{Messages, Terminal},
};

/// The steps of one `query`. Each must be given the same fields.
#[derive(Debug)]
pub struct Querying {
    /// The formula.
    pub formula: FormulaSource,
    /// URLs, shards' paths or folders of shards.
    pub servers: Vec<OsString>,
    /// The flags of `query`, but for `output`.
    pub keywords: Keywords,
}

/// A query that is ready to be fetched.
#[non_exhaustive]
pub struct Opening {
    /// What each later step needs. It is as secret as the formula.
    pub ticket: Vec<u8>,
    /// Every one of these must be fetched, whatever the others give.
    pub batches: usize,
    /// Whether the lines come from [`Querying::finish`], and not from the pieces.
    pub is_total: bool,
    /// The columns, with no line.
    pub columns: Rows,
}

/// What some batches gave.
#[derive(Debug)]
#[non_exhaustive]
pub struct Piece {
    /// Their lines.
    pub rows: Rows,
    /// All else, for [`Querying::finish`].
    pub tally: Tally,
}

/// A piece's traffic and sums.
#[derive(Debug)]
pub struct Tally {
    /// The bytes of a [`Portion`].
    pub portion: Vec<u8>,
    /// Whether a value was cut, since its division does not end.
    pub shortened: bool,
}

impl Querying {
    /// Connects to the servers, settles the generation, and draws the query's randomness.
    ///
    /// # Errors
    ///
    /// As `ppc query` before its first request.
    pub fn open(&self, terminal: &Terminal) -> Result<Opening> {
        let flags = parse!(Query, self.keywords, query_operands(&self.servers));
        if flags.result.output.is_some() {
            let help = "write the frame that it returns, as with to_parquet";
            return Err(Failure::new("a query on a cluster has no single output file", help));
        }
        // The file is made only to be tried, so that a wrong path costs no query.
        drop(self.report_file()?);
        let ready = flags.ready(&self.formula.read()?, terminal)?;
        let (query, ticket) = ready.client.prepare_shared(&ready.question, &ready.options)?;
        ready.announce(&query, terminal);
        Ok(Opening {
            ticket: ticket.to_bytes(),
            batches: query.batch_count(),
            is_total: query.is_total(),
            columns: Rows::new(&query, &delivery::batch_builder(&query, terminal)?),
        })
    }

    /// Fetches some batches. A second call sends the same bytes again.
    ///
    /// # Errors
    ///
    /// As `ppc query`. Whether it fails can depend on the formula, so servers must not learn of it:
    /// do not repeat it, and do not cancel the other pieces.
    pub fn fetch(
        &self,
        ticket: &[u8],
        batches: Range<usize>,
        terminal: &Terminal,
    ) -> Result<Piece> {
        let ticket = Ticket::from_bytes(ticket)?;
        let ready = self.rejoin(&ticket)?;
        let options = ready.options.clone().with_stop(terminal.stop());
        let query = ready.client.resume(&ready.question, &options, &ticket)?;
        let builder = BatchBuilder::new(&query.columns())?;
        let mut rows = Rows::new(&query, &builder);
        let portion = query.write_portion(
            batches,
            |cells| builder.batch(cells),
            |batch, _| rows.push(batch),
        )?;
        let tally = Tally { portion: portion.to_bytes(), shortened: builder.shortened() };
        Ok(Piece { rows, tally })
    }

    /// Decodes any totals, and makes the report. It sends nothing.
    ///
    /// # Errors
    ///
    /// If the pieces do not cover every batch once, or more servers failed in them than are allowed for.
    pub fn finish(&self, ticket: &[u8], tallies: &[Tally], terminal: &Terminal) -> Result<Answer> {
        let file = self.report_file()?;
        let ticket = Ticket::from_bytes(ticket)?;
        let ready = self.rejoin(&ticket)?;
        let query = ready.client.resume(&ready.question, &ready.options, &ticket)?;
        let builder = BatchBuilder::new(&query.columns())?;
        let mut rows = Rows::new(&query, &builder);
        let portions: Vec<_> =
            tallies.iter().map(|tally| Portion::from_bytes(&tally.portion)).try_collect()?;
        let report = query.finish(
            portions,
            |cells| builder.batch(cells),
            |batch, _| rows.push(batch),
            || builder.shortened() || tallies.iter().any(|tally| tally.shortened),
        )?;
        file.close(&ready, rows, &report, terminal)
    }

    fn report_file(&self) -> Result<ReportFile> {
        let flags = parse!(Query, self.keywords, query_operands(&self.servers));
        let mut inputs = flags.reaching.inputs(&flags.servers)?;
        inputs.extend(self.formula.path());
        ReportFile::new(&flags.result, &flags.query, inputs)
    }

    /// The client and the question of [`Querying::open`], without a request.
    fn rejoin(&self, ticket: &Ticket) -> Result<Ready> {
        let flags = parse!(Query, self.keywords, query_operands(&self.servers));
        let servers = flags.reaching.servers(&flags.servers)?;
        let client = Client::rejoin(servers, flags.query.threats(), ticket)?;
        let unheard = Terminal::with_messages(Repeated, true);
        flags.ready_on(client, &self.formula.read()?, &flags.query.list()?, &unheard)
    }
}

/// Drops messages that the opening has given already.
struct Repeated;

impl Messages for Repeated {
    fn notice(&self, _: &str) {}

    fn warning(&self, _: &str) {}

    fn done(&self, _: &str) {}
}

impl fmt::Debug for Opening {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Opening").field("batches", &self.batches).finish_non_exhaustive()
    }
}
