//! The commands as functions that take and give values, for bindings to other languages.
//!
//! Each function reads its [`Keywords`] as the command reads its flags, so that names, checks and
//! errors are the same. None writes to stdout or touches a signal.

mod answer;
pub mod cluster;
mod keywords;
mod source;

use std::{
    ffi::OsString,
    path::{Path, PathBuf},
};

pub use answer::{Answer, Rows};
pub use keywords::{Keywords, Setting};
pub use ppc_net::Running;
use serde_json::{Value, json};
pub use source::{FormulaSource, TableSource};

use self::{answer::Destination, keywords::parse};
use crate::{failure::Result, terminal::Terminal};

/// Encodes a table and queries it.
///
/// # Errors
///
/// As `ppc run`.
pub fn run(
    table: TableSource,
    formula: &FormulaSource,
    keywords: &Keywords,
    terminal: &Terminal,
) -> Result<Answer> {
    let run = parse!(Run, keywords, [UNUSED, UNUSED]);
    let inputs = table.path().into_iter().chain(formula.path()).collect();
    let destination = Destination::new(&run.result, &run.query, inputs)?;
    let formula = formula.read()?;
    let list = run.query.list()?;
    let mut table = table.open(&run.reading, terminal)?;
    destination.fill(&run.ready(&mut table, &formula, &list, terminal)?, terminal)
}

/// Queries servers, each of which is a URL, a shard's path or a folder of shards.
///
/// # Errors
///
/// As `ppc query`.
pub fn query(
    formula: &FormulaSource,
    servers: &[OsString],
    keywords: &Keywords,
    terminal: &Terminal,
) -> Result<Answer> {
    let query = parse!(Query, keywords, query_operands(servers));
    let mut inputs = query.reaching.inputs(&query.servers)?;
    inputs.extend(formula.path());
    let destination = Destination::new(&query.result, &query.query, inputs)?;
    destination.fill(&query.ready(&formula.read()?, terminal)?, terminal)
}

/// Writes a store to the location in the keyword `out`, and returns its shards.
///
/// # Errors
///
/// As `ppc encode`.
pub fn encode(
    table: TableSource,
    keywords: &Keywords,
    terminal: &Terminal,
) -> Result<Vec<PathBuf>> {
    let encode = parse!(Encode, keywords, [UNUSED]);
    // A mistake in the flags is told before a long table is read.
    encode.params()?;
    let mut table = table.open(&encode.reading, terminal)?;
    Ok(encode.encode(&mut table, terminal)?.shards)
}

/// Adds a table's rows to a store. Returns the rows `added`, and the store's `rows`, `parts` and
/// `generation`.
///
/// # Errors
///
/// As `ppc append`.
pub fn append(
    table: TableSource,
    store: &Path,
    keywords: &Keywords,
    terminal: &Terminal,
) -> Result<Value> {
    let append = parse!(Append, keywords, [Path::new(UNUSED), store]);
    let committed = append.append(&mut table.open(&append.reading, terminal)?, terminal)?;
    let manifest = committed.manifest();
    Ok(json!({
        "added": committed.rows(),
        "rows": manifest.rows(),
        "parts": manifest.parts().len(),
        "generation": manifest.generation_number(),
    }))
}

/// Serves a shard on threads of its own.
///
/// # Errors
///
/// As `ppc serve`.
pub fn serve(shard: &Path, keywords: &Keywords) -> Result<Running> {
    Ok(parse!(Serve, keywords, [shard]).bind()?.spawn()?)
}

/// What `ppc inspect --json` prints.
///
/// # Errors
///
/// As that command.
pub fn inspect(server: Option<OsString>, keywords: &Keywords) -> Result<Value> {
    parse!(Inspect, keywords, server).facts()
}

/// What `ppc plan --json` prints.
///
/// # Errors
///
/// As that command.
pub fn plan(server: Option<OsString>, keywords: &Keywords) -> Result<Value> {
    parse!(Plan, keywords, server).to_json()
}

/// The CSV that `ppc rates` prints.
///
/// # Errors
///
/// As that command.
pub fn rates(keywords: &Keywords, terminal: &Terminal) -> Result<String> {
    parse!(Rates, keywords, None::<OsString>).to_csv(terminal)
}

/// Stands in for a table or a formula. Those never pass through the parser of flags, which would
/// leave copies of a secret behind.
const UNUSED: &str = "unused";

fn query_operands(servers: &[OsString]) -> impl Iterator<Item = OsString> {
    std::iter::once(UNUSED.into()).chain(servers.iter().cloned())
}
