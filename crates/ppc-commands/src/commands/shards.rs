//! The commands that look after shard files.

use std::path::{Path, PathBuf};

use clap::Args;
use itertools::Itertools;
use ppc_store::{Audit, Error, Finding, Source, SourceColumn, Store, find_shards};
use ppc_table::{BatchBuilder, BatchWriter, Cells, FileFormat, NumberForm, OutputColumn};

use crate::{
    failure::{Failure, Result},
    output::Output,
    shard_paths::shard_paths,
    terminal::{Terminal, one_line},
};

#[derive(Args)]
struct Shards {
    /// Shard files or folders of shards, local or as s3:// URLs, in any order
    #[arg(value_name = "SHARD", required = true)]
    shards: Vec<PathBuf>,
}

impl Shards {
    fn paths(&self) -> Result<Vec<PathBuf>> {
        Ok(shard_paths(self.shards.clone())?.into_iter().unique().collect())
    }

    /// The arguments that are folders.
    fn folders(&self) -> Vec<&Path> {
        let is_folder = |path: &&Path| matches!(find_shards(path), Ok(Some(_)));
        self.shards.iter().map(PathBuf::as_path).filter(is_folder).collect()
    }
}

fn tell_left_out(path: &Path, cause: impl std::fmt::Display, terminal: &Terminal) {
    terminal.notice(format!("{} is left out: {cause}", path.display()));
}

fn open(paths: &[PathBuf], terminal: &Terminal) -> Result<Store> {
    let store = Store::open(paths)?;
    store.unusable().iter().for_each(|(path, error)| tell_left_out(path, error, terminal));
    Ok(store)
}

#[derive(Args)]
pub(crate) struct Verify {
    #[command(flatten)]
    shards: Shards,
    /// Fail unless every shard of the store is there, once, under its own name and up to date
    #[arg(long)]
    complete: bool,
}

/// What a finding means for `verify`.
enum Verdict {
    Fails,
    Listed,
    Passes,
}

impl Verify {
    /// Files that are named one by one may be any few, under any names. A folder should be in order,
    /// though an operator's has just one shard.
    fn judge(&self, finding: &Finding, has_folder: bool) -> Verdict {
        match finding {
            Finding::Damaged { .. } | Finding::Foreign { .. } => Verdict::Fails,
            Finding::Orphan { .. } => Verdict::Listed,
            _ if self.complete => Verdict::Fails,
            Finding::Misnamed { misleading: true, .. } if has_folder => Verdict::Fails,
            // A backup in a second folder is no fault.
            Finding::Doubled { path, other, .. }
                if has_folder && path.parent() == other.parent() =>
            {
                Verdict::Fails
            }
            Finding::Missing { .. } | Finding::Misnamed { misleading: false, .. }
                if !has_folder =>
            {
                Verdict::Passes
            }
            _ => Verdict::Listed,
        }
    }

    pub(super) fn run(self, terminal: &Terminal) -> Result {
        let spinner = terminal.progress("verifying", None);
        let audit = Audit::new(self.shards.paths()?);
        drop(spinner);

        let has_folder = !self.shards.folders().is_empty();
        let mut faults = Vec::new();
        let mut listed = Vec::new();
        for finding in audit.findings() {
            match self.judge(finding, has_folder) {
                Verdict::Fails => faults.push(finding),
                Verdict::Listed => listed.push(finding.to_string()),
                Verdict::Passes => {}
            }
        }
        let is_at_fault = |file: &PathBuf| {
            faults.iter().any(|fault| {
                matches!(fault, Finding::Doubled { path, .. } | Finding::Misnamed { path, .. } if path == file)
            })
        };
        let whole = audit.whole().iter().filter(|file| !is_at_fault(file));
        let lines = whole.map(|file| format!("{}: ok", file.display())).chain(listed);
        let printed = Output::stdout().text(&lines.map(|line| one_line(&line) + "\n").join(""));

        if audit.findings().iter().any(|finding| matches!(finding, Finding::Orphan { .. })) {
            terminal.notice("`ppc repair --prune` removes orphans");
        }
        if faults.is_empty() {
            return printed;
        }
        let help = match faults.iter().all(|fault| matches!(fault, Finding::Foreign { .. })) {
            true => "verify one store at a time; `ppc repair` sets a stray shard in a folder aside",
            false => "`ppc repair` rebuilds a damaged or missing shard from the others",
        };
        let count = faults.len();
        let faults = faults.iter().map(|fault| format!("\n    {fault}")).join("");
        Err(Failure::new(format!("{count} of the shards failed:{faults}"), help))
    }
}

#[derive(Args)]
pub(crate) struct Repair {
    #[command(flatten)]
    shards: Shards,
    /// The folder for the rebuilt shards; it may be the store's own [default: the folder of the shards]
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    /// Also remove the parts that are in no generation. No append or cluster job may be under way
    #[arg(long)]
    prune: bool,
}

impl Repair {
    /// Where rebuilt files go: `--out`, or the one folder that all arguments are or lie in.
    fn destination(&self, folders: &[&Path]) -> Result<PathBuf> {
        let own = self.shards.shards.iter().map(|path| match folders.contains(&path.as_path()) {
            true => path,
            false => path.parent().unwrap_or(path),
        });
        let own = own.dedup().exactly_one().ok().map(PathBuf::from);
        let lost = || Failure::usage("the shards lie in several folders, so --out is needed");
        self.out.clone().or(own).ok_or_else(lost)
    }

    pub(super) fn run(self, terminal: &Terminal) -> Result {
        let folders = self.shards.folders();
        let destination = self.destination(&folders)?;
        let mut paths = self.shards.paths()?;
        // Files that their user has named otherwise keep their names.
        let is_plain = |path: &PathBuf| {
            path.file_name().is_some_and(|name| name.as_encoded_bytes().starts_with(b"shard-"))
        };
        let spinner = terminal.progress("repairing", None);
        let rebuilt = if !folders.is_empty() || paths.iter().all(is_plain) {
            let mended = Store::mend(&paths, &destination)?;
            mended.unusable.iter().for_each(|(path, cause)| tell_left_out(path, cause, terminal));
            for (old, new) in &mended.set_aside {
                terminal.warning(format!("{old:?} does not belong here, and is now {new:?}"));
                paths.retain(|path| path != old);
            }
            mended.rebuilt
        } else {
            open(&paths, terminal)?.repair(&destination)?
        };

        let mut summary = match &rebuilt[..] {
            [] => "all shards are there and whole".into(),
            few if few.len() <= 20 => {
                format!("rebuilt {}", few.iter().map(|p| p.display()).join(", "))
            }
            many => format!("rebuilt {} files in {}", many.len(), destination.display()),
        };
        if self.prune {
            paths.extend(rebuilt.into_iter().filter(is_plain));
            summary += &format!("; removed {} orphan file(s)", Store::prune(paths)?.len());
        }
        drop(spinner);
        terminal.done(summary);
        Ok(())
    }
}

#[derive(Args)]
pub(crate) struct Export {
    #[command(flatten)]
    shards: Shards,
    /// Write the table to FILE, whole or not at all; as Parquet or Arrow if its name ends so
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
}

impl Export {
    pub(super) fn run(self, terminal: &Terminal) -> Result {
        let paths = self.shards.paths()?;
        let mut output = Output::new(self.output.as_deref(), &paths)?;
        let mut store = open(&paths, terminal)?;
        let exported = match output.path().and_then(FileFormat::of_path) {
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
