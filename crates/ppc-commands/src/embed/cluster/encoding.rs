//! Survey each input, merge the surveys, encode each input as a part, and commit the parts.

use std::path::PathBuf;

use itertools::Itertools;
use ppc_store::{Commit, PartEncoder, Receipt, Schema, Survey, find_shards};
use ppc_table::Column;

use super::surveyed::Surveyed;
use crate::{
    embed::{Keywords, TableSource, UNUSED, keywords::parse},
    failure::{Failure, Result},
    notices,
    terminal::Terminal,
};

/// The steps of one `encode`.
#[derive(Debug)]
pub struct Encoding {
    /// The store's location.
    pub out: PathBuf,
    /// The flags of `encode`, with that location as `out`.
    pub keywords: Keywords,
}

impl Encoding {
    /// Tells of a mistake before any input is read.
    ///
    /// # Errors
    ///
    /// If the flags are wrong, or a store is in the way.
    pub fn check(&self) -> Result {
        parse!(Encode, self.keywords, [UNUSED]).params()?;
        // Only the first shard's place is looked at. The commit checks them all.
        let first = self.out.to_string_lossy().replace("{shard}", "1");
        let shards = find_shards(first)?.unwrap_or_default();
        match shards.first() {
            Some(shard) if !self.keywords.is_on("force") => Err(Failure::new(
                format!("{} already exists", shard.display()),
                "choose another --out, or replace the store with --force",
            )),
            _ => Ok(()),
        }
    }

    /// Surveys one input. The first chooses the columns, and each other is given the first's survey.
    ///
    /// # Errors
    ///
    /// If the input cannot be read, or lacks a column of the first.
    pub fn survey(
        &self,
        input: TableSource,
        first: Option<&[u8]>,
        terminal: &Terminal,
    ) -> Result<Vec<u8>> {
        let encode = parse!(Encode, self.keywords, [UNUSED]);
        let mut table = input.open(&encode.reading, terminal)?;
        let survey = match first {
            None => encode.survey(&mut table, terminal)?,
            Some(first) => {
                let survey = Survey::like(&mut table, &Surveyed::from_bytes(first)?.survey)?;
                let stored = |column: &&Column| survey.numeric_columns().contains(&column.name());
                for column in table.columns().iter().filter(stored) {
                    notices::announce(column.notices(), terminal);
                }
                survey
            }
        };
        Ok(Surveyed::new(survey, &table).to_bytes())
    }

    /// The schema that holds all inputs.
    ///
    /// # Errors
    ///
    /// If there is no survey, the inputs disagree on a decimal mark, or the flags do not suit the whole table.
    pub fn schema(&self, surveys: &[Vec<u8>], terminal: &Terminal) -> Result<Vec<u8>> {
        let encode = parse!(Encode, self.keywords, [UNUSED]);
        let each = surveys.iter().map(|survey| Surveyed::from_bytes(survey));
        let whole = each.reduce(|all, next| all?.merge(next?));
        let whole = whole.ok_or_else(|| Failure::new("there is no input to encode", None))??;
        Ok(Schema::new(&encode.draft(&whole.survey, terminal)?)?.to_json())
    }

    /// Encodes one input as a part, and returns its receipt. Each call writes files of its own, so a
    /// scheduler may repeat it.
    ///
    /// # Errors
    ///
    /// If the input no longer fits the schema, or the files cannot be written.
    pub fn part(&self, input: TableSource, schema: &[u8], terminal: &Terminal) -> Result<Vec<u8>> {
        let encode = parse!(Encode, self.keywords, [UNUSED]);
        let schema = Schema::from_json(schema)?;
        let mut table = input.open(&encode.reading, terminal)?;
        let encoder = PartEncoder::new(&mut table, &schema).with_stop(terminal.stop());
        Ok(encoder.write_to(&self.out)?.to_json())
    }

    /// Removes the parts of a job that has failed before its commit.
    ///
    /// # Errors
    ///
    /// If a file cannot be removed.
    pub fn discard(&self, schema: &[u8], receipts: &[Vec<u8>]) -> Result {
        let schema = Schema::from_json(schema)?;
        for receipt in receipts {
            Receipt::from_json(receipt)?.discard(&schema, &self.out)?;
        }
        Ok(())
    }

    /// Makes a store of the parts, in the order of their receipts, and returns its shards.
    ///
    /// # Errors
    ///
    /// If a part's file is missing, a store is in the way, or a shard cannot be written.
    pub fn commit(&self, schema: &[u8], receipts: &[Vec<u8>]) -> Result<Vec<PathBuf>> {
        let schema = Schema::from_json(schema)?;
        let receipts: Vec<_> = receipts.iter().map(|one| Receipt::from_json(one)).try_collect()?;
        let commit = Commit::new(&schema, &receipts).with_overwrite(self.keywords.is_on("force"));
        commit.write_to(&self.out)?;
        Ok(find_shards(&self.out)?.unwrap_or_default())
    }
}
