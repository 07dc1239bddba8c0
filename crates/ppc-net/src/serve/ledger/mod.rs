//! Counts each name's results, so that no restart, kill or race gives one for free.

mod journal;
#[cfg(test)]
mod tests;

use std::{
    collections::{HashMap, HashSet},
    io,
    path::{Path, PathBuf},
    sync::Mutex,
};

pub(super) use journal::Record;
use journal::{Journal, Locked};

use crate::Error;

#[derive(Debug)]
pub(super) struct Ledger {
    path: PathBuf,
    /// The file's lock keeps out other processes, and this one other threads.
    books: Mutex<Books>,
}

#[derive(Debug)]
struct Books {
    journal: Journal,
    accounts: Accounts,
}

/// Whether a query may be answered.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Verdict {
    /// It has been counted.
    Paid,
    /// It has not been counted, and there is room for it.
    Affordable,
    Exceeds {
        used: u64,
        quota: u64,
    },
}

impl Ledger {
    pub(super) fn open(path: &Path) -> Result<Self, Error> {
        let journal = Journal::open(path).map_err(|source| unusable(path, source))?;
        let books = Mutex::new(Books { journal, accounts: Accounts::default() });
        let ledger = Self { path: path.into(), books };
        ledger.check()?;
        Ok(ledger)
    }

    /// Checks that the file is in place and undamaged.
    pub(super) fn check(&self) -> Result<(), Error> {
        self.consult(|_, _| Ok(()))
    }

    /// The results that each name has had, from all servers that share the file.
    pub(super) fn usage(&self) -> Result<HashMap<String, u64>, Error> {
        self.consult(|accounts, _| {
            Ok(accounts.0.iter().map(|(name, account)| (name.clone(), account.used)).collect())
        })
    }

    /// What [`Ledger::charge`] would find now. This counts nothing.
    pub(super) fn quote(&self, record: &Record, quota: Option<u64>) -> Result<Verdict, Error> {
        self.consult(|accounts, _| Ok(accounts.verdict(record, quota)))
    }

    /// Counts a query, unless it has been counted or exceeds the quota.
    pub(super) fn charge(&self, record: &Record, quota: Option<u64>) -> Result<Verdict, Error> {
        self.consult(|accounts, journal| match accounts.verdict(record, quota) {
            Verdict::Affordable => {
                journal.append(record)?;
                accounts.enter(record.clone());
                Ok(Verdict::Paid)
            }
            verdict => Ok(verdict),
        })
    }

    /// Runs `action` alone among all threads and servers, on accounts that are up to date.
    fn consult<T>(
        &self,
        action: impl FnOnce(&mut Accounts, &mut Locked<'_>) -> io::Result<T>,
    ) -> Result<T, Error> {
        let run = || {
            let mut books = self.books.lock().map_err(|_| io::Error::other("a thread failed"))?;
            let Books { journal, accounts } = &mut *books;
            let mut journal = journal.lock()?;
            journal.catch_up()?.into_iter().for_each(|record| accounts.enter(record));
            action(accounts, &mut journal)
        };
        run().map_err(|source| unusable(&self.path, source))
    }
}

fn unusable(path: &Path, source: io::Error) -> Error {
    Error::Ledger { path: path.into(), source }
}

/// By name.
#[derive(Debug, Default)]
struct Accounts(HashMap<String, Account>);

#[derive(Debug, Default)]
struct Account {
    used: u64,
    queries: HashSet<[u8; 32]>,
}

impl Accounts {
    fn enter(&mut self, record: Record) {
        let account = self.0.entry(record.name).or_default();
        if account.queries.insert(record.query) {
            account.used = account.used.saturating_add(record.results);
        }
    }

    fn verdict(&self, record: &Record, quota: Option<u64>) -> Verdict {
        let account = self.0.get(&record.name);
        if account.is_some_and(|account| account.queries.contains(&record.query)) {
            return Verdict::Paid;
        }
        let used = account.map_or(0, |account| account.used);
        match quota {
            Some(quota) if record.results > quota.saturating_sub(used) => {
                Verdict::Exceeds { used, quota }
            }
            _ => Verdict::Affordable,
        }
    }
}
