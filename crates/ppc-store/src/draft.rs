//! Drafts the manifest of a table that is still to be encoded.

use num_bigint::BigUint;
use ppc_field::ResidueSystem;
use ppc_protocol::{Params, plan::MAX_ROWS};
use ppc_table::Table;

use crate::{
    error::{Error, SealConflict},
    facts::Facts,
    manifest::{Label, Manifest, Sealing, StoredCategory, StoredColumn},
    rows::{CategoryField, Reader, power_of_ten},
    seal::Seal,
    selection::Selection,
    source::Source,
    survey::Survey,
};

/// The digits of the coefficients that the default width has room for.
const COEFFICIENT_DIGITS: u32 = 9;
/// The totals of a store that is sealed to them still fit when it has grown by this factor.
const GROWTH: u64 = 1 << 10;

impl Survey {
    /// A draft for storing the surveyed rows under a code.
    ///
    /// Its width holds every polynomial of the store's degree whose coefficients have up to 9 digits
    /// when written with a common number of decimals, as far as [`ResidueSystem::MAX_BITS`] goes.
    /// Under [`Seal::Totals`] it holds their totals too, over a thousand times as many rows.
    ///
    /// # Errors
    ///
    /// If there is no column or too many, the labels are too long, or the seal does not go with the code.
    pub fn draft(&self, params: Params) -> Result<Manifest, Error> {
        let Self { fields, facts, .. } = self;
        let label = |(name, &max_bytes): (&String, _)| Label { name: name.clone(), max_bytes };
        let category = |field: &CategoryField| StoredCategory {
            name: field.name.clone(),
            numeric: field.numeric,
            values: Vec::new(),
        };
        let sealing = |mode| Sealing {
            mode,
            key_hash: [0; 32],
            blank_incomplete: fields.blank_incomplete,
            complete_rows: facts.rows - facts.blanked,
        };
        let mut draft = Manifest {
            identity: [0; 16],
            rows: facts.rows,
            params,
            // The width and the pages follow from the columns, below.
            system: ResidueSystem::with_bits(1)?,
            page_stripes: 1,
            columns: Vec::new(),
            labels: fields.labels.iter().zip(&facts.label_bytes).map(label).collect(),
            categories: fields.categories.iter().map(category).collect(),
            sealing: fields.seal.map(sealing),
            parts: Vec::new(),
            generation: [0; 32],
            number: 1,
        };
        for (i, field) in fields.numbers.iter().enumerate() {
            draft.columns.push(StoredColumn {
                name: field.name.clone(),
                scale: field.scale,
                bound: draft.public_bound(&facts.bounds[i].0),
                has_empty: facts.has_empty[i],
                indicator: false,
            });
        }
        self.indicators().iter().try_for_each(|indicator| draft.add_indicator(indicator))?;
        if draft.columns.is_empty() {
            return Err(Error::NoColumns);
        }
        // Sealed servers do not offer `download`, which is all that so few of them could do.
        if fields.seal.is_some() && params.shards() <= params.decoding_dimension() {
            let needed = params.decoding_dimension() + 1;
            return Err(Error::Seal(SealConflict::TooFewShards { needed }));
        }

        draft.system = ResidueSystem::with_bits(default_bits(&draft))?;
        draft.page_stripes = page_stripes(&draft);
        match fields.seal {
            Some(Seal::Totals) => {
                draft.with_room_for_totals(facts.rows.clamp(GROWTH, MAX_ROWS / GROWTH) * GROWTH)
            }
            _ => draft.checked(),
        }
    }
}

impl Manifest {
    /// A draft for storing some `columns` of a table as numbers, and some as `labels` in the clear.
    /// [`Survey::draft`] tells its width, and can do more.
    ///
    /// # Errors
    ///
    /// If there is no column, one is repeated, missing or not numeric, or the labels are too long.
    pub fn draft(
        table: &Table,
        columns: &[usize],
        labels: &[usize],
        params: Params,
    ) -> Result<Self, Error> {
        let all = Source::columns(table);
        let mut survey = Survey::blank(Selection::exactly(columns, labels).fields(&all)?);
        let reader = Reader::new(&all, &survey.fields)?;
        // With no seal, and at its own scales, a table knows all of this without being read.
        survey.facts = Facts::claimed(&reader, table.rows()).ok_or(Error::Range)?;
        survey.draft(params)
    }

    /// The same draft with room for results of `bits` bits, sign included.
    ///
    /// # Errors
    ///
    /// If that is past [`ResidueSystem::MAX_BITS`], or too little for the columns themselves.
    pub fn with_bits(self, bits: u64) -> Result<Self, Error> {
        Self { system: ResidueSystem::with_bits(bits)?, ..self }.checked()
    }

    /// The same draft with room for the total of `rows` results of the default width, as far as
    /// [`ResidueSystem::MAX_BITS`] goes. One that has that room keeps its width.
    ///
    /// # Errors
    ///
    /// If not even the widest holds the columns themselves.
    pub fn with_room_for_totals(self, rows: u64) -> Result<Self, Error> {
        let bits = default_bits(&self) + BigUint::from(rows).bits();
        let bits = bits.max(self.system.bits()).min(ResidueSystem::MAX_BITS);
        self.with_bits(bits)
    }
}

/// A page of one residue has up to 64 KiB. It has less where one page of every shard, or its labels,
/// would take more than a few MiB.
fn page_stripes(draft: &Manifest) -> u64 {
    let label_bytes: usize = draft.labels.iter().map(|label| label.max_bytes as usize + 4).sum();
    let symbols = (1 << 14).min((1 << 20) / draft.params.shards());
    let stripes = (symbols / draft.columns.len())
        .clamp(16, 4096)
        .min((4 << 20) / (1 + label_bytes * draft.params.data_shards()));
    1 << stripes.max(1).ilog2()
}

fn default_bits(draft: &Manifest) -> u64 {
    let degree = draft.params.degree();
    let scale = draft.columns.iter().map(|column| column.scale).max().unwrap_or(0);
    // `sums[d]` bounds the sum of all monomials of degree d, in units of 10^−(d · scale).
    let mut sums = vec![BigUint::ZERO; degree + 1];
    sums[0] = 1u8.into();
    for column in &draft.columns {
        let bound = &column.bound * power_of_ten(scale - column.scale);
        for d in 1..=degree {
            sums[d] = &sums[d] + &sums[d - 1] * &bound;
            if sums[d].bits() > ResidueSystem::MAX_BITS {
                return ResidueSystem::MAX_BITS;
            }
        }
    }
    let total =
        sums[1..].iter().fold(BigUint::ZERO, |total, sum| total * power_of_ten(scale) + sum);
    ((total * power_of_ten(COEFFICIENT_DIGITS)).bits() + 1).min(ResidueSystem::MAX_BITS)
}
