use std::path::PathBuf;

use clap::Args;
use itertools::Itertools;
use ppc_store::{Audit, Finding};

use super::Shards;
use crate::{
    failure::{Failure, Result},
    output::Output,
    terminal::{Terminal, one_line},
};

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

    pub(crate) fn run(self, terminal: &Terminal) -> Result {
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
