//! What all parts of a store have in common.

use std::{collections::HashSet, path::Path};

use super::ledger::Ledger;
use crate::{
    error::Error,
    facts::Room,
    manifest::Manifest,
    publish,
    rows::Fields,
    selection::Notice,
    source::{Source, SourceColumn},
    survey::Survey,
};

/// The code, primes, columns, scales, categories, labels and seal under which parts are encoded. It
/// has no secret.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Schema {
    /// The store without any rows. Its identity is all zeros if the store is still to be made.
    pub(super) manifest: Manifest,
}

impl Schema {
    /// The schema of a store that is still to be made, from the [draft](Survey::draft) of all its inputs.
    ///
    /// # Errors
    ///
    /// If the draft is invalid.
    pub fn new(draft: &Manifest) -> Result<Self, Error> {
        Self::of(Manifest { identity: [0; 16], ..draft.clone() })
    }

    /// The schema of the store at a location, for adding to it.
    ///
    /// # Errors
    ///
    /// Unless every shard of one store is there.
    pub fn of_store(location: impl AsRef<Path>) -> Result<Self, Error> {
        Self::of(Ledger::open(location.as_ref())?.manifest())
    }

    pub(super) fn of(manifest: Manifest) -> Result<Self, Error> {
        let mut manifest = Manifest { rows: 0, parts: Vec::new(), number: 1, ..manifest };
        manifest.sealing.iter_mut().for_each(|sealing| sealing.complete_rows = 0);
        Ok(Self { manifest: manifest.checked()? })
    }

    pub(super) fn is_of_new_store(&self) -> bool {
        self.manifest.identity == [0; 16]
    }

    /// Tells this schema from any other.
    pub(super) fn fingerprint(&self) -> [u8; 32] {
        blake3::hash(&self.to_json()).into()
    }

    /// Lets a sealed store blank the new rows that have an empty cell, though it was encoded without that.
    #[must_use]
    pub fn with_blank_incomplete(mut self) -> Self {
        self.manifest.sealing.iter_mut().for_each(|sealing| sealing.blank_incomplete = true);
        self
    }

    /// Checks that no store is in the way of a new one, so that a long job need not find out at its end.
    ///
    /// # Errors
    ///
    /// With [`Error::Exists`] if one is, or if the location cannot be listed.
    pub fn check_vacant(&self, location: impl AsRef<Path>) -> Result<(), Error> {
        let old = publish::old_shards(location.as_ref(), self.manifest.params.shards())?;
        old.into_iter().next().map_or(Ok(()), |path| Err(Error::Exists { path }))
    }

    /// Surveys an input that is to become a part.
    ///
    /// # Errors
    ///
    /// If it lacks a column, or with the first cell that does not fit.
    pub fn survey(&self, source: &mut dyn Source) -> Result<Survey, Error> {
        let mut survey = Survey::blank(Fields::of(&self.manifest));
        // The values that the store has count towards the limit.
        for (known, category) in survey.values.iter_mut().zip(&self.manifest.categories) {
            known.extend(category.values().map(|(value, _)| value.to_owned()));
        }
        survey.take(source, Some(&Room::of(&self.manifest)))
    }

    /// What the user should hear of when an input becomes a part.
    pub fn notices(&self, source: &dyn Source) -> Vec<Notice> {
        let fields = Fields::of(&self.manifest);
        let stored: HashSet<_> = fields.names().collect();
        let numeric: HashSet<_> = fields.numbers.iter().map(|field| field.name.as_str()).collect();
        let all = source.columns();
        let guesses = all.iter().filter(|column| numeric.contains(column.name()));
        let mut notices: Vec<_> =
            guesses.flat_map(|column| column.notices.clone()).map(Notice::Reading).collect();
        let others = all.iter().map(SourceColumn::name).filter(|name| !stored.contains(name));
        let others: Vec<_> = others.map(String::from).collect();
        if !others.is_empty() {
            notices.push(Notice::NotInStore(others));
        }
        notices
    }

    /// The same schema with a column for each value of a category that is new in a survey.
    ///
    /// # Errors
    ///
    /// If the survey was not made by [`Schema::survey`] of this schema, or there would be too many columns.
    pub fn extended(&self, survey: &Survey) -> Result<Self, Error> {
        let mut manifest = self.manifest.clone();
        if survey.fields != Fields::of(&manifest) {
            return Err(Error::Mismatch("the survey was made for another schema".into()));
        }
        let known: HashSet<_> = manifest.indicators().into_iter().collect();
        for indicator in survey.indicators().iter().filter(|value| !known.contains(value)) {
            manifest.add_indicator(indicator)?;
        }
        Self::of(manifest)
    }

    /// JSON, for another process of the same release.
    pub fn to_json(&self) -> Vec<u8> {
        self.manifest.to_json()
    }

    /// Reads [`Schema::to_json`].
    ///
    /// # Errors
    ///
    /// If it is malformed.
    pub fn from_json(bytes: &[u8]) -> Result<Self, Error> {
        Self::of(Manifest::from_json(bytes)?)
    }
}
